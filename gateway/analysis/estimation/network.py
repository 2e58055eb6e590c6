"""A substation as branches in series and in parallel, between numbered pressure nodes."""

from dataclasses import dataclass, field
from itertools import count

from gateway.site.design import bypassed_elements, controlled_elements
from gateway.site.plant import SUBSTATION, Circuit, Element, Substation

VACUUM = 0
"""The node that absolute pressures are measured from."""

SUPPLY, RETURN, EXCHANGER_OUTLET = "supply", "return", "exchanger_outlet"

Span = tuple[int, int]
Zone = tuple[str | None, str]
"""Water of one temperature: its circuit (None for the lines) and its side."""


@dataclass(eq=False)
class Branch:
    """A run that carries one mass flow."""

    name: str
    circuit: str | None
    inlet: int
    outlet: int
    items: list["Part | Fork"] = field(default_factory=list)

    @property
    def parts(self) -> list["Part"]:
        return [item for item in self.items if isinstance(item, Part)]

    @property
    def span(self) -> Span:
        return self.inlet, self.outlet


@dataclass(eq=False)
class Part:
    """An element in its place. A regulator's limiter lies between `seat_outlet` and `outlet`."""

    subject: str
    element: Element
    branch: Branch
    zone: Zone
    inlet: int
    seat_outlet: int
    outlet: int
    is_bypass: bool = False

    @property
    def span(self) -> Span:
        return self.inlet, self.seat_outlet


@dataclass(eq=False)
class Fork:
    """Branches in parallel, which share the flow of `trunk`."""

    trunk: Branch
    branches: list[Branch]
    inlet: int
    outlet: int


class Network:
    def __init__(self, substation: Substation) -> None:
        self._nodes = count(VACUUM + 1)
        self.parts: dict[str, Part] = {}
        self.trunk = trunk = Branch(SUBSTATION, None, next(self._nodes), next(self._nodes))
        header_inlet = next(self._nodes) if substation.supply_line else trunk.inlet
        header_outlet = next(self._nodes) if substation.return_line else trunk.outlet
        self.header: Span = (header_inlet, header_outlet)
        self.circuits = {name: Branch(name, name, *self.header) for name in substation.circuits}
        self.forks = [Fork(trunk, list(self.circuits.values()), *self.header)]

        self._lay(trunk, substation.supply_line, (trunk.inlet, header_inlet), SUPPLY, SUPPLY)
        trunk.items.append(self.forks[0])
        for name, circuit in substation.circuits.items():
            self._lay_circuit(self.circuits[name], circuit)
        self._lay(trunk, substation.return_line, (header_outlet, trunk.outlet), RETURN, RETURN)

        self.branches = [trunk, *(branch for fork in self.forks for branch in fork.branches)]
        self.regulator = None if substation.regulator is None else self.parts[substation.regulator.name]
        supply_side, return_side = controlled_elements(substation)
        self.controlled: Span = (
            self.parts[supply_side[0].name].inlet if supply_side else header_inlet,
            self.parts[return_side[-1].name].outlet if return_side else header_outlet,
        )

    def parts_of(self, circuit: str) -> list[Part]:
        return [part for part in self.parts.values() if part.branch.circuit == circuit]

    def valve_of(self, circuit: str) -> Part | None:
        return next((part for part in self.parts_of(circuit) if part.element.is_control_valve), None)

    def _lay_circuit(self, branch: Branch, circuit: Circuit) -> None:
        bypassed = bypassed_elements(circuit)
        if not bypassed:
            self._lay(branch, circuit.elements, branch.span, SUPPLY, RETURN)
            return
        first = circuit.elements.index(bypassed[0])
        before, after = circuit.elements[:first], circuit.elements[first + len(bypassed) :]
        inlet = next(self._nodes) if before else branch.inlet
        outlet = next(self._nodes) if after else branch.outlet
        through = Branch(f"the exchanger of {branch.name}", branch.circuit, inlet, outlet)
        bypass = Branch(f"the bypass of {branch.name}", branch.circuit, inlet, outlet)
        self.forks.append(Fork(branch, [through, bypass], inlet, outlet))

        self._lay(branch, before, (branch.inlet, inlet), SUPPLY, SUPPLY)
        branch.items.append(self.forks[-1])
        self._lay(through, bypassed, through.span, SUPPLY, EXCHANGER_OUTLET)
        valve = next(part for part in through.parts if part.element.is_control_valve)
        zone = (branch.circuit, SUPPLY)
        bypass.items.append(Part(valve.subject, valve.element, bypass, zone, inlet, outlet, outlet, is_bypass=True))
        self._lay(branch, after, (outlet, branch.outlet), RETURN, RETURN)

    def _lay(self, branch: Branch, elements: list[Element], span: Span, side: str, side_once_cooled: str) -> None:
        inlet = span[0]
        for place, element in enumerate(elements, 1):
            outlet = span[1] if place == len(elements) else next(self._nodes)
            seat_outlet = next(self._nodes) if element.is_regulator and element.limiter_dp else outlet
            subject = element.name if branch.circuit is None else f"{branch.circuit}.{element.name}"
            self.parts[subject] = Part(subject, element, branch, (branch.circuit, side), inlet, seat_outlet, outlet)
            branch.items.append(self.parts[subject])
            if element.gives_off_heat:
                side = side_once_cooled
            inlet = outlet
