"""Modbus RTU, on a serial port or through a converter: one request at a time.

An RTU reply does not say which request it answers, only its unit, function and length. So after a timeout the unit
is left alone for a while, and is then never sent a request whose reply would look like one that it still owes. A read
of another length goes first; once that is answered, the older replies have either come or never will.

Converters can still repeat a reply, or deliver one out of turn. So a reply that could be such a stray is not taken
until it has proved to be the only one.
"""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass, field

from pymodbus.framer import FramerRTU

from gateway.field.driver import BadAnswer, NoAnswer
from gateway.field.link import Closed, Link
from gateway.field.modbus.requests import CODEC, ERROR_FLAG, Request, silence
from gateway.site.device_urls import Endpoint
from gateway.site.devices import Device
from gateway.site.points import REGISTER_TABLES

_FRAMING = 5
_LEAST_GAP = 0.002
_MOST_OWED = 16
# A dead unit is given its whole timeout only at every so many attempts.
_FULL_WAIT_EVERY = 4
# A reply that never came is reckoned with for this many timeouts.
_LOST_TIMEOUTS = 10
_LEAST_LINGER = 0.1

_Shape = tuple[int, int]


class _Garbled(BadAnswer):
    pass


@dataclass(slots=True)
class _Unit:
    owed: list[_Shape] = field(default_factory=list)
    """The function and size of each reply that may still come, oldest first."""
    silences: int = 0
    quiet_until: float = 0.0
    lost: dict[_Shape, float] = field(default_factory=dict)
    """Until when a reply that timed out may yet turn up."""
    last_reply: bytes = b""
    replies: dict[bytes, bytes] = field(default_factory=dict)
    """The latest reply to each request."""

    def may_be_stray(self, request: Request, reply: bytes) -> bool:
        repeats = reply == self.last_reply != self.replies.get(request.pdu)
        return repeats or self.lost.get((reply[0], reply[1]), 0.0) > time.monotonic()


def find_frame(data: bytes, unit: int, function: int) -> tuple[bytes, int] | None:
    """The PDU of the first whole frame from this unit for this function, and where the frame ends."""
    start = -1
    while 0 <= (start := data.find(unit, start + 1)) <= len(data) - _FRAMING:
        if data[start + 1] & ~ERROR_FLAG == function:
            end = start + _FRAMING + (0 if data[start + 1] & ERROR_FLAG else data[start + 2])
            if end <= len(data) and FramerRTU.check_CRC(data[start : end - 2], int.from_bytes(data[end - 2 : end])):
                return data[start + 1 : end - 2], end
    return None


class RtuBus:
    def __init__(self, endpoint: Endpoint) -> None:
        self.link = Link(endpoint)
        self._framer = FramerRTU(CODEC)
        self._units: dict[int, _Unit] = {}
        self._slowest: float | None = None

    async def read(self, device: Device, request: Request) -> bytes:
        unit = self._units.setdefault(device.unit_id, _Unit())
        if (wait := unit.quiet_until - time.monotonic()) > 0:
            await asyncio.sleep(wait)
        asked_at = time.monotonic()
        async with self.link.turn:
            try:
                reply = await self._in_step(device, unit, request, asked_at)
            except (Closed, _Garbled) as error:
                reply = await self._in_step(device, unit, request, asked_at, isinstance(error, Closed))
        return request.payload(reply, device.unit_id)

    async def _in_step(
        self, device: Device, unit: _Unit, request: Request, asked_at: float, anew: bool = False
    ) -> bytes:
        """`anew` gives each exchange a connection of its own, for converters that hang up after every reply."""
        markers = [_marker(request, unit.owed)] if (request.function, request.size) in unit.owed else []
        for each in (*markers, request):
            if anew:
                self.link.close()
            if self.link.transport is None:
                await self.link.open(device.timeout, asked_at)
            reply = await self._exchange(device, unit, each)
        return reply

    async def _exchange(self, device: Device, unit: _Unit, request: Request) -> bytes:
        link, shape = self.link, (request.function, request.size)
        await link.rest(max(device.request_gap, 3.5 * link.byte_time, _LEAST_GAP), device.timeout)
        link.buffer.clear()
        frame = self._framer.encode(request.pdu, device.unit_id, 0)
        link.send(frame)
        sent_at = time.monotonic()
        repeated, in_step = shape in unit.owed, not unit.owed
        if not repeated:
            unit.owed = [*unit.owed[-_MOST_OWED:], shape]
        wire_time = (len(frame) + request.size + _FRAMING) * link.byte_time
        deadline = sent_at + wire_time + self._wait(device, unit)
        try:
            reply = await self._reply(device, request, frame, deadline, in_step)
        except NoAnswer:
            unit.silences += 1
            unit.quiet_until = time.monotonic() + device.timeout
            unit.lost[shape] = time.monotonic() + _LOST_TIMEOUTS * device.timeout
            link.unanswered(device.timeout)
            raise
        link.answered()
        if unit.may_be_stray(request, reply):
            await self._prove_alone(device, request, reply)
        unit.last_reply = unit.replies[request.pdu] = reply
        unit.silences, unit.owed = 0, [shape] if repeated else []
        if in_step:
            self._slowest = max(link.heard_at - sent_at, 0.98 * (self._slowest or 0.0))
        return reply

    async def _prove_alone(self, device: Device, request: Request, reply: bytes) -> None:
        """If this reply was a stray, the true one follows as soon as this bus's replies usually do."""
        linger = max(3 * (self._slowest or 0.0), min(_LEAST_LINGER, device.timeout / 4))
        deadline = time.monotonic() + min(linger, device.timeout)
        with suppress(Closed):
            while await self.link.more(deadline):
                pass
        found = find_frame(bytes(self.link.buffer), device.unit_id, request.function)
        if found is not None and found[0] != reply:
            raise _Garbled(f"unit {device.unit_id} sent two different replies to one request")

    def _wait(self, device: Device, unit: _Unit) -> float:
        """Nobody else can use the bus meanwhile, so a dead unit mostly gets only what the live ones need."""
        if self._slowest is None or len(self._units) == 1 or unit.silences % _FULL_WAIT_EVERY == 0:
            return device.timeout
        return min(device.timeout, max(3 * self._slowest, device.timeout / 5))

    async def _reply(self, device: Device, request: Request, sent: bytes, deadline: float, in_step: bool) -> bytes:
        """Out of step, only a reply of the right length is known to be ours; another must turn out to be the last."""
        link, buffer = self.link, self.link.buffer
        head, doubtful, limit = bytes([device.unit_id, request.function, request.size]), None, deadline
        while await link.more(limit):
            if buffer.startswith(sent):  # Some RS-485 adapters hear themselves.
                del buffer[: len(sent)]
            while found := find_frame(bytes(buffer), device.unit_id, request.function):
                reply, end = found
                del buffer[:end]
                if in_step or reply[:2] == head[1:]:
                    return reply
                doubtful = reply
            damaged = buffer.startswith(head) and len(buffer) >= request.size + _FRAMING
            limit = min(deadline, time.monotonic() + device.timeout / 10) if damaged else deadline
        if doubtful is not None and doubtful[0] & ERROR_FLAG:
            return doubtful
        if buffer and (buffer.startswith(head) or not _is_whole_frame(bytes(buffer))):
            raise _Garbled(f"garbled reply from unit {device.unit_id}: check the wiring, baud rate and parity")
        raise silence(device)


def _is_whole_frame(data: bytes) -> bool:
    return FramerRTU.check_CRC(data[:-2], int.from_bytes(data[-2:]))


def _marker(request: Request, owed: list[_Shape]) -> Request:
    """A read at the same place whose reply cannot be mistaken for this request's, nor for one owed before it."""
    taken = {*owed[:-1], (request.function, request.size)}
    step = 1 if request.table in REGISTER_TABLES else 8
    # One register fewer would cut a 32-bit value in two, which some devices refuse.
    counts = [2, 1, *range(3, _MOST_OWED + 4)] if request.count > 2 else range(1, _MOST_OWED + 4)
    reads = (Request(request.table, min(request.start, 65536 - n * step), (n - 1) * step + 1) for n in counts)
    return next(read for read in reads if (read.function, read.size) not in taken)
