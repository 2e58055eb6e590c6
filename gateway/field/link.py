"""A stream of bytes to a bus: a TCP connection or a serial port, opened when it is needed."""

import asyncio
import os
import socket
import termios
import time
from collections.abc import Callable
from types import TracebackType

import serial

from gateway.field.driver import PollError, Unreachable
from gateway.site.device_urls import Endpoint
from gateway.site.devices import Device

_BITS_PER_BYTE = 11
_MOST_BUFFERED = 4096
# A connection that has ignored this many requests, for this many timeouts, may have outlived its other end.
_SILENT_REQUESTS, _SILENT_TIMEOUTS = 2, 3


class Closed(PollError):
    """The other end hung up. Many devices do so when idle, so the request is worth sending again."""


def os_reason(error: BaseException) -> str:
    number = error.args[0] if error.args else None
    if isinstance(error, socket.gaierror):
        return "the host name is not known"
    return os.strerror(number).lower() if isinstance(number, int) else str(error)


class _Connection(asyncio.Protocol):
    def __init__(self, link: "Link") -> None:
        self._link = link

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = self._link.transport = transport

    def data_received(self, data: bytes) -> None:
        self._link.receive(data)

    def connection_lost(self, error: Exception | None) -> None:
        if self._link.transport is self._transport:
            self._link.close()


class _SerialPort:
    """The part of an asyncio transport that a link uses."""

    def __init__(self, link: "Link") -> None:
        endpoint = link.endpoint
        # A pseudo-terminal, as socat and ser2net clients make, has no parity and refuses to be given one.
        parity = "N" if os.path.realpath(endpoint.path).startswith("/dev/pts/") else endpoint.parity
        self._port = serial.Serial(
            endpoint.path, endpoint.baud, parity=parity, stopbits=endpoint.stop_bits, timeout=0, exclusive=True
        )
        self._link = link
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._port.fileno(), self._read)

    def _read(self) -> None:
        try:
            self._link.receive(self._port.read(_MOST_BUFFERED))
        except OSError:
            self._link.close()

    def write(self, data: bytes) -> None:
        try:
            os.write(self._port.fileno(), data)
        except OSError:
            self._link.close()

    def abort(self) -> None:
        self._loop.remove_reader(self._port.fileno())
        self._port.close()


class Link:
    """Shared by all devices at one endpoint. Whoever holds `turn` may send."""

    def __init__(self, endpoint: Endpoint, on_change: Callable[[], None] | None = None) -> None:
        """`on_change` is called when bytes arrive and when the link closes."""
        self.endpoint = endpoint
        self.turn = asyncio.Lock()
        self.transport: asyncio.Transport | _SerialPort | None = None
        self.buffer = bytearray()
        self.byte_time = _BITS_PER_BYTE / endpoint.baud if endpoint.baud else 0.0
        self.heard_at = self._sent_at = time.monotonic()
        self._on_change = on_change or self._wake
        self._waiter: asyncio.Future[None] | None = None
        self._silences = 0
        self._failure = (0.0, "")
        self._polls_in_flight = 0
        self._connect_delay = 0.0
        self._close_when_idle = False

    def serve(self, device: Device) -> None:
        """The most demanding of its devices decides how the link is opened and closed."""
        self._connect_delay = max(self._connect_delay, device.connect_delay)
        self._close_when_idle |= device.close_after_poll

    def __enter__(self) -> None:
        """Marks one poll."""
        self._polls_in_flight += 1

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._polls_in_flight -= 1
        if self._close_when_idle and not self._polls_in_flight:
            self.close()

    async def open(self, timeout: float, asked_at: float) -> None:
        """Those who queued behind an attempt that failed share its outcome, and do not each wait for their own."""
        if self._failure[0] > asked_at:
            raise Unreachable(self._failure[1])
        self.buffer.clear()
        try:
            if self.endpoint.path:
                self.transport = _SerialPort(self)
            else:
                async with asyncio.timeout(timeout):
                    loop = asyncio.get_running_loop()
                    await loop.create_connection(lambda: _Connection(self), self.endpoint.host, self.endpoint.port)
        except (OSError, ValueError, termios.error) as error:
            self._failure = (time.monotonic(), self._why_not_open(error))
            raise Unreachable(self._failure[1]) from None
        if self._connect_delay:
            await asyncio.sleep(self._connect_delay)

    def _why_not_open(self, error: Exception) -> str:
        if not self.endpoint.path:
            return f"cannot connect to {self.endpoint}: {os_reason(error) or 'no answer'}"
        hints = {
            "permission denied": "permission denied; add the user to the group dialout",
            "resource temporarily unavailable": "another program is using it",
        }
        return f"cannot open {self.endpoint}: {hints.get(os_reason(error), os_reason(error))}"

    async def rest(self, gap: float, at_most: float) -> None:
        """Waits until the line has been quiet for `gap` seconds, or has babbled for `at_most`."""
        limit = time.monotonic() + gap + at_most
        while (wait := min(max(self.heard_at, self._sent_at) + gap, limit) - time.monotonic()) > 0:
            await asyncio.sleep(wait)

    def send(self, data: bytes) -> None:
        if self.transport is None:
            raise self.closed()
        self._sent_at = time.monotonic()
        self.transport.write(data)

    def closed(self) -> Closed:
        return Closed(f"{self.endpoint} {'has gone' if self.endpoint.path else 'closed the connection'}")

    def receive(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        self.buffer += data
        del self.buffer[:-_MOST_BUFFERED]
        self._on_change()

    async def more(self, deadline: float) -> bool:
        """Waits for further bytes; False if the deadline came first."""
        if self.transport is None:
            raise self.closed()
        if deadline <= time.monotonic():
            return False
        loop, heard_at = asyncio.get_running_loop(), self.heard_at
        self._waiter = loop.create_future()
        timer = loop.call_later(deadline - time.monotonic(), self._wake)
        try:
            await self._waiter
        finally:
            timer.cancel()
        return self.heard_at != heard_at or self.transport is None

    def _wake(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    @property
    def is_silent(self) -> bool:
        """Whether the last few requests, to whichever device, all went unanswered."""
        return self._silences >= _SILENT_REQUESTS

    def answered(self) -> None:
        self._silences = 0

    def unanswered(self, timeout: float) -> None:
        self._silences += 1
        if self.is_silent and time.monotonic() - self.heard_at > _SILENT_TIMEOUTS * timeout:
            self.close()

    def close(self) -> None:
        transport, self.transport = self.transport, None
        if transport is not None:
            transport.abort()
            self._on_change()
