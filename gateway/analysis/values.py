"""The naming scheme that `check`, the API, replay, MQTT and InfluxDB share."""

from gateway.site.plant import SUBSTATION, Element, Substation

UNITS = {
    **dict.fromkeys(("flow", "kv", "kv_expected"), "m3/h"),
    **dict.fromkeys(("dp", "dp_open", "available_dp", "controlled_dp", "required_dp", "least_dp"), "kPa"),
    **dict.fromkeys(("required_setpoint", "dp_headroom", "cavitation_margin", "limiter_dp"), "kPa"),
    **dict.fromkeys(("cavitation_dp_limit", "opening_dp_limit"), "kPa"),
    **dict.fromkeys(("opening", "authority", "effective_authority"), ""),
    **dict.fromkeys(("supply_temperature", "return_temperature"), "°C"),
    "power": "kW",
    "delta_t": "K",
    "velocity": "m/s",
    "position": "%",
}

_OF_SUBSTATION = (
    "flow", "power", "delta_t", "supply_temperature", "return_temperature", "available_dp", "controlled_dp",
    "required_dp", "least_dp", "required_setpoint", "dp_headroom",
)  # fmt: skip
_OF_CIRCUIT = ("flow", "dp", "kv", "power", "return_temperature")
_OF_ELEMENT = ("flow", "dp", "kv", "velocity")
_OF_THROTTLE = (*_OF_ELEMENT, "dp_open", "opening", "cavitation_margin")
_OF_CONTROL_VALVE = (*_OF_THROTTLE, "position", "kv_expected", "authority", "effective_authority")
_OF_REGULATOR = (*_OF_THROTTLE, "limiter_dp", "cavitation_dp_limit", "opening_dp_limit")


def _quantities(element: Element) -> tuple[str, ...]:
    if element.is_control_valve:
        return _OF_CONTROL_VALVE
    return _OF_REGULATOR if element.is_regulator else _OF_ELEMENT


def value_names(substation: Substation) -> tuple[str, ...]:
    return (
        *_OF_SUBSTATION,
        *(f"{circuit}.{quantity}" for circuit in substation.circuits for quantity in _OF_CIRCUIT),
        *(f"{subject}.{quantity}" for subject, element in substation.elements() for quantity in _quantities(element)),
    )


def split_name(name: str) -> tuple[str, str]:
    """A value's subject and quantity."""
    subject, _, quantity = name.rpartition(".")
    return subject or SUBSTATION, quantity


def unit_of(name: str) -> str:
    return UNITS[split_name(name)[1]]
