"""`kvwatch size`: selects a part and shows its working."""

import argparse
import json
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gateway.cli.sizing import around_valve, options, regulator, valves
from gateway.cli.sizing.selection_text import catalogue_lines, selection_lines
from gateway.site.catalogue_model import Catalogue
from gateway.sizing.selection.result import Selection


class Part(NamedTuple):
    summary: str
    examples: str
    add_arguments: Callable[[argparse.ArgumentParser], None]
    select: Callable[[argparse.Namespace], Selection]


PARTS = {
    "regulator": Part(
        "a self-acting regulator: POLNA ZSN and ZSG, LDM RD 122, Danfoss AVPQ",
        regulator.EXAMPLES, regulator.add_arguments, regulator.select,
    ),
    "valve": Part(
        "a two-port or three-port control valve, or two in parallel",
        valves.VALVE_EXAMPLES, valves.add_valve_arguments, valves.select_valve,
    ),
    "rotary": Part(
        "a rotary mixing valve",
        valves.ROTARY_EXAMPLES, valves.add_rotary_arguments, valves.select_rotary,
    ),
    "fixed-bypass": Part(
        "a mixing valve beside a fixed bypass, as for floor heating",
        valves.FIXED_BYPASS_EXAMPLES, valves.add_mixing_arguments, valves.select_fixed_bypass,
    ),
    "injection": Part(
        "the three-port valve of an injection circuit",
        valves.INJECTION_EXAMPLES, valves.add_mixing_arguments, valves.select_injection,
    ),
    "steam": Part(
        "a valve for saturated or superheated steam",
        valves.STEAM_EXAMPLES, valves.add_steam_arguments, valves.select_steam,
    ),
    "manifold": Part(
        "whether a manifold needs a primary pump, and its bypass",
        around_valve.MANIFOLD_EXAMPLES, around_valve.add_manifold_arguments, around_valve.select_manifold,
    ),
    "recycle-pump": Part(
        "the pump that keeps a boiler's return warm",
        around_valve.RECYCLE_PUMP_EXAMPLES, around_valve.add_recycle_pump_arguments, around_valve.select_recycle_pump,
    ),
    "transit-time": Part(
        "an unmetered flow, from the time that a hot front takes",
        around_valve.TRANSIT_TIME_EXAMPLES, around_valve.add_transit_time_arguments, around_valve.select_transit_time,
    ),
}  # fmt: skip
_USAGE = """\
Give each quantity with its unit: 12 m3/h, 3,3l/s, "4.5 bar", 6 bar g, 70 C.
Exits 0 with a result, 1 if nothing fits, and 2 on a mistake."""


def _epilog(examples: str) -> str:
    return f"examples:\n{textwrap.indent(examples, '  ')}\n\n{_USAGE}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = options.Formatter
    parser.epilog = _epilog(
        "\n".join(PARTS[name].examples.splitlines()[0] for name in ("regulator", "valve", "steam"))
        + "\nkvwatch size valve --site site.yaml --circuit heating\nkvwatch size regulator --help"
    )
    parts = parser.add_subparsers(metavar="PART", dest="part", required=True)
    for name, part in PARTS.items():
        command = parts.add_parser(
            name,
            help=part.summary,
            description=part.summary,
            epilog=_epilog(part.examples),
            formatter_class=options.Formatter,
        )
        part.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print JSON")
    listing = parts.add_parser("catalogues", help="list the models, or print the schema of a catalogue file")
    options.add_catalogue_options(listing, series=False)
    listing.add_argument("--site", type=Path, metavar="FILE", help="also those beside this site file")
    listing.add_argument("--schema", action="store_true", help="print the JSON Schema of a catalogue file")


def run(arguments: argparse.Namespace) -> int:
    if arguments.part == "catalogues":
        if arguments.schema:
            print(json.dumps(Catalogue.model_json_schema(), indent=2))
        else:
            print("\n".join(catalogue_lines(options.catalogues(arguments))))
        return 0
    selection = PARTS[arguments.part].select(arguments)
    if arguments.json:
        print(json.dumps(selection.as_json(), indent=2, allow_nan=False))
    else:
        print("\n".join(selection_lines(selection)))
    return 1 if selection.obstacles else 0
