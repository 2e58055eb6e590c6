"""`kvwatch size valve`, `rotary`, `fixed-bypass`, `injection` and `steam`."""

import argparse
import math

from gateway.cli.sizing import options
from gateway.cli.sizing.site_file import chosen
from gateway.errors import KvwatchError
from gateway.hydraulics import water
from gateway.site.catalogue_model import Function
from gateway.site.plant import Substation
from gateway.site.units import Kind, parse_quantity, split_quantity
from gateway.sizing.paper import given
from gateway.sizing.selection import steam, water_valves
from gateway.sizing.selection.duty import Duty
from gateway.sizing.selection.from_site import valve_duties
from gateway.sizing.selection.result import Selection, Step

VALVE_EXAMPLES = """\
kvwatch size valve --flow 1.06 m3/h --rest-dp 16 kPa --available-dp 34 kPa
kvwatch size valve --load 75 kW --delta-t 65 K --appliance plate-exchanger
kvwatch size valve --ports 3 --flow 4 m3/h --rest-dp 12 kPa
kvwatch size valve --pair --flow 20 m3/h --least-flow 200 l/h --rest-dp 25 kPa
kvwatch size valve --site site.yaml --circuit heating"""
ROTARY_EXAMPLES = """\
kvwatch size rotary --flow 37 m3/h
kvwatch size rotary --load 425 kW --delta-t 20 K"""
FIXED_BYPASS_EXAMPLES = """\
kvwatch size fixed-bypass --flow 20 m3/h --primary-temperature 80 C \\
    --supply-temperature 50 C --return-temperature 45 C --valve-flow 3 m3/h"""
INJECTION_EXAMPLES = """\
kvwatch size injection --load 60 kW --primary-temperature 90 C --supply-temperature 60 C --return-temperature 45 C"""
STEAM_EXAMPLES = """\
kvwatch size steam --flow 250 kg/h --inlet-pressure 6 bar abs --dp 1.5 bar
kvwatch size steam --load 500 kW --inlet-pressure 6 bar abs --dp 30 %
kvwatch size steam --flow 100 kg/h --inlet-pressure 2.8 bar abs --dp 0.8 bar --superheat 59 K"""

_HIGHEST_STEAM_PRESSURE = water.vapour_pressure(water.HIGHEST_TEMPERATURE)


def add_valve_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_flow_options(parser)
    options.add(parser, "--rest-dp", options.dp, "what the rest of the variable-flow section drops")
    appliances = list(water_valves.APPLIANCE_DP)
    help = f"to assume the rest: {', '.join(appliances)} (a shallow coil has one or two rows)"
    parser.add_argument("--appliance", choices=appliances, metavar="KIND", help=help)
    options.add(parser, "--available-dp", options.dp, "the Δp over the valve and the rest together, if that is fixed")
    options.add(parser, "--least-flow", options.volume_flow, "the smallest flow to control, to check against Kvr")
    parser.add_argument("--ports", type=int, choices=(2, 3), help="2 by default, or as in the site file")
    parser.add_argument("--pair", action="store_true", help="two valves in parallel, opened in sequence")
    options.add_cavitation_options(parser)
    options.add_site_options(parser, circuit=True)
    options.add_catalogue_options(parser)


def select_valve(arguments: argparse.Namespace) -> Selection:
    substation = options.substation_of(arguments, ("rest_dp", "available_dp", "appliance"))
    ports, pair = arguments.ports, arguments.pair
    if substation is None:
        duties, working = _valve_duty(arguments)
    else:
        name = chosen("circuit", arguments.circuit, list(substation.circuits))
        duties, working = _site_duties(substation, name)
        if valve := substation.circuits[name].valve:
            ports, pair = ports or valve.ports, pair or valve.second_valve is not None
    offers = options.offers(arguments, Function.THREE_PORT if ports == 3 else Function.TWO_PORT)
    return water_valves.select_seat_valve(offers, duties, working, given(arguments.least_flow), pair)


def _valve_duty(arguments: argparse.Namespace) -> tuple[list[Duty], list[Step]]:
    flow = options.design_flow(arguments)
    if arguments.rest_dp is not None:
        options.refuse(arguments, ("appliance",), "together with --rest-dp")
        rest = Step("rest_dp", arguments.rest_dp, "kPa")
    elif arguments.appliance:
        low, high = water_valves.APPLIANCE_DP[arguments.appliance]
        rest = Step("rest_dp", (low + high) / 2, "kPa", f"assumed: {low:g} to {high:g} is usual")
    else:
        rest = Step("rest_dp", water_valves.LEAST_ASSUMED_DP, "kPa", "assumed; better, give --rest-dp or --appliance")
    available = given(arguments.available_dp)
    duty = Duty(
        flow.value,
        dp=available - rest.value,
        shut_dp=available,
        rest_dp=rest.value,
        inlet_pressure=given(arguments.inlet_pressure),
        temperature=given(arguments.supply_temperature if arguments.temperature is None else arguments.temperature),
        z=given(arguments.z),
    )
    return [duty], [flow, rest, Step("dp_left", duty.dp, "kPa", "available − rest")]


def _site_duties(substation: Substation, circuit: str) -> tuple[list[Duty], list[Step]]:
    duties = valve_duties(substation, circuit)
    if any(math.isnan(duty.rest_dp) for duty in duties):
        raise KvwatchError(
            f"the drop of the rest of {circuit} is not known: give a kv or dp to each of its elements and the lines', "
            "or size it with --flow and --appliance"
        )
    working = [
        step
        for duty in duties
        for step in (
            duty.step("flow", duty.flow, "m3/h"),
            duty.step("rest_dp", duty.rest_dp, "kPa", "the rest of the variable-flow section"),
            duty.step("dp_left", duty.dp, "kPa", "for the valve, at design flow"),
        )
    ]
    return duties, working


def add_rotary_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_flow_options(parser)
    options.add_site_options(parser, circuit=True)
    options.add_catalogue_options(parser)


def select_rotary(arguments: argparse.Namespace) -> Selection:
    substation = options.substation_of(arguments, ())
    if substation is None:
        working = [options.design_flow(arguments, by_density=False)]
        duties = [Duty(working[0].value, temperature=given(arguments.supply_temperature))]
    else:
        duties = valve_duties(substation, chosen("circuit", arguments.circuit, list(substation.circuits)))
        working = [duty.step("flow", duty.flow, "m3/h") for duty in duties]
    offers = options.offers(arguments, Function.ROTARY)
    return water_valves.select_mixing_valve("Rotary mixing valve", offers, duties, working)


def add_mixing_arguments(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "--flow", options.flow, "of the circuit that is served")
    options.add(parser, "--load", options.power, "instead of --flow")
    options.add(parser, "--primary-temperature", options.temperature, "of the hot water that feeds it", required=True)
    options.add(parser, "--supply-temperature", options.temperature, "of the circuit, after mixing", required=True)
    options.add(parser, "--return-temperature", options.temperature, "of the circuit", required=True)
    options.add(parser, "--valve-flow", options.volume_flow, "size for this flow, such as the worked one rounded up")
    options.add_catalogue_options(parser)


def _select_mixing(title: str, function: Function, arguments: argparse.Namespace) -> Selection:
    flow = options.design_flow(arguments, by_density=False)._replace(name="circuit_flow")
    hot, supply = arguments.primary_temperature, arguments.supply_temperature
    if hot < supply:
        raise KvwatchError(f"--primary-temperature of {hot:g} °C cannot be mixed down to {supply:g} °C")
    if given(arguments.valve_flow) > flow.value:
        raise KvwatchError(f"--valve-flow is more than the circuit's whole flow of {flow.value:.3g} m³/h")
    flows = water_valves.mixing_flows(flow.value, hot, supply, arguments.return_temperature, arguments.valve_flow)
    duty = Duty(flows[0].value, temperature=hot)
    return water_valves.select_mixing_valve(title, options.offers(arguments, function), [duty], [flow, *flows])


def select_fixed_bypass(arguments: argparse.Namespace) -> Selection:
    return _select_mixing("Mixing valve with a fixed bypass", Function.ROTARY, arguments)


def select_injection(arguments: argparse.Namespace) -> Selection:
    return _select_mixing("Three-port valve of an injection circuit", Function.THREE_PORT, arguments)


def _drop_or_share(text: str) -> tuple[float, float]:
    """kPa, and a share of the inlet pressure; one of them is 0."""
    figure, unit = split_quantity(text) or (0.0, "")
    if unit != "%":
        return options.dp(text), 0.0
    if not 0.01 <= figure < 100:
        raise ValueError(f"'{text}' is not between 0 and 100 %")
    return 0.0, figure / 100


def _steam_temperature(text: str) -> float:
    figure, unit = parse_quantity(text, Kind.TEMPERATURE)
    return unit.to_inside(figure)


def add_steam_arguments(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "--flow", options.mass_flow, "such as 250 kg/h")
    options.add(parser, "--load", options.power, "instead of --flow")
    options.add(parser, "--inlet-pressure", options.pressure, "such as 6 bar abs", required=True)
    options.add(parser, "--dp", _drop_or_share, "a Δp, or a share of the absolute inlet pressure; 25 %% by default")
    options.add(parser, "--superheat", options.kelvins, "over saturation; none by default")
    options.add(parser, "--temperature", _steam_temperature, "of the steam, instead of --superheat")
    options.add_catalogue_options(parser)


def select_steam(arguments: argparse.Namespace) -> Selection:
    inlet = arguments.inlet_pressure
    if inlet > _HIGHEST_STEAM_PRESSURE:
        raise KvwatchError(f"--inlet-pressure is over the {_HIGHEST_STEAM_PRESSURE / 100:.0f} bar abs that this covers")
    if arguments.flow is None:
        flow = Step("flow", steam.STEAM_PER_KW * options.need(arguments, "load", " or --flow"), "kg/h", "1.6·kW")
    else:
        options.refuse(arguments, ("load",), "together with --flow")
        flow = Step("flow", arguments.flow, "kg/h")
    stated, share = arguments.dp or (0.0, sum(steam.DESIGN_DROP) / 2)
    dp = stated + share * inlet
    if dp >= inlet:
        raise KvwatchError(f"--dp of {dp:g} kPa is not under the inlet pressure of {inlet:g} kPa abs")
    saturation, superheat = steam.saturation_temperature(inlet), arguments.superheat or 0.0
    if arguments.temperature is not None:
        options.refuse(arguments, ("superheat",), "together with --temperature")
        superheat = max(arguments.temperature - saturation, 0.0)
        if arguments.temperature < saturation - 1:
            raise KvwatchError(
                f"--temperature: at this pressure water boils at {saturation:.1f} °C, so this is no steam"
            )
    working = [
        flow,
        Step("inlet_pressure", inlet, "kPa abs"),
        Step("saturation_temperature", saturation, "°C"),
        Step("superheat", superheat, "K"),
        Step("dp", dp, "kPa", f"{100 * dp / inlet:.0f} % of the inlet pressure"),
    ]
    return steam.select_steam_valve(
        options.offers(arguments, Function.STEAM), flow.value, inlet, dp, superheat, working
    )
