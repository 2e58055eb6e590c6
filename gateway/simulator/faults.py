"""The faults that can be put into a simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gateway.errors import KvwatchError
from gateway.hydraulics.water import ATMOSPHERE
from gateway.simulator.plant import Plant
from gateway.site.model import Site
from gateway.site.plant import SUBSTATION, Element, ElementKind, Substation

Target = Literal[
    "substation", "regulator", "valve", "exchanger", "resistance", "circuit", "flow point", "point", "device"
]
_ASSUMED_PN = 16.0
_ASSUMED_MAX_TEMPERATURE = 150.0


@dataclass(frozen=True, slots=True)
class Fault:
    """`subject` and `substation` may be left out where only one fits; `severity` has a default for each kind."""

    kind: str
    subject: str | None = None
    severity: float | None = None
    substation: str | None = None


class FaultKind(NamedTuple):
    target: Target
    alarm: str
    """The alarm kind that names it, where the sensors can show it."""
    default: float | None = None
    meaning: str = ""
    """Of the severity."""
    least: float = 0.0
    most: float = 1.0


FAULT_KINDS = {
    "network_dp_high": FaultKind("substation", "available_dp_high", 4.0, "factor on the network's Δp", 1, 50),
    "network_dp_low": FaultKind("substation", "available_dp_low", 0.3, "factor on the network's Δp"),
    "static_pressure_low": FaultKind("substation", "cavitation", 25.0, "kPa of the supply above boiling", 0, 2500),
    "overpressure": FaultKind("substation", "rating_exceeded", 1.1, "supply pressure over the lowest PN", 0.1, 3),
    "overtemperature": FaultKind("substation", "rating_exceeded", 8.0, "K over the lowest temperature rating", 0, 100),
    "supply_too_cold": FaultKind("substation", "secondary_off_setpoint", 45.0, "K off the supply", 0, 150),
    "runaway": FaultKind("substation", "velocity_high", 4.0, "factor on the network's Δp, all wide open", 1, 50),
    "regulator_stuck": FaultKind("regulator", "regulator_off_setpoint", 1.0, "its opening"),
    "regulator_drift": FaultKind("regulator", "regulator_off_setpoint", 1.4, "factor on its setpoint", 0.05, 20),
    "limiter_failed": FaultKind("regulator", "flow_over_limit", 2.0, "factor on its flow limit", 0.05, 100),
    "valve_blocked": FaultKind("valve", "valve_kv_low", 0.6, "factor on its Kv", 0.001, 1),
    "valve_worn": FaultKind("valve", "valve_kv_high", 1.6, "factor on its Kv", 1, 20),
    "valve_leaking": FaultKind("valve", "valve_leaking", 0.1, "share of Kvs that passes when shut"),
    "valve_stuck": FaultKind("valve", "valve_stuck", None, "its stroke; by default where it stands"),
    "stem_broken": FaultKind("valve", "valve_stuck", None, "the plug's stroke, while the actuator moves on"),
    "hunting": FaultKind("valve", "hunting", 0.1, "amplitude, as a share of the stroke", 0, 0.5),
    "valve_oversized": FaultKind("valve", "valve_oversized", 0.08, "the building's real load over design", 0.001, 1),
    "valve_undersized": FaultKind("valve", "valve_undersized", 2.5, "the building's real load over design", 1, 20),
    "clogged": FaultKind("resistance", "resistance_high", 0.3, "factor on its Kv", 0.001, 1),
    "exchanger_fouled": FaultKind("exchanger", "exchanger_fouled", 0.5, "factor on its UA", 0.001, 1),
    "parasitic_circulation": FaultKind("valve", "valve_leaking", 0.15, "share of design load that no meter sees"),
    "return_high": FaultKind("circuit", "return_temperature_high", 15.0, "K on the secondary return at design", 0, 80),
    "return_low": FaultKind("circuit", "return_temperature_low", 15.0, "K off the secondary return at design", 0, 80),
    "secondary_short": FaultKind("circuit", "secondary_off_setpoint", 10.0, "K under the setpoint", -50, 80),
    "meter_error": FaultKind("flow point", "meter_mismatch", 0.7, "factor on its reading", 0, 100),
    "sensor_offset": FaultKind("point", "sensor_fault", 50.0, "kPa, K, m³/h, kg/h, kW or % added", -1e6, 1e6),
    "sensor_frozen": FaultKind("point", "sensor_fault"),
    "sensor_invalid": FaultKind("point", "sensor_fault"),
    "device_offline": FaultKind("device", "device_offline"),
}
_FITS: dict[Target, Callable[[Element], bool]] = {
    "regulator": lambda element: element.is_regulator,
    "valve": lambda element: element.is_control_valve,
    "exchanger": lambda element: element.kind is ElementKind.EXCHANGER,
    "resistance": lambda element: not element.throttles and element.kind is not ElementKind.IMPULSE_TAP,
}


def subjects(site: Site, kind: str) -> list[tuple[str | None, str]]:
    """Each substation and subject that a fault of this kind can have. Devices and points have no substation."""
    target = FAULT_KINDS[kind].target
    if target == "device":
        return [(None, name) for name in site.devices]
    if target in ("point", "flow point"):
        points = {
            point: None
            for substation in site.substations.values()
            for role, point in substation.sensor_points().items()
            if target == "point" or role.rpartition(".")[2] == "flow"
        }
        return [(None, point) for point in points]
    return [(name, subject) for name, each in site.substations.items() for subject in _plant_subjects(each, target)]


def _plant_subjects(substation: Substation, target: Target) -> list[str]:
    if target == "substation":
        return [SUBSTATION]
    circuits = list(substation.circuits) if target in ("circuit", "resistance") else []
    fits = _FITS.get(target)
    return circuits + [subject for subject, element in substation.elements() if fits and fits(element)]


def located(site: Site, fault: Fault) -> Fault:
    """The fault with its subject and substation filled in. Raises `KvwatchError` if it does not fit the site."""
    kind = FAULT_KINDS.get(fault.kind)
    if kind is None:
        raise KvwatchError(f"{fault.kind!r} is not a fault; choose from {', '.join(FAULT_KINDS)}")
    if fault.severity is not None and not kind.meaning:
        raise KvwatchError(f"{fault.kind} takes no severity")
    if fault.severity is not None and not kind.least <= fault.severity <= kind.most:
        raise KvwatchError(
            f"the severity of {fault.kind} ({kind.meaning}) runs from {kind.least:g} to {kind.most:g},"
            f" not {fault.severity:g}"
        )
    possible = subjects(site, fault.kind)
    fitting = [
        (substation, subject)
        for substation, subject in possible
        if fault.subject in (None, subject) and (substation is None or fault.substation in (None, substation))
    ]
    if len(fitting) == 1:
        return replace(fault, substation=fitting[0][0], subject=fitting[0][1])
    if not possible:
        raise KvwatchError(f"{fault.kind} needs a {kind.target}, and this site has none")
    names = [f"{owner}/{name}" if owner and len(site.substations) > 1 else name for owner, name in fitting or possible]
    asked = "/".join(filter(None, (fault.substation, fault.subject)))
    problem = "needs a subject" if fitting else f"cannot be put on {asked!r}"
    raise KvwatchError(f"{fault.kind} {problem}; choose from {', '.join(names[:30])}{', …' * (len(names) > 30)}")


def with_severity(fault: Fault, plant: Plant | None) -> Fault:
    """A located fault with its default severity, which for a valve that seizes is where it stands now."""
    severity = FAULT_KINDS[fault.kind].default if fault.severity is None else fault.severity
    if severity is None and plant is not None:
        severity = plant.consumers[_circuit_of(plant, fault)].position
    return replace(fault, severity=severity)


def _circuit_of(plant: Plant, fault: Fault) -> str:
    return next(
        name
        for name, consumer in plant.consumers.items()
        if fault.subject == name or any(part.subject == fault.subject for part in consumer.branch.parts)
    )


def afflict(plant: Plant, fault: Fault) -> None:
    """Puts a located fault with a severity into its plant."""
    assert fault.subject is not None and fault.severity is not None
    target = FAULT_KINDS[fault.kind].target
    if target == "substation":
        _afflict_network(plant, fault.kind, fault.severity)
    elif target == "regulator":
        attribute = {"regulator_stuck": "stuck_at", "regulator_drift": "setpoint_factor"}.get(
            fault.kind, "limit_factor"
        )
        setattr(plant.network.regulator, attribute, fault.severity)
    elif fault.kind in ("clogged", "valve_blocked", "valve_worn"):
        consumer = plant.consumers.get(fault.subject)
        fixed = [part for part in consumer.branch.parts if not part.element.throttles] if consumer else None
        for part in [plant.network.parts[fault.subject]] if fixed is None else fixed:
            part.kv = part.rated_kv = part.rated_kv * fault.severity
    else:
        attribute, sign = _CIRCUIT_CONDITIONS[fault.kind]
        setattr(plant.consumers[_circuit_of(plant, fault)].condition, attribute, sign * fault.severity)


_CIRCUIT_CONDITIONS = {
    "valve_leaking": ("leak", 1),
    "valve_stuck": ("stuck_at", 1),
    "stem_broken": ("plug_at", 1),
    "hunting": ("hunting", 1),
    "valve_oversized": ("size", 1),
    "valve_undersized": ("size", 1),
    "exchanger_fouled": ("heat_transfer", 1),
    "parasitic_circulation": ("parasitic_heat", 1),
    "return_high": ("return_shift", 1),
    "return_low": ("return_shift", -1),
    "secondary_short": ("control_offset", 1),
}


def _afflict_network(plant: Plant, kind: str, severity: float) -> None:
    condition = plant.condition
    elements = [element for _, element in plant.substation.elements()]
    if kind == "static_pressure_low":
        condition.above_boiling = severity
    elif kind == "overpressure":
        lowest = min((element.pn for element in elements if element.pn), default=_ASSUMED_PN)
        condition.supply_pressure = ATMOSPHERE + 100.0 * lowest * severity
    elif kind == "overtemperature":
        lowest = min(element.max_temperature or math.inf for element in elements) if elements else math.inf
        condition.supply_temperature = (_ASSUMED_MAX_TEMPERATURE if math.isinf(lowest) else lowest) + severity
    elif kind == "supply_too_cold":
        condition.temperature_shift = -severity
    else:
        condition.dp_factor *= severity
    if kind == "runaway":
        for consumer in plant.consumers.values():
            consumer.condition.stuck_at = 1.0
        if plant.network.regulator:
            plant.network.regulator.stuck_at = 1.0
