"""The Δp between any two nodes, as the sum along the best route between them.

A link between two nodes is a sensor, a resistance of the sheet at a known flow, or a valve's curve at a known flow.
The best route is the one with the least variance among those of the strongest evidence.
"""

import heapq
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

from gateway.analysis.estimation.context import Context
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import VACUUM, Part, Span
from gateway.analysis.estimation.resistances import Resistances
from gateway.hydraulics import valves

LIMITER_TOLERANCE = 0.10
_TYPICAL_VALVE_DP = 30.0
_TYPICAL_FLOW_TOLERANCE = 0.03
_CURVE_MARGIN = 3.0


class Evidence(IntEnum):
    SENSOR = 0
    SHEET = 1
    CURVE = 2


class Link(NamedTuple):
    inlet: int
    outlet: int
    drop: Formula
    evidence: Evidence
    variance: float
    circuit: str | None = None
    """The circuit whose design data it rests on."""


Route = dict[Link, int]
"""Each link with the number of times that it is passed in the direction of flow."""


class Pressures:
    def __init__(self, context: Context, resistances: Resistances, flow_at: Callable[[Part], Formula]) -> None:
        self._context = context
        self._graph = context.graph
        self._resistances = resistances
        self._flow_at = flow_at
        self._trees: dict[tuple[int, Evidence, str | None], dict[int, Route]] = {}
        self._links: dict[int, list[tuple[int, int, Link]]] = {}
        for link in (*self._sensor_links(), *self._design_links()):
            if link.drop.known:
                self._links.setdefault(link.inlet, []).append((link.outlet, 1, link))
                self._links.setdefault(link.outlet, []).append((link.inlet, -1, link))

    def route(
        self, span: Span, weakest: Evidence = Evidence.CURVE, without_sheet_of: str | None = None
    ) -> Route | None:
        for evidence in list(Evidence)[: weakest + 1]:
            key = (span[0], evidence, without_sheet_of)
            if key not in self._trees:
                self._trees[key] = self._routes_from(*key)
            if span[1] in self._trees[key]:
                return self._trees[key][span[1]]
        return None

    def along(self, route: Route | None, what: str) -> Formula:
        if route is None:
            return self._graph.unknown(f"no pressure sensor or known resistance gives {what}")
        total = self._graph.zero
        for link, times in route.items():
            if times == -1 and total is not self._graph.zero:
                total -= link.drop
            elif times and link.drop is not self._graph.zero:
                total = self._graph.total((total, link.drop * float(times)))
        return total

    def drop(self, span: Span, what: str, weakest: Evidence = Evidence.CURVE) -> Formula:
        return self.along(self.route(span, weakest), f"the Δp over {what}")

    def absolute(self, node: int) -> Formula:
        route = self.route((VACUUM, node))
        if route is None and VACUUM not in self._links:
            return self._graph.unknown("no sensor shows the pressure itself, only differences")
        return self.along(route and {link: -times for link, times in route.items()}, "the pressure here")

    def around(self, outer: Span, inner: Span, what: str, without_sheet_of: str | None = None) -> Formula:
        """The drop over `outer` less that over `inner`, which lies within it."""
        by_difference = ((outer, 1), (inner, -1))
        by_sum = (((outer[0], inner[0]), 1), ((inner[1], outer[1]), 1))
        for weakest in (Evidence.SHEET,) if without_sheet_of else (Evidence.SHEET, Evidence.CURVE):
            for terms in (by_difference, by_sum):
                routes = [self.route(span, weakest, without_sheet_of) for span, _ in terms]
                if None not in routes:
                    combined: Route = {}
                    for route, (_, sign) in zip(routes, terms, strict=True):
                        for link, times in (route or {}).items():
                            combined[link] = combined.get(link, 0) + sign * times
                    return self.along(combined, what)
        return self.along(None, f"the Δp over {what}")

    def limiter_drop(self, regulator: Part, flow: Formula) -> Formula:
        if not regulator.element.limiter_dp:
            return self._graph.zero
        per_flow = self._context.input(
            "setting:limiter", f"the site file does not give {regulator.subject}'s flow_limit"
        )
        tolerance = self._graph.figure(1.0, LIMITER_TOLERANCE, f"sheet:{regulator.subject}.limiter")
        return flow**2 * per_flow * tolerance

    def typical_drop(self, part: Part) -> float | None:
        """At design flow, for weighing one route against another."""
        if part.element.is_control_valve:
            return _TYPICAL_VALVE_DP
        flow, kv = self._context.design_flow(part.branch.circuit), self._resistances.fixed_kv(part)
        return valves.pressure_drop(flow, kv) if flow and kv else None

    def _sensor_links(self) -> Iterable[Link]:
        context, network = self._context, self._context.network
        spans = {
            "supply_pressure": (network.trunk.inlet, VACUUM),
            "return_pressure": (network.trunk.outlet, VACUUM),
            "available_dp": network.trunk.span,
            "controlled_dp": network.controlled,
            **{f"{name}.dp": branch.span for name, branch in network.circuits.items()},
        }
        for subject, part in network.parts.items():
            spans[f"{subject}.dp"] = (part.inlet, part.outlet)
            spans[f"{subject}.inlet_pressure"] = (part.inlet, VACUUM)
            spans[f"{subject}.outlet_pressure"] = (part.outlet, VACUUM)
        for role, sensor in context.sensors.items():
            if role in spans:
                yield Link(*spans[role], context.sensor(role), Evidence.SENSOR, sensor.typical_width**2)

    def _design_links(self) -> Iterable[Link]:
        for branch in self._context.network.branches:
            for part in branch.parts:
                if part.element.is_regulator:
                    width = LIMITER_TOLERANCE * (part.element.limiter_dp or 0.0)
                    if width:
                        drop = self.limiter_drop(part, self._flow_at(part))
                        yield self._design_link(part, (part.seat_outlet, part.outlet), drop, width)
                    continue
                drop = self._resistances.drop(part, self._flow_at(part))
                if part.element.is_control_valve:
                    reason = f"{part.subject} is too near shut for its curve to tell its Δp"
                    drop = drop.provided(self._resistances.expected_kv(part), _CURVE_MARGIN, reason)
                share = 2 * (self._resistances.tolerance(part) + _TYPICAL_FLOW_TOLERANCE)
                yield self._design_link(part, part.span, drop, share * (self.typical_drop(part) or 5.0))

    def _design_link(self, part: Part, span: Span, drop: Formula, typical_width: float) -> Link:
        if drop is self._graph.zero:
            return Link(*span, drop, Evidence.SENSOR, 0.0)
        evidence = Evidence.CURVE if drop.rests_on("curve:") else Evidence.SHEET
        return Link(*span, drop, evidence, typical_width**2, part.branch.circuit)

    def _routes_from(self, start: int, weakest: Evidence, without_sheet_of: str | None) -> dict[int, Route]:
        routes: dict[int, Route] = {}
        frontier: list[tuple[float, int, int, Route]] = [(0.0, 0, start, {})]
        pushed = 0
        while frontier:
            variance, _, node, route = heapq.heappop(frontier)
            if node in routes:
                continue
            routes[node] = route
            for neighbour, direction, link in self._links.get(node, ()):
                barred = link.evidence > weakest or (without_sheet_of and link.circuit == without_sheet_of)
                if neighbour not in routes and not barred:
                    pushed += 1
                    heapq.heappush(frontier, (variance + link.variance, pushed, neighbour, {**route, link: direction}))
        return routes
