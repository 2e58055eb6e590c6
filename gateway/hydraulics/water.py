"""Liquid water after IAPWS-IF97. Temperatures in °C, pressures in kPa absolute.

Density and enthalpy are taken at 1 MPa, or on the boiling line where that is higher. Between 0.1 and 2.5 MPa
pressure moves the density by under 0.1 %.
"""

import seuif97

ATMOSPHERE = 101.325
CRITICAL_PRESSURE = 22064.0
LOWEST_TEMPERATURE = 0.01
HIGHEST_TEMPERATURE = 350.0
_BOILS_AT_1_MPA = 179.8


def _liquid(temperature: float) -> float:
    # seuif97 answers out-of-range input with negative sentinels.
    if not -50.0 <= temperature <= HIGHEST_TEMPERATURE:
        raise ValueError(f"{temperature} °C is outside the range of liquid water")
    return max(temperature, LOWEST_TEMPERATURE)


def vapour_pressure(temperature: float) -> float:
    """Saturation pressure, kPa absolute."""
    return 1000.0 * float(seuif97.tx2p(_liquid(temperature), 0.0))


def density(temperature: float) -> float:
    """kg/m³."""
    t = _liquid(temperature)
    return 1.0 / float(seuif97.pt2v(1.0, t) if t < _BOILS_AT_1_MPA else seuif97.tx2v(t, 0.0))


def enthalpy(temperature: float) -> float:
    """kJ/kg."""
    t = _liquid(temperature)
    return float(seuif97.pt2h(1.0, t) if t < _BOILS_AT_1_MPA else seuif97.tx2h(t, 0.0))


def temperature_at_enthalpy(target: float) -> float:
    """The inverse of `enthalpy`, in °C."""
    temperature = target / 4.2
    for _ in range(3):
        temperature += (target - enthalpy(temperature)) / 4.25
    if temperature < 0.0:
        raise ValueError(f"no liquid water has an enthalpy of {target} kJ/kg")
    return temperature
