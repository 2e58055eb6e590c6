"""`--from`, `--to` and `--last`, as `export` and `report` share them."""

import argparse
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from math import inf

from gateway.errors import KvwatchError
from gateway.field.recording import Recording
from gateway.site.units import parse_duration


def add_arguments(parser: argparse.ArgumentParser, zone: str) -> None:
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--from", dest="since", metavar="TIME", help=f"such as 2026-12-21T06:00; {zone}")
    start.add_argument("--last", metavar="DURATION", help="such as 30d, counted back from now or from --to")
    parser.add_argument("--to", dest="until", metavar="TIME", help="a date alone takes in that whole day")


def chosen_period(
    arguments: argparse.Namespace, zone: tzinfo | None = None, recording: Recording | None = None
) -> tuple[float, float]:
    """Unix seconds, infinite at an end that is left open. Times may also be written as the recording writes them."""

    def moment(text: str, option: str) -> float:
        with suppress(ValueError, OverflowError):
            if "-" in text or recording is None:
                parsed = datetime.fromisoformat(text.strip())
                if option == "--to" and _is_a_date(text):
                    parsed += timedelta(days=1, milliseconds=-1)
                return parsed.replace(tzinfo=parsed.tzinfo or zone or UTC).timestamp()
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
    return start, end


def _is_a_date(text: str) -> bool:
    with suppress(ValueError):
        return bool(date.fromisoformat(text.strip()))
    return False
