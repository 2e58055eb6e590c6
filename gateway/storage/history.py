"""A substation's values over a range of time, at a cost that depends on the points asked for and not on the range."""

import sqlite3
from collections.abc import Iterator, Sequence

from gateway.storage.errors import StoreDamaged
from gateway.storage.records import HistoryPoint
from gateway.storage.samples import Decoder, Layout

_MISSED_INTERVALS_OF_A_GAP = 2.5
# Samples come with polls, so those of slow devices lie up to 7 s apart however short `storage.every` is.
SHORTEST_GAP = 10.0
_IN_RANGE = "FROM samples WHERE time_ms BETWEEN ? AND ? AND (substation IS NULL OR substation = ?)"
_LATEST_MS = 2.0**62


def milliseconds(time: float) -> int:
    return round(max(-_LATEST_MS, min(time * 1000, _LATEST_MS)))


def read_history(
    db: sqlite3.Connection,
    decoder: Decoder,
    substation: str,
    names: Sequence[str],
    start: float,
    end: float,
    max_points: int,
) -> dict[str, list[HistoryPoint]]:
    """Every sample if they fit, or else the first of each of `max_points` equal spans."""
    span = (milliseconds(start), milliseconds(end), substation)
    times = [time for (time,) in db.execute(f"SELECT time_ms {_IN_RANGE} ORDER BY 1 LIMIT ?", (*span, max_points + 1))]
    if len(times) <= max_points:
        picks = list(zip(times, [None, *times], strict=False))
        series = _series(db, decoder, substation, names, picks)
        if all(len(points) <= max_points for points in series.values()):
            return series
    last = db.execute(f"SELECT time_ms {_IN_RANGE} ORDER BY 1 DESC LIMIT 1", span).fetchone()[0]
    return _series(db, decoder, substation, names, list(_thinned(db, substation, times[0], last, max_points)))


def _thinned(
    db: sqlite3.Connection, substation: str, first: int, last: int, spans: int
) -> Iterator[tuple[int, int | None]]:
    """Each time, and that of the sample before it where an empty span lies between: there is room to mark a gap."""
    width = (last - first) // max(spans, 1) + 1
    due = first
    while row := db.execute(f"SELECT time_ms {_IN_RANGE} ORDER BY 1 LIMIT 1", (due, last, substation)).fetchone():
        time, before = row[0], None
        if time >= due + width:
            query = f"SELECT time_ms {_IN_RANGE} ORDER BY 1 DESC LIMIT 1"
            before = db.execute(query, (first, time - 1, substation)).fetchone()[0]
        yield time, before
        due = first + ((time - first) // width + 1) * width


def _series(
    db: sqlite3.Connection,
    decoder: Decoder,
    substation: str,
    names: Sequence[str],
    picks: Sequence[tuple[int, int | None]],
) -> dict[str, list[HistoryPoint]]:
    # One query for each sample: SQLite and zlib let go of the interpreter, so polling never waits long for it.
    series: dict[str, list[HistoryPoint]] = {name: [] for name in names}
    indexed: Layout | None = None
    places: dict[str, int] = {}
    for time_ms, before in picks:
        time = time_ms / 1000
        row = db.execute("SELECT body FROM samples WHERE time_ms = ?", (time_ms,)).fetchone()
        try:
            found = decoder.values_of(row[0], substation)
        except StoreDamaged:
            found = None
        if found is None:
            for points in series.values():
                points.append(HistoryPoint(time))
            continue
        layout, cells = found
        every = max(layout.every, indexed.every if indexed else 0.0)
        if layout is not indexed:
            indexed, places = layout, {name: 2 * place for place, name in enumerate(layout.names)}
        for name, points in series.items():
            if before is not None and time - before / 1000 > max(_MISSED_INTERVALS_OF_A_GAP * every, SHORTEST_GAP):
                points.append(HistoryPoint(before / 1000 + every))
            place = places.get(name)
            if place is not None and cells[place]:
                points.append(HistoryPoint(time, float(cells[place]), float(cells[place + 1])))
            else:
                points.append(HistoryPoint(time))
    return series
