"""A substation's formulas for each situation, worked out once and shared by all substations of the same design."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

from gateway.analysis.estimation.authority import authority_formulas
from gateway.analysis.estimation.connection import connection_formulas
from gateway.analysis.estimation.context import Context, Situation
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.heat import heat_formulas
from gateway.analysis.estimation.parts import Plant, circuit_formulas, element_formulas
from gateway.analysis.estimation.program import Program
from gateway.analysis.estimation.sensors import SensorKind
from gateway.analysis.values import value_names
from gateway.site.plant import Substation
from gateway.sizing.sheet import design_figures

_PLANS_KEPT = 12
_ELEMENTS = {"__all__": {"sensors"}}
_NOT_DESIGN: dict[str, Any] = {
    "alarms": True,
    "sensors": True,
    "supply_line": _ELEMENTS,
    "return_line": _ELEMENTS,
    "circuits": {"__all__": {"sensors": True, "elements": _ELEMENTS}},
}


def _named(subject: str, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
    return {f"{subject}.{quantity}": formula for quantity, formula in formulas.items()}


class Plan:
    def __init__(self, context: Context, sheet: Mapping[str, float]) -> None:
        plant = Plant(context)
        formulas = {f"sensor:{role}": context.sensor(role) for role in context.sensors}
        for subject, part in plant.network.parts.items():
            formulas |= _named(subject, element_formulas(plant, part))
            if part.element.is_control_valve:
                formulas |= _named(subject, authority_formulas(plant, part))
        for name, branch in plant.network.circuits.items():
            formulas |= _named(name, circuit_formulas(plant, branch))
        formulas |= connection_formulas(plant, formulas, sheet)
        formulas |= heat_formulas(context, plant.temperatures, plant.flows)
        if not any(context.sensor(role).known for role in context.sensors):
            nothing = context.graph.unknown("no sensor can be read")
            formulas = {name: nothing if formula.known else formula for name, formula in formulas.items()}

        self.formulas = formulas
        self.unmetered_valves = [valve.subject for valve in plant.flows.unmetered_valves]
        self.program = Program(context.graph, [formula for formula in formulas.values() if formula.known])
        self._sources: dict[str, frozenset[str]] = {}
        context.graph.finish()

    def sources(self, name: str) -> frozenset[str]:
        if name not in self._sources:
            sources = set(self.formulas[name].sources) if name in self.formulas else set()
            commands = {source for source in sources if source.startswith("assumed:") and source.endswith(".position")}
            sources |= {f"sensor:{source[len('assumed:') : -len('position')]}command" for source in commands}
            self._sources[name] = frozenset(sources)
        return self._sources[name]


class Design:
    """What substations of the same design and the same kinds of sensor have in common."""

    def __init__(self, substation: Substation, sensors: Sequence[SensorKind]) -> None:
        self.names = value_names(substation)
        self.sheets = sheets = design_figures(substation)

        @lru_cache(maxsize=_PLANS_KEPT)
        def plan(situation: Situation) -> Plan:
            return Plan(Context(substation, sensors, situation), sheets[situation.setting_season])

        self.plan = plan


_designs: WeakValueDictionary[str, Design] = WeakValueDictionary()


def design_of(substation: Substation, sensors: Sequence[SensorKind]) -> Design:
    key = repr((substation.model_dump(exclude=_NOT_DESIGN, warnings=False), sensors))
    design = _designs.get(key)
    if design is None:
        design = _designs[key] = Design(substation, sensors)
    return design
