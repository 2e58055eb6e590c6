"""Uvicorn's HTTP connection, with deadlines for clients that dawdle and a cap on their number."""

import asyncio
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from gateway.web import limits
from gateway.web.replies import refusal

_IDLE_BEFORE_EVICTION = 1.0


class Connection(H11Protocol):
    _waiting_since = 0.0
    _request_timer: asyncio.TimerHandle | None = None
    _unread_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_request()
        if len(self.connections) > 2 * limits.CONNECTIONS:
            transport.abort()
        elif len(self.connections) > limits.CONNECTIONS and not self._evict_an_idler():
            self.app = _too_many

    def connection_lost(self, exc: Exception | None) -> None:
        _cancel(self._request_timer)
        _cancel(self._unread_timer)
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._expect_request()
        super().on_response_complete()  # type: ignore[no-untyped-call, unused-ignore]

    def pause_writing(self) -> None:
        super().pause_writing()
        self._unread_timer = self.loop.call_later(limits.UNREAD_SECONDS, self.transport.abort)
        unread = {other.transport: other.transport.get_write_buffer_size() for other in self.connections}
        if sum(unread.values()) > limits.UNREAD_BYTES:
            self.loop.call_soon(max(unread, key=unread.__getitem__).abort)

    def resume_writing(self) -> None:
        _cancel(self._unread_timer)
        super().resume_writing()

    @property
    def _idle(self) -> bool:
        return self.cycle is None or self.cycle.response_complete

    def _expect_request(self) -> None:
        _cancel(self._request_timer)
        self._waiting_since = self.loop.time()
        self._request_timer = self.loop.call_later(limits.REQUEST_SECONDS, self._close_if_idle)

    def _close_if_idle(self) -> None:
        if self._idle:
            self.transport.close()

    def _evict_an_idler(self) -> bool:
        """Silent connections must not lock out a client that has something to ask."""
        before = self.loop.time() - _IDLE_BEFORE_EVICTION
        for other in self.connections:
            if isinstance(other, Connection) and other._idle and other._waiting_since < before:
                self.connections.discard(other)
                other.transport.abort()
                return True
        return False


async def _too_many(scope: Any, receive: Any, send: Any) -> None:
    detail = f"more than {limits.CONNECTIONS} connections are open; try again shortly"
    await refusal(429, detail, {"Retry-After": "1", "Connection": "close"})(scope, receive, send)


def _cancel(timer: asyncio.TimerHandle | None) -> None:
    if timer is not None:
        timer.cancel()
