"""Keeps a damaged file aside, and copies what can still be read from it."""

import sqlite3
import time
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from gateway.storage.database import SQLITE_ERRORS, log_path, transaction

_SECONDS_PER_TABLE = 10.0
_ROWS_PER_COMMIT = 500


def damaged_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("damaged-*.db"))


def put_aside(path: Path) -> Path:
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    names = (path.with_name(f"damaged-{stamp}{f'-{n}' if n else ''}.db") for n in count())
    kept = next(name for name in names if not name.exists())
    # The log goes first: left behind by a power cut, it would be thrown away when the new file is made.
    if log_path(path).exists():
        log_path(path).rename(log_path(kept))
    path.rename(kept)
    path.with_name(f"{path.name}-shm").unlink(missing_ok=True)
    return kept


def salvage(damaged: Path, db: sqlite3.Connection) -> None:
    """Newest first and for a bounded time, since new alarms wait for it."""
    mode = "mode=ro" if log_path(damaged).exists() else "immutable=1"
    with (
        suppress(*SQLITE_ERRORS),
        closing(sqlite3.connect(f"{damaged.absolute().as_uri()}?{mode}", uri=True)) as source,
    ):
        # Otherwise a file that was cut short is refused as a whole.
        source.execute("PRAGMA writable_schema = ON")
        for table in ("state", "memory", "layouts"):
            with transaction(db), suppress(*SQLITE_ERRORS):
                for row in source.execute(f"SELECT * FROM {table}"):
                    _insert(db, table, row)
        for table in ("alarms", "journal", "set_aside", "samples"):
            _copy_rows(source, db, table)


def _insert(db: sqlite3.Connection, table: str, row: tuple[object, ...]) -> None:
    db.execute(f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(row))})", row)


def _copy_rows(source: sqlite3.Connection, db: sqlite3.Connection, table: str) -> None:
    """Row by row, so that one bad page costs only the rows that are on it."""
    deadline = time.monotonic() + _SECONDS_PER_TABLE
    first, last = _bound(source, table, "min"), _bound(source, table, "max")
    if first is None and last is None:
        return
    if last is None:
        last = _last_numbered(source, table)
    rowids = range(last, (first or 1) - 1, -1)
    for start in range(0, len(rowids), _ROWS_PER_COMMIT):
        with transaction(db):
            for rowid in rowids[start : start + _ROWS_PER_COMMIT]:
                try:
                    row = source.execute(f"SELECT * FROM {table} WHERE rowid = ?", (rowid,)).fetchone()
                except SQLITE_ERRORS:
                    continue
                if row is not None:
                    _insert(db, table, row)
        if time.monotonic() > deadline:
            return


def _bound(source: sqlite3.Connection, table: str, which: str) -> int | None:
    with suppress(*SQLITE_ERRORS):
        rowid: int | None = source.execute(f"SELECT {which}(rowid) FROM {table}").fetchone()[0]
        return rowid
    return None


def _last_numbered(source: sqlite3.Connection, table: str) -> int:
    """The table's end is unreadable: go as far as it can be read from the front."""
    last = 0
    with suppress(*SQLITE_ERRORS):
        for (rowid,) in source.execute(f"SELECT rowid FROM {table} NOT INDEXED ORDER BY rowid"):
            last = rowid
    # The driver reads one row ahead, and gives up the one in hand when that fails.
    return last + 1
