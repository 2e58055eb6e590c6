"""Solves a substation's flows and pressures: in closed form, and by iteration only while something is choked."""

import math
from random import Random

from gateway.hydraulics import water
from gateway.simulator.assumptions import Design
from gateway.simulator.parts import TIGHT_KV, Part, Stream, follow_pressure, friction
from gateway.site import design as sheet
from gateway.site.plant import Element, ElementKind
from gateway.site.quantities import Flow, in_season

_LEAST_OPENING = 0.3
_CHOKING_ROUNDS = 200


class Workshop:
    """Builds parts, each up to `tolerance` off its sheet."""

    def __init__(self, design: Design, tolerance: float, random: Random) -> None:
        self.design = design
        self._tolerance = tolerance
        self._random = random

    def deviation(self) -> float:
        return 1.0 + self._tolerance * self._random.uniform(-1.0, 1.0)

    def part(self, circuit: str | None, element: Element, stream: Stream) -> Part:
        sheet_kv = self.design.kv(circuit, element)
        kv = sheet_kv * self.deviation()
        return Part(f"{circuit}.{element.name}" if circuit else element.name, element, stream, sheet_kv, kv, kv)


class Branch:
    """One circuit's primary side. Without a three-port valve all of its water passes the exchanger."""

    def __init__(self, name: str, workshop: Workshop) -> None:
        circuit = workshop.design.substation.circuits[name]
        self.name = name
        self.inlet, self.hot, self.cooled, self.outlet = Stream(), Stream(), Stream(), Stream()
        elements = circuit.elements
        if circuit.valve is None and all(math.isinf(workshop.design.kv(name, element)) for element in elements):
            # Something must hold back the flow of a circuit whose file lists no resistance.
            elements = [Element(name="(valve)", kind=ElementKind.CONTROL_VALVE), *elements]
        bypassed = {element.name for element in sheet.bypassed_elements(circuit)}
        self.has_bypass = bool(bypassed)
        self.parts: list[Part] = []
        through, around = self.hot, self.inlet
        for element in elements:
            spanned = element.name in bypassed or not bypassed
            self.parts.append(workshop.part(name, element, through if spanned else around))
            if element.gives_off_heat:
                through, around = self.cooled, self.outlet
        self.valve = next((part for part in self.parts if part.element.is_control_valve), None)
        self.exchanger = next((part for part in self.parts if part.element.gives_off_heat), None)
        self.bypass_kv = TIGHT_KV
        self.dp = 0.0
        self.conductance = 0.0
        self._through_share = 1.0
        self.refit()

    def refit(self) -> None:
        """To be called when a fixed part's Kv has changed."""
        self._frictions = [friction(self.parts, stream) for stream in (self.inlet, self.hot, self.cooled, self.outlet)]

    def prepare(self, supply: Stream) -> float:
        """Returns the mass flow for each √kPa, which with the temperatures is known before the flow itself."""
        inlet, hot, cooled, outlet = self.inlet, self.hot, self.cooled, self.outlet
        inlet.temperature = hot.temperature = supply.temperature
        inlet.density = hot.density = supply.density
        of_inlet, of_hot, of_cooled, of_outlet = self._frictions
        resistance = of_hot / hot.density + of_cooled / cooled.density
        if self.valve is not None:
            resistance += self.valve.resistance
        conductance = 1.0 / math.sqrt(resistance)
        if self.has_bypass:
            both = conductance + self.bypass_kv * math.sqrt(10.0 * hot.density)
            self._through_share = share = conductance / both
            outlet.set_temperature(share * cooled.temperature + (1.0 - share) * hot.temperature)
            conductance = 1.0 / math.sqrt(both**-2 + of_inlet / inlet.density + of_outlet / outlet.density)
        else:
            outlet.temperature, outlet.density = cooled.temperature, cooled.density
        self.conductance = conductance
        return conductance

    def carry(self, root_dp: float) -> None:
        self.dp = root_dp * root_dp
        self.inlet.mass = self.outlet.mass = mass = self.conductance * root_dp
        self.hot.mass = self.cooled.mass = mass * self._through_share


class Regulator:
    """A self-acting regulator. Its limiter follows its cone, whose inlet pressure it therefore leaves alone."""

    def __init__(self, part: Part, deviation: float) -> None:
        self.part = part
        self.setpoint = math.inf
        self.flow_limit = Flow(math.inf)
        self.deviation = deviation
        self.setpoint_factor = 1.0
        self.limit_factor = 1.0
        self.stuck_at: float | None = None

    @property
    def mass_limit(self) -> float:
        limit = self.flow_limit
        return self.limit_factor * (limit.amount if limit.is_mass else limit.amount * self.part.stream.density)

    def throttle(self, available_dp: float, inside: float, outside: float) -> float:
        """Takes up its opening between these resistances, and returns the mass flow."""
        part, limit = self.part, self.mass_limit
        limiter = (part.element.limiter_dp or 0.0) / (limit * limit)
        part.kv = max(part.rated_kv * (1.0 if self.stuck_at is None else self.stuck_at), TIGHT_KV)
        rest = inside + outside + limiter
        mass = math.sqrt(available_dp / (rest + part.resistance))
        wanted = min(math.sqrt(self.setpoint * self.setpoint_factor * self.deviation / inside), limit)
        if self.stuck_at is None and wanted < mass:
            mass = wanted
            part.kv = mass * math.sqrt(0.1 * part.choking / (part.stream.density * (available_dp - rest * mass * mass)))
        part.limiter_dp = limiter * mass * mass
        return mass


class Network:
    def __init__(self, workshop: Workshop) -> None:
        self.design = workshop.design
        substation = self.design.substation
        self.supply, self.back = Stream(), Stream()
        self.supply_line = [workshop.part(None, element, self.supply) for element in substation.supply_line]
        self.return_line = [workshop.part(None, element, self.back) for element in substation.return_line]
        self.branches = [Branch(name, workshop) for name in substation.circuits]
        lines = [*self.supply_line, *self.return_line]
        self.parts = {part.subject: part for part in (*lines, *(p for branch in self.branches for p in branch.parts))}
        controlled = {element.name for line in sheet.controlled_elements(substation) for element in line}
        self.inside = [part for part in lines if part.subject in controlled]
        self._outside = [part for part in lines if part.subject not in controlled and not part.element.is_regulator]
        regulators = (Regulator(part, workshop.deviation()) for part in lines if part.element.is_regulator)
        self.regulator = next(regulators, None)
        self._chokeable = [part for part in self.parts.values() if part.element.fl and part.element.throttles]
        self.supply_pressure = self.available_dp = self.controlled_dp = 0.0
        self.refit()

    def refit(self) -> None:
        """To be called when a fixed part's Kv has changed."""
        sections = (self.inside, self._outside)
        self._frictions = [friction(parts, stream) for parts in sections for stream in (self.supply, self.back)]
        for branch in self.branches:
            branch.refit()

    def solve(self) -> None:
        """Finds the flows. The pressures along the path follow from `trace`."""
        self._balance()
        for _ in range(_CHOKING_ROUNDS if self._chokeable else 0):
            self.trace()
            change = 0.0
            for part in self._chokeable:
                choking = max(part.dp / part.choked_dp(), 1.0)
                change = max(change, abs(choking / part.choking - 1.0))
                part.choking = choking
            if change < 1e-7:
                break
            self._balance()

    def trace(self) -> None:
        pressure = follow_pressure(self.supply_line, self.supply_pressure)
        for branch in self.branches:
            follow_pressure(branch.parts, pressure)
        follow_pressure(self.return_line, pressure - self.branches[0].dp)

    def _balance(self) -> None:
        supply, back = self.supply, self.back
        conductance = weighted_temperature = 0.0
        for branch in self.branches:
            own = branch.prepare(supply)
            conductance += own
            weighted_temperature += own * branch.outlet.temperature
        back.set_temperature(weighted_temperature / conductance)
        inside_supply, inside_back, outside_supply, outside_back = self._frictions
        inside = conductance**-2 + inside_supply / supply.density + inside_back / back.density
        outside = outside_supply / supply.density + outside_back / back.density
        if self.regulator is None:
            mass = math.sqrt(self.available_dp / (inside + outside))
        else:
            mass = self.regulator.throttle(self.available_dp, inside, outside)
        supply.mass = back.mass = mass
        self.controlled_dp = inside * mass * mass
        for branch in self.branches:
            branch.carry(mass / conductance)

    def setting(self, season: str) -> tuple[float, Flow]:
        """The regulator's setpoint and flow limit in a season; infinite for the one that it does not have."""
        element = self.design.substation.regulator
        if element is None:
            return math.inf, Flow(math.inf)
        holds_dp = element.kind is ElementKind.DP_REGULATOR
        setpoint = in_season(element.setpoint, season) or 1.05 * self._needed_inside(season)
        limited = bool(element.limiter_dp) or not holds_dp
        assumed_limit = Flow(1.05 * self.design.flow(None, season) or math.inf if limited else math.inf)
        limit = in_season(element.flow_limit, season)
        return setpoint if holds_dp else math.inf, limit if limit and limit.amount else assumed_limit

    def dp_range(self, season: str) -> tuple[float, float]:
        """On paper: the available Δp that design flow needs, and the one that shuts the regulator to 30 %."""
        flow = self.design.flow(None, season)
        setpoint, _ = self.setting(season)
        rest = (self._needed_inside(season) if math.isinf(setpoint) else setpoint) + _paper_dp(self._outside, flow)
        if self.regulator is None:
            return rest, math.inf
        rest += self.regulator.part.element.limiter_dp or 0.0
        wide_open = _paper_dp([self.regulator.part], flow)
        return rest + wide_open, rest + wide_open / _LEAST_OPENING**2

    def _needed_inside(self, season: str) -> float:
        flow = self.design.flow
        worst = max(_paper_dp(branch.parts, flow(branch.name, season)) for branch in self.branches)
        return worst + _paper_dp(self.inside, flow(None, season)) or self.design.circuit_dp

    def power(self, branch: Branch | None = None) -> float:
        """kW, of a circuit or of the whole."""
        cooled = self.back if branch is None else branch.outlet
        return cooled.mass * (water.enthalpy(self.supply.temperature) - water.enthalpy(cooled.temperature)) / 3600


def _paper_dp(parts: list[Part], flow: float) -> float:
    return sum(100.0 * (flow / part.sheet_kv) ** 2 for part in parts)
