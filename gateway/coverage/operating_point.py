"""What every possible sensor of a substation would read at design load."""

from gateway.hydraulics import water
from gateway.site import design
from gateway.site.plant import ALL_YEAR, Circuit, Element, ElementKind, Season, Secondary, Substation
from gateway.site.quantities import Flow, in_season
from gateway.site.units import Kind, Unit
from gateway.sizing.paper import kv_for
from gateway.sizing.sheet import design_figures

# Stand-ins for design data that the file lacks. They shape the readings only: the engine never sees them.
_SUPPLY_TEMPERATURE, _DELTA_T = 90.0, 40.0
_RETURN_PRESSURE = 600.0
_FLOW = 1.0
_VALVE_DP, _EXCHANGER_DP, _FITTING_DP = 20.0, 10.0, 1.0
_LEAST_SPARE, _USUAL_SPARE = 1.02, 1.2
_SECONDARY_APPROACH = 5.0
_LEAST_PEAK_SHARE = 0.25
_ROUNDING = 1e-6


class OperatingPoint:
    """The season of the largest flow, with every circuit running.

    The circuits' design flows may add up to more than the connection's. Then either they have their `own_flows`, or
    they share the connection's, and those with a `mean_load` give way first.
    """

    def __init__(self, substation: Substation, own_flows: bool) -> None:
        self._substation = substation
        self._own_flows = own_flows
        self.season = max(substation.design_seasons, key=lambda name: design.connection_flow(substation, name) or 0.0)
        self.assumed = False
        """Whether the file lacks a figure that the readings need."""
        self._figures = design_figures(self._completed())[ALL_YEAR]

    def reading(self, role: str, unit: Unit) -> float:
        """In the point's own unit."""
        subject, _, quantity = role.rpartition(".")
        if quantity != "flow":
            return unit.from_inside(self._value(subject, quantity))
        mass = self._figure(subject, "flow") * water.density(self._figures["supply_temperature"])
        if unit.kind is Kind.MASS_FLOW:
            return unit.from_inside(mass)
        is_element = f"{subject}.temperature" in self._figures
        temperature = self._figure(subject, "temperature" if is_element else "return_temperature")
        return unit.from_inside(mass / water.density(temperature))

    def _figure(self, subject: str, quantity: str, otherwise: float = 0.0) -> float:
        return self._figures.get(f"{subject}.{quantity}" if subject else quantity, otherwise)

    def _value(self, subject: str, quantity: str) -> float:
        figures = self._figures
        if quantity in ("position", "command", "second_position"):
            return self._stroke(subject, quantity)
        if quantity in ("setpoint", "secondary_supply_temperature", "secondary_return_temperature"):
            return self._secondary_temperature(subject, is_return="return" in quantity)
        if quantity == "dp":
            return self._figure(subject, "dp") + self._figure(subject, "limiter_dp")
        whole = {
            "supply_pressure": self._supply_pressure,
            "return_pressure": self._supply_pressure - figures["available_dp"],
            "controlled_dp": figures.get("controlled_dp", figures["available_dp"]),
            "supply_temperature": figures["supply_temperature"],
        }
        return whole[quantity] if quantity in whole else self._figure(subject, quantity)

    def _stroke(self, subject: str, quantity: str) -> float:
        stroke = self._figure(subject, "position", min(100 * self._figure(subject, "opening"), 100.0))
        valve = dict(self._substation.elements())[subject]
        if valve.second_valve is None or valve.sensors.second_position is None or quantity == "command":
            return stroke
        share = valve.second_valve.opens_from
        own = stroke / share if quantity == "position" else (stroke - 100 * share) / (1 - share)
        return min(max(own, 0.0), 100.0)

    def _secondary_temperature(self, circuit: str, is_return: bool) -> float:
        secondary, back = self._substation.circuits[circuit].secondary, self._figure(circuit, "return_temperature")
        stated = (
            None if secondary is None else secondary.return_temperature if is_return else secondary.supply_temperature
        )
        usual = back - _SECONDARY_APPROACH if is_return else (back + self._figures["supply_temperature"]) / 2
        return in_season(stated, self.season) or usual

    def _or(self, stated: float | None, stand_in: float) -> float:
        self.assumed |= not stated
        return stated or stand_in

    def _completed(self) -> Substation:
        """A substation of one season in which nothing is missing and every part has Δp enough."""
        substation, stated = self._substation, self._substation.design_seasons[self.season]
        usual_supply = min(max(_SUPPLY_TEMPERATURE, (stated.return_temperature or 0.0) + _DELTA_T), 350.0)
        supply = self._or(stated.supply_temperature, usual_supply)
        back = self._or(stated.return_temperature, max(supply - _DELTA_T, supply / 2))
        season = Season().model_copy(update={"supply_temperature": supply, "return_temperature": back})
        frame = substation.model_copy(update={"seasons": {ALL_YEAR: season}, "season": None})

        flows = {name: self._circuit_flow(frame, circuit) for name, circuit in substation.circuits.items()}
        running = flows if self._own_flows else self._within_the_connection(flows)
        circuits = {name: self._circuit(c, flows[name], running[name]) for name, c in substation.circuits.items()}
        lines = {
            line: [self._element(element, None, sum(running.values())) for element in getattr(substation, line)]
            for line in ("supply_line", "return_line")
        }
        frame = frame.model_copy(update={"circuits": circuits, **lines})

        needs = design_figures(frame)[ALL_YEAR]
        least_dp = needs["least_dp"]
        if (regulator := frame.regulator) is not None and regulator.kind is ElementKind.DP_REGULATOR:
            setpoint = self._enough(in_season(regulator.setpoint, self.season), needs["required_setpoint"])
            least_dp += setpoint - needs["required_setpoint"]
            held = regulator.model_copy(update={"setpoint": setpoint})
            lines = {line: [held if e.is_regulator else e for e in elements] for line, elements in lines.items()}
        available = self._enough(stated.available_dp, least_dp)
        self._supply_pressure = stated.min_supply_pressure or stated.max_supply_pressure or _RETURN_PRESSURE + available
        season = season.model_copy(update={"available_dp": available, "min_supply_pressure": self._supply_pressure})
        return frame.model_copy(update={"seasons": {ALL_YEAR: season}, **lines})

    def _within_the_connection(self, flows: dict[str, float]) -> dict[str, float]:
        connection = design.connection_flow(self._substation, self.season) or sum(flows.values())
        peaky = {name for name, circuit in self._substation.circuits.items() if circuit.mean_load}
        if peaky:
            left = connection - sum(flow for name, flow in flows.items() if name not in peaky)
            share = min(max(left / sum(flows[name] for name in peaky), _LEAST_PEAK_SHARE), 1.0)
            flows = {name: flow * (share if name in peaky else 1.0) for name, flow in flows.items()}
        share = min(connection / sum(flows.values()), 1.0)
        return {name: flow * share for name, flow in flows.items()}

    def _enough(self, stated: float | None, needed: float) -> float:
        if stated and stated < needed - _ROUNDING:
            return _LEAST_SPARE * needed
        return self._or(stated, _USUAL_SPARE * needed or _VALVE_DP)

    def _circuit_flow(self, frame: Substation, circuit: Circuit) -> float:
        substation, valve = self._substation, circuit.valve
        stated = design.circuit_flow(substation, circuit, self.season) or design.largest_flow(substation, circuit)
        from_load = design.flow_for_load(frame, in_season(circuit.load, self.season), ALL_YEAR)
        from_valve = valve and valve.total_kvs and 0.1 * valve.total_kvs * _VALVE_DP**0.5
        return self._or(stated, from_load or from_valve or _FLOW)

    def _circuit(self, circuit: Circuit, flow: float, running: float) -> Circuit:
        elements = circuit.elements or [Element(name="exchanger", kind=ElementKind.EXCHANGER)]
        completed = [self._element(element, circuit, flow) for element in elements]
        secondary = circuit.secondary
        if secondary is not None:
            update = {"return_temperature": in_season(secondary.return_temperature, self.season)}
            secondary = Secondary().model_copy(update=update)
        return Circuit().model_copy(update={"flow": Flow(running), "elements": completed, "secondary": secondary})

    def _element(self, element: Element, circuit: Circuit | None, flow: float) -> Element:
        if element.throttles:
            return element.model_copy(update={"kvs": self._or(element.kvs, kv_for(flow, _VALVE_DP))})
        usual = kv_for(flow, _EXCHANGER_DP if element.gives_off_heat else _FITTING_DP)
        kv = self._or(design.fixed_kv(self._substation, circuit, element), usual)
        return element.model_copy(update={"kv": kv, "dp": None, "count": 1})
