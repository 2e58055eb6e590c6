"""The store as the running gateway uses it. Nothing here blocks the event loop."""

import asyncio
import logging
import os
import sqlite3
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from math import inf
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.symptoms import Symptom
from gateway.readings import Instant
from gateway.site.model import Site
from gateway.storage.clock import ClockWatch
from gateway.storage.database import database_path, lock_folder
from gateway.storage.errors import StoreDamaged, StoreError, StoreUnwritable, UnknownEvent
from gateway.storage.journal import find_alarms, find_events
from gateway.storage.ledger import Batch, Ledger
from gateway.storage.outbox import Outbox
from gateway.storage.reader import StoreReader
from gateway.storage.records import Health, HistoryPoint, Sample
from gateway.storage.retention import Delivered
from gateway.storage.trouble import Trouble, counters
from gateway.storage.writer import Writer

__all__ = ["Store", "StoreError", "StoreUnwritable", "UnknownEvent"]

log = logging.getLogger(__name__)
T = TypeVar("T")
P = ParamSpec("P")

# Nothing expires until the outputs have had time to claim what they still need.
_SECONDS_TO_CLAIM = 10.0
_SECONDS_FOR_THE_NEWEST = 2.0


def _query(
    find: Callable[Concatenate[sqlite3.Connection, P], T],
) -> Callable[Concatenate["Store", P], Coroutine[Any, Any, T]]:
    """A method that takes the same filters as `find`, and runs it in the readers' thread."""

    async def method(store: "Store", /, *arguments: P.args, **filters: P.kwargs) -> T:
        def read() -> T:
            with store._reader.connection() as db:
                return find(db, *arguments, **filters)

        return await store._read(read)

    return method


class Store:
    def __init__(self, site: Site, clock: Callable[[], Instant] = Instant.now) -> None:
        self._site, self._clock = site, clock
        self._reader = StoreReader(site)
        self._outboxes: dict[str, Outbox] = {}
        self._claimed: dict[str, Outbox] = {}
        """Those of the present site file: only they keep old samples from expiring."""

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            stack.callback(os.close, lock_folder(self._reader.path.parent))
            self._readers = ThreadPoolExecutor(1, "store-reader")
            stack.callback(self._readers.shutdown, wait=False, cancel_futures=True)
            self._writer = writer = Writer(Ledger(self._site), self._prepare, self._committed)
            stack.push_async_callback(writer.close)
            self._open_alarms, self._memory, self._places, writer.status = await writer.call(writer.ledger.open)
            self._watch = ClockWatch(self._clock(), writer.status.tally.clock)
            self._trouble = Trouble(writer.status)
            self._begin_claims()
            self._closing = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        async with self._closing:
            try:
                await self.flush()
                while self._writer.status.has_more_to_do:
                    await self.flush()
            except StoreUnwritable as error:
                status = self._writer.status
                lost = (status.unwritten_events, status.unwritten_samples)
                log.error("Stopping with %d alarm events and %d samples not on disk: %s", *lost, error)

    def reconfigure(self, site: Site) -> None:
        """Takes a reloaded site file, or raises `StoreError` and changes nothing. Outputs ask for their outbox anew."""
        if database_path(site) != self._reader.path:
            raise StoreError("storage.path cannot change while the gateway runs: restart it instead")
        self._site, self._reader = site, StoreReader(site)
        self._writer.batch.samples.append(site)
        self._writer.commit_soon()
        self._begin_claims()

    def open_alarms(self) -> list[Alarm]:
        """As found at opening."""
        return list(self._open_alarms)

    def memory(self) -> dict[str, Any]:
        """As found at opening."""
        return self._memory

    def add_sample(self, sample: Sample) -> None:
        """Returns at once. The sample is read later, in another thread: do not change its mappings afterwards."""
        now = self._check_clock(self._writer.batch)
        self._writer.batch.samples.append(self._watch.stamped(sample, now))
        self._writer.commit_soon()

    def record(self, events: Iterable[AlarmEvent]) -> Awaitable[None]:
        """Queues at once, in call order. Done when these and all earlier events are on disk; or `StoreUnwritable`."""
        self._writer.batch.events += events
        return self._writer.commit_now(alarms_only=True)

    async def save_memory(self, data: Mapping[str, Any]) -> None:
        """Done when on disk; or `StoreUnwritable`. Unchanged data costs no write."""
        self._writer.batch.memory = data
        await self.flush()

    async def flush(self) -> None:
        """Done when everything so far is on disk, samples too; or `StoreUnwritable`."""
        await self._writer.commit_now(alarms_only=False)

    def outbox(self, name: str, *, samples: bool = True, past_events: bool = False) -> Outbox:
        """Where that output left off.

        One that is new to the store starts from the oldest sample kept, and from the events since the opening or
        the last `reconfigure`: with `past_events`, from the oldest in the journal.
        """
        if name not in self._outboxes:
            place = self._places.get(name) or {"events": 0 if past_events else self._last_event_unclaimed}
            self._outboxes[name] = Outbox(name, place, self._writer, self._watch, self._clock)
        outbox = self._claimed[name] = self._outboxes[name]
        outbox.takes_samples = samples
        return outbox

    async def history(
        self, substation: str, names: Sequence[str], start: float, end: float, max_points: int = 1000
    ) -> dict[str, list[HistoryPoint]]:
        """At most `max_points` for each name, oldest first, at the same times for all. It reaches up to now."""
        if any(batch.samples for batch in self._writer.waiting()):
            with suppress(StoreUnwritable, TimeoutError):
                await asyncio.wait_for(self.flush(), _SECONDS_FOR_THE_NEWEST)
        return await self._read(lambda: self._reader.history(substation, names, start, end, max_points))

    alarms = _query(find_alarms)
    journal = _query(find_events)

    async def alarm(self, id: str) -> Alarm | None:
        return next(iter((await self.alarms(id=id)).items), None)

    def health(self) -> list[Health]:
        fields = {**counters(self._writer.status), "clock_doubtful": float(self._watch.doubtful)}
        return [Health("gateway", self._site.name, fields)]

    def symptoms(self) -> list[Symptom]:
        backlog = max((outbox.sample_backlog for outbox in self._claimed.values()), default=0)
        return self._trouble.symptoms(self._writer.status, backlog)

    def _begin_claims(self) -> None:
        self._claimed.clear()
        self._claims_began = self._clock().monotonic
        waiting = sum(len(batch.events) for batch in self._writer.waiting())
        self._last_event_unclaimed = self._writer.status.tally.last_event + waiting

    def _check_clock(self, batch: Batch) -> Instant:
        now = self._clock()
        if (correction := self._watch.check(now)) is not None:
            batch.samples.append(correction)
        return now

    def _prepare(self, batch: Batch) -> None:
        now, outboxes = self._check_clock(batch), self._claimed.values()
        batch.clock = self._watch.last_trusted
        batch.may_expire = now.monotonic - self._claims_began >= _SECONDS_TO_CLAIM
        batch.outputs = {name: outbox.place() for name, outbox in self._outboxes.items()}
        batch.delivered = Delivered(
            min((outbox.last_sample for outbox in outboxes if outbox.takes_samples), default=inf),
            min((outbox.last_event for outbox in outboxes), default=inf),
        )

    def _committed(self, batch: Batch) -> None:
        for outbox in self._outboxes.values():
            if batch.events or (batch.samples and outbox.takes_samples):
                outbox.wake()

    async def _read(self, read: Callable[[], T]) -> T:
        """One reader at a time, so that many requests cannot outnumber polling in the wait for the interpreter."""
        loop = asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(self._readers, read)
        except StoreDamaged:
            await self._writer.call(self._writer.ledger.replace_if_damaged)
            await self.flush()
            return await loop.run_in_executor(self._readers, read)
