"""What polling asks of each protocol."""

from collections.abc import Callable
from typing import Protocol

from gateway.field.decoding import Reader, raw_reader
from gateway.readings import Reading
from gateway.site.points import Point

ReaderFactory = Callable[[str, Point], Reader]


class PollError(Exception):
    """A request that got no usable answer. Its text is the reason that users see."""


class Unreachable(PollError):
    """The connection or the serial port cannot be opened."""


class NoAnswer(PollError):
    """Nothing came back in time."""


class BadAnswer(PollError):
    """Something came back, and it was not what was asked for."""


class Driver(Protocol):
    async def poll(self, readings: dict[str, Reading]) -> str | None:
        """Renews `readings`. Raises `PollError` if the device gave nothing; returns why, if it gave only part."""


def plain_reader(_name: str, point: Point) -> Reader:
    return raw_reader(point)
