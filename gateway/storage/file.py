"""The writing connection, kept usable through a full disk and a damaged file."""

import logging
import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from gateway.storage.database import PAGE, SQLITE_ERRORS, connect, inspect, is_damage, may_be_full_disk
from gateway.storage.errors import StoreDamaged, StoreError
from gateway.storage.retention import Retention
from gateway.storage.salvage import put_aside, salvage

log = logging.getLogger(__name__)


class DatabaseFile:
    """`db` can always be read. On a disk too full to open the file properly it is a makeshift, not to be written."""

    def __init__(self, path: Path, retention: Retention) -> None:
        self.path = path
        self._retention = retention
        self._makeshift = False
        self.db = sqlite3.connect(":memory:", check_same_thread=False)

    def open(self) -> None:
        try:
            try:
                inspect(self.path)
                self._connect()
            except (StoreDamaged, *SQLITE_ERRORS) as error:
                if not is_damage(error):
                    raise
                self.replace(str(error))
        except (sqlite3.Error, OSError) as error:
            raise StoreError(
                f"cannot open the store {self.path}: {error}. Check storage.path and its owner."
            ) from error

    def writable(self) -> sqlite3.Connection:
        if self._makeshift and (error := self._connect()) is not None:
            raise error
        # SQLite would go on writing to the deleted file, and confirm what is nowhere.
        if not self.path.exists():
            raise StoreDamaged("its file has been deleted")
        return self.db

    def free_some_space(self) -> None:
        self._retention.drop_ballast()
        with suppress(sqlite3.Error):
            self.db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def replace(self, why: str) -> None:
        self.db.close()
        if not self.path.exists():
            log.error("%s has been deleted. A new store starts with the open alarms and what was learnt.", self.path)
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._connect()
            return
        kept = put_aside(self.path)
        log.error("The store is damaged (%s). It is kept as %s; a new one takes what can be read of it.", why, kept)
        if self._connect() is None:
            salvage(kept, self.db)

    def _connect(self) -> sqlite3.Error | None:
        """Returns what made it fall back on a makeshift."""
        self.db.close()
        self._makeshift = True
        for _ in range(2):
            try:
                self.db = connect(self.path, self._retention.log_size)
            except sqlite3.Error as error:
                if not may_be_full_disk(error):
                    raise
                refusal = error
                self._retention.drop_ballast()
            else:
                self._makeshift = False
                return None
        try:
            self.db = connect(self.path, self._retention.log_size, exclusive=True)
        except sqlite3.Error:
            if self._has_content() or not os.access(self.path.parent, os.W_OK):
                raise refusal from None
            self.db = connect(":memory:", self._retention.log_size)
        return refusal

    def _has_content(self) -> bool:
        """More than the first page, which is all that a failed attempt to create the tables leaves."""
        return self.path.exists() and self.path.stat().st_size > PAGE
