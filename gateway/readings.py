"""What devices and recordings hand to the engine."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple


class Instant(NamedTuple):
    """`wall` (Unix seconds) stamps things; `monotonic` times them, so that a stepping clock upsets no delay."""

    wall: float
    monotonic: float

    @classmethod
    def now(cls) -> "Instant":
        return cls(time.time(), time.monotonic())


def iso_time(wall: float) -> str:
    """`2026-12-21T06:00:00Z`, with milliseconds where there are any."""
    text = datetime.fromtimestamp(round(wall, 3), UTC).isoformat(timespec="milliseconds")
    return text.removesuffix("+00:00").removesuffix(".000") + "Z"


class Reading(NamedTuple):
    """A decoded value in its point's own `unit`, or None with the reason.

    `faulty` says that the device answered and the answer is bad (a sentinel, an impossible number, a fault flag,
    an illegal address). A value that is merely absent is not faulty.
    """

    value: float | None
    at: Instant
    reason: str | None = None
    faulty: bool = False


@dataclass(slots=True)
class DeviceState:
    """The latest from one device. `online` is None until its first poll has ended.

    A failed poll leaves `readings` as they were: they count until `stale_after` seconds have passed.
    """

    name: str
    stale_after: float = float("inf")
    online: bool | None = None
    error: str | None = None
    readings: dict[str, Reading] = field(default_factory=dict)
    polls: int = 0
    errors: int = 0
    overruns: int = 0
    latency: float | None = None

    def current(self, point: str, now: Instant) -> Reading:
        """The point's reading, or an unknown that says why it has none or why it no longer counts."""
        reading = self.readings.get(point)
        if reading is None:
            return Reading(None, now, f"{self.name} is offline" if self.online is False else "not read")
        if now.monotonic - reading.at.monotonic > self.stale_after:
            return Reading(None, reading.at, f"stale: no answer from {self.name} since {iso_time(reading.at.wall)}")
        return reading
