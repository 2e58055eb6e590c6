"""Modbus TCP: one connection, shared by every unit behind it.

Requests go one at a time. The exception is a request that is far overdue: the next may then go out beside it, so that
a dead unit does not hold up its neighbours. A server that cannot take that is noticed, and spared from then on.
"""

import asyncio
import time

from pymodbus.framer import FramerSocket

from gateway.field.driver import BadAnswer, PollError
from gateway.field.link import Closed, Link
from gateway.field.modbus.requests import CODEC, ERROR_FLAG, Request, silence
from gateway.site.device_urls import Endpoint
from gateway.site.devices import Device

_HEADER = 6
_LEAST_PATIENCE = 0.1
_BUSY = 6

# The unit and PDU that came back, or why none will; None when a timer has run out.
_Outcome = tuple[int, bytes] | PollError | None


def _expire(future: "asyncio.Future[_Outcome]") -> None:
    if not future.done():
        future.set_result(None)


class TcpBus:
    def __init__(self, endpoint: Endpoint) -> None:
        self.link = Link(endpoint, self._on_change)
        self._framer = FramerSocket(CODEC)
        self._loop = asyncio.get_running_loop()
        self._transaction = 0
        self._pending: dict[int, asyncio.Future[_Outcome]] = {}
        self._slowest: float | None = None
        self._takes_overlap: bool | None = None

    async def read(self, device: Device, request: Request) -> bytes:
        outcome, overlapped = await self._exchange(device, request, alone=False)
        if overlapped and not self._takes_overlap:
            if _is_answer(outcome):
                self._takes_overlap = True
            elif not self.link.is_silent:
                outcome, _ = await self._exchange(device, request, alone=True)
                if _is_answer(outcome):
                    self._takes_overlap = False
        if isinstance(outcome, Closed):
            outcome, _ = await self._exchange(device, request, alone=not self.link.is_silent)
        if outcome is None or (isinstance(outcome, Closed) and self.link.is_silent):
            raise silence(device)
        if isinstance(outcome, PollError):
            raise outcome
        unit, reply = outcome
        # 0 and 255 mean "the device itself", in a request and in a reply.
        if unit != device.unit_id and {unit, device.unit_id}.isdisjoint((0, 255)):
            raise BadAnswer(f"unit {unit} answered a request for unit {device.unit_id}")
        return request.payload(reply, device.unit_id)

    async def _exchange(self, device: Device, request: Request, alone: bool) -> tuple[_Outcome, bool]:
        """The outcome, and whether the request went out beside another. `alone` gives it a new connection.

        Some servers hang up after every reply, and a neighbour's may just have been the last on this one.
        """
        link, asked_at = self.link, time.monotonic()
        await link.turn.acquire()
        transaction, has_turn = 0, True
        try:
            while self._pending and (alone or link.buffer or self._takes_overlap is False):
                await asyncio.sleep(device.timeout / 20)
            if alone or link.buffer:
                link.close()
            if link.transport is None:
                await link.open(device.timeout, asked_at)
            if device.request_gap:
                await link.rest(device.request_gap, device.timeout)
            overlapped = bool(self._pending)
            # A server that works through its requests in order starts on this one after the overdue one.
            timeout = device.timeout * (2 if overlapped else 1)
            patience = self._patience(timeout)
            transaction = self._transaction = self._framer.next_transaction_id(self._transaction)
            link.send(self._framer.encode(request.pdu, device.unit_id, transaction))
            sent_at = time.monotonic()
            outcome = await self._wait(transaction, patience)
            if outcome is None and patience < timeout:
                has_turn = False
                link.turn.release()
                outcome = await self._wait(transaction, timeout - patience)
        except Closed as error:
            return error, False
        finally:
            self._pending.pop(transaction, None)
            if has_turn:
                link.turn.release()
        if outcome is None:
            link.unanswered(device.timeout)
            if link.buffer:
                link.close()
                outcome = BadAnswer(f"unit {device.unit_id} sent only part of a reply")
        elif not overlapped and _is_answer(outcome):
            self._slowest = max(time.monotonic() - sent_at, 0.98 * (self._slowest or 0.0))
        return outcome, overlapped

    def _patience(self, timeout: float) -> float:
        if self._slowest is None or self._takes_overlap is False:
            return timeout
        return min(timeout, max(3 * self._slowest, min(_LEAST_PATIENCE, timeout / 4)))

    async def _wait(self, transaction: int, seconds: float) -> _Outcome:
        future = self._pending[transaction] = self._loop.create_future()
        timer = self._loop.call_later(seconds, _expire, future)
        try:
            outcome = await future
        finally:
            timer.cancel()
        # A reply may have come between the timer and this task's turn to run.
        late = self._pending[transaction]
        return outcome if late is future else late.result()

    def _settle(self, transaction: int, outcome: _Outcome) -> None:
        future = self._pending.get(transaction)
        if future is None or future.cancelled():
            return
        if future.done():
            if future.result() is not None:
                return
            future = self._pending[transaction] = self._loop.create_future()
        future.set_result(outcome)

    def _on_change(self) -> None:
        link, buffer = self.link, self.link.buffer
        if link.transport is None:
            buffer.clear()
            for transaction in self._pending:
                self._settle(transaction, link.closed())
        while len(buffer) >= _HEADER:
            if buffer[2] or buffer[3] or buffer[4] or buffer[5] < 3 or self._is_spliced(_HEADER + buffer[5]):
                for transaction in self._pending:
                    self._settle(transaction, BadAnswer(f"{link.endpoint} sent something that is not Modbus TCP"))
                link.close()
                return
            size = _HEADER + buffer[5]
            if len(buffer) < size:
                return
            _, unit, transaction, reply = self._framer.decode(bytes(buffer[:size]))
            del buffer[:size]
            link.answered()
            self._settle(transaction, (unit, reply))

    def _is_spliced(self, size: int) -> bool:
        """Whether a reply that was cut short would be filled up with the start of another."""
        return len(self._pending) > 1 and any(
            self.link.buffer.find(transaction.to_bytes(2) + bytes(3), _HEADER, size + 4) >= 0
            for transaction in self._pending
            if transaction != int.from_bytes(self.link.buffer[:2])
        )


def _is_answer(outcome: _Outcome) -> bool:
    return isinstance(outcome, tuple) and not (outcome[1][0] & ERROR_FLAG and outcome[1][1] >= _BUSY)
