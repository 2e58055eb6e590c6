"""Which column holds a recording's time, and what that time means."""

import math
import re
import statistics
from collections.abc import Callable, Collection
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise

from gateway.field.recording import dates
from gateway.field.recording.dates import Doubled
from gateway.field.recording.numbers import Numbers, looks_like_number
from gateway.field.recording.options import DateOrder, RecordingError, RecordingOptions, SkippedRow, TimeUnit
from gateway.field.recording.table import Table
from gateway.site.mistakes import suggestion
from gateway.site.units import split_quantity

UNREADABLE = "the time cannot be read"
_IMPLAUSIBLE = "the time is before 1970 or after 2200"
_SECONDS: dict[TimeUnit, float] = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "excel": 86400}
_UNIT_WORDS: dict[str, TimeUnit] = {
    **{unit: unit for unit in _SECONDS if unit != "excel"},
    "sec": "s", "seconds": "s", "millis": "ms", "minute": "min", "minutes": "min", "hour": "h", "hours": "h",
}  # fmt: skip
_EPOCH_UNITS: tuple[TimeUnit, ...] = ("ns", "us", "ms", "s")
_EARLIEST_EPOCH, _LATEST = 2e8, 7.26e9
_SPREADSHEET_DAYS = (29_000, 66_000)
_TIME_WORD = re.compile(r"time|dat[aeu]|czas|zeit|epoch|unix|elapsed|sec|^ts?$", re.IGNORECASE)
_TIME_NAME = re.compile(r"(time|timestamp|czas|zeit|epoch)( ?[\[(].*|_m?s)?", re.IGNORECASE)
_SAMPLE_ROWS = 300


class Clock:
    """`taken` are the columns that hold readings."""

    def __init__(self, table: Table, taken: Collection[int], options: RecordingOptions) -> None:
        self._table, self._options = table, options
        self.notes: list[str] = []
        width = len(table.header.names)
        self._sample = [
            (line, cells + [""] * (width - len(cells))) for line, cells in islice(table.rows(), _SAMPLE_ROWS)
        ]
        if not self._sample:
            raise table.error("has a header but no rows")
        self.columns = [self._named(name) for name in options.time_columns] or self._usual_columns(taken)
        self.is_numeric = (
            options.time_format is None and len(self.columns) == 1 and self._holds_numbers(self.columns[0])
        )
        self.counts_from_start = False
        """Whether the times are seconds from a start whose date is not known."""
        self.has_local_times = False
        self._order: DateOrder = options.date_order or "dmy"
        self._unit: TimeUnit = "s"
        self._origin = 0.0
        self._earliest = -86400.0
        if self.is_numeric:
            self._settle_numbers()
        else:
            self._settle_dates()

    def text(self, cells: list[str]) -> str:
        if len(self.columns) == 1:
            return cells[self.columns[0]]
        return " ".join(cells[index].strip() for index in self.columns)

    def read(self, text: str, line: int, numbers: Numbers) -> float | Doubled:
        """Unix seconds. Raises `SkippedRow`."""
        if not self.is_numeric:
            return self._of_date(self._date(text))
        number = numbers.of_cell(text, line)
        if not math.isfinite(number):
            raise SkippedRow(UNREADABLE)
        if self._unit == "excel" and 0 < number < 1e6:
            return self._of_date(datetime.fromordinal(693594) + timedelta(seconds=round(number * 86400)))
        seconds = self._origin + round(number * _SECONDS[self._unit], 6)
        if not self._earliest <= seconds < _LATEST:
            raise SkippedRow("the time is out of range")
        return seconds

    def moment(self, text: str, option: str) -> float:
        """A time that the user gave: a date and time or, where the recording counts from its start, seconds."""
        moment = dates.read_date(text.strip(), self._order)
        number, unit = split_quantity(text) or (None, "")
        if moment is None and number is not None and unit in ("", *_SECONDS) and abs(number) < _LATEST:
            return self._origin + number * _SECONDS[_UNIT_WORDS.get(unit, "s")]
        if moment is None:
            raise RecordingError(f"{option}: '{text}' is no time; write it as 2026-12-21 06:00, or as seconds")
        try:
            time = self._unix(moment)
        except SkippedRow as reason:
            raise RecordingError(f"{option}: {reason}") from None
        return time.first if isinstance(time, Doubled) else time

    def show(self, time: float) -> str:
        """A time as it would stand in the recording."""
        if self.counts_from_start:
            return f"{time:.15g} s"
        zone = self._options.timezone
        form = "%Y-%m-%d %H:%M:%S" if self.has_local_times and zone is None else "%Y-%m-%d %H:%M:%S %Z"
        return datetime.fromtimestamp(time, zone or UTC).strftime(form)

    def _date(self, text: str) -> datetime | None:
        if self._options.time_format is None:
            return dates.read_date(text, self._order)
        try:
            return datetime.strptime(text.strip(), self._options.time_format)  # noqa: DTZ007 (the zone comes later)
        except (ValueError, re.error):
            return None

    def _of_date(self, moment: datetime | None) -> float | Doubled:
        if moment is None:
            raise SkippedRow(UNREADABLE)
        if moment.tzinfo is None:
            self.has_local_times = True
        return self._unix(moment)

    def _unix(self, moment: datetime) -> float | Doubled:
        if not 1970 <= moment.year < 2200:
            raise SkippedRow(_IMPLAUSIBLE)
        return dates.unix_time(moment, self._options.timezone)

    def _named(self, name: str) -> int:
        names = self._table.header.names
        index = self._table.column(name)
        if index is None and name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        if index is None:
            raise self._table.error(f"--time-column: there is no column '{name}'; {suggestion(name, names)}")
        return index

    def _mostly(self, column: int, test: Callable[[str], object]) -> bool:
        # A row of units or a line of totals has no digit here, and says nothing about the rest.
        cells = [row[column] for _, row in self._sample if any(map(str.isdigit, row[column]))]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def _holds_numbers(self, column: int) -> bool:
        if self._options.time_unit is None and self._holds_dates(column):
            return False
        return self._mostly(column, looks_like_number)

    def _holds_dates(self, column: int) -> bool:
        return self._mostly(column, lambda cell: dates.read_date(cell, "dmy") or dates.read_date(cell, "mdy"))

    def _usual_columns(self, taken: Collection[int]) -> list[int]:
        """The first column, unless that is plainly no time; and with a date, the time of day beside it."""
        names = self._table.header.names
        first = next(i for i, name in enumerate(names) if name or any(cells[i].strip() for _, cells in self._sample))
        is_time = self._holds_dates(first) or (_TIME_WORD.search(names[first]) and self._holds_numbers(first))
        chosen = first if is_time and first not in taken else self._instead_of(first, taken)
        if self._holds_dates(chosen) and not self._mostly(chosen, lambda cell: ":" in cell):
            for beside in (chosen + 1, chosen - 1):
                if 0 <= beside < len(names) and self._mostly(beside, dates.TIME_OF_DAY.fullmatch):
                    return [chosen, beside]
        return [chosen]

    def _instead_of(self, first: int, taken: Collection[int]) -> int:
        names = self._table.header.names
        others = [index for index in range(first + 1, len(names)) if index not in taken]
        rivals = [index for index in others if self._holds_dates(index)]
        rivals = rivals or [i for i in others if _TIME_NAME.fullmatch(names[i]) and self._holds_numbers(i)]
        if len(rivals) > 1 or (first in taken and not rivals):
            fix = " or ".join(repr(names[index]) for index in rivals[:4]) or "NAME"
            problem = f"the first column, '{names[first]}', does not seem to be the time"
            raise self._table.error(f"{problem}; give --time-column {fix}", self._table.header_line)
        if rivals:
            self.notes.append(f"The time was taken from the column '{names[rivals[0]]}'; see --time-column.")
        return rivals[0] if rivals else first

    def _settle_dates(self) -> None:
        if self._options.start is not None:
            raise self._table.error("has dates of its own; --start is for times that are plain numbers")
        if self._options.date_order is None and self._options.time_format is None:
            self._order = self._find_order()
        if not any(self._date(self.text(cells)) for _, cells in self._sample):
            with_digits = (row for row in self._sample if any(map(str.isdigit, self.text(row[1]))))
            line, cells = next(with_digits, self._sample[0])
            text = self.text(cells).strip()[:60]
            if dates.TIME_OF_DAY.fullmatch(text):
                fix = "it has no date: name both columns, as --time-column DATE --time-column TIME"
            elif dates.possible_orders(text):
                fix = "check --date-order and --time-format"
            else:
                fix = "name the right column with --time-column, or its form with --time-format"
            raise self._table.error(f"'{text}' cannot be read as a time; {fix}", line)

    def _find_order(self) -> DateOrder:
        """Reads on until a date, such as the 13th, rules out all orders but one."""
        if not any(dates.possible_orders(self.text(cells)) for _, cells in self._sample):
            return "dmy"
        left: set[DateOrder] = {"dmy", "mdy", "ymd"}
        doubt: tuple[int, str] | None = None
        day = None
        for line, cells in self._table.rows():
            text = self.text(cells).strip() if len(cells) > max(self.columns) else ""
            if text[:10] == day or not (meanings := dates.possible_orders(text)):
                continue
            day = text[:10]
            left = left & meanings.keys() or left
            if len(left) == 1:
                return left.pop()
            if len(set(meanings.values())) > 1 and "." not in text[:3]:
                doubt = doubt or (line, text)
        if doubt is None:
            # Nobody writes the month first with dots.
            return "dmy"
        options = " or ".join(f"--date-order {order}" for order in sorted(left))
        raise self._table.error(f"the day and the month of '{doubt[1]}' cannot be told apart; give {options}", doubt[0])

    def _settle_numbers(self) -> None:
        column, options = self.columns[0], self._options
        texts = [(line, cells[column]) for line, cells in self._sample if looks_like_number(cells[column])]
        # Only the order of magnitude counts here, so the decimal mark need not be known yet.
        rough = Numbers(self._table, "both", (), {})
        values = [rough.of_cell(text, line) for line, text in texts]
        middle = statistics.median(values)
        epoch_unit = next((unit for unit in _EPOCH_UNITS if middle * _SECONDS[unit] >= _EARLIEST_EPOCH), None)
        self._unit = options.time_unit or self._stated_unit() or epoch_unit or "s"
        if options.time_unit is None and _SPREADSHEET_DAYS[0] < middle < _SPREADSHEET_DAYS[1]:
            step = statistics.median([abs(b - a) for a, b in pairwise(values)] or [1.0])
            if (0 < step < 1 and self._stated_unit() is None) or "date" in self._table.header.names[column].lower():
                problem = f"'{texts[0][1].strip()}' could be seconds or a spreadsheet's count of days"
                raise self._table.error(f"{problem}; give --time-unit s or --time-unit excel", texts[0][0])
        if self._unit == "excel" or middle * _SECONDS[self._unit] >= _EARLIEST_EPOCH:
            self._earliest = _EARLIEST_EPOCH
            if options.start is not None:
                raise self._table.error("has dates of its own; --start is for times that count from zero")
        elif options.start is None:
            self.counts_from_start = True
        else:
            self._origin = self.moment(options.start, "--start")

    def _stated_unit(self) -> TimeUnit | None:
        """From a header such as `time [ms]` or `t_min`, or from a row of units."""
        column = self.columns[0]
        for text in (self._table.header.names[column], self._sample[0][1][column]):
            words = re.findall(r"[a-z]+", text.lower())
            if words and words[-1] in _UNIT_WORDS:
                return _UNIT_WORDS[words[-1]]
        return None
