"""Units as people type them, and their conversion to the ones used inside.

Inside: kPa (absolute for a pressure), m³/h, kg/h, °C, K, kW, kWh, m³, s, and % for a position.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from gateway.hydraulics.water import ATMOSPHERE


class Kind(StrEnum):
    PRESSURE = "pressure"
    PRESSURE_DIFFERENCE = "pressure difference"
    VOLUME_FLOW = "volume flow"
    MASS_FLOW = "mass flow"
    TEMPERATURE = "temperature"
    POWER = "power"
    ENERGY = "energy"
    VOLUME = "volume"
    RATIO = "ratio"
    DURATION = "duration"
    VELOCITY = "velocity"
    SIZE = "size"


@dataclass(frozen=True, slots=True)
class Unit:
    """inside = number·factor + offset. A difference or an accuracy takes the factor alone."""

    symbol: str
    kind: Kind
    factor: float = 1.0
    offset: float = 0.0

    def to_inside(self, number: float) -> float:
        return number * self.factor + self.offset

    def from_inside(self, number: float) -> float:
        return (number - self.offset) / self.factor


_PRESSURES = {"Pa": 0.001, "mbar": 0.1, "kPa": 1.0, "bar": 100.0, "MPa": 1000.0, "m WG": 9.81, "psi": 6.894757}
_FACTORS: dict[Kind, dict[str, float]] = {
    Kind.PRESSURE_DIFFERENCE: _PRESSURES,
    Kind.VOLUME_FLOW: {"m3/h": 1.0, "l/h": 0.001, "l/min": 0.06, "l/s": 3.6, "m3/s": 3600.0},
    Kind.MASS_FLOW: {"kg/h": 1.0, "t/h": 1000.0, "kg/s": 3600.0},
    Kind.POWER: {"W": 0.001, "kW": 1.0, "MW": 1000.0},
    Kind.ENERGY: {"Wh": 0.001, "kWh": 1.0, "MWh": 1e3, "GWh": 1e6, "MJ": 1 / 3.6, "GJ": 1e3 / 3.6, "Gcal": 1163.0},
    Kind.VOLUME: {"l": 0.001, "m3": 1.0},
    Kind.RATIO: {"%": 1.0, "fraction": 100.0},
    Kind.DURATION: {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0},
    Kind.VELOCITY: {"m/s": 1.0},
    Kind.SIZE: {"kB": 1e3, "MB": 1e6, "GB": 1e9, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30},
}
UNITS = [
    *(Unit(symbol, kind, factor) for kind, factors in _FACTORS.items() for symbol, factor in factors.items()),
    *(Unit(f"{symbol} g", Kind.PRESSURE, factor, ATMOSPHERE) for symbol, factor in _PRESSURES.items()),
    *(Unit(f"{symbol} abs", Kind.PRESSURE, factor) for symbol, factor in _PRESSURES.items()),
    Unit("°C", Kind.TEMPERATURE),
    Unit("K", Kind.TEMPERATURE, 1.0, -273.15),
]


def _spelling(symbol: str) -> str:
    return re.sub(r"[\s()]", "", symbol).replace("³", "3").replace("deg", "°").lower()


_BY_SPELLING = {_spelling(unit.symbol): unit for unit in UNITS}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def find_unit(symbol: str) -> Unit | None:
    return _BY_SPELLING.get(_spelling(symbol))


def parse_quantity(text: object, *kinds: Kind) -> tuple[float, Unit]:
    """The number as typed and its unit, which must be of one of these kinds (any, if none is named)."""
    match = _QUANTITY.fullmatch(str(text))
    unit = find_unit(match[2]) if match else None
    if match is None or unit is None or (kinds and unit.kind not in kinds):
        raise ValueError(f"{text!r} is not a {' or '.join(kinds) or 'quantity'} with its unit")
    return float(match[1].replace(",", ".")), unit
