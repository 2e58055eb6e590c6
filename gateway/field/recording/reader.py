"""A recording's rows as the states of the site's devices."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import isnan
from pathlib import Path
from typing import NamedTuple

from gateway.field.decoding import decoded_reader, raw_reader
from gateway.field.dependencies import dependent_points, withhold_dependents
from gateway.field.recording.cadence import Cadence
from gateway.field.recording.clock import UNREADABLE, Clock
from gateway.field.recording.dates import Doubled, settle_doubled_hour
from gateway.field.recording.numbers import NOT_A_NUMBER, Numbers, find_decimal_mark, is_written_as
from gateway.field.recording.options import RecordingError, RecordingOptions, SkippedRow
from gateway.field.recording.spool import Spool
from gateway.field.recording.table import Table
from gateway.readings import DeviceState, Instant, Reading, iso_time
from gateway.site.mistakes import closest
from gateway.site.model import Site
from gateway.site.units import Unit, find_unit

_REPEATED = "the row is repeated"
_CONFLICTING = "the time is repeated, with other values"
_PROGRESS_EVERY = 512


class _Source(NamedTuple):
    point: str
    slot: int
    read: Callable[[float, Instant], Reading]


class Recording:
    """Iterating gives each time with the devices' states, oldest first, and fills in the counts and the notes.

    The whole file is read before the first row is given, so whatever is ambiguous in it is refused before then.
    """

    def __init__(self, site: Site, path: Path | str, options: RecordingOptions | None = None) -> None:
        self._options = options = options or RecordingOptions()
        self.rows = 0
        self.skipped: Counter[str] = Counter()
        self.first_skipped: dict[str, int] = {}
        """For each reason, the first line that was skipped for it."""
        self.span: tuple[float, float] | None = None
        self.notes: list[str] = []
        """What was assumed, and what the user should know."""
        self.missing: dict[str, str] = {}
        """The column of each point that is needed and that the file does not have."""

        wanted = {
            f"{device_name}.{name}": point.column or f"{device_name}.{name}"
            for device_name, device in site.devices.items()
            for name, point in device.points.items()
        }
        if not wanted:
            raise RecordingError(f"{path}: the site file has no points to read from it; add them under 'devices'")
        self._table = Table(Path(path), list(dict.fromkeys(wanted.values())), options)
        self._columns: list[int] = []
        self._units: dict[int, Unit] = {}
        self._sources: dict[str, list[_Source]] = {name: [] for name in site.devices}
        self._absent: dict[str, dict[str, Reading]] = {name: {} for name in site.devices}
        self._dependents = {name: dependent_points(device) for name, device in site.devices.items()}
        self._find_columns(site, wanted)
        self.clock = Clock(self._table, self._columns, options)
        numeric = [*self._columns, *(self.clock.columns if self.clock.is_numeric else ())]
        self._mark = options.decimal or find_decimal_mark(self._table, numeric)

    def _find_columns(self, site: Site, wanted: dict[str, str]) -> None:
        needed = {point for substation in site.substations.values() for point in substation.sensor_points().values()}
        slots: dict[int, int] = {}
        for name, column in wanted.items():
            device, _, point_name = name.partition(".")
            point, index = site.point(name), self._table.column(column)
            if index is None:
                reason = f"the recording has no column '{column}'"
                self._absent[device][point_name] = Reading(None, Instant(0.0, 0.0), reason)
                if name in needed or point.column is not None:
                    self.missing[name] = column
                continue
            read = decoded_reader(point) if point.column is None else raw_reader(point)
            self._sources[device].append(_Source(point_name, slots.setdefault(index, len(slots)), read))
            if point.known_unit and (point.column is None or (point.scale, point.offset) in ((1, 0), (-1, 100))):
                self._units[index] = point.known_unit
        self._columns = list(slots)

    def __iter__(self) -> Iterator[tuple[Instant, dict[str, DeviceState]]]:
        self.rows, self.span = 0, None
        for found in (self.skipped, self.first_skipped, self.notes):
            found.clear()
        self.notes += self.clock.notes
        self._note_missing()
        cadence = Cadence(len(self._columns))
        with Spool() as spool:
            newest_first = self._load(spool, cadence)
            holds = self._holds(cadence)
            states: dict[str, DeviceState] = {}
            no_number: Counter[int] = Counter()
            for time, cells in self._merged(spool.oldest_first(file_is_newest_first=newest_first)):
                now = Instant(time, time)
                self.rows += 1
                self.span = (self.span[0] if self.span else time, time)
                states = {
                    name: self._state(name, now, cells, holds, states.get(name), no_number) for name in self._sources
                }
                if not self.rows % 32 and self._options.progress:
                    self._options.progress("replaying", self.rows / spool.count)
                yield now, states
        if self._options.progress:
            self._options.progress("replaying", 1.0)
        for slot, count in no_number.items():
            self.notes.append(f"Cells of '{self._name(slot)}' that hold no number count as invalid readings: {count}.")
        if self.clock.has_local_times and self._options.timezone is None:
            doubt = " Some repeat, as they do when the clocks go back." if _CONFLICTING in self.skipped else ""
            self.notes.append(
                f"The times name no zone and were taken as UTC.{doubt} If they are local, give --timezone."
            )

    def _state(
        self,
        device: str,
        now: Instant,
        cells: list[float],
        holds: list[float],
        before: DeviceState | None,
        no_number: Counter[int],
    ) -> DeviceState:
        readings = self._absent[device].copy()
        for point, slot, read in self._sources[device]:
            cell = cells[slot]
            if -NOT_A_NUMBER < cell < NOT_A_NUMBER:
                readings[point] = read(cell, now)
            elif not isnan(cell):
                no_number[slot] += 1
                readings[point] = Reading(None, now, "the recording has no number here", faulty=True)
            elif before is not None and now.wall - before.readings[point].at.wall <= holds[slot]:
                readings[point] = before.readings[point]
            else:
                readings[point] = Reading(None, now, "the recording has no value here")
        if self._dependents[device]:
            withhold_dependents(self._dependents[device], readings)
        return DeviceState(device, online=True, readings=readings, polls=self.rows)

    def _name(self, slot: int) -> str:
        return self._table.header.names[self._columns[slot]]

    def _skip(self, reason: str, line: int) -> None:
        self.skipped[reason] += 1
        self.first_skipped[reason] = min(line, self.first_skipped.get(reason, line))

    def _load(self, spool: Spool, cadence: Cadence) -> bool:
        """Reads the file into the spool, and says whether it runs from new to old."""
        numbers = Numbers(self._table, self._mark, self._columns, self._units)
        doubled: dict[int, list[tuple[Doubled, int, list[float]]]] = {}
        last, earliest, forwards = None, NOT_A_NUMBER, 0
        self._check_units(self._table.header.units)
        for line, time, cells in self._timed_rows(numbers):
            values = numbers.of_row(cells, line)
            if isinstance(time, Doubled):
                doubled.setdefault(round(time.first / 864_000), []).append((time, line, values))
                continue
            spool.add(time, line, values)
            cadence.see(time, values)
            if last is not None:
                forwards += (time > last) - (time < last)
            last = time
            if time < earliest:
                earliest = time
        for rows in doubled.values():
            self._add_doubled_hour(spool, rows[::-1] if forwards < 0 else rows, earliest)
        if not spool.count:
            reasons = "; ".join(
                f"{why} ({n}, first on line {self.first_skipped[why]})" for why, n in self.skipped.items()
            )
            raise self._table.error(f"has no row that can be used: {reasons or 'it ends after the header'}")
        if numbers.thousands and self._options.decimal is None:
            line, cell = numbers.thousands
            self.notes.append(
                f"'{cell}' on line {line} was read as thousands. If it is a decimal, give --decimal both."
            )
        return forwards < 0

    def _timed_rows(self, numbers: Numbers) -> Iterator[tuple[int, float | Doubled, list[str]]]:
        table, clock = self._table, self.clock
        names = table.header.names
        width = len(names)
        for count, (line, cells) in enumerate(table.rows()):
            if not count % _PROGRESS_EVERY and self._options.progress:
                self._options.progress("reading", table.share_read)
            try:
                if len(cells) != width:
                    cells = self._fitted(cells, width)
                yield line, clock.read(clock.text(cells), line, numbers), cells
            except SkippedRow as reason:
                is_heading = str(reason) == UNREADABLE and not any(cell.strip()[:1].isdigit() for cell in cells)
                if is_heading and count < 3:
                    self._check_units(dict(enumerate(cells)))
                elif not cells[0].startswith("#") and [cell.strip() for cell in cells[1:width]] != names[1:]:
                    self._skip(str(reason), line)

    def _fitted(self, cells: list[str], width: int) -> list[str]:
        if any(cell.strip() for cell in cells[width:]):
            unquoted = "; decimal commas need quotes, or semicolons between cells" * (self._table.delimiter == ",")
            raise SkippedRow(f"the row has more cells than the header{unquoted}")
        if len(cells) < width and self._table.last_line_is_cut:
            raise SkippedRow("the last row is cut short")
        return cells + [""] * (width - len(cells))

    def _add_doubled_hour(self, spool: Spool, rows: list[tuple[Doubled, int, list[float]]], earliest: float) -> None:
        times = [time for time, _, _ in rows]
        settled = settle_doubled_hour(times)
        if settled is None:
            starts_here = times[0].first < earliest < NOT_A_NUMBER
            settled = [time.second if starts_here else time.first for time in times]
            self.notes.append(
                f"The hour that came twice on {iso_time(times[0].second)[:10]} is recorded once, from line "
                f"{rows[0][1]}; it was taken as the {'second' if starts_here else 'first'}."
            )
        for time, (_, line, values) in zip(settled, rows, strict=True):
            spool.add(time, line, values)

    def _merged(self, rows: Iterator[tuple[float, int, list[float]]]) -> Iterator[tuple[float, list[float]]]:
        """One row for each time. A later row fills the empty cells of the first, and changes none."""
        time, _, cells = next(rows)
        for next_time, line, next_cells in rows:
            if next_time != time:
                yield time, cells
                time, cells = next_time, next_cells
                continue
            given = [(old, new) for old, new in zip(cells, next_cells, strict=True) if not isnan(new)]
            if any(old != new and not isnan(old) for old, new in given):
                self._skip(_CONFLICTING, line)
            elif any(isnan(old) for old, _ in given):
                cells = [new if isnan(old) else old for old, new in zip(cells, next_cells, strict=True)]
            else:
                self._skip(_REPEATED, line)
        yield time, cells

    def _holds(self, cadence: Cadence) -> list[float]:
        if self._options.hold is not None:
            return [self._options.hold] * len(self._columns)
        holds = cadence.holds()
        if slow := [f"'{self._name(slot)}' for {hold:g} s" for slot, hold in enumerate(holds) if hold]:
            self.notes.append(f"Columns that are filled less often keep their value (see --hold): {_some(slow)}.")
        return holds

    def _check_units(self, written: dict[int, str]) -> None:
        for index, unit in self._units.items():
            symbol = written.get(index, "").strip()
            if find_unit(symbol) and not is_written_as(unit, symbol):
                self.notes.append(
                    f"The file gives '{self._table.header.names[index]}' in {symbol}, but it was read in "
                    f"{unit.symbol}, as the site file says. Check the point's unit."
                )

    def _note_missing(self) -> None:
        used = {*self._columns, *self.clock.columns}
        spare = [name for index, name in enumerate(self._table.header.names) if index not in used]
        described = []
        for count, (name, column) in enumerate(self.missing.items()):
            guess = closest(column, spare) if count < 8 else None
            looked_for = f"'{column}'; is it '{guess}'?" if guess else f"'{column}'"
            described.append(name if column == name and not guess else f"{name} ({looked_for})")
        if described:
            self.notes.append(f"These points have no column and are missing throughout: {_some(described)}.")


def _some(items: list[str]) -> str:
    return ", ".join(items[:8]) + (f" and {len(items) - 8} more" if len(items) > 8 else "")
