"""Reads a store, whether or not a gateway is running on it. It changes nothing and holds no lock between reads."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from math import inf
from typing import Any

from gateway.alarms.model import Alarm
from gateway.site.model import Site
from gateway.storage import schema
from gateway.storage.database import SQLITE_ERRORS, connect_read_only, database_path, is_damage
from gateway.storage.errors import StoreDamaged, StoreError
from gateway.storage.history import milliseconds, read_history
from gateway.storage.journal import read_alarm, readable
from gateway.storage.records import HistoryPoint, Sample
from gateway.storage.samples import Decoder, Layout, SampleRow, unpack

_SAMPLES_PER_READ = 64


def stored_layout(db: sqlite3.Connection, id: int) -> bytes | None:
    row = db.execute("SELECT body FROM layouts WHERE id = ?", (id,)).fetchone()
    return None if row is None else bytes(row[0])


def stored_memory(db: sqlite3.Connection) -> dict[str, Any]:
    row = db.execute("SELECT body FROM memory").fetchone()
    return {} if row is None else dict(unpack(row[0]))


class StoreReader:
    """Times are Unix seconds, both ends count, and None leaves an end open. Trouble is a `StoreError`."""

    def __init__(self, site: Site) -> None:
        self.path = database_path(site)
        self.damaged_samples = 0
        """How many `samples` has had to leave out."""
        self._site = site

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        try:
            if not self.path.is_file():
                raise StoreError(f"there is no store in {self.path.parent}: `kvwatch run` has not yet written one")
            with closing(connect_read_only(self.path)) as db:
                version = schema.version_of(db)
                schema.refuse_newer(self.path, version)
                if version == 0:
                    raise StoreError(f"nothing has been written to {self.path} yet; is the disk full?")
                if version < len(schema.MIGRATIONS):
                    raise StoreError(f"{self.path} has an older format: `kvwatch run` brings it up to date")
                yield db
        except (*SQLITE_ERRORS, OSError) as error:
            if is_damage(error):
                raise StoreDamaged(f"{self.path} is damaged: {error}") from error
            raise StoreError(f"cannot read {self.path}: {error}") from error

    def samples(self, start: float | None = None, end: float | None = None) -> Iterator[Sample]:
        """Oldest first, a few at a time: a long read would otherwise make the gateway's log grow."""
        first, last = milliseconds(-inf if start is None else start), milliseconds(inf if end is None else end)
        query = "SELECT * FROM samples WHERE time_ms BETWEEN ? AND ? ORDER BY time_ms LIMIT ?"
        with self.connection() as db:
            decoder = self._decoder(db)
            while rows := db.execute(query, (first, last, _SAMPLES_PER_READ)).fetchall():
                for row in map(SampleRow._make, rows):
                    first = row.time_ms + 1
                    try:
                        yield decoder.sample(row)
                    except StoreDamaged:
                        self.damaged_samples += 1

    def span(self) -> tuple[float, float] | None:
        """The times of the first and last sample."""
        with self.connection() as db:
            query = "SELECT (SELECT min(time_ms) FROM samples), (SELECT max(time_ms) FROM samples)"
            first, last = db.execute(query).fetchone()
        return None if first is None else (first / 1000, last / 1000)

    def layouts(self) -> list[Layout]:
        """What has ever been stored, under this site file or an earlier one."""
        with self.connection() as db:
            return readable(lambda body: Layout.read(body, self._site), db.execute("SELECT body FROM layouts"))

    def history(
        self, substation: str, names: Sequence[str], start: float, end: float, max_points: int
    ) -> dict[str, list[HistoryPoint]]:
        with self.connection() as db:
            db.execute("BEGIN")
            return read_history(db, self._decoder(db), substation, names, start, end, max_points)

    def alarms(self, start: float | None = None, end: float | None = None) -> list[Alarm]:
        """Those that stood at any time in the range, oldest first."""
        query = "SELECT body FROM alarms WHERE raised <= ? AND (cleared IS NULL OR cleared >= ?) ORDER BY raised"
        with self.connection() as db:
            rows = db.execute(query, (inf if end is None else end, -inf if start is None else start))
            return readable(read_alarm, rows)

    def memory(self) -> dict[str, Any]:
        with self.connection() as db:
            return stored_memory(db)

    def _decoder(self, db: sqlite3.Connection) -> Decoder:
        return Decoder(self._site, lambda id: stored_layout(db, id))
