"""`kvwatch size manifold`, `recycle-pump` and `transit-time`."""

import argparse
import math

from gateway.cli.sizing import options
from gateway.errors import KvwatchError
from gateway.sizing.paper import given
from gateway.sizing.selection import around_valve
from gateway.sizing.selection.result import Selection

MANIFOLD_EXAMPLES = "kvwatch size manifold --source-dp 9 kPa --pump-head 3 m WG --flow 24 m3/h"
RECYCLE_PUMP_EXAMPLES = """\
kvwatch size recycle-pump --load 300 kW --boiler-temperature 90 C --least-return 55 C \\
    --design-flow 12.9 m3/h --design-dp 8 kPa --branch-dp 5 kPa"""
TRANSIT_TIME_EXAMPLES = """\
kvwatch size transit-time --length 4 m --time 7 s --content 5.14 l/m
kvwatch size transit-time --length 4 m --time 7 s --bore 80.9 mm"""


def add_manifold_arguments(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "--source-dp", options.dp, "what the heat source and the manifold drop together", required=True)
    options.add(parser, "--pump-head", options.dp, "of the weakest zone pump", required=True)
    options.add(parser, "--flow", options.volume_flow, "of all zones, to size a primary pump and a bypass")


def select_manifold(arguments: argparse.Namespace) -> Selection:
    return around_valve.manifold(arguments.source_dp, arguments.pump_head, given(arguments.flow))


def add_recycle_pump_arguments(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "--load", options.power, "the boiler's output", required=True)
    options.add(parser, "--boiler-temperature", options.temperature, "at its outlet", required=True)
    options.add(parser, "--least-return", options.temperature, "the coldest return that it stands", required=True)
    options.add(parser, "--design-flow", options.volume_flow, "of the boiler circuit; for the head")
    options.add(parser, "--design-dp", options.dp, "what the boiler circuit drops at that flow")
    options.add(parser, "--branch-dp", options.dp_or_zero, "what the pump's own branch drops")


def select_recycle_pump(arguments: argparse.Namespace) -> Selection:
    rise = arguments.boiler_temperature - arguments.least_return
    if rise < 0.01:
        raise KvwatchError("--least-return must be under --boiler-temperature")
    head_options = (arguments.design_flow, arguments.design_dp, arguments.branch_dp)
    if any(option is not None for option in head_options):
        options.need(arguments, "design_flow", " for the head")
        options.need(arguments, "design_dp", " for the head")
    design_flow, design_dp, branch_dp = head_options
    return around_valve.recycle_pump(arguments.load, rise, given(design_flow), given(design_dp), branch_dp or 0.0)


def add_transit_time_arguments(parser: argparse.ArgumentParser) -> None:
    metres = options.in_units(m=1, cm=0.01, mm=0.001)
    options.add(parser, "--length", metres, "between the two places where the front is seen", required=True)
    options.add(parser, "--time", options.duration, "that the front takes", required=True)
    options.add(parser, "--content", options.in_units(l_m=1, dm3_m=1), "of the pipe, such as 5.14 l/m")
    options.add(parser, "--bore", metres, "its inner diameter, instead of --content")


def select_transit_time(arguments: argparse.Namespace) -> Selection:
    if arguments.bore is None:
        content = options.need(arguments, "content", " or --bore")
    else:
        options.refuse(arguments, ("content",), "together with --bore")
        content = 1000 * math.pi / 4 * arguments.bore**2
    return around_valve.transit_flow(arguments.length, arguments.time, content)
