"""A plant's true values, under the names that the gateway gives its own."""

import math

from gateway.hydraulics import water
from gateway.simulator.consumer import Consumer
from gateway.simulator.parts import Part
from gateway.simulator.plant import Plant
from gateway.site.plant import ElementKind


def true_values(plant: Plant) -> dict[str, float]:
    network = plant.network
    network.trace()
    supply, back = network.supply, network.back
    values = {
        "flow": supply.volume,
        "power": network.power(),
        "delta_t": supply.temperature - back.temperature,
        "supply_temperature": supply.temperature,
        "return_temperature": back.temperature,
        "outdoor_temperature": plant.weather.outdoor,
        "supply_pressure": network.supply_pressure,
        "return_pressure": network.supply_pressure - network.available_dp,
        "available_dp": network.available_dp,
        "controlled_dp": network.controlled_dp,
    }
    owners = {name: _of_circuit(plant, consumer) for name, consumer in plant.consumers.items()}
    owners |= {subject: _of_part(part) for subject, part in network.parts.items()}
    for consumer in plant.consumers.values():
        if valve := consumer.branch.valve:
            owners[valve.subject] |= _of_valve(plant, consumer, valve)
    if regulator := network.regulator:
        owners[regulator.part.subject] |= {
            "limiter_dp": regulator.part.limiter_dp,
            "setpoint": regulator.setpoint,
            "flow_limit": regulator.flow_limit.volume(regulator.part.stream.density),
        }
    values |= {f"{owner}.{name}": value for owner, own in owners.items() for name, value in own.items()}
    return {name: value for name, value in values.items() if math.isfinite(value)}


def _of_circuit(plant: Plant, consumer: Consumer) -> dict[str, float]:
    branch = consumer.branch
    return {
        "flow": branch.inlet.volume,
        "dp": branch.dp,
        "kv": branch.conductance * math.sqrt(0.1 / branch.inlet.density),
        "power": plant.network.power(branch),
        "return_temperature": branch.outlet.temperature,
        "secondary_supply_temperature": consumer.secondary_supply,
        "secondary_return_temperature": consumer.secondary_return,
        "setpoint": consumer.setpoint,
    }


def _of_part(part: Part) -> dict[str, float]:
    element, stream = part.element, part.stream
    values = {
        "flow": stream.volume,
        "dp": part.dp,
        "kv": part.kv,
        "temperature": stream.temperature,
        "inlet_pressure": part.inlet_pressure,
        "outlet_pressure": part.outlet_pressure,
    }
    if bore := element.bore or element.dn:
        values["velocity"] = _velocity(stream.volume, bore)
    if element.throttles:
        values["opening"] = part.kv / part.sheet_kv
        values["dp_open"] = _drop(part, stream.mass, part.sheet_kv)
        if element.z is not None:
            above_boiling = part.inlet_pressure - water.vapour_pressure(stream.temperature)
            values["cavitation_margin"] = element.z * above_boiling - part.dp
    return values


def _of_valve(plant: Plant, consumer: Consumer, valve: Part) -> dict[str, float]:
    assert consumer.curve is not None
    network, branch = plant.network, consumer.branch
    density = network.supply.density
    own_mass = density * plant.design.flow(branch.name, plant.season) or branch.inlet.mass
    shared_mass = density * plant.design.flow(None, plant.season) or network.supply.mass
    dp_open = _drop(valve, own_mass, valve.sheet_kv)
    rest = sum(_drop(part, own_mass, part.kv) for part in branch.parts if part is not valve)
    rest += sum(_drop(part, shared_mass, part.kv) for part in network.inside)
    return _velocity_in_pair(consumer, valve) | {
        "position": 100.0 * consumer.position,
        "command": 100.0 * consumer.command,
        "kv_expected": valve.sheet_kv * consumer.curve.share(consumer.position),
        "authority": dp_open / (dp_open + rest),
        "effective_authority": _effective_authority(plant, consumer, dp_open),
    }


def _effective_authority(plant: Plant, consumer: Consumer, dp_open: float) -> float:
    """Against the Δp that the shut valve would see."""
    branch, regulator = consumer.branch, plant.substation.regulator
    if branch.has_bypass:
        spanned = sum(part.dp for part in branch.parts if part.stream is branch.hot or part.stream is branch.cooled)
        return min(dp_open / spanned, 1.0)
    holds_no_dp = regulator is not None and regulator.kind is ElementKind.FLOW_REGULATOR
    return dp_open / (plant.network.available_dp if holds_no_dp else plant.network.controlled_dp)


def _velocity_in_pair(consumer: Consumer, valve: Part) -> dict[str, float]:
    """That of the faster of the two valves."""
    second, bore = valve.element.second_valve, valve.element.bore or valve.element.dn
    if consumer.curve is None or second is None or bore is None:
        return {}
    of_first, of_second = consumer.curve.shares_of_pair(consumer.position)
    flow_of_share = valve.stream.volume / (of_first + of_second or 1.0)
    return {"velocity": flow_of_share * max(_velocity(of_first, bore), _velocity(of_second, second.dn or bore))}


def _velocity(flow: float, bore: float) -> float:
    return flow / 3600 / (math.pi * (bore / 2000) ** 2)


def _drop(part: Part, mass: float, kv: float) -> float:
    return 0.1 * (mass / kv) ** 2 / part.stream.density
