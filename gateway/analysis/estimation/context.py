"""What every part of a plan is built from: the site's design, its network, and the sensors that can be read now."""

from collections.abc import Sequence
from typing import NamedTuple

from gateway.analysis.estimation.formula import Formula, Graph
from gateway.analysis.estimation.network import Network
from gateway.analysis.estimation.sensors import SensorKind
from gateway.site import design
from gateway.site.plant import Circuit, Substation

CLEAR_OF_ZERO = 2.0
"""Nearer to zero than this many half-widths, a number is too uncertain to divide by or take the root of."""

SETTINGS = ("setpoint", "flow_limit", "limiter")


class Situation(NamedTuple):
    """All that the choice of formulas depends on. `missing` counts the inputs in the order of `input_sources`."""

    season: str
    setting_season: str
    missing: frozenset[int] = frozenset()
    shut_valves: frozenset[str] = frozenset()


def commanded_valves(sensors: Sequence[SensorKind]) -> list[str]:
    return [sensor.role.removesuffix(".command") for sensor in sensors if sensor.role.endswith(".command")]


def input_sources(sensors: Sequence[SensorKind]) -> list[str]:
    """The sensors, the positions that commands stand in for, and the regulator's settings."""
    return [
        *(f"sensor:{sensor.role}" for sensor in sensors),
        *(f"assumed:{valve}.position" for valve in commanded_valves(sensors)),
        *(f"setting:{name}" for name in SETTINGS),
    ]


class Context:
    def __init__(self, substation: Substation, sensors: Sequence[SensorKind], situation: Situation) -> None:
        self.substation = substation
        self.situation = situation
        self.season = situation.season
        self.sensors = {sensor.role: sensor for sensor in sensors}
        self.network = Network(substation)
        self.graph = Graph(input_sources(sensors))
        self._inputs = {each.source: each for each in self.graph.inputs if each.index not in situation.missing}

    def input(self, source: str, reason: str) -> Formula:
        return self._inputs.get(source) or self.graph.unknown(reason)

    def sensor(self, *roles: str) -> Formula:
        """The first of these that can be read."""
        readable = (formula for role in roles if (formula := self._inputs.get(f"sensor:{role}")))
        return next(readable, None) or self.graph.unknown(f"needs the sensor {roles[0] if roles else ''}".strip())

    def stated(self, figure: float | None, what: str) -> Formula:
        """A figure of the site file that is taken as exact."""
        return (
            self.graph.unknown(f"the site file does not give {what}") if figure is None else self.graph.constant(figure)
        )

    def circuit(self, name: str | None) -> Circuit | None:
        return None if name is None else self.substation.circuits[name]

    def design_flow(self, circuit: str | None) -> float | None:
        """This season's, or the largest for a circuit that should be off now."""
        described = self.circuit(circuit)
        now = design.design_flow(self.substation, described, self.season)
        return now or design.largest_flow(self.substation, described)
