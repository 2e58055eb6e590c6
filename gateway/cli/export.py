"""`kvwatch export`: a range of the store as CSV, which a spreadsheet opens and `replay` reads back."""

import argparse
import sys
import time
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import chain
from pathlib import Path

from gateway.errors import KvwatchError
from gateway.readings import iso_time
from gateway.site.loader import load_site
from gateway.site.mistakes import suggestion
from gateway.site.units import parse_duration
from gateway.storage.export import CsvExport
from gateway.storage.reader import StoreReader

_END_OF_DAY = 86399.999


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--from", dest="start", metavar="TIME", help="such as 2026-12-21T06:00; UTC unless it says")
    start.add_argument("--last", metavar="DURATION", help="such as 7d, counted back from now or from --to")
    parser.add_argument("--to", dest="end", metavar="TIME", help="a date alone takes in that whole day")
    parser.add_argument("--substation", metavar="NAME", help="only this one, with its devices")
    parser.add_argument("--decimal-comma", action="store_true", help="write 1,5 and part the columns with semicolons")
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write to this file instead of standard output")


def run(arguments: argparse.Namespace) -> int:
    site = load_site(arguments.site, needs_secrets=False)
    start, end = _range(arguments)
    reader = StoreReader(site)
    export = CsvExport(site, reader.layouts(), arguments.substation)
    if arguments.substation is not None and arguments.substation not in export.substations:
        hint = suggestion(arguments.substation, export.substations)
        raise KvwatchError(f"--substation: there is no substation {arguments.substation!r}; {hint}")
    samples = reader.samples(start, end)
    first = next(samples, None)
    if first is None:
        span = reader.span()
        holds = "none yet" if span is None else f"{iso_time(span[0])} to {iso_time(span[1])}"
        raise KvwatchError(f"no sample lies in that range: the store holds {holds}")
    out: Path | None = arguments.out
    try:
        if out is None:
            export.write(sys.stdout, chain([first], samples), decimal_comma=arguments.decimal_comma)
        else:
            _protect(out, arguments.site, reader.path)
            with out.open("w", encoding="utf-8", newline="") as file:
                export.write(file, chain([first], samples), decimal_comma=arguments.decimal_comma, bom=True)
            print(f"Wrote {export.rows} rows to {out}.", file=sys.stderr)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise KvwatchError(f"{out or 'standard output'}: cannot be written: {error.strerror}") from None
    if export.rows_with_doubtful_time:
        print(f"Rows stamped by a clock that was not right: {export.rows_with_doubtful_time}.", file=sys.stderr)
    if reader.damaged_samples:
        print(f"Samples left out because they are damaged: {reader.damaged_samples}.", file=sys.stderr)
    return 0


def _range(arguments: argparse.Namespace) -> tuple[float | None, float | None]:
    start = None if arguments.start is None else _moment(arguments.start, "--from", 0.0)
    end = None if arguments.end is None else _moment(arguments.end, "--to", _END_OF_DAY)
    if arguments.last is not None:
        try:
            start = (time.time() if end is None else end) - parse_duration(arguments.last)
        except ValueError as error:
            raise KvwatchError(f"--last: {error}") from None
    if start is not None and end is not None and start > end:
        raise KvwatchError("--from is later than --to")
    return start, end


def _moment(text: str, option: str, time_of_day: float) -> float:
    """`time_of_day` completes a date that has none."""
    with suppress(ValueError):
        day = date.fromisoformat(text.strip())
        return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp() + time_of_day
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    raise KvwatchError(f"{option}: {text!r} is no time; write it as 2026-12-21, or as 2026-12-21T06:00+01:00")


def _protect(out: Path, site: Path, database: Path) -> None:
    for path in (site, *database.parent.glob("*.db*")):
        if out.exists() and path.exists() and out.samefile(path):
            raise KvwatchError(f"--out would overwrite {path}; give another name")
