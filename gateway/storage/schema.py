"""The tables, as the steps that lead to them. A released step is never edited: a change is a new one at the end."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from gateway.storage.errors import StoreError

APPLICATION_ID = int.from_bytes(b"kvwt", "big")

MIGRATIONS: Sequence[str] = (
    f"""
    PRAGMA application_id = {APPLICATION_ID};
    CREATE TABLE state (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE memory (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL);
    CREATE TABLE layouts (id INTEGER PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE samples (
        seq INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL UNIQUE, recorded INTEGER NOT NULL,
        substation TEXT, clock_doubtful INTEGER NOT NULL, body BLOB NOT NULL
    );
    CREATE TABLE journal (
        seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time REAL NOT NULL, recorded INTEGER NOT NULL,
        event TEXT NOT NULL, operator TEXT, alarm_id TEXT NOT NULL, substation TEXT, subject TEXT NOT NULL,
        kind TEXT NOT NULL, severity TEXT NOT NULL, body TEXT NOT NULL
    );
    CREATE INDEX journal_by_alarm ON journal (alarm_id);
    CREATE TABLE alarms (
        id TEXT PRIMARY KEY, last_event INTEGER NOT NULL, state TEXT NOT NULL, raised REAL NOT NULL, cleared REAL,
        substation TEXT, subject TEXT NOT NULL, kind TEXT NOT NULL, severity TEXT NOT NULL, body TEXT NOT NULL
    );
    CREATE INDEX alarms_by_time ON alarms (raised);
    CREATE TABLE set_aside (
        seq INTEGER PRIMARY KEY, time REAL NOT NULL, output TEXT NOT NULL, reason TEXT NOT NULL, line TEXT NOT NULL
    );
    """,
)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def refuse_newer(path: Path, version: int) -> None:
    if version > len(MIGRATIONS):
        raise StoreError(
            f"{path} was written by a newer kvwatch (format {version}; this one knows up to {len(MIGRATIONS)}) and "
            "has been left as it is. Upgrade kvwatch, or point storage.path at another folder."
        )


def is_whole(db: sqlite3.Connection) -> bool:
    """Whether it has every table and column of its version. What a user has added does not matter."""
    query = (
        "SELECT t.name, c.name, c.type, c.pk FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
    )
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript(";".join(MIGRATIONS[: version_of(db)]))
        return set(model.execute(query)) <= set(db.execute(query))


def migrate(db: sqlite3.Connection) -> None:
    """Each step is one transaction, so a power cut leaves the store at one version or the next."""
    done = version_of(db)
    for version, script in enumerate(MIGRATIONS[done:], done + 1):
        try:
            db.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {version}; COMMIT;")
        finally:
            db.rollback()
