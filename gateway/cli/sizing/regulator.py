"""`kvwatch size regulator`."""

import argparse
from dataclasses import replace

from gateway.cli.sizing import options
from gateway.errors import KvwatchError
from gateway.hydraulics.water import ATMOSPHERE
from gateway.site.catalogue_model import Function, Mounting
from gateway.site.plant import ElementKind, Substation
from gateway.sizing.paper import UNKNOWN, given
from gateway.sizing.selection.duty import Duty
from gateway.sizing.selection.from_site import regulator_duties
from gateway.sizing.selection.regulators import Wishes, select_regulator
from gateway.sizing.selection.result import Offer, Selection, Step

EXAMPLES = """\
kvwatch size regulator --series ZSN5 --flow 12 m3/h --available-dp 450 kPa --setpoint 60 kPa
kvwatch size regulator --series ZSN --flow 32 m3/h --available-dp 4 bar --setpoint 1,8 bar \\
    --limiter-dp 50 kPa --mounting return
kvwatch size regulator --series RD 122 D --flow 12 m3/h --available-dp 110 kPa \\
    --valve-dp 30 kPa --appliance-dp 20 kPa --pipework-dp 10 kPa
kvwatch size regulator --series ZSN1 --flow 8 m3/h --inlet-pressure 6 bar g --outlet-pressure 1.5 bar g
kvwatch size regulator --site site.yaml"""

_HOLDS = (Function.DP, Function.FLOW, Function.DOWNSTREAM_PRESSURE, Function.UPSTREAM_PRESSURE, Function.BYPASS_DP)
_SETPOINT_PARTS = ("valve_dp", "appliance_dp", "pipework_dp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_flow_options(parser)
    options.add(parser, "--available-dp", options.dp, "what the network gives the regulator and all it serves")
    options.add(parser, "--setpoint", options.dp, "the Δp to hold; for a flow regulator, what the plant drops")
    for part, what in zip(_SETPOINT_PARTS, ("control valve's", "appliance's", "pipework's"), strict=True):
        options.add(parser, options.flag(part), options.dp_or_zero, f"the {what} part, instead of --setpoint")
    options.add(parser, "--limiter-dp", options.dp_or_zero, "the flow limiter's drop; 0 for a regulator without one")
    parser.add_argument("--limit-flow", action="store_true", help="only regulators with a flow limit to set")
    holds = [function.replace("_", "-") for function in _HOLDS]
    parser.add_argument(
        "--holds", choices=holds, metavar="WHAT", help=f"{', '.join(holds)}; by default the series', or dp"
    )
    parser.add_argument("--mounting", choices=("supply", "return"), help="the line it goes in")
    parser.add_argument("--connection", choices=("threaded", "flanged", "welded"))
    options.add(parser, "--impulse-line", options.in_units(m=1, cm=0.01, mm=0.001), "its length, for the order code")
    options.add_cavitation_options(parser)
    options.add(parser, "--outlet-pressure", options.pressure, "for a regulator that holds a pressure")
    options.add_site_options(parser, circuit=False)
    options.add_catalogue_options(parser)


def select(arguments: argparse.Namespace) -> Selection:
    choices = {
        "connection": arguments.connection,
        "impulse_line": arguments.impulse_line and f"{arguments.impulse_line:g} m",
    }
    stated = {option: choice for option, choice in choices.items() if choice}
    wishes = Wishes(arguments.mounting, arguments.limiter_dp, arguments.limit_flow, stated)
    substation = options.substation_of(
        arguments, ("available_dp", "setpoint", "outlet_pressure", "holds", *_SETPOINT_PARTS)
    )
    if substation is not None:
        return _for_site(arguments, substation, wishes)
    function, offers = _offers(arguments)
    flow = options.design_flow(arguments)
    in_line = arguments.return_temperature if arguments.mounting == "return" else arguments.supply_temperature
    duty = Duty(
        flow.value,
        inlet_pressure=given(arguments.inlet_pressure),
        temperature=given(in_line if arguments.temperature is None else arguments.temperature),
        z=given(arguments.z),
    )
    holds_pressure = function in (Function.DOWNSTREAM_PRESSURE, Function.UPSTREAM_PRESSURE)
    duty, working = (_pressure_duty if holds_pressure else _dp_duty)(arguments, function, duty)
    return select_regulator(offers, [duty], wishes, [flow, *working])


def _offers(arguments: argparse.Namespace) -> tuple[Function, list[Offer]]:
    offers = options.offers(arguments, *([Function(arguments.holds.replace("-", "_"))] if arguments.holds else _HOLDS))
    function = next((f for f in _HOLDS if any(offer.series.function is f for offer in offers)), Function.DP)
    return function, [offer for offer in offers if offer.series.function is function]


def _dp_duty(arguments: argparse.Namespace, function: Function, duty: Duty) -> tuple[Duty, list[Step]]:
    options.refuse(arguments, ("outlet_pressure",), "unless it --holds downstream-pressure or upstream-pressure")
    parts = [part for name in _SETPOINT_PARTS if (part := getattr(arguments, name)) is not None]
    if parts:
        options.refuse(arguments, ("setpoint",), "together with its parts")
    setpoint = sum(parts) or options.need(arguments, "setpoint", ", or --valve-dp, --appliance-dp and --pipework-dp")
    working = [Step("setpoint", setpoint, "kPa", " + ".join(f"{part:g}" for part in parts))]
    if function is Function.BYPASS_DP:
        options.refuse(arguments, ("available_dp",), "for a bypass, which stands across the Δp that it holds")
        return replace(duty, dp=setpoint, shut_dp=setpoint, setpoint=setpoint), working
    available = options.need(arguments, "available_dp")
    if available <= setpoint:
        raise KvwatchError(
            f"--available-dp of {available:g} kPa leaves the regulator nothing over the {setpoint:g} kPa held"
        )
    working += [
        Step("available_dp", available, "kPa"),
        Step("dp_left", available - setpoint, "kPa", "available − setpoint"),
    ]
    return replace(duty, dp=available - setpoint, shut_dp=available, setpoint=setpoint), working


def _pressure_duty(arguments: argparse.Namespace, function: Function, duty: Duty) -> tuple[Duty, list[Step]]:
    why = "for a regulator that holds a pressure; give --inlet-pressure and --outlet-pressure"
    options.refuse(arguments, ("available_dp", "setpoint", *_SETPOINT_PARTS), why)
    inlet, outlet = options.need(arguments, "inlet_pressure"), options.need(arguments, "outlet_pressure")
    if outlet >= inlet:
        raise KvwatchError("--outlet-pressure must be under --inlet-pressure")
    held, end = (outlet, "outlet") if function is Function.DOWNSTREAM_PRESSURE else (inlet, "inlet")
    working = [
        Step("setpoint", held - ATMOSPHERE, "kPa g", f"the {end} pressure"),
        Step("dp_left", inlet - outlet, "kPa", "inlet − outlet"),
    ]
    return replace(duty, dp=inlet - outlet, shut_dp=UNKNOWN, setpoint=held - ATMOSPHERE), working


def _for_site(arguments: argparse.Namespace, substation: Substation, wishes: Wishes) -> Selection:
    regulator = substation.regulator
    mounting: Mounting = wishes.mounting or "supply"
    if regulator is not None:
        mounting = "return" if regulator in substation.return_line else "supply"
        if wishes.mounting not in (None, mounting):
            raise KvwatchError(f"--mounting: the site file has its regulator on the {mounting}; move it there")
        limiter_dp = regulator.limiter_dp if wishes.limiter_dp is None else wishes.limiter_dp
        wishes = replace(
            wishes, limiter_dp=limiter_dp, limits_flow=wishes.limits_flow or regulator.flow_limit is not None
        )
    holds_flow = regulator is not None and regulator.kind is ElementKind.FLOW_REGULATOR
    duties = regulator_duties(substation, on_return=mounting == "return")
    working = [
        step
        for duty in duties
        for step in (
            duty.step("flow", duty.flow, "m3/h"),
            duty.step("setpoint", duty.setpoint, "kPa", "the controlled Δp"),
            duty.step("available_dp", duty.shut_dp, "kPa"),
            duty.step("dp_left", duty.dp, "kPa", "available − setpoint − the lines outside the controlled section"),
        )
    ]
    offers = options.offers(arguments, Function.FLOW if holds_flow else Function.DP)
    return select_regulator(offers, duties, replace(wishes, mounting=mounting), working)
