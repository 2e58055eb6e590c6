"""Which trouble can explain which. The alarm book lists a consequence on its cause's alarm."""

from collections.abc import Sequence

from gateway.analysis.diagnosis.check import Check
from gateway.analysis.diagnosis.checks.temperatures import ReturnHigh

_SUPPLY_FAILS = ("resistance_high", "available_dp_low", "regulator_off_setpoint")
_TOO_MUCH_DP = ("regulator_off_setpoint", "available_dp_high")

CAUSES: dict[str, tuple[str, ...]] = {
    "cavitation": (*_TOO_MUCH_DP, "resistance_high"),
    "rating_exceeded": _TOO_MUCH_DP,
    "velocity_high": ("meter_mismatch", "flow_over_limit", *_TOO_MUCH_DP, "valve_stuck"),
    "available_dp_low": ("meter_mismatch",),
    "regulator_off_setpoint": ("resistance_high", "available_dp_low", "available_dp_high"),
    "flow_over_limit": ("meter_mismatch", "regulator_off_setpoint"),
    "authority_low": (
        "meter_mismatch", *_TOO_MUCH_DP, "resistance_high", "valve_stuck", "valve_kv_low", "valve_oversized",
    ),
    "valve_oversized": ("meter_mismatch", "valve_stuck", "valve_leaking", "valve_kv_high", *_TOO_MUCH_DP),
    "valve_undersized": ("meter_mismatch", "valve_stuck", "valve_kv_low", *_SUPPLY_FAILS, "exchanger_fouled"),
    "valve_kv_low": ("meter_mismatch", "valve_stuck", "resistance_high"),
    "valve_kv_high": ("meter_mismatch", "valve_stuck", "valve_leaking"),
    "valve_leaking": ("meter_mismatch", "valve_stuck"),
    "valve_stuck": ("meter_mismatch",),
    "hunting": ("valve_stuck", "valve_oversized", "regulator_off_setpoint", "hunting"),
    "resistance_high": ("meter_mismatch", "resistance_high"),
    "exchanger_fouled": ("meter_mismatch",),
    "return_temperature_high": (
        "meter_mismatch", "valve_stuck", "valve_leaking", "exchanger_fouled", "valve_undersized",
        "secondary_off_setpoint", "return_temperature_high",
    ),
    "return_temperature_low": ("valve_stuck", "return_temperature_low"),
    "secondary_off_setpoint": (
        "valve_stuck", "valve_leaking", "valve_kv_low", *_SUPPLY_FAILS, "exchanger_fouled", "valve_undersized",
        "hunting", "return_temperature_high", "secondary_off_setpoint",
    ),
}  # fmt: skip
"""By kind, the likeliest first."""

_FELT_AT_THE_CONNECTION = ("return_temperature_high", "return_temperature_low", "velocity_high")


def _circuit(check: Check) -> str | None:
    first = check.subject.partition(".")[0]
    return first if first in check.plant.circuits else None


def _reaches(cause: Check, effect: Check, comes_first: bool) -> bool:
    """The lines' trouble reaches every circuit; a circuit's stays in it, but for what it sends back."""
    here, there = _circuit(cause), _circuit(effect)
    if cause.kind != effect.kind:
        return here in (None, there) or (there is None and effect.kind in _FELT_AT_THE_CONNECTION)
    match effect.kind:
        case "hunting":
            return True
        case "secondary_off_setpoint":
            return comes_first
        case "resistance_high":
            return here == there == effect.subject
    # The utility's cap is on the whole return, unless a circuit has been given its own.
    of_circuit = cause if here else effect
    has_own_limit = not isinstance(of_circuit, ReturnHigh) or of_circuit.stated is not None
    return (here is None) != (there is None) and has_own_limit == (of_circuit is cause)


def link_causes(checks: Sequence[Check]) -> None:
    by_kind: dict[str, list[tuple[int, Check]]] = {}
    for place, check in enumerate(checks):
        by_kind.setdefault(check.kind, []).append((place, check))
    for place, effect in enumerate(checks):
        effect.causes = [
            cause
            for kind in CAUSES.get(effect.kind, ())
            for its_place, cause in by_kind.get(kind, ())
            if cause is not effect and _reaches(cause, effect, its_place < place)
        ]
