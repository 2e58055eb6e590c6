"""Which estimates the API shows beside a substation's published values, and in what shape."""

from collections.abc import Iterator
from typing import Any

from gateway.analysis.estimates import Estimates
from gateway.site.plant import Substation

_HEADLINE = ("flow", "power", "supply_temperature", "return_temperature", "available_dp", "dp_headroom")
_PATH = ("inlet_pressure", "outlet_pressure", "vapour_pressure")
_SENSOR_UNITS = {
    **dict.fromkeys(("supply_pressure", "return_pressure"), "kPa abs"),
    **dict.fromkeys(("outdoor_temperature", "setpoint"), "°C"),
    **dict.fromkeys(("secondary_supply_temperature", "secondary_return_temperature"), "°C"),
    "command": "%",
}


def headline_names(substation: Substation) -> list[str]:
    margins = (f"{subject}.cavitation_margin" for subject, element in substation.elements() if element.throttles)
    return [*_HEADLINE, *margins]


def value_json(estimates: Estimates, name: str, unit: str) -> dict[str, Any]:
    estimate = estimates.get(name)
    if estimate is None:
        return {"value": None, "unit": unit, "reason": estimates.reason(name) or "unknown"}
    return {
        "value": _short(estimate.value, 6),
        "unit": unit,
        "uncertainty": _short(estimate.uncertainty, 3),
        "basis": estimates.basis(name),
    }


def working_values(substation: Substation, estimates: Estimates) -> dict[str, dict[str, Any]]:
    return {name: value_json(estimates, name, unit) for name, unit in _working_names(substation)}


def _short(number: float, digits: int) -> float:
    """Without the digits that no sensor supports, which would be most of a reply's bytes."""
    return float(f"{number:.{digits}g}")


def _working_names(substation: Substation) -> Iterator[tuple[str, str]]:
    for role in substation.sensor_points():
        if unit := _SENSOR_UNITS.get(role.rpartition(".")[2]):
            yield f"sensor:{role}", unit
    for subject, element in substation.elements():
        yield from ((f"{subject}.{quantity}", "kPa abs") for quantity in _PATH)
        if element.is_regulator:
            yield f"{subject}.setpoint", "kPa"
            yield f"{subject}.flow_limit", "m3/h"
