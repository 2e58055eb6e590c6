"""One output's place in the store: what it has yet to deliver."""

import asyncio
import json
import sqlite3
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from gateway.alarms.model import AlarmEvent
from gateway.readings import Instant
from gateway.storage.clock import ClockWatch
from gateway.storage.errors import StoreError, StoreUnwritable
from gateway.storage.records import Sample
from gateway.storage.writer import Writer

T = TypeVar("T")


class Outbox:
    """Reading moves nothing: the same items come again until `..._delivered` is told the last one's number.

    `state` is the output's own, for a little JSON data. Change it in place; it is saved with every commit.
    """

    def __init__(
        self, name: str, place: Mapping[str, Any], writer: Writer, watch: ClockWatch, clock: Callable[[], Instant]
    ) -> None:
        self.name = name
        self.takes_samples = True
        self.state: dict[str, Any] = place.get("state", {})
        self.lines_set_aside: int = place.get("set_aside", 0)
        self.last_event: int = place.get("events", 0)
        self.last_sample: int = place.get("samples", 0)
        self._writer, self._watch, self._clock = writer, watch, clock
        self._news = asyncio.Event()

    @property
    def event_backlog(self) -> int:
        status, waiting = self._writer.status, sum(len(batch.events) for batch in self._writer.waiting())
        return max(status.tally.last_event + waiting - max(self.last_event, status.first_event - 1), 0)

    @property
    def sample_backlog(self) -> int:
        if not self.takes_samples:
            return 0
        status, waiting = self._writer.status, sum(len(batch.samples) for batch in self._writer.waiting())
        return max(status.tally.last_sample + waiting - max(self.last_sample, status.first_sample - 1), 0)

    @property
    def backlog(self) -> int:
        return self.event_backlog + self.sample_backlog

    async def events(self, limit: int) -> list[tuple[int, AlarmEvent]]:
        """In order, and only those that are on disk, unless the disk has refused them."""
        if self.last_event >= self._writer.status.tally.last_event:
            return []
        return await self._read(self._writer.call(self._writer.ledger.events_after, self.last_event, limit))

    async def samples(self, limit: int) -> list[tuple[int, Sample]]:
        """In order. There may be fewer than `limit` while more are waiting: memory is bounded too."""
        if not self.takes_samples or self.last_sample >= self._writer.status.tally.last_sample:
            return []
        hold = self._watch.holds_samples(self._clock())
        return await self._read(self._writer.call(self._writer.ledger.samples_after, self.last_sample, limit, hold))

    async def events_delivered(self, seq: int) -> None:
        """Starts a write at once, so that a crash repeats few messages, but does not wait for it."""
        if seq > self.last_event:
            self.last_event = seq
            self._writer.commit_now(alarms_only=True)

    async def samples_delivered(self, seq: int) -> None:
        """This rides with the next commit, which spares the flash: after a crash a few samples are sent again."""
        self.last_sample = max(self.last_sample, seq)

    async def save_state(self) -> None:
        """Waits until `state` and both cursors are on disk, or the disk has refused them."""
        with suppress(StoreUnwritable):
            await self._writer.commit_now(alarms_only=True)

    async def set_aside(self, line: str, reason: str) -> None:
        """Counts a line that the server has refused for good. The latest are kept, to be looked at."""
        self.lines_set_aside += 1
        self._writer.batch.set_aside.append((self._clock().wall, self.name, reason, line))
        self._writer.commit_soon()

    async def wait(self, timeout: float | None) -> None:
        """Returns when events, or samples if it takes them, have come since it last returned; or after `timeout`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                await self._news.wait()
        self._news.clear()

    def wake(self) -> None:
        self._news.set()

    def place(self) -> str:
        cursors = {"events": self.last_event, "samples": self.last_sample, "set_aside": self.lines_set_aside}
        return json.dumps({**cursors, "state": self.state}, skipkeys=True, default=str)

    @staticmethod
    async def _read(items: Awaitable[T]) -> T:
        try:
            return await items
        except (sqlite3.Error, OSError) as error:
            raise StoreError(f"cannot read the store: {error}") from error
