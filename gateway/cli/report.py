"""`kvwatch report`: a period of the store, or a recording, as one printable HTML file."""

import argparse
import os
from pathlib import Path

from gateway.cli import period_options, recording_options
from gateway.cli.sizing.site_file import chosen
from gateway.errors import KvwatchError
from gateway.field.recording import Recording
from gateway.site.loader import load_site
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
    period_options.add_arguments(parser, "in --timezone, or else UTC")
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
    start, end = period_options.chosen_period(arguments, arguments.timezone, recording)
    return Scope(names, start, end, arguments.timezone)
