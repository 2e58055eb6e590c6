"""Dates and times as text, and local times on the two nights when the clocks change."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import NamedTuple

from gateway.field.recording.options import DateOrder, SkippedRow

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*", re.IGNORECASE)
_DATE_AND_TIME = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-./ ]) ?(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-./, ] ?(?P<c>\d{1,4})\.?"
    r"(?:[t_, -]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))? *(?:(?P<half>[ap])\.?m\.?)?)?"
    rf" *(?P<zone>{'|'.join(_NAMED_OFFSETS)})? *(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_COMPACT = re.compile(r"((?:19[89]|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?)?")


class Doubled(NamedTuple):
    """The two Unix times that a local time in the repeated hour may mean."""

    first: float
    second: float


def _match(text: str) -> re.Match[str] | None:
    return _DATE_AND_TIME.fullmatch(" ".join(text.lower().strip("'\"=\ufeff ").split()))


def possible_orders(text: str) -> dict[DateOrder, datetime] | None:
    """What a date means in each order that could be meant. None if its form leaves no doubt, or it is no date."""
    match = _match(text)
    if match is None or not (match["a"] + match["b"]).isdigit() or len(match["a"]) > 2:
        return None
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"] if len(match["c"]) <= 2 and match["mark"] == "-" else ["dmy", "mdy"]
    return {order: moment for order in orders if (moment := read_date(text, order)) is not None} or None


def read_date(text: str, order: DateOrder) -> datetime | None:
    """`order` applies where the first number is no four-digit year and the month is not spelt out."""
    # The two commonest forms take a short cut. The colon matters: ISO reads 06.30 as a fraction.
    dotted = order == "dmy" and text[2:6:3] == ".."
    if text[13:14] == ":" and (dotted or text[4] == "-"):
        try:
            return datetime.fromisoformat(f"{text[6:10]}-{text[3:5]}-{text[:2]}{text[10:]}" if dotted else text)
        except ValueError:
            pass
    match = _match(text)
    try:
        if match is not None:
            return _assembled(match, order)
        compact = _COMPACT.fullmatch(text.strip())
        if compact or not text.strip().isdigit():
            return datetime.fromisoformat("T".join(filter(None, compact.groups())) if compact else text.strip())
    except (ValueError, OverflowError):
        pass
    return None


def _assembled(match: re.Match[str], order: DateOrder) -> datetime:
    a, b, c = match["a"], match["b"], match["c"]
    if a.isalpha() or (order == "mdy" and len(a) <= 2 and b.isdigit()):
        month, day, year = a, b, c
    elif len(a) > 2 or order == "ymd":
        year, month, day = a, b, c
    else:
        day, month, year = a, b, c
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if len(year) not in (2, 4) or minute > 59 or second >= 61 or (hour, minute) > (24, 0):
        raise ValueError(match.string)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" or hour > 12 else 0)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    midnight = datetime(century + int(year), number, int(day), tzinfo=_offset(match))
    return midnight + timedelta(seconds=3600 * hour + 60 * minute + second)


def _offset(match: re.Match[str]) -> tzinfo | None:
    if match["sign"]:
        ahead = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return timezone(ahead if match["sign"] == "+" else -ahead)
    return timezone(timedelta(hours=_NAMED_OFFSETS[match["zone"]])) if match["zone"] else None


def unix_time(moment: datetime, zone: tzinfo | None) -> float | Doubled:
    """A time with no offset is in `zone`, or else in UTC."""
    if moment.tzinfo is not None:
        return moment.timestamp()
    seconds = (moment - _EPOCH).total_seconds()
    if zone is None:
        return seconds
    before, after = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    if before < after:
        raise SkippedRow(f"the time does not exist in {zone}, where the clocks went forward")
    first = seconds - before.total_seconds()
    return first if before == after else Doubled(first, seconds - after.total_seconds())


def settle_doubled_hour(times: Sequence[Doubled]) -> list[float] | None:
    """Tells the hour's two passes apart by the order of the rows, oldest first. None if they show only one."""
    firsts = [time.first for time in times]
    steps_back = [earlier - later for earlier, later in pairwise(firsts)]
    furthest = max(steps_back, default=0.0)
    if furthest > (max(firsts) - min(firsts)) / 4:
        turn = steps_back.index(furthest)
        return [time.first if index <= turn else time.second for index, time in enumerate(times)]
    # Hourly rows, or rows sorted by their local time: each time comes twice running.
    total, seen = Counter(firsts), Counter[float]()
    if 2 * len(total) > len(firsts) * 1.25:
        return None
    settled = []
    for time in times:
        settled.append(time.first if 2 * seen[time.first] < total[time.first] else time.second)
        seen[time.first] += 1
    return settled
