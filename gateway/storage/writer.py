"""Gathers what is to be stored and has the ledger's thread commit it: alarms at once, samples in batches."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

from gateway.storage.errors import StoreUnwritable
from gateway.storage.ledger import Batch, Ledger, Status
from gateway.storage.retention import Tally

log = logging.getLogger(__name__)
T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

SECONDS_BETWEEN_COMMITS = 5.0
_SAMPLES_THAT_CANNOT_WAIT = 64
# Reached only if the disk hangs, so that no commit ends.
_MOST_SAMPLES_WAITING = 5000


class Writer:
    """`prepare` completes each batch as it leaves; `committed` hears of it afterwards, whether it is on disk or not."""

    def __init__(self, ledger: Ledger, prepare: Callable[[Batch], None], committed: Callable[[Batch], None]) -> None:
        self.ledger = ledger
        self.batch = Batch()
        self.status = Status(Tally())
        self._prepare, self._committed = prepare, committed
        self._thread = ThreadPoolExecutor(1, "store")
        self._loop = asyncio.get_running_loop()
        self._waiters: list[tuple[asyncio.Future[None], bool]] = []
        self._in_flight: Batch | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._due: float | None = None
        self._last_commit = self._loop.time() - SECONDS_BETWEEN_COMMITS
        self._closed = False

    def waiting(self) -> list[Batch]:
        return [self.batch] if self._in_flight is None else [self._in_flight, self.batch]

    def call(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> asyncio.Future[T]:
        return self._loop.run_in_executor(self._thread, work, *arguments)

    def commit_soon(self) -> None:
        if len(self.batch.samples) > _MOST_SAMPLES_WAITING:
            del self.batch.samples[0]
            self.batch.samples_dropped += 1
        urgent = len(self.batch.samples) >= _SAMPLES_THAT_CANNOT_WAIT
        self._commit_at(0.0 if urgent else self._last_commit + SECONDS_BETWEEN_COMMITS)

    def commit_now(self, *, alarms_only: bool) -> asyncio.Future[None]:
        """Done when all so far, or at least the alarm events, is on disk. Nobody has to wait for it."""
        done = self._loop.create_future()
        done.add_done_callback(lambda future: future.cancelled() or future.exception())
        if self._closed:
            done.set_exception(StoreUnwritable("the store is closed"))
        else:
            self._waiters.append((done, alarms_only))
            self._commit_at(0.0)
        return done

    async def close(self) -> None:
        self._closed = True
        if self._timer is not None:
            self._timer.cancel()
        closing = self.call(self.ledger.close)
        self._thread.shutdown(wait=False)
        await asyncio.shield(closing)

    def _commit_at(self, when: float) -> None:
        if self._due is None or when < self._due:
            self._due = when
            self._arm()

    def _arm(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self._due is not None and self._in_flight is None and not self._closed:
            self._timer = self._loop.call_at(self._due, self._start)

    def _start(self) -> None:
        self._prepare(self.batch)
        batch, waiters = self.batch, self._waiters
        self.batch, self._waiters, self._in_flight, self._due = Batch(), [], batch, None
        self._last_commit = self._loop.time()
        self.call(self.ledger.write, batch).add_done_callback(lambda result: self._finish(batch, waiters, result))

    def _finish(
        self, batch: Batch, waiters: list[tuple[asyncio.Future[None], bool]], result: asyncio.Future[Status]
    ) -> None:
        before, self._in_flight = self.status, None
        if (bug := result.exception()) is not None:
            log.error("A write to the store failed unexpectedly", exc_info=bug)
            self.status = before._replace(error=repr(bug))
        else:
            self.status = result.result()
        error = self.status.error
        if error and not before.error:
            log.error("The store cannot be written (%s). Polling and alarms go on, from memory.", error)
        elif before.error and not error:
            log.info("The store is being written again")
        for done, alarms_only in waiters:
            if done.done():
                continue
            if error and (bug or self.status.unwritten_events or not alarms_only):
                done.set_exception(StoreUnwritable(f"the store cannot be written: {error}"))
            else:
                done.set_result(None)
        self._committed(batch)
        if error or self.status.has_more_to_do:
            self._commit_at(self._loop.time() + SECONDS_BETWEEN_COMMITS if error else 0.0)
        self._arm()
