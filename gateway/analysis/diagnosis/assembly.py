"""The checks that a substation calls for."""

from collections.abc import Iterator

from gateway.analysis.diagnosis.check import Check
from gateway.analysis.diagnosis.checks.balance import MeterMismatch
from gateway.analysis.diagnosis.checks.fouling import Fouled
from gateway.analysis.diagnosis.checks.hunting import Hunting
from gateway.analysis.diagnosis.checks.leak import Leaking
from gateway.analysis.diagnosis.checks.limits import Cavitation, Rating, Velocity
from gateway.analysis.diagnosis.checks.resistance import CircuitResistance, ElementResistance, LineResistance
from gateway.analysis.diagnosis.checks.stuck import Stuck
from gateway.analysis.diagnosis.checks.supply import (
    AvailableDpHigh,
    AvailableDpLow,
    FlowOverLimit,
    RegulatorOffSetpoint,
)
from gateway.analysis.diagnosis.checks.temperatures import ReturnHigh, ReturnLow, SecondaryOffSetpoint
from gateway.analysis.diagnosis.checks.valve_kv import KvHigh, KvLow, SharedBlockage
from gateway.analysis.diagnosis.checks.valve_size import AuthorityLow, Oversized, Undersized
from gateway.analysis.diagnosis.view import CircuitView, PlantView
from gateway.site.plant import Element, ElementKind

_WORTH_NAMING = (ElementKind.STRAINER, ElementKind.EXCHANGER)


def checks_of(plant: PlantView) -> list[Check]:
    """In the order in which they are to be judged. Those that this site can never show say so in `impossible`."""
    checks: list[Check] = [AvailableDpLow(plant), MeterMismatch(plant), ReturnHigh(plant, None), ReturnLow(plant, None)]
    if (name := plant.regulator_name) is not None:
        checks += [AvailableDpHigh(plant, name), RegulatorOffSetpoint(plant, name), FlowOverLimit(plant, name)]
    for view in plant.circuits.values():
        checks += _of_circuit(view)
    line = list(_of_elements(plant, None, {element.name: element for element in plant.line}))
    blocked = [check for check in checks if isinstance(check, KvLow) and not check.impossible]
    if unmeasured := _of_unmeasured_line(plant, blocked):
        line = [*(check for check in line if check.key != unmeasured.key), unmeasured]
    return checks + line


def _of_circuit(view: CircuitView) -> Iterator[Check]:
    plant = view.plant
    if view.valve is not None:
        yield from (
            make(view) for make in (Stuck, Hunting, Leaking, KvLow, KvHigh, AuthorityLow, Oversized, Undersized)
        )
    elif view.senses("secondary_supply_temperature"):
        yield Hunting(view)
    yield from (CircuitResistance(view), SecondaryOffSetpoint(view))
    for check in (ReturnHigh(plant, view), ReturnLow(plant, view)):
        # A lone circuit's return is the substation's.
        if check.stated is not None or (len(plant.circuits) > 1 and isinstance(check, ReturnHigh)):
            yield check
    elements = {f"{view.name}.{element.name}": element for element in view.circuit.elements}
    exchangers = [subject for subject, element in elements.items() if element.kind is ElementKind.EXCHANGER]
    yield from (Fouled(view, subject) for subject in exchangers[:1])
    yield from _of_elements(plant, view, elements)


def _of_elements(plant: PlantView, view: CircuitView | None, elements: dict[str, Element]) -> Iterator[Check]:
    for subject, element in elements.items():
        rating = Rating(plant, subject, element)
        if element.throttles:
            yield from (Cavitation(plant, subject, element), rating)
            continue
        if not rating.impossible:
            yield rating
        if _may_show_dp(element) or element.kind in _WORTH_NAMING:
            resistance = ElementResistance(plant, subject, element, view)
            resistance.require(_may_show_dp(element), "no sensor shows its Δp")
            yield resistance

    def width(subject: str) -> tuple[float, bool]:
        element = elements[subject]
        return element.bore or element.dn or float("inf"), not element.throttles

    # A pair's valves and a three-port valve carry only part of the flow, so they speak for themselves alone.
    partial = [subject for subject, element in elements.items() if element.second_valve or element.ports == 3]
    whole = sorted((subject for subject in elements if subject not in partial), key=width)
    narrowest = [subject for subject in whole[:1] if width(subject) < (float("inf"), True)]
    yield from (Velocity(plant, subject, elements[subject]) for subject in (*partial, *narrowest))


def _may_show_dp(element: Element) -> bool:
    sensors = element.sensors
    return bool(sensors.dp or sensors.inlet_pressure or sensors.outlet_pressure)


def _of_unmeasured_line(plant: PlantView, valves: list[KvLow]) -> Check | None:
    """A loss in the lines that no element's own sensor shows is put down to the strainer."""
    fixed = [element for element in plant.line if not element.throttles and element.kind is not ElementKind.IMPULSE_TAP]
    suspect = min(fixed, key=lambda element: element.kind is not ElementKind.STRAINER, default=None)
    if suspect is None or any(_may_show_dp(element) for element in fixed):
        return None
    inner = next((f"sensor:{name}.dp" for name in plant.circuits if f"{name}.dp" in plant.points), None)
    if inner and plant.regulator is None:
        return LineResistance(plant, suspect.name, inner)
    return SharedBlockage(plant, suspect.name, valves) if len(valves) > 1 else None
