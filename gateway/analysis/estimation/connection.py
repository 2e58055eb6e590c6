"""What the substation has from the network, what it needs at its present load, and the regulator's limits."""

from collections.abc import Mapping
from functools import reduce

from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import SUPPLY, Branch, Part
from gateway.analysis.estimation.parts import Plant
from gateway.hydraulics import valves
from gateway.site import design
from gateway.site.plant import ElementKind
from gateway.sizing.standard import LEAST_REGULATOR_OPENING


def _least_dp_of(plant: Plant, circuit: Branch) -> Formula:
    """What a circuit would drop at its present flow with its valve wide open."""
    valve = plant.network.valve_of(circuit.name)
    if valve is None:
        return plant.pressures.drop(circuit.span, circuit.name)
    return plant.dp_open(valve) + plant.rest_dp(circuit, valve).at_least(0.0)


def _outside_drop(plant: Plant, regulator: Part) -> Formula:
    """Over the lines outside the controlled section, but for the regulator and its limiter."""
    network = plant.network
    (start, end), (first, last) = network.trunk.span, network.controlled
    if regulator.zone[1] == SUPPLY:
        return plant.pressures.around((start, end), (regulator.inlet, last), "the lines")
    return plant.pressures.around((start, end), (first, regulator.outlet), "the lines")


def _outside_drop_at(plant: Plant, mass: Formula) -> Formula:
    inside = {element.name for side in design.controlled_elements(plant.context.substation) for element in side}
    return plant.graph.total(
        plant.resistances.drop(part, mass / plant.temperatures.density_at(part))
        for part in plant.network.trunk.parts
        if part.subject not in inside and not part.element.is_regulator
    )


def _opening_dp_limit(plant: Plant, regulator: Part, held_dp: Formula) -> Formula:
    """At the design flow that goes with the regulator's setting, since every regulator is nearly shut at low load."""
    context, element = plant.context, regulator.element
    design_flow = design.connection_flow(context.substation, context.situation.setting_season) or None
    mass = context.stated(design_flow, "a design flow") * plant.temperatures.density_in((None, SUPPLY))
    density = plant.temperatures.density_at(regulator)
    flow = mass / density
    kvs = context.stated(element.kvs, f"the kvs of {regulator.subject}")
    nearly_shut = valves.pressure_drop(flow, LEAST_REGULATOR_OPENING * kvs, density)
    return nearly_shut + plant.pressures.limiter_drop(regulator, flow) + held_dp + _outside_drop_at(plant, mass)


def connection_formulas(
    plant: Plant, elements: Mapping[str, Formula], sheet: Mapping[str, float]
) -> dict[str, Formula]:
    """`elements` holds the elements' formulas, and `sheet` the design figures that go with the regulator's setting."""
    context, network, pressures, regulator = plant.context, plant.network, plant.pressures, plant.network.regulator
    available = plant.dp_over(network.trunk, "the substation")
    hardest = reduce(Formula.larger, [_least_dp_of(plant, circuit) for circuit in network.circuits.values()])
    least_controlled = hardest + pressures.around(network.controlled, network.header, "the lines")
    formulas = {"flow": plant.flows.at_supply(network.trunk), "available_dp": available}

    metered = [plant.flows.metered[branch] for branch in network.circuits.values() if branch in plant.flows.metered]
    if metered and network.trunk in plant.flows.metered:
        imbalance = plant.flows.metered[network.trunk] - plant.graph.total(metered)
        formulas["flow_imbalance"] = imbalance / plant.temperatures.density_in((None, SUPPLY))

    if regulator is None:
        absent = plant.graph.unknown("there is no regulator")
        sensed = context.sensor("controlled_dp")
        formulas.update(controlled_dp=absent.otherwise(sensed), required_setpoint=absent)
        formulas.update(least_dp=least_controlled, required_dp=least_controlled)
        return formulas | {"dp_headroom": available - least_controlled}

    name = regulator.subject
    controlled = pressures.drop(network.controlled, "the controlled section")
    limiter = pressures.limiter_drop(regulator, plant.flows.at(regulator))
    beside = limiter + _outside_drop(plant, regulator)
    least = least_controlled + beside + plant.dp_open(regulator)
    setpoint = context.input("setting:setpoint", f"the site file does not give the setpoint of {name}")
    if regulator.element.kind is ElementKind.DP_REGULATOR:
        held_now = held_at_design = setpoint.otherwise(controlled)
        required = held_now + beside + plant.dp_open(regulator)
    else:
        held_now, required = controlled, least
        held_at_design = context.stated(sheet.get("required_setpoint"), "all the resistances of the circuits")
    return formulas | {
        "controlled_dp": controlled,
        "required_setpoint": least_controlled,
        "least_dp": least,
        "required_dp": required,
        "dp_headroom": available - least,
        f"{name}.setpoint": setpoint,
        f"{name}.flow_limit": context.input("setting:flow_limit", f"the site file does not give {name}'s flow_limit"),
        f"{name}.limiter_dp": limiter if regulator.element.limiter_dp else plant.graph.unknown("it has no limiter_dp"),
        f"{name}.cavitation_dp_limit": elements[f"{name}.cavitation_onset"] + held_now + beside,
        f"{name}.opening_dp_limit": _opening_dp_limit(plant, regulator, held_at_design),
    }
