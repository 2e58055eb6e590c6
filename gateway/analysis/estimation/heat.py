"""Powers and temperatures of the substation and its circuits."""

from gateway.analysis.estimation.context import CLEAR_OF_ZERO, Context
from gateway.analysis.estimation.flows import SECONDS_PER_HOUR, Flows
from gateway.analysis.estimation.formula import Formula
from gateway.analysis.estimation.network import RETURN, SUPPLY, Branch
from gateway.analysis.estimation.temperatures import Temperatures
from gateway.hydraulics import water


def heat_formulas(context: Context, temperatures: Temperatures, flows: Flows) -> dict[str, Formula]:
    """What is not sensed for one branch follows from the others, as mass and heat both add up."""
    graph, trunk, circuits = context.graph, context.network.trunk, list(context.network.circuits.values())
    prefixes = {trunk: "", **{branch: f"{branch.name}." for branch in circuits}}

    def own_power(branch: Branch) -> Formula:
        carried = flows.mass(branch) * temperatures.enthalpy_drop(branch.circuit) / SECONDS_PER_HOUR
        sensed = context.sensor(f"{prefixes[branch]}power")
        return sensed if sensed.known else carried

    own = {branch: own_power(branch) for branch in prefixes}
    formulas = {}
    for branch, prefix in prefixes.items():
        others = graph.total(own[circuit] for circuit in circuits if circuit is not branch)
        power = own[branch].otherwise(others if branch is trunk else own[trunk] - others)
        mass, supply = flows.mass(branch), temperatures.sensed((branch.circuit, SUPPLY))
        enthalpy = supply.through(water.enthalpy) - SECONDS_PER_HOUR * power / mass
        by_balance = enthalpy.through(water.temperature_at_enthalpy).provided(
            mass, 2 * CLEAR_OF_ZERO, "flow is too small to tell its temperature from the heat balance"
        )
        formulas[f"{prefix}power"] = power
        formulas[f"{prefix}return_temperature"] = temperatures.sensed((branch.circuit, RETURN)).otherwise(by_balance)
    formulas["supply_temperature"] = temperatures.sensed((None, SUPPLY))
    formulas["delta_t"] = formulas["supply_temperature"] - formulas["return_temperature"]
    return formulas
