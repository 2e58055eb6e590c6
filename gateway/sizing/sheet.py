"""The sizing sheet: every design figure of a substation, season by season, by the conventions of paper."""

import math

from gateway.hydraulics import valves, water
from gateway.site import design
from gateway.site.plant import Circuit, Element, ElementKind, Substation
from gateway.site.quantities import in_season
from gateway.sizing.paper import UNKNOWN, drop, given, kv_for, largest, ratio
from gateway.sizing.secondary import secondary_figures
from gateway.sizing.standard import LEAST_REGULATOR_OPENING

Figures = dict[str, float]


def design_figures(substation: Substation) -> dict[str, Figures]:
    """By season and value name. What cannot be worked out is left out; an idle circuit has only flow and power."""
    return {season: _SeasonSheet(substation, season).known() for season in substation.design_seasons}


def _stroke_for(valve: Element, kv: float) -> float:
    """The stroke at which the catalogue curve gives this Kv."""
    widest = design.expected_kv(valve, 1.0)
    if widest is None or not kv <= widest:
        return UNKNOWN
    low, high = 0.0, 1.0
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if (design.expected_kv(valve, middle) or 0.0) < kv else (low, middle)
    return high


def _velocity(element: Element, flow: float) -> float:
    """In a pair, that of the faster valve with both wide open."""
    bore, second = given(element.bore or element.dn), element.second_valve
    if second is None:
        return valves.velocity(flow, bore)
    second_flow = flow * second.kvs / given(element.total_kvs)
    first = valves.velocity(flow - second_flow, bore)
    return first if second.dn is None else largest((first, valves.velocity(second_flow, second.dn)))


class _SeasonSheet:
    def __init__(self, substation: Substation, season: str) -> None:
        self._substation = substation
        self._season = season
        self._figures: Figures = {}
        stated = substation.design_seasons[season]
        self._supply_temperature = given(stated.supply_temperature)
        self._return_temperature = given(stated.return_temperature)
        self._available_dp = given(stated.available_dp)
        self._supply_pressure = given(stated.min_supply_pressure)
        self._flow = given(design.connection_flow(substation, season))
        self._flows = {
            name: given(design.circuit_flow(substation, circuit, season))
            for name, circuit in substation.circuits.items()
        }
        self._running = {name: circuit for name, circuit in substation.circuits.items() if self._flows[name] != 0}

        supply_inside, return_inside = design.controlled_elements(substation)
        inside = {element.name for element in (*supply_inside, *return_inside)}
        fixed = [e for e in (*substation.supply_line, *substation.return_line) if not e.is_regulator]
        self._inside_dp = self._open_dp_of([e for e in fixed if e.name in inside], None, self._flow)
        self._outside_dp = self._open_dp_of([e for e in fixed if e.name not in inside], None, self._flow)
        self._totals = {
            name: self._open_dp_of(circuit.elements, circuit, self._flows[name]) if circuit.elements else UNKNOWN
            for name, circuit in self._running.items()
        }
        self._required_setpoint = largest(self._totals.values()) + self._inside_dp
        self._controlled_dp, self._shut_dp = self._section_dp()

    def known(self) -> Figures:
        self._connection()
        circuits_dp = self._controlled_dp - self._inside_dp
        pressure = self._line(self._substation.supply_line, self._supply_pressure, self._supply_temperature)
        for name, circuit in self._substation.circuits.items():
            if name in self._running:
                self._circuit(name, circuit, pressure, circuits_dp)
            else:
                self._put(name, flow=0.0, power=0.0)
        self._line(self._substation.return_line, pressure - circuits_dp, self._return_temperature)
        return {name: figure for name, figure in self._figures.items() if math.isfinite(figure)}

    def _put(self, subject: str, **figures: float) -> None:
        self._figures.update((f"{subject}.{quantity}", figure) for quantity, figure in figures.items())

    def _open_dp(self, element: Element, circuit: Circuit | None, flow: float) -> float:
        if element.throttles:
            return drop(flow, given(element.total_kvs))
        stated = in_season(element.dp, self._season)
        if element.kv is None and stated is not None:
            return stated * element.count
        kv = given(design.fixed_kv(self._substation, circuit, element))
        return 0.0 if kv == math.inf else drop(flow, kv)

    def _open_dp_of(self, elements: list[Element], circuit: Circuit | None, flow: float) -> float:
        return sum((self._open_dp(element, circuit, flow) for element in elements), 0.0)

    def _section_dp(self) -> tuple[float, float]:
        """The Δp over the controlled section at design flow, and with every valve shut."""
        regulator = self._substation.regulator
        if regulator is None:
            return self._available_dp, self._available_dp
        if regulator.kind is ElementKind.FLOW_REGULATOR:
            # It throttles only once the hardest circuit is wide open, and stands open at any lesser flow.
            return self._required_setpoint, self._available_dp
        setpoint = given(in_season(regulator.setpoint, self._season))
        return setpoint, setpoint

    def _power(self, circuit: Circuit | None, load: float | None, flow: float) -> float:
        if load is not None:
            return load
        return flow / given(design.flow_for_load(self._substation, 1.0, self._season, circuit))

    def _connection(self) -> None:
        regulator = self._substation.regulator
        load = design.connection_load(self._substation, self._season)
        beside_section = self._outside_dp
        if regulator is not None:
            beside_section += self._open_dp(regulator, None, self._flow) + (regulator.limiter_dp or 0.0)
            self._figures.update(controlled_dp=self._controlled_dp, required_setpoint=self._required_setpoint)
        least_dp = self._required_setpoint + beside_section
        self._figures.update(
            flow=self._flow,
            flow_from_load=given(design.flow_for_load(self._substation, load, self._season)),
            power=self._power(None, load, self._flow),
            supply_temperature=self._supply_temperature,
            return_temperature=self._return_temperature,
            delta_t=self._supply_temperature - self._return_temperature,
            available_dp=self._available_dp,
            lines_dp=self._inside_dp + beside_section or UNKNOWN,
            least_dp=least_dp,
            required_dp=least_dp if regulator is None else self._controlled_dp + beside_section,
            dp_headroom=self._available_dp - least_dp,
        )

    def _line(self, elements: list[Element], pressure: float, temperature: float) -> float:
        """Returns the pressure at its end."""
        for element in elements:
            if element.is_regulator:
                pressure = self._regulator(element, pressure, temperature)
            else:
                pressure = self._fixed(element.name, element, None, self._flow, pressure, temperature)
        return pressure

    def _fixed(
        self, subject: str, element: Element, circuit: Circuit | None, flow: float, pressure: float, temperature: float
    ) -> float:
        dp = self._open_dp(element, circuit, flow)
        kv = kv_for(flow, dp) if element.kv is None else given(design.fixed_kv(self._substation, circuit, element))
        self._put(subject, flow=flow, dp=dp, kv=kv, velocity=_velocity(element, flow), temperature=temperature)
        self._put(subject, inlet_pressure=pressure, outlet_pressure=pressure - dp)
        return pressure - dp

    def _throttle(
        self, subject: str, element: Element, flow: float, dp: float, pressure: float, temperature: float
    ) -> float:
        """What valves and regulators share, where `dp` is what is left for them. Returns the outlet pressure."""
        kvs = given(element.total_kvs)
        self._put(subject, dp_left=dp)
        dp = dp if dp > 0 else UNKNOWN
        vapour = UNKNOWN if math.isnan(temperature) else water.vapour_pressure(temperature)
        onset = valves.cavitation_onset(given(element.z), pressure, vapour)
        choked = valves.choked_dp(given(element.fl), pressure, vapour)
        kv = kv_for(flow, choked if choked < dp else dp)
        outlet = pressure - dp - (element.limiter_dp or 0.0)
        self._put(subject, flow=flow, dp=dp, kv=kv, velocity=_velocity(element, flow), temperature=temperature)
        self._put(subject, dp_open=drop(flow, kvs), opening=kv / kvs, flow_per_kvs=flow / kvs)
        self._put(subject, inlet_pressure=pressure, outlet_pressure=outlet, vapour_pressure=vapour)
        self._put(subject, cavitation_onset=onset, cavitation_margin=onset - dp, choked_dp=choked)
        return outlet

    def _regulator(self, regulator: Element, pressure: float, temperature: float) -> float:
        name = regulator.name
        others = self._controlled_dp + self._outside_dp + (regulator.limiter_dp or 0.0)
        outlet = self._throttle(name, regulator, self._flow, self._available_dp - others, pressure, temperature)
        nearly_shut = drop(self._flow or UNKNOWN, LEAST_REGULATOR_OPENING * given(regulator.kvs))
        self._put(
            name,
            setpoint=given(in_season(regulator.setpoint, self._season)),
            flow_limit=given(design.as_volume(self._substation, regulator.flow_limit, self._season)),
            limiter_dp=given(regulator.limiter_dp),
            shut_dp=self._available_dp,
            dp_at_least_opening=nearly_shut,
            opening_dp_limit=nearly_shut + others,
            cavitation_dp_limit=self._figures[f"{name}.cavitation_onset"] + others,
        )
        return outlet

    def _circuit(self, name: str, circuit: Circuit, pressure: float, circuits_dp: float) -> None:
        flow, load = self._flows[name], in_season(circuit.load, self._season)
        # With nothing to throttle it, a circuit drops at design flow what its parts drop.
        dp = self._totals[name] if circuit.elements and circuit.valve is None else circuits_dp
        self._put(name, flow=flow, dp=dp if dp > 0 else UNKNOWN, dp_open=self._totals[name], kv=kv_for(flow, dp))
        return_temperature = given(design.return_temperature(self._substation, circuit, self._season))
        self._put(name, power=self._power(circuit, load, flow), return_temperature=return_temperature)
        self._put(name, flow_from_load=given(design.flow_for_load(self._substation, load, self._season, circuit)))
        self._figures.update(secondary_figures(name, circuit, self._season, self._figures[f"{name}.power"]))
        temperature = self._supply_temperature
        for element in circuit.elements:
            subject = f"{name}.{element.name}"
            if element.is_control_valve:
                rest = self._open_dp_of([e for e in circuit.elements if e is not element], circuit, flow)
                pressure = self._throttle(subject, element, flow, circuits_dp - rest, pressure, temperature)
                self._control_valve(subject, element, circuit, flow, rest)
            else:
                pressure = self._fixed(subject, element, circuit, flow, pressure, temperature)
            if element.gives_off_heat:
                temperature = return_temperature

    def _control_valve(self, subject: str, valve: Element, circuit: Circuit, flow: float, circuit_rest: float) -> None:
        dp_open, kv = self._figures[f"{subject}.dp_open"], self._figures[f"{subject}.kv"]
        rest, shut_dp = circuit_rest + self._inside_dp + self._outside_dp, self._shut_dp
        if bypassed := design.bypassed_elements(circuit):
            # The flow varies only between the bypass's ends, and the Δp between them is all the shut port sees.
            rest = self._open_dp_of([e for e in bypassed if e is not valve], circuit, flow)
            shut_dp = self._figures[f"{subject}.dp"] + rest
        stroke = _stroke_for(valve, kv)
        self._put(subject, dp_rest=rest, authority=ratio(dp_open, dp_open + rest), shut_dp=shut_dp)
        self._put(subject, effective_authority=min(ratio(dp_open, shut_dp), 1.0))
        self._put(subject, position=100 * stroke, kv_expected=UNKNOWN if math.isnan(stroke) else kv)
