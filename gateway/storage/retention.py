"""How much room the store has, and what gives way when it runs out."""

import os
import shutil
import sqlite3
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gateway.site.model import Site
from gateway.storage.database import PAGE

_LEFT_FREE = 64_000_000
_LEAST_ROOM = 400_000
_SLACK = 16 * PAGE
"""For the pages that a write splits or adds beyond its own bytes."""
# These bound one commit's work, so that lowering a limit never holds up an alarm.
_ROWS_PER_COMMIT = 2000
_PAGES_RETURNED_PER_COMMIT = 256
_SET_ASIDE_KEPT = 1000


@dataclass(slots=True)
class Tally:
    """The counters that outlive a restart."""

    last_sample: int = 0
    last_event: int = 0
    last_time_ms: int = 0
    recorded: float = 0.0
    """Seconds of history so far. Age is counted in these, so that a clock which jumps ahead erases nothing."""
    clock: float = 0.0
    """The last time of day that was believed."""
    samples_dropped: int = 0
    samples_dropped_undelivered: int = 0
    events_dropped: int = 0
    records_damaged: int = 0


class Space(NamedTuple):
    """In bytes. `room` is how large the database may be: by `max_size`, or by the disk if that allows less."""

    used: int = 0
    room: int = 1
    disk_free: int = 0
    disk_is_the_limit: bool = False
    disk_is_full: bool = False


class Delivered(NamedTuple):
    """How far the slowest output has come."""

    samples: float
    events: float


class Retention:
    def __init__(self, site: Site, folder: Path) -> None:
        self._settings = site.storage
        self._folder = folder
        self._ballast = folder / "reserve"
        limit = site.storage.size_limit(len(site.substations))
        self.log_size = min(2**21, limit // 8, (shutil.disk_usage(folder).total or limit) // 24)
        # The log and the ballast take one share each, and a third is left for a log that runs over.
        self._database_limit = limit - 3 * self.log_size

    def space(self, db: sqlite3.Connection) -> Space:
        disk = shutil.disk_usage(self._folder)
        spare = disk.free - min(_LEFT_FREE, disk.total // 8)
        # On a full disk the file keeps its size and turns into a ring: shrinking it would only feed what filled it.
        by_disk = max(_pages(db, "page_count") * PAGE + max(spare, 0), _LEAST_ROOM)
        room = min(by_disk, self._database_limit)
        return Space(_used(db), room, disk.free, by_disk < self._database_limit, spare <= 0)

    def keep_ballast(self, space: Space) -> None:
        """A file to delete when something else has filled the disk: SQLite needs a little room to make any."""
        with suppress(OSError):
            if self._ballast.exists() and self._ballast.stat().st_size != self.log_size:
                self._ballast.unlink()
            if space.disk_free > 4 * self.log_size and not space.disk_is_full and not self._ballast.exists():
                with self._ballast.open("wb") as file:
                    os.posix_fallocate(file.fileno(), 0, self.log_size)

    def drop_ballast(self) -> None:
        with suppress(OSError):
            self._ballast.unlink()

    def expire(self, db: sqlite3.Connection, tally: Tally, delivered: Delivered) -> None:
        """Removes what is too old, unless an output still waits for it."""
        if last := _last_expired(db, "samples", tally.recorded - self._settings.max_age, delivered.samples):
            db.execute("DELETE FROM samples WHERE seq <= ?", (last,))
        if last := _last_expired(db, "journal", tally.recorded - self._settings.alarm_max_age, delivered.events):
            _forget_events(db, last)

    def make_room(
        self, db: sqlite3.Connection, tally: Tally, delivered: Delivered, for_samples: int, for_alarms: int
    ) -> None:
        """The oldest samples go first. The journal gives way only to more of itself, and open alarms never."""
        db.execute("DELETE FROM set_aside WHERE seq <= (SELECT max(seq) FROM set_aside) - ?", (_SET_ASIDE_KEPT,))
        target = self.space(db).room - _SLACK - for_alarms
        for _ in range(_ROWS_PER_COMMIT):
            if _used(db) + for_samples <= target:
                break
            if (seq := _first(db, "samples")) is not None:
                db.execute("DELETE FROM samples WHERE seq = ?", (seq,))
                tally.samples_dropped += 1
                tally.samples_dropped_undelivered += seq > delivered.samples
            elif (seq := _first(db, "set_aside")) is not None:
                db.execute("DELETE FROM set_aside WHERE seq = ?", (seq,))
            elif for_alarms and _used(db) > target and (seq := _first(db, "journal")) is not None:
                _forget_events(db, seq)
                tally.events_dropped += 1
            else:
                break
        excess = _pages(db, "page_count") - self._database_limit // PAGE
        for _ in range(min(excess, _pages(db, "freelist_count"), _PAGES_RETURNED_PER_COMMIT)):
            db.execute("PRAGMA incremental_vacuum(1)").fetchall()


def _pages(db: sqlite3.Connection, which: str) -> int:
    return int(db.execute(f"PRAGMA {which}").fetchone()[0])


def _used(db: sqlite3.Connection) -> int:
    return (_pages(db, "page_count") - _pages(db, "freelist_count")) * PAGE


def _first(db: sqlite3.Connection, table: str) -> int | None:
    seq: int | None = db.execute(f"SELECT min(seq) FROM {table}").fetchone()[0]
    return seq


def _last_expired(db: sqlite3.Connection, table: str, before: float, delivered: float) -> int:
    last = 0
    rows = db.execute(f"SELECT seq, recorded FROM {table} ORDER BY seq LIMIT ?", (_ROWS_PER_COMMIT,))
    for seq, recorded in rows:
        if recorded >= before or seq > delivered:
            break
        last = seq
    rows.close()
    return last


def _forget_events(db: sqlite3.Connection, last: int) -> None:
    """A closed alarm goes with its last event."""
    of_these = "SELECT alarm_id FROM journal WHERE seq <= :last"
    db.execute(
        f"DELETE FROM alarms WHERE id IN ({of_these}) AND state = 'closed' AND last_event <= :last", {"last": last}
    )
    db.execute("DELETE FROM journal WHERE seq <= ?", (last,))
