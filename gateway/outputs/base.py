"""What every output does: it tries again with back-off, and says how it is faring."""

import asyncio
import logging
import math
import random
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

from gateway.alarms.model import Alarm
from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.errors import KvwatchError
from gateway.outputs.connections import DeliveryError
from gateway.readings import iso_time
from gateway.site.model import Site
from gateway.site.secrets import redact
from gateway.storage.outbox import Outbox
from gateway.storage.records import Health
from gateway.storage.store import Store, StoreUnwritable

log = logging.getLogger(__name__)

LOOK_AGAIN = 1.0
"""Seconds between looks for what wakes no one, such as a reminder that has fallen due."""
FIRST_DELAY, LONGEST_DELAY = 0.5, 30.0
_STEADY_AFTER, _LOG_RELAPSE_AFTER = 5.0, 60.0


class Live(Protocol):
    def open_alarms(self) -> list[Alarm]: ...

    @property
    def estimates(self) -> Mapping[str, Estimates]: ...


class Sources(NamedTuple):
    site: Site
    store: Store
    live: Live

    async def open_alarms(self) -> dict[str, Alarm]:
        """By id, once every change that led to them is on disk. A full disk does not stop alarms going out."""
        alarms = {alarm.id: alarm for alarm in self.live.open_alarms()}
        with suppress(StoreUnwritable):
            await self.store.record([])
        return alarms


class Output(ABC):
    def __init__(self, sources: Sources, outbox: Outbox, kind: str, target: str) -> None:
        self.name, self._kind, self._target = outbox.name, kind, target
        self._sources, self._outbox = sources, outbox
        self._closing = asyncio.Event()
        self._tried = False
        self._error: str | None = None
        self._set_aside_reason: str | None = None
        self._failing_since: float | None = None
        self._last_success: float | None = None
        self._recovered = -math.inf
        self._failure_is_logged = False
        self._delay = FIRST_DELAY
        self._delivered = self._errors = 0

    @abstractmethod
    async def _deliver(self) -> None:
        """Sends what is due, or waits a little. It is called again and again, and raises on any trouble."""

    @abstractmethod
    def _close(self) -> None: ...

    async def run(self) -> None:
        try:
            while True:
                try:
                    await self._deliver()
                except Exception as error:
                    failure = _as_delivery_error(error)
                else:
                    continue
                await self._back_off(failure)
        finally:
            self._close()

    async def drain(self) -> None:
        """Cuts every wait short, and returns when nothing is left or an attempt has failed."""
        errors = self._errors
        self._closing.set()
        self._outbox.wake()
        try:
            while self._outbox.backlog and self._errors == errors:
                await asyncio.sleep(0.02)
        finally:
            self._closing.clear()

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._closing.wait()

    async def _advance(self, state: dict[str, Any], last_event: int = 0) -> None:
        """Stores what the other side now knows together with the events that told it, in one commit."""
        changed, self._outbox.state = state != self._outbox.state, state
        await self._outbox.events_delivered(last_event)
        if changed:
            await self._outbox.save_state()

    def _sent(self, count: int) -> None:
        """The server has taken something: `count` events, samples or notices."""
        self._delivered += count
        self._last_success = time.time()
        if count:
            # A link that loses some requests, and carries the rest, must not end up at the longest delay.
            self._delay /= 4
        self._is_well()

    def _is_well(self) -> None:
        self._tried = True
        if self._error is not None:
            if self._failure_is_logged:
                log.info("%s has recovered", self.name)
            self._error = self._failing_since = None
            self._failure_is_logged = False
            self._recovered = time.monotonic()

    async def _back_off(self, failure: DeliveryError) -> None:
        well_for = time.monotonic() - self._recovered if self._error is None else 0.0
        # A link that flaps is logged only when a second attempt has failed too.
        if not self._failure_is_logged and (self._error is not None or well_for > _LOG_RELAPSE_AFTER):
            log.warning("%s cannot deliver to %s, and will keep trying: %s", self.name, self._target, failure)
            self._failure_is_logged = True
        doubled = 0.0 if well_for > _STEADY_AFTER else 2 * self._delay
        self._delay = min(max(doubled, FIRST_DELAY), LONGEST_DELAY)
        self._failing_since = self._failing_since or time.time()
        self._tried, self._error = True, str(failure)
        self._errors += 1
        # The jitter keeps a city's gateways from returning to a restarted server all at once.
        delay = self._delay * random.uniform(0.5, 1)
        if failure.retry_after or self._closing.is_set():
            await asyncio.sleep(failure.retry_after + delay)
        else:
            await self._pause(delay)

    def _counters(self) -> dict[str, int]:
        return {
            "backlog": self._outbox.backlog,
            "backlog_events": self._outbox.event_backlog,
            "backlog_samples": self._outbox.sample_backlog,
            "delivered": self._delivered,
            "errors": self._errors,
            "set_aside": self._outbox.lines_set_aside,
        }

    def health(self) -> Health:
        fields = {**self._counters(), "failing": self._error is not None}
        return Health("output", self.name, {name: float(value) for name, value in fields.items()})

    def status(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "type": self._kind,
            "target": redact(self._target),
            "state": "failing" if self._error is not None else "ok" if self._last_success else "idle",
            "error": self._error,
            "failing_since": self._failing_since and iso_time(self._failing_since),
            "last_success": self._last_success and iso_time(self._last_success),
            **self._counters(),
            "set_aside_reason": self._set_aside_reason,
        }

    def symptom(self) -> Symptom:
        key = failing_key(self.name)
        if self._error is None:
            return Symptom(key, Verdict.ABSENT if self._tried else Verdict.UNKNOWN)
        status = self.status()
        description = Description(
            f"{self.name} cannot deliver to {status['target']}: {self._error}",
            "Check the uplink, the server, and this output's address and credentials in the site file. "
            "What is waiting stays in the store and is sent when the trouble ends.",
            {name: status[name] for name in ("failing_since", "last_success", "backlog_events", "backlog_samples")},
        )
        return Symptom(key, Verdict.PRESENT, "warning", lambda: description)


def failing_key(output: str) -> AlarmKey:
    return AlarmKey(None, output, "output", "output_failing")


def _as_delivery_error(error: Exception) -> DeliveryError:
    if isinstance(error, DeliveryError):
        return error
    return DeliveryError(str(error) if isinstance(error, KvwatchError) else f"{type(error).__name__}: {error}")
