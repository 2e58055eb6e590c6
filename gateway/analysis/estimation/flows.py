"""The mass flow of each branch, in kg/h, from the strongest evidence that gives it."""

import math
from collections.abc import Iterator
from itertools import combinations

from gateway.analysis.estimation.context import CLEAR_OF_ZERO, Context
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import RETURN, SUPPLY, Branch, Fork, Part
from gateway.analysis.estimation.pressures import Evidence, Pressures
from gateway.analysis.estimation.resistances import Resistances
from gateway.analysis.estimation.temperatures import Temperatures
from gateway.site.units import Kind

SECONDS_PER_HOUR = 3600.0
# What a valve that reads shut may still pass, as a share of its Kvs at about 50 kPa.
_SHUT_PASSES = 0.01
_WORTH_USING = 3.0


class Flows:
    def __init__(self, context: Context, temperatures: Temperatures, resistances: Resistances) -> None:
        self._context = context
        self._graph = context.graph
        self._network = context.network
        self._temperatures = temperatures
        self._resistances = resistances
        self.metered = {b: flow for b in self._network.branches if (flow := self._by_meter(b)).known}
        self._found = dict(self.metered)
        while self._apply(self._by_balance()):
            pass
        self.unmetered_valves = [
            part
            for branch in self._unknown()
            for part in branch.parts
            if part.element.is_control_valve and not part.is_bypass
        ]
        """Those whose being shut would add to what is known."""
        rules = (self._by_balance, self._by_shut_valve, self._by_sheet, self._by_sharing, self._by_curves)
        while self._unknown() and any(self._apply(rule()) for rule in rules):
            pass

    def mass(self, branch: Branch) -> Formula:
        where = "the substation" if branch is self._network.trunk else branch.name
        return self._found.get(branch) or self._graph.unknown(
            f"no meter or known resistance gives the flow through {where}"
        )

    def at(self, part: Part) -> Formula:
        """The volume flow at this part."""
        own = self._of_sensor(f"{part.subject}.flow", self._temperatures.density_at(part))
        mass = own if own.known and not part.is_bypass else self.mass(part.branch)
        return mass / self._temperatures.density_at(part)

    def at_supply(self, branch: Branch) -> Formula:
        """The volume flow at supply temperature, as on the sheet."""
        return self.mass(branch) / self._temperatures.density_in((branch.circuit, SUPPLY))

    def pressures(self) -> Pressures:
        return Pressures(self._context, self._resistances, self.at)

    def _unknown(self) -> list[Branch]:
        """The innermost first, as a trunk's flow is best had from its branches'."""
        return [branch for branch in reversed(self._network.branches) if branch not in self._found]

    def _apply(self, findings: Iterator[tuple[Branch, Formula]]) -> bool:
        for branch, mass in findings:
            if mass.known:
                self._found[branch] = mass
                return True
        return False

    def _of_sensor(self, role: str, density: Formula) -> Formula:
        reading = self._context.sensor(role)
        return reading * density if reading.known and self._context.sensors[role].kind is Kind.VOLUME_FLOW else reading

    def _by_meter(self, branch: Branch) -> Formula:
        temperatures = self._temperatures
        meters = [
            self._of_sensor(f"{part.subject}.flow", temperatures.density_at(part))
            for part in branch.parts
            if not part.is_bypass
        ]
        if branch is self._network.trunk or branch in self._network.circuits.values():
            owner = f"{branch.circuit}." if branch.circuit else ""
            meters.append(self._of_sensor(f"{owner}flow", temperatures.density_in((branch.circuit, RETURN))))
            cooling = temperatures.enthalpy_drop(branch.circuit)
            by_heat = SECONDS_PER_HOUR * self._context.sensor(f"{owner}power") / cooling
            meters.append(
                by_heat.provided(cooling, 2 * CLEAR_OF_ZERO, "ΔT is too small to tell the flow from the power")
            )
        known = [meter for meter in meters if meter.known]
        return min(known, key=lambda meter: meter.rests_on("assumed:")) if known else self._graph.unknown("no meter")

    def _by_balance(self) -> Iterator[tuple[Branch, Formula]]:
        for fork in self._network.forks:
            unknown = [branch for branch in fork.branches if branch not in self._found]
            if not unknown and fork.trunk not in self._found:
                yield fork.trunk, self._graph.total(self._found[branch] for branch in fork.branches)
            elif len(unknown) == 1:
                yield unknown[0], self._remainder(fork)

    def _remainder(self, fork: Fork) -> Formula:
        """What the trunk carries beyond the branches whose flow is known."""
        others = [self._found[branch] for branch in fork.branches if branch in self._found]
        if not others:
            return self.mass(fork.trunk)
        rest = self.mass(fork.trunk) - self._graph.total(others)
        return rest.at_least(0.0).provided(rest, -CLEAR_OF_ZERO, "the other flows add up to more than the whole")

    def _by_shut_valve(self) -> Iterator[tuple[Branch, Formula]]:
        for valve in self.unmetered_valves:
            size = valve.element.kvs or self._context.design_flow(valve.branch.circuit)
            if size and valve.subject in self._context.situation.shut_valves and valve.branch not in self._found:
                passes = 1000 * size * max(_SHUT_PASSES, valve.element.leakage or 0.0)
                leak = self._graph.figure(0.0, passes, f"shut:{valve.subject}")
                yield valve.branch, leak + 0.0 * self._resistances.position(valve)

    def _by_sheet(self) -> Iterator[tuple[Branch, Formula]]:
        return self._by_drop(Evidence.SHEET)

    def _by_curves(self) -> Iterator[tuple[Branch, Formula]]:
        return self._by_drop(Evidence.CURVE)

    def _by_sharing(self) -> Iterator[tuple[Branch, Formula]]:
        """Branches in parallel share what is left of a flow as their conductances do."""
        for fork in self._network.forks:
            conductances = {b: self._resistances.conductance(b) for b in fork.branches if b not in self._found}
            if len(conductances) > 1:
                per_conductance = self._remainder(fork) / self._graph.total(conductances.values())
                yield from ((branch, per_conductance * share) for branch, share in conductances.items())

    def _by_drop(self, weakest: Evidence) -> Iterator[tuple[Branch, Formula]]:
        """From a known Δp over a run of known resistances: the run whose drop stands clearest of its error."""
        pressures = self.pressures()
        for branch in self._unknown():
            resistances = [self._resistances.of(item) for item in branch.items]
            usable = [r.known and (weakest is Evidence.CURVE or not r.rests_on("curve:")) for r in resistances]
            best, clearest = None, _WORTH_USING
            for first, end in combinations(range(len(branch.items) + 1), 2):
                run = branch.items[first:end]
                route = pressures.route((run[0].inlet, run[-1].outlet), weakest) if all(usable[first:end]) else None
                if route:
                    drops = [pressures.typical_drop(item) if isinstance(item, Part) else None for item in run]
                    typical = sum(10.0 if drop is None else drop for drop in drops)
                    clearness = typical / math.sqrt(sum(link.variance for link in route) + 1e-9)
                    if clearness > clearest and any(r is not self._graph.zero for r in resistances[first:end]):
                        best, clearest = (route, resistances[first:end]), clearness
            if best:
                drop = pressures.along(best[0], branch.name)
                reason = f"the Δp that would give the flow through {branch.name} is too small to tell from zero"
                yield branch, ((drop / self._graph.total(best[1])) ** 0.5).provided(drop, CLEAR_OF_ZERO, reason)
