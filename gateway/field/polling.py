"""Polls every device at its own pace, for ever."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import Self

from gateway.field.connections import Connections
from gateway.field.dependencies import dependent_points, withhold_dependents
from gateway.field.driver import BadAnswer, Driver, NoAnswer, PollError
from gateway.field.fault_log import FaultLog
from gateway.readings import DeviceState
from gateway.site.devices import Device
from gateway.site.model import Site

log = logging.getLogger(__name__)

_WIDEST_SPREAD = 10.0
# Substations polled together cost a fifth less CPU than one by one; many more would hold up each other's alarms.
_BUNCH = 16
# A device that returns is found within this and one timeout.
_LONGEST_BACK_OFF = 8.0
# Except after these: asking a meter, or its whole bus, every few seconds would drain batteries.
_PATIENT_WITH: dict[str, tuple[type[PollError], ...]] = {"mbus": (BadAnswer, NoAnswer), "mbus+tcp": (BadAnswer,)}


class Field:
    def __init__(self, site: Site) -> None:
        self._site = site
        self.devices = {name: DeviceState(name, device.stale_after) for name, device in site.devices.items()}
        self._drivers: dict[str, Driver] = {}
        self._open = AsyncExitStack()

    async def __aenter__(self) -> Self:
        """Raises `KvwatchError` if a configured local address cannot be bound. A device that is down is no error."""
        async with AsyncExitStack() as opening:
            connections = await opening.enter_async_context(Connections())
            for name, device in self._site.devices.items():
                if device.url is not None and device.points:
                    self._drivers[name] = await connections.driver(name, device)
                elif device.url is not None:
                    log.warning("%s is not polled: neither a sensor nor its 'points' names a point of it", name)
            self._open = opening.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._open.aclose()

    async def run(self, on_poll: Callable[[str], None]) -> None:
        """Calls `on_poll` with a device's name after each of its polls, good or bad. Ends only when cancelled."""
        start, offsets = time.monotonic(), phases(self._site)
        async with asyncio.TaskGroup() as tasks:
            for name, driver in self._drivers.items():
                poller = _Poller(self._site.devices[name], self.devices[name], driver)
                tasks.create_task(poller.run(start + offsets[name], on_poll), name=f"poll {name}")
            await asyncio.Future()


def phases(site: Site) -> dict[str, float]:
    """Seconds into the interval: the same for the devices of one substation, and for a bunch of substations."""
    groups = [names for substation in site.substations if (names := site.devices_of(substation))]
    bunches = math.ceil(len(groups) / _BUNCH)
    offsets: dict[str, float] = {}
    for index, names in enumerate(groups):
        interval = min(_WIDEST_SPREAD, *(site.devices[name].every for name in names))
        for name in names:
            offsets.setdefault(name, interval * (index % bunches) / bunches)
    return {name: offsets.get(name, 0.0) for name in site.devices}


class _Poller:
    def __init__(self, device: Device, state: DeviceState, driver: Driver) -> None:
        self._device, self._state, self._driver = device, state, driver
        self._dependents = dependent_points(device)
        self._log = FaultLog(state)
        self._failures = 0
        self._patient_with = _PATIENT_WITH.get(device.endpoint.scheme if device.endpoint else "", ())
        self._is_patient = self._defect_logged = False

    async def run(self, origin: float, on_poll: Callable[[str], None]) -> None:
        every, state, due, slot = self._device.every, self._state, origin, 0
        while True:
            await asyncio.sleep(due - time.monotonic())
            await self._poll()
            now = time.monotonic()
            following = math.floor((now - origin) / every) + 1
            if due >= origin + slot * every:
                following = max(following, slot + 1)
            if not self._failures:
                state.overruns += max(0, following - slot - 1)
            else:
                following = max(following, math.floor((now + self._back_off() - origin) / every))
            slot, due = following, origin + following * every
            if self._failures:
                due = min(due, now + self._back_off())
            on_poll(state.name)

    def _back_off(self) -> float:
        every = self._device.every
        longest = min(_LONGEST_BACK_OFF, 4 * (every + self._device.timeout))
        delay = min(every, longest) * 2.0 ** min(self._failures - 1, 16)
        return min(delay, max(longest, every) if self._is_patient else longest)

    async def _poll(self) -> None:
        state, started = self._state, time.monotonic()
        try:
            state.error = await self._driver.poll(state.readings)
        except PollError as error:
            self._failed(str(error))
            self._is_patient = isinstance(error, self._patient_with)
        except Exception as error:
            # No reply, however strange, may end polling.
            if not self._defect_logged:
                log.exception("%s: its reply could not be handled", state.name)
            self._defect_logged = True
            self._failed(f"its reply could not be handled ({type(error).__name__})")
        else:
            state.online, state.latency, self._failures = True, time.monotonic() - started, 0
            if self._dependents:
                withhold_dependents(self._dependents, state.readings)
        state.polls += 1
        state.errors += state.error is not None
        self._log.note_poll()

    def _failed(self, reason: str) -> None:
        self._state.online, self._state.error = False, reason
        self._failures += 1
