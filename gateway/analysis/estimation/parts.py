"""The flow, drop, Kv and pressures of each element and circuit."""

from gateway.analysis.estimation.context import CLEAR_OF_ZERO, Context
from gateway.analysis.estimation.flows import Flows
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import SUPPLY, Branch, Part
from gateway.analysis.estimation.pressures import Evidence
from gateway.analysis.estimation.resistances import Resistances
from gateway.analysis.estimation.temperatures import Temperatures
from gateway.hydraulics import valves, water

NO_FLOW = "flow is too small to tell from zero"
_NO_DROP = "Δp is too small to tell from zero"


class Plant:
    """The solved network."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.graph = context.graph
        self.network = context.network
        self.temperatures = Temperatures(context)
        self.resistances = Resistances(context, self.temperatures)
        self.flows = Flows(context, self.temperatures, self.resistances)
        self.pressures = self.flows.pressures()

    def dp(self, part: Part) -> Formula:
        if self.resistances.fixed_kv(part) is not None:
            # By difference, it would be charged with whatever is wrong with its neighbours.
            by_sheet = self.resistances.drop(part, self.flows.at(part))
            measured = self.pressures.drop(part.span, part.subject, Evidence.SENSOR)
            return measured if measured.known else by_sheet
        dp = self.pressures.drop(part.span, part.subject)
        if f"curve:{part.subject}" in dp.sources:
            whole = self.pressures.drop(part.branch.span, part.branch.name)
            if not whole.known or whole.rests_on("curve:"):
                return dp
            return dp.provided(whole - dp, -0.5, "its curve asks for more Δp than its circuit has")
        if not (dp.rests_on("sheet:") or dp.rests_on("curve:")):
            return dp
        return dp.at_least(0.0).provided(dp, -CLEAR_OF_ZERO, "the other resistances take more Δp than there is")

    def dp_over(self, branch: Branch, what: str) -> Formula:
        """A circuit's or the substation's. A file with no exchanger may list a valve alone, and leave the rest out."""
        dp = self.pressures.drop(branch.span, what)
        elements = self.network.parts
        from_elements = all(source.partition(":")[2].rpartition(".")[0] in elements for source in dp.sources)
        if from_elements and not any(part.element.gives_off_heat for part in elements.values()):
            return dp + self.graph.figure(0.0, 0.0, "assumed:no other element")
        return dp

    def dp_open(self, part: Part, flow: Formula | None = None) -> Formula:
        kvs, density = self.resistances.kvs(part), self.temperatures.density_at(part)
        return valves.pressure_drop(flow or self.flows.at(part), kvs, density)

    def rest_dp(self, branch: Branch, valve: Part | None, without_sheet: bool = False) -> Formula:
        """The drop over a branch less that over its valve."""
        inner = valve.span if valve else (branch.inlet, branch.inlet)
        what = f"the rest of {branch.name}"
        return self.pressures.around(branch.span, inner, what, branch.circuit if without_sheet else None)


def actual_kv(flow: Formula, dp: Formula, density: Formula, designs: list[str]) -> Formula:
    """Unknown where it would only hand back a curve, or the figures of the sheet that it is to be compared with."""
    kv = valves.flow_coefficient(flow, dp, density)
    curves = sorted(source.removeprefix("curve:") for source in kv.sources if source.startswith("curve:"))
    if curves:
        what = "the flow" if flow.rests_on("curve:") else "the Δp"
        return kv.graph.unknown(
            f"only the catalogue curve of {curves[0]} gives {what} here, and a Kv from a curve is no evidence: "
            f"it takes {'a flow meter' if what == 'the flow' else 'a Δp sensor, or the other resistances'}"
        )
    if designs and all(f"sheet:{subject}" in kv.sources for subject in designs):
        return kv.graph.unknown("no sensor shows its Δp, and the sheet's own figure is no evidence")
    if dp is kv.graph.zero:
        return kv.graph.unknown("it drops no pressure")
    return kv.provided(flow, CLEAR_OF_ZERO, NO_FLOW).provided(dp, CLEAR_OF_ZERO, _NO_DROP)


def _velocity(plant: Plant, part: Part, flow: Formula) -> Formula:
    """In a pair, that of the faster valve."""
    element, second = part.element, part.element.second_valve
    bore = element.bore or element.dn
    if bore is None:
        return plant.context.stated(None, f"the dn or the bore of {part.subject}")
    if second is None:
        return valves.velocity(flow, bore)
    kvs = plant.resistances.expected_kvs(part)
    per_kv = flow / plant.resistances.expected_kv(part)
    first = valves.velocity(per_kv * kvs[0], bore)
    return first if second.dn is None else first.larger(valves.velocity(per_kv * kvs[-1], second.dn))


def element_formulas(plant: Plant, part: Part) -> dict[str, Formula]:
    context, element = plant.context, part.element
    flow, dp, temperature = plant.flows.at(part), plant.dp(part), plant.temperatures.at(part)
    inlet, vapour = plant.pressures.absolute(part.inlet), temperature.through(water.vapour_pressure)
    formulas = {
        "flow": flow,
        "dp": dp,
        "velocity": _velocity(plant, part, flow),
        "temperature": temperature,
        "inlet_pressure": inlet,
        "outlet_pressure": plant.pressures.absolute(part.outlet),
        "vapour_pressure": vapour,
    }
    driving_dp = dp
    if element.fl is not None and element.throttles:
        formulas["choked_dp"] = valves.choked_dp(element.fl, inlet, vapour)
        driving_dp = dp.smaller(formulas["choked_dp"]) if inlet.known else dp
    formulas["kv"] = kv = actual_kv(flow, driving_dp, plant.temperatures.density_at(part), [part.subject])
    if not element.throttles:
        if f"sheet:{part.subject}" not in flow.sources:
            formulas["dp_expected"] = plant.resistances.drop(part, flow)
        return formulas

    if element.z is None:
        formulas["cavitation_onset"] = context.stated(None, f"the z of {part.subject}")
    else:
        formulas["cavitation_onset"] = valves.cavitation_onset(element.z, inlet, vapour)
    formulas["cavitation_margin"] = formulas["cavitation_onset"] - dp
    formulas["dp_open"] = plant.dp_open(part)
    kvs = element.total_kvs
    formulas["opening"] = (
        kv * plant.graph.figure(1 / kvs, 0.0, f"sheet:{part.subject}") if kvs else plant.resistances.kvs(part)
    )
    if element.is_control_valve:
        formulas["position"] = plant.resistances.position(part)
        formulas["kv_expected"] = plant.resistances.expected_kv(part)
    return formulas


def circuit_formulas(plant: Plant, branch: Branch) -> dict[str, Formula]:
    parts, valve = plant.network.parts_of(branch.name), plant.network.valve_of(branch.name)
    flow, dp = plant.flows.at_supply(branch), plant.dp_over(branch, branch.name)
    density = plant.temperatures.density_in((branch.circuit, SUPPLY))
    by_sheet = {part: plant.resistances.drop(part, plant.flows.at(part)) for part in parts if part is not valve}
    designs = [] if valve else [part.subject for part, drop in by_sheet.items() if drop is not plant.graph.zero]
    formulas = {"flow": flow, "dp": dp, "kv": actual_kv(flow, dp, density, designs)}
    if not any(f"sheet:{part.subject}" in flow.sources for part in parts):
        formulas["rest_dp"] = plant.rest_dp(branch, valve, without_sheet=True)
        formulas["rest_dp_expected"] = plant.graph.total(by_sheet.values())
    return formulas
