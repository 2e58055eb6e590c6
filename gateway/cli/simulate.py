"""`kvwatch simulate SITE`: serves a simulated substation, or writes it as a recording."""

import argparse
import asyncio
import math
import re
import signal
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gateway.errors import KvwatchError
from gateway.readings import iso_time
from gateway.simulator.faults import FAULT_KINDS, Fault, located
from gateway.simulator.recorder import record
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.simulator.surroundings import season_at
from gateway.site.loader import load_site
from gateway.site.units import parse_duration

_FAULT_FORM = "KIND[:SUBJECT][=SEVERITY][@FROM[..UNTIL]]"
_FAULT = re.compile(
    r"(?P<kind>\w+)(?::(?P<subject>[^=@]+))?(?:=(?P<severity>[^@]+))?(?:@(?P<start>.+?)(?:\.\.(?P<end>.+))?)?"
)
_MOST_DEVICES_LISTED = 20


class PlannedFault(NamedTuple):
    fault: Fault
    start: float
    end: float | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "faults, with their subject and what the severity means:\n" + "\n".join(
        f"  {name:22} {kind.target:11} {kind.meaning}{'' if kind.default is None else f' ({kind.default:g})'}".rstrip()
        for name, kind in FAULT_KINDS.items()
    )
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    parser.add_argument(
        "--fault",
        type=_planned_fault,
        action="append",
        default=[],
        help=f"{_FAULT_FORM}, such as valve_blocked:heating.valve=0.6@10min..2h; may be repeated",
    )
    parser.add_argument(
        "--duration", type=_duration, help="simulated time to run for (default: for ever; 1 d to --csv)"
    )

    plant = parser.add_argument_group("the plant")
    when = plant.add_mutually_exclusive_group()
    when.add_argument("--start", type=_time, metavar="TIME", help="such as 2026-01-15T06:00, in UTC")
    when.add_argument("--season", help="start in the middle of this season (default: now; to --csv, the coldest)")
    plant.add_argument("--seed", type=int, default=0, help="for weather, draws and sensor errors (default: 0)")
    plant.add_argument("--load", type=_within(0, 2), metavar="SHARE", help="hold the heating load; 1 is design")
    plant.add_argument("--hot-water", type=_within(0, 2), metavar="SHARE", help="hold the draw; 1 is the design peak")
    plant.add_argument(
        "--tolerance", type=_within(0, 0.5), default=0.0, metavar="SHARE", help="how far each Kv may be off the sheet"
    )
    plant.add_argument("--exact", action="store_true", help="readings without noise or bias")

    serving = parser.add_argument_group("serving")
    serving.add_argument("--speed", type=_within(0, 1e5), default=1.0, help="simulated seconds a second (default: 1)")
    serving.add_argument("--any-address", action="store_true", help="also serve devices that are not on loopback")

    recording = parser.add_argument_group("writing a recording instead")
    recording.add_argument("--csv", type=Path, metavar="FILE", help="a new file for `kvwatch replay`")
    recording.add_argument("--every", type=_duration, default=60.0, metavar="DURATION", help="row pace (default: 60 s)")
    recording.add_argument("--force", action="store_true", help="write over FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    site = load_site(arguments.site)
    faults = [planned._replace(fault=located(site, planned.fault)) for planned in arguments.fault]
    # A gateway that polls the simulator takes the season from its own clock, so the two must agree.
    from_now = not (
        arguments.start or arguments.season or arguments.csv or any(s.season for s in site.substations.values())
    )
    simulation = Simulation(
        site,
        seed=arguments.seed,
        start=datetime.now(UTC).replace(microsecond=0) if from_now else arguments.start,
        season=arguments.season,
        exact=arguments.exact,
        tolerance=arguments.tolerance,
        load=arguments.load,
        hot_water=arguments.hot_water,
    )
    for fault, start, end in faults:
        simulation.after(start, partial(_inject, simulation, fault))
        if end is not None:
            simulation.after(end, partial(_lift, simulation, fault))
    if arguments.csv:
        _write(simulation, arguments)
    else:
        asyncio.run(_serve(simulation, arguments))
    return 0


def _write(simulation: Simulation, arguments: argparse.Namespace) -> None:
    path, start = arguments.csv, iso_time(simulation.now.wall)
    try:
        with path.open("w" if arguments.force or not path.is_file() else "x", encoding="utf-8", newline="") as file:
            rows = record(simulation, file, arguments.duration or 86400.0, arguments.every)
    except FileExistsError:
        raise KvwatchError(f"{path} exists; choose another name, or write over it with --force") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise KvwatchError(f"cannot write {path}: {error.strerror}") from None
    _say(f"Wrote {rows} rows to {path}, from {start} to {iso_time(simulation.now.wall)}.")


async def _serve(simulation: Simulation, arguments: argparse.Namespace) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    if arguments.duration:
        simulation.after(arguments.duration, stop.set)
    async with serve(simulation, arguments.speed, any_address=arguments.any_address) as served:
        if len(served.addresses) <= _MOST_DEVICES_LISTED:
            for name, address in served.addresses.items():
                _say(f"Serving {name} on {address}")
        for name, reason in served.left_out.items():
            _say(f"Not serving {name}: {reason}")
        _say(
            f"Simulating {len(served.addresses)} of {len(simulation.site.devices)} devices"
            f" from {iso_time(simulation.now.wall)} at speed {arguments.speed:g}. Ctrl-C stops."
        )
        _warn_of_another_season(simulation)
        simulation.advance(0.0)
        await stop.wait()


def _warn_of_another_season(simulation: Simulation) -> None:
    for name, substation in simulation.site.substations.items():
        simulated = season_at(substation, simulation.now.wall)
        if simulated != (today := season_at(substation, datetime.now(UTC).timestamp())):
            _say(f"A gateway will judge {name} by today's season, {today}, unless it says `season: {simulated}`.")
            return


def _say(line: str) -> None:
    # With --csv /dev/stdout, standard output is the recording.
    print(line, file=sys.stderr, flush=True)


def _inject(simulation: Simulation, fault: Fault) -> None:
    fault = simulation.inject(fault)
    severity = "" if fault.severity is None else f", severity {fault.severity:.3g}"
    _say(f"{iso_time(round(simulation.now.wall))} {fault.kind} begins on {fault.subject}{severity}")


def _lift(simulation: Simulation, fault: Fault) -> None:
    simulation.lift(fault)
    _say(f"{iso_time(round(simulation.now.wall))} {fault.kind} ends on {fault.subject}")


def _planned_fault(text: str) -> PlannedFault:
    match = _FAULT.fullmatch(text.strip())
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form {_FAULT_FORM}")
    substation, _, subject = (match["subject"] or "").rpartition("/")
    severity = _within(-math.inf, math.inf)(match["severity"]) if match["severity"] else None
    start = _time_from_start(match["start"] or "0")
    end = _time_from_start(match["end"]) if match["end"] else None
    if end is not None and end <= start:
        raise argparse.ArgumentTypeError(f"{text!r} ends before it begins")
    return PlannedFault(Fault(match["kind"], subject or None, severity, substation or None), start, end)


def _time_from_start(text: str) -> float:
    try:
        seconds = parse_duration(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if seconds < 0:
        raise argparse.ArgumentTypeError(f"{text!r} is negative")
    return seconds


def _duration(text: str) -> float:
    seconds = _time_from_start(text)
    if not seconds:
        raise argparse.ArgumentTypeError(f"{text!r} is no time at all")
    return seconds


def _within(least: float, most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            value = float(text.replace(",", ".").removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least:g} to {most:g}")
        return value

    return number


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 2026-01-15 or 2026-01-15T06:00") from None
    if not 1971 <= time.year <= 2999:
        raise argparse.ArgumentTypeError(f"the year of {text!r} is not from 1971 to 2999")
    return time if time.tzinfo else time.replace(tzinfo=UTC)
