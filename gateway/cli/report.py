"""`kvwatch report`: a period of the store, or a recording, as one printable HTML file."""

import argparse
import os
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from math import inf
from pathlib import Path

from gateway.cli import recording_options
from gateway.cli.sizing.site_file import chosen
from gateway.errors import KvwatchError
from gateway.field.recording import Recording
from gateway.site.loader import load_site
from gateway.site.units import parse_duration
from gateway.storage.database import database_path
from gateway.web.report.document import DOCTYPE, render
from gateway.web.report.period import Scope, read_recording, read_store
from gateway.web.report.sections.findings import gather
from gateway.web.report.sections.verdict import headline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("site", type=Path, metavar="SITE", help="the site file")
    add("recording", type=Path, metavar="CSV", nargs="?", help="a recording to report on (default: the store)")
    add("--csv", type=Path, metavar="CSV", help="the same, as an option")
    start = parser.add_mutually_exclusive_group().add_argument
    start("--from", dest="since", metavar="TIME", help="such as 2026-12-21T06:00; in --timezone, or else UTC")
    start("--last", metavar="DURATION", help="such as 30d, counted back from now or from --to")
    add("--to", dest="until", metavar="TIME", help="a date alone takes in that whole day")
    add("--substation", metavar="NAME", help="only this one")
    add(
        "-o",
        "--out",
        type=Path,
        metavar="FILE.html",
        help="(default: NAME-report.html, after the CSV or the site file)",
    )
    recording_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.recording and arguments.csv:
        raise KvwatchError("give the recording once: after the site file, or with --csv")
    csv: Path | None = arguments.recording or arguments.csv
    site = load_site(arguments.site, needs_secrets=False)
    names = list(site.substations)
    if arguments.substation is not None or not names:
        names = [chosen("substation", arguments.substation, names)]
    out: Path = arguments.out or Path(f"{(csv or arguments.site).stem}-report.html")
    try:
        _check_output(out, [arguments.site, *filter(None, [csv])], database_path(site))
    except OSError as error:
        raise _unwritable(out, error) from None

    if csv is None:
        period = read_store(site, _scope(names, arguments, None), recording_options.Progress())
    else:
        recording = recording_options.open_recording(site, csv, arguments)
        period = read_recording(site, recording, csv, _scope(names, arguments, recording))
    try:
        out.write_text(render(period), encoding="utf-8", errors="replace")
    except OSError as error:
        raise _unwritable(out, error) from None
    print(*period.notes, headline(period, gather(period))[1], f"Wrote {out}.", sep="\n")
    return 0


def _unwritable(out: Path, error: OSError) -> KvwatchError:
    return KvwatchError(f"{out}: cannot be written: {error.strerror}")


def _check_output(out: Path, inputs: list[Path], database: Path) -> None:
    """Before the long read. Only a web page is ever written over, which spares profiles and secrets too."""
    if out.is_dir() or not out.parent.is_dir():
        why = "it is a folder; give a file's name" if out.is_dir() else f"there is no folder {out.parent}"
        raise KvwatchError(f"{out}: cannot be written: {why}")
    if not os.access(out if out.exists() else out.parent, os.W_OK):
        raise KvwatchError(f"{out}: cannot be written: Permission denied")
    is_of_store = str(out.resolve()).startswith(str(database.resolve()))
    if is_of_store or (out.exists() and any(path.exists() and out.samefile(path) for path in inputs)):
        raise KvwatchError(f"--out would overwrite {out}, which is being read; give another name")
    if out.is_file() and out.resolve().suffix.lower() not in (".html", ".htm"):
        with out.open("rb") as file:
            if file.read(len(DOCTYPE)) not in (b"", DOCTYPE.encode()):
                raise KvwatchError(f"--out would overwrite {out}, which is no report; give another name")


def _scope(names: list[str], arguments: argparse.Namespace, recording: Recording | None) -> Scope:
    def moment(text: str, option: str) -> float:
        with suppress(ValueError, OverflowError):
            if "-" in text or recording is None:
                parsed = datetime.fromisoformat(text.strip())
                if option == "--to" and _is_a_date(text):
                    parsed += timedelta(days=1, milliseconds=-1)
                return parsed.replace(tzinfo=parsed.tzinfo or arguments.timezone or UTC).timestamp()
        if recording is not None:
            return recording.clock.moment(text, option)
        raise KvwatchError(f"{option}: {text!r} is no time; write it as 2026-12-21, or as 2026-12-21T06:00+01:00")

    start = -inf if arguments.since is None else moment(arguments.since, "--from")
    end = inf if arguments.until is None else moment(arguments.until, "--to")
    if arguments.last is not None:
        try:
            start = (time.time() if end == inf else end) - parse_duration(arguments.last)
        except ValueError as error:
            raise KvwatchError(f"--last: {error}") from None
    if start > end:
        raise KvwatchError("--from is later than --to")
    return Scope(names, start, end, arguments.timezone)


def _is_a_date(text: str) -> bool:
    with suppress(ValueError):
        return bool(date.fromisoformat(text.strip()))
    return False
