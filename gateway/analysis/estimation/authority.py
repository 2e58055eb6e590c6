"""A control valve's two authorities."""

from gateway.analysis.estimation.context import CLEAR_OF_ZERO
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import SUPPLY, Branch, Part, Span
from gateway.analysis.estimation.parts import NO_FLOW, Plant
from gateway.site.plant import ElementKind

_WIDE_OPEN = 95.0
_CLEAR_SECTION = 3.0


def _variable_section(plant: Plant, valve: Part) -> Span:
    """Where the flow varies with this valve: between a three-port valve's bypass ends, or the controlled section."""
    network = plant.network
    return network.controlled if valve.branch in network.circuits.values() else valve.branch.span


def _over_shut_valve(plant: Plant, valve: Part) -> Span:
    """A flow regulator stands open when the valves shut, and so hands them the network's Δp."""
    network = plant.network
    holds_flow = network.regulator is not None and network.regulator.element.kind is ElementKind.FLOW_REGULATOR
    return (
        network.trunk.span
        if holds_flow and valve.branch in network.circuits.values()
        else _variable_section(plant, valve)
    )


def _to_design_flow(plant: Plant, branch: Branch) -> Formula:
    """The factor that scales a drop in this branch to its design flow, or 1 where there is none."""
    design_flow = plant.context.design_flow(branch.circuit)
    if design_flow is None:
        return plant.graph.one
    flow = plant.flows.at_supply(branch)
    return ((design_flow * flow**-1) ** 2).provided(flow, CLEAR_OF_ZERO, NO_FLOW)


def _rest_at_design_flow(plant: Plant, valve: Part, section: Span) -> Formula:
    network, branch = plant.network, valve.branch
    own_scale = _to_design_flow(plant, branch)
    if section == branch.span:
        return plant.rest_dp(branch, valve) * own_scale
    # Without a design flow for the circuit, its drops stand at the present flow, and so must the shared ones.
    shared_scale = own_scale if own_scale is plant.graph.one else _to_design_flow(plant, network.trunk)
    shared = plant.pressures.around(section, network.header, "the lines")
    rest = plant.rest_dp(branch, valve) * own_scale + (shared if shared is plant.graph.zero else shared * shared_scale)
    if len(network.circuits) > 1 and own_scale is not plant.graph.one:
        return rest
    return rest.otherwise(plant.pressures.around(section, valve.span, f"all but {valve.subject}") * own_scale)


def authority_formulas(plant: Plant, valve: Part) -> dict[str, Formula]:
    section, flow = _variable_section(plant, valve), plant.flows.at(valve)
    design_flow = plant.context.design_flow(valve.branch.circuit)
    if design_flow is None:
        dp_open = plant.dp_open(valve).provided(flow, CLEAR_OF_ZERO, NO_FLOW)
        reason = "the site file gives no design flow, so it is known only while the valve is wide open"
        dp_open_at_full_flow = dp_open.provided(plant.resistances.position(valve) - _WIDE_OPEN, 0.0, reason)
        dp_open_at_full_flow = dp_open_at_full_flow.explained(dp_open.unknown or reason)
    else:
        supply_density = plant.temperatures.density_in((valve.branch.circuit, SUPPLY))
        at_valve = plant.graph.constant(design_flow) * supply_density / plant.temperatures.density_at(valve)
        dp_open = dp_open_at_full_flow = plant.dp_open(valve, at_valve)

    whole = dp_open + _rest_at_design_flow(plant, valve, section).at_least(0.0)
    authority = (dp_open / whole).provided(
        whole, _CLEAR_SECTION, "at this flow the drop over the rest of the circuit is lost in the sensors' error"
    )
    over_shut_valve = plant.pressures.drop(_over_shut_valve(plant, valve), "the shut valve")
    effective = (dp_open_at_full_flow / over_shut_valve).at_most(1.0)
    return {
        "authority": authority,
        "effective_authority": effective.provided(over_shut_valve, CLEAR_OF_ZERO, "Δp is too small to tell from zero"),
    }
