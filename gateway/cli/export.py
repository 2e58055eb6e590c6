"""`kvwatch export`: a range of the store as CSV, which a spreadsheet opens and `replay` reads back."""

import argparse
import sys
from itertools import chain
from pathlib import Path

from gateway.cli import period_options
from gateway.errors import KvwatchError
from gateway.readings import iso_time
from gateway.site.loader import load_site
from gateway.site.mistakes import suggestion
from gateway.storage.export import CsvExport
from gateway.storage.reader import StoreReader


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", type=Path, metavar="SITE", help="the site file")
    period_options.add_arguments(parser, "UTC unless it says")
    parser.add_argument("--substation", metavar="NAME", help="only this one, with its devices")
    parser.add_argument("--decimal-comma", action="store_true", help="write 1,5 and part the columns with semicolons")
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="write to this file instead of standard output")


def run(arguments: argparse.Namespace) -> int:
    site = load_site(arguments.site, needs_secrets=False)
    start, end = period_options.chosen_period(arguments)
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


def _protect(out: Path, site: Path, database: Path) -> None:
    for path in (site, *database.parent.glob("*.db*")):
        if out.exists() and path.exists() and out.samefile(path):
            raise KvwatchError(f"--out would overwrite {path}; give another name")
