"""What the sheet and the valves' curves say of each part. A resistance times a mass flow squared is a drop."""

import math
from functools import partial

from gateway.analysis.estimation.context import Context
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import Branch, Fork, Part
from gateway.analysis.estimation.temperatures import Temperatures
from gateway.hydraulics import valves
from gateway.site import design
from gateway.site.plant import Element

KV_TOLERANCE = 0.05
STATED_DP_TOLERANCE = 0.10
KVS_TOLERANCE = 0.10
_TIGHTEST = 1e-4


def _catalogue_kv(valve: Element, stroke: float) -> float:
    # Read just inside the end stop, so that the curve has a slope there too.
    return max(design.expected_kv(valve, min(stroke, 0.9995)) or 0.0, _TIGHTEST * (valve.kvs or 0.0))


def _single_valve_kv(valve: Element, kvs: float, stroke: float) -> float:
    return kvs * max(design.relative_kv(valve, stroke) or 0.0, _TIGHTEST)


class Resistances:
    def __init__(self, context: Context, temperatures: Temperatures) -> None:
        self._context = context
        self._graph = context.graph
        self._temperatures = temperatures

    def fixed_kv(self, part: Part) -> float | None:
        if part.element.throttles:
            return None
        return design.fixed_kv(self._context.substation, self._context.circuit(part.branch.circuit), part.element)

    def tolerance(self, part: Part) -> float:
        """Of its Kv, as a share."""
        element = part.element
        if element.tolerance is not None:
            return element.tolerance
        return KVS_TOLERANCE if element.throttles else STATED_DP_TOLERANCE if element.kv is None else KV_TOLERANCE

    def kvs(self, part: Part) -> Formula:
        kvs = part.element.total_kvs
        if kvs is None:
            return self._context.stated(None, f"the kvs of {part.subject}")
        return self._graph.figure(kvs, kvs * self.tolerance(part), f"sheet:{part.subject}")

    def position(self, valve: Part) -> Formula:
        """In %, and for a pair over the whole sequence."""
        context, subject, second = self._context, valve.subject, valve.element.second_valve
        sensed = context.sensor(f"{subject}.position")
        if second is not None and f"{subject}.second_position" in context.sensors:
            later = context.sensor(f"{subject}.second_position")
            sensed = sensed * second.opens_from + later * (1 - second.opens_from)
        commanded = context.input(f"assumed:{subject}.position", "it has no command")
        return sensed.otherwise(commanded).explained(f"no sensor shows the position or the command of {subject}")

    def expected_kvs(self, valve: Part) -> list[Formula]:
        """The catalogue Kv of each valve of a pair, or of the one."""
        element, second = valve.element, valve.element.second_valve
        stroke = self.position(valve) / 100
        if element.kvs is None or element.characteristic is None:
            return [self._context.stated(None, f"the kvs and the characteristic of {valve.subject}")]
        if second is None:
            return [stroke.through(partial(_catalogue_kv, element))]
        first = self._context.sensor(f"{valve.subject}.position") / 100
        later = self._context.sensor(f"{valve.subject}.second_position") / 100
        if not (first.known and later.known):
            first, later = stroke / second.opens_from, (stroke - second.opens_from) / (1 - second.opens_from)
        return [
            first.through(partial(_single_valve_kv, element, element.kvs)),
            later.through(partial(_single_valve_kv, element, second.kvs)),
        ]

    def expected_kv(self, valve: Part) -> Formula:
        """The catalogue curve at the present position; the bypass of a three-port valve is linear."""

        def make() -> Formula:
            kvs = valve.element.total_kvs or 1.0
            if valve.is_bypass:
                kv = (1.0 - self.position(valve) / 100).at_least(_TIGHTEST) * kvs
                kv = kv if valve.element.kvs else self.kvs(valve)
            else:
                kv = self._graph.total(self.expected_kvs(valve))
            # IEC 60534-2-4 lets the tolerance grow as (Kvs/Kv)^0.2.
            allowance = (kv / kvs).through(lambda share: kvs * math.pow(share, 0.8))
            return kv + allowance * self._graph.figure(0.0, self.tolerance(valve), f"curve:{valve.subject}")

        return self._graph.once(valve, make)

    def drop(self, part: Part, flow: Formula) -> Formula:
        """By the sheet or the curve, at this volume flow."""
        if part.element.is_control_valve:
            return valves.pressure_drop(flow, self.expected_kv(part), self._temperatures.density_at(part))
        kv = self.fixed_kv(part)
        if kv == math.inf:
            return self._graph.zero
        if kv is None:
            return self._context.stated(None, f"the resistance of {part.subject}")
        # Parts in the same water share the drop over a Kv of 1.
        over_unit_kv = valves.pressure_drop(flow, 1.0, self._temperatures.density_at(part))
        return over_unit_kv * self._graph.figure(kv**-2, 2 * self.tolerance(part) * kv**-2, f"sheet:{part.subject}")

    def of(self, item: Part | Fork) -> Formula:
        if isinstance(item, Fork):
            return (self._graph.total(self.conductance(branch) for branch in item.branches) ** -1) ** 2
        return self.drop(item, self._temperatures.density_at(item) ** -1)

    def conductance(self, branch: Branch) -> Formula:
        """Its mass flow at a drop of 1 kPa."""
        resistance = self._graph.total(self.of(item) for item in branch.items)
        if resistance is self._graph.zero:
            return self._context.stated(None, f"the resistance of {branch.name}")
        return resistance**-0.5
