"""What has been accepted and is not yet on disk. It is empty between commits unless the disk refuses them."""

import sqlite3
from collections import deque

from gateway.alarms.model import Alarm
from gateway.storage.journal import EventRow, write_alarm, write_event
from gateway.storage.retention import Tally
from gateway.storage.samples import SampleRow

MOST_SAMPLE_BYTES = 4_000_000
MOST_EVENTS = 2000
_MOST_LINES = 100
_BYTES_PER_EVENT = 3000
_OVERHEAD_PER_SAMPLE = 300


class Unwritten:
    def __init__(self) -> None:
        self.samples: dict[int, SampleRow] = {}
        """By time, in the order of their coming."""
        self.sample_bytes = 0
        self.events: deque[EventRow] = deque()
        self.alarms: dict[str, tuple[int, Alarm]] = {}
        self.memory: bytes | None = None
        self.set_aside: deque[tuple[float, str, str | None, str | None]] = deque(maxlen=_MOST_LINES)

    @property
    def alarm_bytes(self) -> int:
        """An estimate, of the journal's lines and the alarms' own rows."""
        return _BYTES_PER_EVENT * len(self.events)

    def add_sample(self, row: SampleRow) -> None:
        self.samples[row.time_ms] = row
        self.sample_bytes += len(row.body) + _OVERHEAD_PER_SAMPLE

    def add_event(self, row: EventRow) -> None:
        self.events.append(row)
        self.alarms[row.event.alarm.id] = (row.seq, row.event.alarm)

    def trim(self, tally: Tally, samples_delivered: float) -> None:
        """The oldest go, counted. An open alarm's latest state never does."""
        while self.sample_bytes > MOST_SAMPLE_BYTES:
            row = self.samples.pop(next(iter(self.samples)))
            self.sample_bytes -= len(row.body) + _OVERHEAD_PER_SAMPLE
            tally.samples_dropped += 1
            tally.samples_dropped_undelivered += row.seq > samples_delivered
        while len(self.events) > MOST_EVENTS:
            event = self.events.popleft().event
            tally.events_dropped += 1
            # Only one that was born in memory: on disk, an older state would otherwise stay open for ever.
            latest = self.alarms.get(event.alarm.id)
            if event.event == "raised" and event.alarm.occurrences == 1 and latest and latest[1].state == "closed":
                del self.alarms[event.alarm.id]

    def write_alarms(self, db: sqlite3.Connection) -> None:
        for row in self.events:
            write_event(db, row)
        for last_event, alarm in self.alarms.values():
            write_alarm(db, last_event, alarm)

    def write_the_rest(self, db: sqlite3.Connection) -> None:
        db.executemany("INSERT OR IGNORE INTO samples VALUES (?,?,?,?,?,?)", self.samples.values())
        db.executemany("INSERT INTO set_aside (time, output, reason, line) VALUES (?,?,?,?)", self.set_aside)
        if self.memory is not None:
            db.execute("INSERT OR REPLACE INTO memory VALUES (1, ?)", (self.memory,))

    def alarms_were_written(self) -> None:
        self.events.clear()
        self.alarms.clear()

    def the_rest_was_written(self) -> None:
        self.samples.clear()
        self.set_aside.clear()
        self.sample_bytes, self.memory = 0, None
