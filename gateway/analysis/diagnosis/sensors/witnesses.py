"""For each sensor, the independent readings that show when it should have moved."""

from collections.abc import Callable
from math import log, sqrt
from typing import NamedTuple

from gateway.analysis.diagnosis.sensors.points import Values
from gateway.analysis.diagnosis.view import CircuitView, PlantView
from gateway.site import design

Gauge = Callable[[Values], float]
"""Raises KeyError where a reading that it needs is missing."""

_TINY = 1e-3
_POINTS_PER_LOG_KV = 25.0
_USUAL_DP = 50.0


class Witness(NamedTuple):
    title: str
    gauge: Gauge
    """What the sensor should read, but for a constant or, if `scales`, a factor."""
    scales: bool
    second: tuple[str, ...] | Gauge | None = None
    """For a sensor that never showed noise: a gauge, or roles of which one, that must have moved as well."""


class _Hydraulics:
    """Rough figures from a circuit's raw readings and its design data."""

    def __init__(self, view: CircuitView) -> None:
        plant, self.view = view.plant, view
        self.meter = next(iter(view.own_meters), None)
        self.position = f"{view.subject}.position"
        self.stroke = self.position if view.has_position else f"{view.subject}.command"
        self.valve_dp = f"{view.subject}.dp" if view.valve and f"{view.subject}.dp" in plant.points else None
        outer = (f"{view.name}.dp", "controlled_dp", *(() if plant.regulator else ("available_dp", "supply_pressure")))
        self._outer = next((role for role in outer if role in plant.points), None)
        kvs = [
            design.fixed_kv(plant.substation, view.circuit, part)
            for part in view.circuit.elements
            if not part.throttles
        ]
        self._rest = None if None in kvs else sum(kv**-2 for kv in kvs if kv)
        self.has_curve = view.has_stroke and view.valve is not None and design.expected_kv(view.valve, 1.0) is not None
        self.knows_rest = self._outer is not None and self._rest is not None

    def outer_dp(self, values: Values) -> float:
        if self._outer is None:
            return _USUAL_DP
        return values[self._outer] - (values["return_pressure"] if self._outer == "supply_pressure" else 0.0)

    def curve_kv(self, stroke: float) -> float:
        assert self.view.valve is not None
        return max(design.expected_kv(self.view.valve, stroke / 100) or stroke / 100, _TINY)

    def flow_by_curve(self, values: Values) -> float:
        stroke = values[self.stroke]
        if self.valve_dp:
            return self.curve_kv(stroke) * sqrt(max(values[self.valve_dp], _TINY)) / 10
        # Behind an unknown resistance, the upper half of the stroke may do next to nothing.
        kv = self.curve_kv(stroke if self._rest is not None and self.has_curve else min(stroke, 50.0))
        return sqrt(max(self.outer_dp(values), _TINY) / (kv**-2 + (self._rest or 0.0))) / 10

    def flow(self, values: Values) -> float:
        return values[self.meter] if self.meter else self.flow_by_curve(values)

    def dp_left(self, values: Values) -> float:
        return self.outer_dp(values) - 100 * (self._rest or 0.0) * self.flow(values) ** 2

    def dp_by_curve(self, values: Values) -> float:
        return 100 * (self.flow(values) / self.curve_kv(values[self.stroke])) ** 2


def witnesses_of(plant: PlantView) -> dict[str, Witness]:
    """By role. A sensor with none can be found frozen only by falling silent after being noisy."""
    circuits = [_Hydraulics(view) for view in plant.circuits.values()]
    found: dict[str, Witness] = {}
    for circuit in circuits:
        found |= _of_hydraulics(circuit) | _of_temperatures(circuit.view)
    main = next(iter(plant.meters), None)
    if main is None:
        return found
    line_dps = tuple(f"{part.name}.dp" for part in plant.line if not part.throttles and part.sensors.dp)
    found |= {role: Witness("the flow through it", lambda values: values[main] ** 2, True) for role in line_dps}
    if "power" in plant.points:
        found["power"] = Witness(
            "the flow and the cooling",
            lambda values: values[main] * (values["supply_temperature"] - values["return_temperature"]),
            True,
        )
    if len(circuits) > 1 and all(circuit.meter or circuit.has_curve for circuit in circuits):
        others = (*line_dps, "power", *(circuit.meter for circuit in circuits if circuit.meter))
        total = Witness("the circuits' flows", lambda values: sum(each.flow(values) for each in circuits), True, others)
        found |= dict.fromkeys(plant.meters, total)
    return found


def _of_hydraulics(circuit: _Hydraulics) -> dict[str, Witness]:
    view, meter = circuit.view, circuit.meter
    found = {}
    if view.has_position:
        kv, command = f"{view.subject}.kv", f"{view.subject}.command"
        found[circuit.position] = Witness(
            "its valve's Kv", lambda values: _POINTS_PER_LOG_KV * log(values[kv]), False, (command,)
        )
    if meter is None or (view.has_bypass and not (circuit.valve_dp and meter == f"{view.subject}.flow")):
        return found
    dps = tuple(f"{view.name}.{part.name}.dp" for part in view.circuit.elements if part.sensors.dp)
    lone = tuple(f"{part.name}.dp" for part in view.plant.line if part.sensors.dp and len(view.plant.circuits) == 1)
    taps = [role for end in ("inlet", "outlet") if (role := f"{view.subject}.{end}_pressure") in view.plant.points]
    through = Witness("the flow through it", lambda values: values[meter] ** 2, True)
    found |= {role: through for role in dps if role != circuit.valve_dp}
    if view.has_stroke:
        for role in view.own_meters[: 1 if view.has_bypass else None]:
            # With a seized plug the flow rightly stays, and so does all that depends on it.
            beside = (*dps, *lone, *taps, *(other for other in view.own_meters if other != role))
            beside = beside or (*(other for other in view.plant.meters if other != role), "power", f"{view.name}.power")
            found[role] = Witness(f"the stroke of {view.subject}", circuit.flow_by_curve, True, beside)
    if circuit.valve_dp and circuit.knows_rest and not view.has_bypass:
        by_curve = circuit.dp_by_curve if circuit.has_curve else ()
        found[circuit.valve_dp] = Witness("the flow and the Δp around it", circuit.dp_left, False, by_curve)
    return found


def _of_temperatures(view: CircuitView) -> dict[str, Witness]:
    if view.is_hot_water:
        return {}
    supply, back = f"{view.name}.secondary_supply_temperature", f"{view.name}.secondary_return_temperature"
    setpoint = f"{view.name}.setpoint"
    returns = (f"{view.name}.return_temperature", *(["return_temperature"] * (len(view.plant.circuits) == 1)))
    load = (*view.own_meters, "power", f"{view.name}.power", f"{view.subject}.position", f"{view.subject}.command")
    by_back = Witness("the secondary return", lambda values: 0.5 * values[back], False, load)
    by_supply = Witness("the secondary supply", lambda values: 0.3 * values[supply], False, load)
    by_return = Witness(
        "the primary return", lambda values: 0.5 * values[returns[0] if returns[0] in values else returns[-1]], False
    )
    found = {
        supply: (by_back if back in view.plant.points else by_return)._replace(second=(setpoint,)),
        back: by_supply._replace(second=returns),
    }
    return (
        found
        if view.has_bypass
        else found | dict.fromkeys(returns, by_back if back in view.plant.points else by_supply)
    )
