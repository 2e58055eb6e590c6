"""The options that say how to read a recording, for every command that takes one."""

import argparse
import re
import sys
import time
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo, available_timezones

from gateway.field.recording import Recording, RecordingOptions
from gateway.field.recording.options import DateOrder, DecimalMark, TimeUnit
from gateway.site.mistakes import closest
from gateway.site.model import Site
from gateway.site.units import parse_duration

_QUIET_SECONDS = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading the recording", "Each is found from the file where it can be."
    ).add_argument
    add(
        "--time-column",
        action="append",
        metavar="NAME",
        help="the column with the time, by name or number (default: the first); twice for a date and a time of day",
    )
    add(
        "--timezone",
        "--time-zone",
        "--tz",
        type=_zone,
        metavar="ZONE",
        help="the time zone of times that name none, such as Europe/Warsaw or +01:00 (default: UTC)",
    )
    add("--date-order", choices=get_args(DateOrder), help="how to read a date such as 01/02/2026")
    add("--time-format", metavar="FORMAT", help="the form of unusual times, such as '%%d.%%m.%%Y %%Hh%%M'")
    add("--time-unit", choices=get_args(TimeUnit), help="what times that are numbers count; excel is days since 1900")
    add("--start", metavar="TIME", help="when a recording that counts from zero began; this sets its season")
    add("--decimal", choices=get_args(DecimalMark), help="the decimal mark; the other one then marks thousands")
    add("--delimiter", type=_delimiter, metavar="CHARACTER", help="what parts the cells; write a tab as 'tab'")
    add("--encoding", type=_encoding, metavar="NAME", help="for a file that is not in UTF-8, UTF-16 or CP1250")
    add("--hold", type=_duration, metavar="DURATION", help="how long a value stands in for the empty cells after it")


def open_recording(site: Site, path: Path | str, arguments: argparse.Namespace) -> Recording:
    """It shows its progress on standard error."""
    options = RecordingOptions(
        time_columns=tuple(arguments.time_column or ()),
        timezone=arguments.timezone,
        date_order=arguments.date_order,
        time_format=arguments.time_format,
        time_unit=arguments.time_unit,
        start=arguments.start,
        decimal=arguments.decimal,
        delimiter=arguments.delimiter,
        encoding=arguments.encoding,
        hold=arguments.hold,
        progress=Progress(),
    )
    return Recording(site, path, options)


class Progress:
    """Says nothing of a short job. A terminal gets one line that rewrites itself, and a log a line for each tenth."""

    def __init__(self, quiet_seconds: float = _QUIET_SECONDS) -> None:
        self._due = time.monotonic() + quiet_seconds
        self._shown: tuple[str, int] | None = None

    def __call__(self, stage: str, share: float) -> None:
        if time.monotonic() < self._due:
            return
        on_terminal = sys.stderr.isatty()
        step = (stage, int(100 * share) if on_terminal else 10 * int(10 * share))
        if step == self._shown:
            return
        self._shown = step
        text = f"{stage} {step[1]} %"
        if on_terminal:
            print(f"{text if share < 1 else '':<16}", end="\r", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr)


def _zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", name, re.IGNORECASE):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
    if same := [zone for zone in zones if zone.lower() == name.lower()]:
        return ZoneInfo(same[0])
    guess = next((zone for zone in zones if zone.lower().endswith(f"/{name.lower()}")), None) or closest(name, zones)
    fix = f"did you mean {guess}?" if guess else "give one such as Europe/Warsaw or +01:00"
    raise argparse.ArgumentTypeError(f"there is no time zone '{name}'; {fix}")


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, or 'tab'")
    return character


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"there is no encoding '{name}'; give one such as cp1252") from None
    return name


def _duration(text: str) -> float:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
