"""Everything that writes to the store, and what the outboxes read. All of it runs in one thread."""

import json
import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from math import inf
from typing import Any, NamedTuple, TypeVar

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.site.model import Site
from gateway.storage.database import SQLITE_ERRORS, check_integrity, database_path, is_damage, storable, transaction
from gateway.storage.errors import StoreDamaged
from gateway.storage.file import DatabaseFile
from gateway.storage.history import milliseconds
from gateway.storage.journal import EventRow, read_alarm, read_event
from gateway.storage.reader import stored_layout, stored_memory
from gateway.storage.records import Sample
from gateway.storage.restamping import Restamping
from gateway.storage.retention import Delivered, Retention, Space, Tally
from gateway.storage.salvage import damaged_files
from gateway.storage.samples import Decoder, Encoder, SampleRow, pack
from gateway.storage.unwritten import Unwritten

log = logging.getLogger(__name__)
T = TypeVar("T")

_LONGEST_STEP_RECORDED = 3600.0
_BYTES_PER_READ = 100_000
"""Of compressed samples, which take some thirty times that in memory."""
_LONGEST_LINE = 4000


@dataclass(slots=True)
class Batch:
    """What has gathered since the last commit."""

    samples: list[Sample | Site | float] = field(default_factory=list)
    """With what changes their meaning, in its place: a reloaded site file, or the correction of a doubted clock."""
    events: list[AlarmEvent] = field(default_factory=list)
    set_aside: list[tuple[float, str, str, str]] = field(default_factory=list)
    samples_dropped: int = 0
    memory: Any = None
    outputs: dict[str, str] = field(default_factory=dict)
    delivered: Delivered = field(default=Delivered(inf, inf))
    may_expire: bool = False
    clock: float = 0.0


class Status(NamedTuple):
    tally: Tally
    space: Space = Space()
    first_sample: int = 1
    first_event: int = 1
    error: str | None = None
    """Why something is not on disk."""
    unwritten_samples: int = 0
    unwritten_events: int = 0
    damaged_files: tuple[str, ...] = ()
    has_more_to_do: bool = False


class Ledger:
    def __init__(self, site: Site) -> None:
        self._path = database_path(site)
        self._encoder = Encoder(site)
        self._unwritten = Unwritten()
        self._restamping = Restamping()
        self._reconfigure(site)
        self._file = DatabaseFile(self._path, self._retention)
        self._tally = Tally()
        self._state: dict[str, str] = {}
        self._state_on_disk: dict[str, str] = {}
        self._layouts_on_disk: set[int] = set()
        self._open_alarms: dict[str, tuple[int, Alarm]] = {}
        self._memory: bytes | None = None
        self._status = Status(self._tally)

    def _reconfigure(self, site: Site) -> None:
        self._every = site.storage.every
        self._retention = Retention(site, self._path.parent)
        self._encoder.reconfigure(site)
        self._decoder = Decoder(site, lambda id: self._encoder.layouts.get(id) or stored_layout(self._file.db, id))

    def open(self) -> tuple[list[Alarm], dict[str, Any], dict[str, Any], Status]:
        """The open alarms, what was learnt, and each output's place."""
        self._file.open()
        memory, state = self._despite_damage(self._load)
        outputs = {key.removeprefix("output:"): data for key, data in state.items() if key.startswith("output:")}
        return [alarm for _, alarm in self._open_alarms.values()], memory, outputs, self._report(None)

    def close(self) -> None:
        self._file.db.close()

    def _load(self) -> tuple[dict[str, Any], dict[str, Any]]:
        db, state, memory = self._file.db, {}, {}
        self._state_on_disk = dict(db.execute("SELECT key, body FROM state"))
        for key, body in self._state_on_disk.items():
            with suppress(ValueError):
                state[key] = json.loads(body)
                self._state[key] = body
        known = {name: state.get("tally", {}).get(name, default) for name, default in asdict(Tally()).items()}
        tally = self._tally = Tally(**known)
        # After a salvage the counters may be gone, and numbers must still never be used twice.
        for table, counter, cursor in (("samples", "last_sample", "samples"), ("journal", "last_event", "events")):
            seq, recorded = db.execute(f"SELECT seq, recorded FROM {table} ORDER BY seq DESC").fetchone() or (0, 0)
            cursors = (place.get(cursor, 0) for place in state.values())
            setattr(tally, counter, max(known[counter], seq, *cursors))
            tally.recorded = max(tally.recorded, recorded)
        for last_event, body in db.execute("SELECT last_event, body FROM alarms WHERE state != 'closed'").fetchall():
            with self._skipping_damage():
                alarm = read_alarm(body)
                self._open_alarms[alarm.id] = (last_event, alarm)
        with self._skipping_damage():
            memory = stored_memory(db)
            self._memory = pack(memory)
        return memory, state

    def write(self, batch: Batch) -> Status:
        """Never raises for trouble with the disk: the status tells of it, and the next write tries again."""
        self._stage(batch)
        error = self._try_commit(batch, everything=True)
        if error is not None:
            self._file.free_some_space()
            # Alarms on their own first: they may fit where the samples do not.
            error = self._try_commit(batch, everything=False) or self._try_commit(batch, everything=True)
        self._unwritten.trim(self._tally, batch.delivered.samples)
        return self._report(error)

    def _stage(self, batch: Batch) -> None:
        tally, unwritten = self._tally, self._unwritten
        tally.samples_dropped += batch.samples_dropped
        for event in batch.events:
            tally.last_event += 1
            unwritten.add_event(EventRow(tally.last_event, round(tally.recorded), event))
            self._open_alarms[event.alarm.id] = (tally.last_event, event.alarm)
            if event.alarm.state == "closed":
                del self._open_alarms[event.alarm.id]
        for sample in batch.samples:
            if isinstance(sample, Sample):
                self._stage_sample(sample)
            elif isinstance(sample, Site):
                self._reconfigure(sample)
            else:
                self._restamping.correct(sample, tally.last_sample)
        for time, output, reason, line in batch.set_aside:
            unwritten.set_aside.append((time, output, storable(reason[:_LONGEST_LINE]), storable(line[:_LONGEST_LINE])))
        if batch.memory is not None and (memory := pack(batch.memory)) != self._memory:
            self._memory = unwritten.memory = memory
        self._state.update((f"output:{name}", body) for name, body in batch.outputs.items())
        if batch.samples or batch.events:
            tally.clock = batch.clock

    def _stage_sample(self, sample: Sample) -> None:
        """A different sample with the same time moves on by a millisecond, since InfluxDB would merge the two."""
        tally, body, time_ms = self._tally, self._encoder.encode(sample), milliseconds(sample.time)
        while (other := self._sample_at(time_ms)) is not None:
            if other == body:
                return
            time_ms += 1
        if tally.last_sample:
            step = max((time_ms - tally.last_time_ms) / 1000, 0.0)
            tally.recorded = round(tally.recorded + min(step, max(_LONGEST_STEP_RECORDED, self._every)), 3)
        tally.last_sample, tally.last_time_ms = tally.last_sample + 1, time_ms
        if sample.clock_doubtful:
            self._restamping.doubt(tally.last_sample)
        only = None if len(sample.substations) > 1 else storable(next(iter(sample.substations), ""))
        row = SampleRow(tally.last_sample, time_ms, round(tally.recorded), only, sample.clock_doubtful, body)
        self._unwritten.add_sample(row)

    def _sample_at(self, time_ms: int) -> bytes | None:
        if time_ms in self._unwritten.samples:
            return self._unwritten.samples[time_ms].body
        # If the file cannot be read, the commit that follows finds that out too, and deals with it.
        with suppress(sqlite3.Error):
            for (body,) in self._file.db.execute("SELECT body FROM samples WHERE time_ms = ?", (time_ms,)).fetchall():
                return bytes(body)
        return None

    def _try_commit(self, batch: Batch, *, everything: bool) -> str | None:
        try:
            self._despite_damage(lambda: self._commit(batch, everything))
        except (sqlite3.Error, OSError) as error:
            return str(error)
        return None

    def _commit(self, batch: Batch, everything: bool) -> None:
        db, unwritten, tally = self._file.writable(), self._unwritten, replace(self._tally)
        layouts = {id: body for id, body in self._encoder.layouts.items() if id not in self._layouts_on_disk}
        with transaction(db):
            if batch.may_expire and unwritten.samples:
                self._retention.expire(db, tally, batch.delivered)
            for_samples = unwritten.sample_bytes + len(unwritten.memory or b"") if everything else 0
            self._retention.make_room(db, tally, batch.delivered, for_samples, unwritten.alarm_bytes)
            unwritten.write_alarms(db)
            if everything:
                db.executemany("INSERT OR IGNORE INTO layouts VALUES (?,?)", layouts.items())
                unwritten.write_the_rest(db)
                self._restamping.move_some(db, tally)
            state = {**self._state, "tally": json.dumps(asdict(tally))}
            changed = [(key, body) for key, body in state.items() if self._state_on_disk.get(key) != body]
            db.executemany("INSERT OR REPLACE INTO state VALUES (?,?)", changed)
        self._tally, self._state_on_disk = tally, state
        unwritten.alarms_were_written()
        if everything:
            self._layouts_on_disk.update(layouts)
            unwritten.the_rest_was_written()
            self._restamping.were_moved()

    def _report(self, error: str | None) -> Status:
        tally, unwritten, status = self._tally, self._unwritten, self._status
        with suppress(sqlite3.Error, OSError):
            db = self._file.db
            sample, event = db.execute(
                "SELECT (SELECT min(seq) FROM samples), (SELECT min(seq) FROM journal)"
            ).fetchone()
            status = status._replace(
                first_sample=sample or tally.last_sample + 1 - len(unwritten.samples),
                first_event=event or tally.last_event + 1 - len(unwritten.events),
                space=self._retention.space(db),
            )
            if error is None:
                self._retention.keep_ballast(status.space)
        self._status = status._replace(
            tally=replace(tally),
            error=error,
            unwritten_samples=len(unwritten.samples),
            unwritten_events=len(unwritten.events),
            damaged_files=tuple(map(str, damaged_files(self._path.parent))),
            has_more_to_do=error is None and self._restamping.is_under_way,
        )
        return self._status

    def events_after(self, seq: int, limit: int) -> list[tuple[int, AlarmEvent]]:
        def read() -> list[tuple[int, AlarmEvent]]:
            found: list[tuple[int, AlarmEvent]] = []
            for number, body in self._file.db.execute("SELECT seq, body FROM journal WHERE seq > ?", (seq,)):
                with self._skipping_damage():
                    found.append((number, read_event(body)))
                if len(found) >= limit:
                    break
            return found

        found = self._despite_damage(read)
        waiting = ((row.seq, row.event) for row in self._unwritten.events if row.seq > seq)
        return [*found, *islice(waiting, max(limit - len(found), 0))]

    def samples_after(self, seq: int, limit: int, hold_doubtful: bool) -> list[tuple[int, Sample]]:
        """At least one if there is any, and fewer than `limit` if they are large."""
        held_from = self._restamping.held_from(hold_doubtful)

        def rows() -> Iterator[SampleRow]:
            yield from map(SampleRow._make, self._file.db.execute("SELECT * FROM samples WHERE seq > ?", (seq,)))
            yield from (row for row in self._unwritten.samples.values() if row.seq > seq)

        def read() -> list[tuple[int, Sample]]:
            found: list[tuple[int, Sample]] = []
            size = 0
            for row in rows():
                if row.seq >= held_from or len(found) >= limit or size >= _BYTES_PER_READ:
                    break
                with self._skipping_damage():
                    found.append((row.seq, self._decoder.sample(row)))
                    size += len(row.body)
            return found

        return self._despite_damage(read)

    def replace_if_damaged(self) -> None:
        """For damage that a reader has met. It may have been reading a file that is already replaced."""
        with suppress(sqlite3.Error, OSError):
            self._despite_damage(lambda: check_integrity(self._file.db))

    def _despite_damage(self, work: Callable[[], T]) -> T:
        try:
            return work()
        except (StoreDamaged, *SQLITE_ERRORS) as error:
            if not is_damage(error):
                raise
            why = str(error)
        self._replace_file(why)
        return work()

    def _replace_file(self, why: str) -> None:
        """What is still in memory goes into the new file, whatever could be read from the old."""
        self._file.replace(why)
        self._state_on_disk, self._layouts_on_disk = {}, set()
        self._unwritten.alarms.update(self._open_alarms)
        self._unwritten.memory = self._memory

    @contextmanager
    def _skipping_damage(self) -> Iterator[None]:
        try:
            yield
        except StoreDamaged as error:
            if not self._tally.records_damaged:
                log.error("Left out of %s: %s", self._path, error)
            self._tally.records_damaged += 1
