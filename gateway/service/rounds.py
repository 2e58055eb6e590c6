"""Decides when a substation is analysed: once for each round of polls, so that its readings belong together."""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from gateway.readings import DeviceState
from gateway.site.model import Site

WAIT_FOR_THE_REST = 0.05
LONGEST_SILENCE = 6.0
_PATIENCE = 15.0

Step = Callable[[Sequence[str], Sequence[str]], None]
"""Takes the devices polled since their last step, and the substations to analyse."""


@dataclass(slots=True)
class _Round:
    substations: tuple[str]
    devices: list[DeviceState]
    fastest: list[DeviceState]
    stepped_at: float
    polled: list[str] = field(default_factory=list)
    timer: asyncio.TimerHandle | None = None


class Rounds:
    def __init__(self, site: Site, devices: Mapping[str, DeviceState], step: Step) -> None:
        self._step = step
        self._last_poll = time.monotonic()
        polled = {name: device for name, device in site.devices.items() if device.url is not None and device.points}
        self._polled = [devices[name] for name in polled]
        self._longest_pause = _PATIENCE + min((2 * d.every + 10 * d.timeout for d in polled.values()), default=1e99)
        self._rounds: list[_Round] = []
        self._rounds_of: dict[str, list[_Round]] = {name: [] for name in site.devices}
        for substation in site.substations:
            names = [name for name in site.devices_of(substation) if name in polled]
            pace = min((polled[name].every for name in names), default=0.0)
            fastest = [devices[name] for name in names if polled[name].every == pace]
            self._rounds.append(_Round((substation,), [devices[name] for name in names], fastest, self._last_poll))
            for name in names:
                self._rounds_of[name].append(self._rounds[-1])

    def note_poll(self, device: str) -> None:
        self._last_poll = time.monotonic()
        if not self._rounds_of[device]:
            self._step((device,), ())
        for round_ in self._rounds_of[device]:
            round_.polled.append(device)
            if all(state.online is False or state.name in round_.polled for state in round_.fastest):
                self._finish(round_)
            elif round_.timer is None:
                round_.timer = asyncio.get_running_loop().call_later(WAIT_FOR_THE_REST, self._finish, round_)

    def step_the_silent(self) -> None:
        """Readings grow old and delays run out between slow polls too."""
        now = time.monotonic()
        for round_ in self._rounds:
            silence = now - round_.stepped_at
            if silence > LONGEST_SILENCE or (silence > 1.5 and any(s.online is False for s in round_.devices)):
                self._finish(round_)

    def every_device_was_tried(self) -> bool:
        return all(state.online is not None for state in self._polled)

    def polling_is_alive(self) -> bool:
        """Whether polls still end, well or badly. A dead device is no reason to restart the gateway."""
        return time.monotonic() - self._last_poll < self._longest_pause

    def close(self) -> None:
        for round_ in self._rounds:
            if round_.timer is not None:
                round_.timer.cancel()

    def _finish(self, round_: _Round) -> None:
        if round_.timer is not None:
            round_.timer.cancel()
        polled, round_.polled, round_.timer, round_.stepped_at = round_.polled, [], None, time.monotonic()
        self._step(polled, round_.substations)
