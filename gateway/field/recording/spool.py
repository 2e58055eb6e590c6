"""Puts rows in order of time in a temporary file, so that a recording of any length needs little memory."""

import marshal
import sqlite3
from collections.abc import Iterator

from gateway.field.recording.options import RecordingError

_BATCH_CELLS = 50_000


class Spool:
    def __init__(self) -> None:
        # With no name, SQLite makes a file of its own that is gone when it is closed, however the process ends.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.execute("CREATE TABLE rows (time REAL, line INTEGER, cells BLOB)")
        self._waiting: list[tuple[float, int, bytes]] = []
        self.count = 0

    def __enter__(self) -> "Spool":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._database.close()
        if isinstance(error, sqlite3.Error):
            raise RecordingError(f"cannot sort the recording: {error}; point TMPDIR at a folder with room") from None

    def add(self, time: float, line: int, cells: list[float]) -> None:
        self._waiting.append((time, line, marshal.dumps(cells)))
        self.count += 1
        if len(self._waiting) * len(cells) > _BATCH_CELLS:
            self._write()

    def _write(self) -> None:
        self._database.executemany("INSERT INTO rows VALUES (?, ?, ?)", self._waiting)
        self._waiting.clear()

    def oldest_first(self, *, file_is_newest_first: bool) -> Iterator[tuple[float, int, list[float]]]:
        self._write()
        query = f"SELECT time, line, cells FROM rows ORDER BY time, line {'DESC' if file_is_newest_first else 'ASC'}"
        return ((time, line, marshal.loads(cells)) for time, line, cells in self._database.execute(query))
