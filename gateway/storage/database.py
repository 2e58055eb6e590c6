"""The store's files, and how SQLite is set up on them."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gateway.site.model import Site
from gateway.storage import schema
from gateway.storage.errors import StoreDamaged, StoreError

PAGE = 4096
SQLITE_ERRORS = (sqlite3.Error, UnicodeDecodeError)
"""The driver raises the second when SQLite's complaint quotes garbage from the file."""
_SQLITE_MAGIC = b"SQLite format 3\0"
# A larger file would delay the start on a slow card; its damage is found when it is read or written.
_CHECKED_AT_OPENING = 64e6


def database_path(site: Site) -> Path:
    return site.resolve(site.storage.path) / "kvwatch.db"


def lock_folder(folder: Path) -> int:
    """The descriptor that holds the lock. Locking the folder itself needs no free space and leaves nothing stale."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise StoreError(f"cannot use {folder} for the store: {error.strerror}. Check storage.path.") from error
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise StoreError(
                f"the store in {folder} is in use: another gateway is already running on it. "
                "Stop that one, or give this one its own storage.path."
            ) from None
        raise StoreError(f"cannot lock the store in {folder}: {error.strerror}") from error
    return descriptor


def _code(error: BaseException) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def is_damage(error: BaseException) -> bool:
    """Of the file as a whole. Text that is no longer UTF-8 fails in the driver, which gives it no code."""
    undecodable = isinstance(error, StoreDamaged | UnicodeDecodeError) or "Could not decode" in str(error)
    return undecodable or _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def may_be_full_disk(error: BaseException) -> bool:
    return _code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def connect_read_only(path: Path) -> sqlite3.Connection:
    # A stopped gateway leaves no log. Then a reader without the right or the room to create one can still read.
    uri = f"{path.absolute().as_uri()}?mode=ro"
    db = sqlite3.connect(uri, uri=True, isolation_level=None)
    try:
        schema.version_of(db)
    except sqlite3.Error as error:
        db.close()
        log = log_path(path)
        if is_damage(error) or (log.exists() and log.stat().st_size):
            raise
        return sqlite3.connect(f"{uri}&immutable=1", uri=True, isolation_level=None)
    return db


def log_path(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def inspect(path: Path) -> None:
    """Refuses a newer or damaged file without changing it. No connection of this process may be open on it."""
    if not path.exists() or not path.stat().st_size:
        return
    with path.open("rb") as file:
        header = file.read(100)
    if not header.startswith(_SQLITE_MAGIC):
        raise StoreDamaged("it is not an SQLite file")
    schema.refuse_newer(path, int.from_bytes(header[60:64], "big"))
    try:
        with closing(connect_read_only(path)) as db:
            schema.refuse_newer(path, schema.version_of(db))
            has_tables = db.execute("SELECT 1 FROM sqlite_master").fetchone()
            if has_tables and db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
                raise StoreError(f"{path} is some other program's database. Point storage.path at another folder.")
            if not schema.is_whole(db):
                raise StoreDamaged("its tables are not those of its version")
            if path.stat().st_size < _CHECKED_AT_OPENING:
                check_integrity(db)
    except sqlite3.Error as error:
        if not may_be_full_disk(error):
            raise


def check_integrity(db: sqlite3.Connection) -> None:
    (verdict,) = db.execute("PRAGMA integrity_check(1)").fetchall()[0]
    if verdict != "ok":
        raise StoreDamaged(verdict.splitlines()[-1])


def connect(path: Path | str, log_size: int, *, exclusive: bool = False) -> sqlite3.Connection:
    """For writing, at the present version. An `exclusive` one needs no free space to open, but shuts readers out."""
    db = sqlite3.connect(path, isolation_level=None, timeout=2)
    try:
        if exclusive:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
        if not db.execute("PRAGMA page_count").fetchone()[0]:
            db.executescript(f"PRAGMA page_size = {PAGE}; PRAGMA auto_vacuum = INCREMENTAL;")
        db.executescript(f"""
            PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF; PRAGMA cache_size = -1024;
            PRAGMA wal_autocheckpoint = {log_size // PAGE * 3 // 4}; PRAGMA journal_size_limit = {log_size};
        """)
        schema.refuse_newer(Path(path), schema.version_of(db))
        schema.migrate(db)
    except BaseException:
        db.close()
        raise
    return db


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    try:
        yield
        db.commit()
    finally:
        db.rollback()


def storable(text: str | None) -> str | None:
    """JSON can carry half a surrogate pair, which SQLite refuses."""
    return None if text is None else text.encode(errors="replace").decode()
