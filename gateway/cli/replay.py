"""`kvwatch replay`: a recording through the same engine as live polling. It stores nothing and notifies no one."""

import argparse
import csv
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import TextIO

from gateway.alarms.model import Alarm
from gateway.analysis.estimates import Estimates
from gateway.analysis.values import value_names
from gateway.cli import recording_options
from gateway.cli.replay_summary import Summary
from gateway.engine import Engine
from gateway.errors import KvwatchError
from gateway.readings import Instant, iso_time
from gateway.site.loader import load_site
from gateway.site.model import Site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    parser.add_argument("recording", type=Path, metavar="CSV", help="the recording")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", type=Path, metavar="VALUES.csv", help="write every value of every row to this file")
    parser.add_argument(
        "--baseline-until", metavar="TIME", help="accept what has been learnt by then as normal, and judge by it"
    )
    recording_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    site = load_site(arguments.site, needs_secrets=False)
    _protect_inputs(arguments.out, arguments.site, arguments.recording)
    recording = recording_options.open_recording(site, arguments.recording, arguments)
    until = arguments.baseline_until
    baseline_at = None if until is None else recording.clock.moment(until, "--baseline-until")
    engine, summary = Engine(site), Summary(site, recording)
    alarms: dict[str, Alarm] = {}

    rows = iter(recording)
    # An ambiguous recording is refused at its first row, and must not have emptied the output by then.
    first = next(rows)
    with _written(arguments.out) if arguments.out else nullcontext() as out:
        values = None if out is None else _ValueFile(out, site, in_seconds=recording.clock.counts_from_start)
        for now, devices in chain([first], rows):
            if baseline_at is not None and now.wall > baseline_at:
                summary.notes += _accept_baselines(engine, Instant(baseline_at, baseline_at))
                baseline_at = None
            for event in engine.step(now, devices):
                alarms[event.alarm.id] = event.alarm
            summary.see(engine.estimates)
            if values is not None:
                values.write(now, engine.estimates)
    if baseline_at is not None:
        summary.notes.append("The recording ends before --baseline-until, so nothing was judged by a baseline.")

    alarms |= {alarm.id: alarm for alarm in engine.alarms.open()}
    raised = sorted(alarms.values(), key=lambda alarm: alarm.raised)
    if arguments.json:
        for note in summary.all_notes():
            print(note, file=sys.stderr)
        print(json.dumps(summary.as_json(raised), indent=2))
    else:
        print(summary.as_text(arguments.recording.name, raised))
    return 0


def _protect_inputs(out: Path | None, *inputs: Path) -> None:
    try:
        same = [path for path in inputs if out is not None and out.samefile(path)]
    except OSError:
        return
    if same:
        raise KvwatchError(f"--out would overwrite {same[0]}, which is being read; give another name")


def _accept_baselines(engine: Engine, now: Instant) -> list[str]:
    refusals = []
    for name, diagnosis in engine.diagnoses.items():
        try:
            diagnosis.accept_baseline(now, "replay")
        except KvwatchError as refusal:
            refusals.append(f"No baseline was accepted for {name}: {refusal}")
    return refusals


@contextmanager
def _written(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise KvwatchError(f"{path}: cannot be written: {error.strerror}") from None


class _ValueFile:
    """`time`, then `SUBSTATION.NAME` for each value, empty where it is unknown."""

    def __init__(self, file: TextIO, site: Site, *, in_seconds: bool) -> None:
        self._file, self._in_seconds = file, in_seconds
        header = ["time"]
        self._places: dict[str, dict[str, int]] = {}
        for substation, plant in site.substations.items():
            names = value_names(plant)
            self._places[substation] = {name: place for place, name in enumerate(names, len(header))}
            header += [f"{substation}.{name}" for name in names]
        self._width = len(header)
        csv.writer(file, lineterminator="\n").writerow(header)

    def write(self, now: Instant, estimates: Mapping[str, Estimates]) -> None:
        cells = [""] * self._width
        cells[0] = f"{now.wall:.15g}" if self._in_seconds else iso_time(now.wall)
        for substation, places in self._places.items():
            for name, value, _ in estimates[substation].known():
                cells[places[name]] = f"{value:.6g}"
        self._file.write(",".join(cells) + "\n")
