"""Polls, analyses, stores and sends, for one site."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection, Coroutine, Mapping, Sequence
from contextlib import AsyncExitStack, suppress
from typing import Any, Self

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.estimates import Estimates
from gateway.engine import Engine
from gateway.field.polling import Field
from gateway.outputs.outputs import Outputs
from gateway.readings import DeviceState, Instant
from gateway.service.health import device_health, gateway_health, substation_health
from gateway.service.logs import log_alarm
from gateway.service.rounds import Rounds
from gateway.service.samples import Schedule, take_sample
from gateway.site.model import Site
from gateway.storage.records import Health
from gateway.storage.store import Store, StoreUnwritable
from gateway.web.server import serve, tls_context

log = logging.getLogger(__name__)

SAVE_MEMORY_EVERY = 600.0
FLUSH_FOR = 3.0


class Gateway:
    """`async with Gateway(site) as gateway:` runs it. It is the API's `Backend` and the outputs' `Live`."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.store = Store(site)
        self.url = ""
        self.reload_error: str | None = None
        self._listeners: list[Callable[[AlarmEvent], None]] = [log_alarm]
        self._started = time.monotonic()
        self._defects: set[tuple[str, ...]] = set()
        self._api, self._sending, self._polling = AsyncExitStack(), AsyncExitStack(), AsyncExitStack()

    async def __aenter__(self) -> Self:
        self.crashed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Gets the exception of any task that should have run for ever."""
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(self.store)
            self.engine = Engine(self.site, self.store.open_alarms(), self.store.memory())
            for part in (self._sending, self._polling, self._api):
                stack.push_async_callback(part.aclose)
            await self._start()
            await self._start_api()
            self._closing = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        async with self._closing:
            await self._api.aclose()
            await self._polling.aclose()
            if any(device.polls for device in self.devices.values()):
                self._store_sample(Instant.now(), self.site.substations, self.devices)
            with suppress(StoreUnwritable):
                await self.save_memory()
            await self._outputs.flush(FLUSH_FOR)

    async def reconfigure(self, site: Site) -> None:
        """Goes on with this site file, keeping alarms and what was learnt; or raises and goes back."""
        # Tried first: the old file may name the same certificate, and then there would be no way back.
        tls_context(site)
        previous = self.site
        self.store.reconfigure(site)
        try:
            await self._switch_to(site)
        except Exception:
            self.store.reconfigure(previous)
            await self._switch_to(previous)
            raise

    @property
    def devices(self) -> Mapping[str, DeviceState]:
        return self._field.devices

    @property
    def estimates(self) -> Mapping[str, Estimates]:
        return self.engine.estimates

    def open_alarms(self) -> list[Alarm]:
        return self.engine.alarms.open()

    def output_status(self) -> list[dict[str, Any]]:
        return self._outputs.status()

    def polling_is_alive(self) -> bool:
        return self._rounds.polling_is_alive()

    def health(self) -> list[Health]:
        return self._health(self.site.substations, self.devices)

    async def commit(self, events: list[AlarmEvent]) -> None:
        on_disk = self._record(events)
        if events:
            self._store_sample_of(Instant.now(), events)
        await asyncio.shield(on_disk)

    async def save_memory(self) -> None:
        await self.store.save_memory(self.engine.memory())

    def listen(self, callback: Callable[[AlarmEvent], None]) -> Callable[[], None]:
        self._listeners.append(callback)
        return lambda: self._listeners.remove(callback)

    async def _switch_to(self, site: Site) -> None:
        await self._polling.aclose()
        await self._sending.aclose()
        # With TLS it listens anew in any case, to take up a renewed certificate.
        listens_anew = site.api.listen != self.site.api.listen or site.api.tls or self.site.api.tls or not self.url
        self.site, self.engine = site, Engine(site, self.engine.alarms.open(), self.engine.memory())
        await self._start()
        if listens_anew:
            self.url = ""
            await self._api.aclose()
            await self._start_api()

    async def _start(self) -> None:
        self._outputs = Outputs(self.site, self.store, self)
        self._field = await self._polling.enter_async_context(Field(self.site))
        self._rounds = Rounds(self.site, self.devices, self._step)
        self._samples = Schedule(self.site.storage.every, time.monotonic())
        self._polling.callback(self._rounds.close)
        self._keep_running(self._sending, self._outputs.run())
        self._keep_running(self._polling, self._field.run(self._rounds.note_poll))
        self._keep_running(self._polling, self._watch_itself())
        self._keep_running(self._polling, self._keep_memory())

    async def _start_api(self) -> None:
        self.url = await self._api.enter_async_context(serve(self))

    def _keep_running(self, until_closed: AsyncExitStack, work: Coroutine[Any, Any, None]) -> None:
        def report_crash(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()) and not self.crashed.done():
                self.crashed.set_exception(error)

        async def stop() -> None:
            # A library may swallow a cancellation that meets its own timeout.
            while task.cancel():
                await asyncio.wait([task], timeout=1.0)

        task = asyncio.create_task(work)
        task.add_done_callback(report_crash)
        until_closed.push_async_callback(stop)

    async def _watch_itself(self) -> None:
        while True:
            await asyncio.sleep(1.0)
            self._rounds.step_the_silent()
            now = Instant.now()
            if events := self.engine.alarms.update(now, [*self.store.symptoms(), *self._outputs.symptoms()]):
                self._record(events)
                self._store_sample_of(now, events)

    async def _keep_memory(self) -> None:
        while True:
            await asyncio.sleep(SAVE_MEMORY_EVERY)
            with suppress(StoreUnwritable):
                await self.save_memory()

    def _step(self, polled: Sequence[str], substations: Sequence[str]) -> None:
        now = Instant.now()
        try:
            events = self.engine.step(now, self.devices, polled, substations)
        except Exception:
            # A defect in the analysis of one substation must not stop the others, nor the storing of readings.
            if tuple(substations) not in self._defects:
                self._defects.add(tuple(substations))
                log.exception("The analysis of %s failed", ", ".join(substations or polled))
            events = []
        if events:
            self._record(events)
        if not self._samples.has_begun and self._rounds.every_device_was_tried():
            self._samples.begin(now.monotonic)
        if self._samples.is_due(now.monotonic):
            self._store_sample(now, self.site.substations, self.devices)
        elif events:
            self._store_sample_of(now, events)

    def _record(self, events: list[AlarmEvent]) -> Awaitable[None]:
        """Listeners hear of the events once they are on disk, or once that has failed."""

        def announce(_: object) -> None:
            for event in events:
                for listener in tuple(self._listeners):
                    listener(event)

        on_disk = asyncio.ensure_future(self.store.record(events))
        on_disk.add_done_callback(announce)
        return on_disk

    def _store_sample_of(self, now: Instant, events: list[AlarmEvent]) -> None:
        keys = [event.alarm.key for event in events]
        if any(key.subject_type in ("output", "gateway") for key in keys):
            self._store_sample(now, self.site.substations, self.devices)
            return
        substations = dict.fromkeys(key.substation for key in keys if key.substation in self.site.substations)
        names = [name for name in substations if name is not None]
        devices = [device for name in names for device in self.site.devices_of(name)]
        devices += [key.subject.partition(".")[0] for key in keys if key.subject_type in ("device", "point")]
        self._store_sample(now, names, [name for name in dict.fromkeys(devices) if name in self.devices])

    def _store_sample(self, now: Instant, substations: Collection[str], devices: Collection[str]) -> None:
        estimates = [self.estimates[name] for name in substations if name in self.estimates]
        states = [self.devices[name] for name in devices]
        self.store.add_sample(take_sample(now, estimates, states, self._health(substations, devices)))

    def _health(self, substations: Collection[str], devices: Collection[str]) -> list[Health]:
        alarms, outputs, uptime = self.open_alarms(), self._outputs.health(), time.monotonic() - self._started
        return [
            gateway_health(self.store.health()[0], outputs, self.devices.values(), alarms, uptime),
            *outputs,
            *(device_health(self.devices[name]) for name in devices),
            *substation_health(self.site, substations, alarms),
        ]
