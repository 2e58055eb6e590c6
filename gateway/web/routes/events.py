"""Alarm changes as server-sent events."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from gateway.alarms.model import AlarmEvent
from gateway.json_text import json_bytes
from gateway.storage.errors import StoreError, UnknownEvent
from gateway.web import limits
from gateway.web.access import Credentials, identify
from gateway.web.context import Context, Shared

router = APIRouter(tags=["alarms"])

_HEARTBEAT_SECONDS = 15.0
_EVENTS_PER_TURN = 25
_BEFORE_THE_FIRST = "0"
_RESET = b'event: reset\ndata: {"detail":"the journal no longer has that event; read /api/v1/alarms afresh"}\n\n'


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, context: Context, credentials: Credentials, last_id: str | None) -> None:
        super().__init__(self._chunks(), headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})
        self._context, self._credentials, self._last_id = context, credentials, last_id
        self._waiting: deque[AlarmEvent] = deque()
        self._woken = asyncio.Event()
        self._ended = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        streams = self._context.streams
        if len(streams) >= limits.STREAMS:
            raise HTTPException(429, f"{limits.STREAMS} event streams are open already", {"Retry-After": "15"})
        # Listening starts before the journal is read, so that nothing falls between the two.
        stop_listening = self._context.backend.listen(self._offer)
        streams.add(self._end)
        try:
            await super().__call__(scope, receive, send)
        finally:
            streams.discard(self._end)
            stop_listening()

    def _offer(self, event: AlarmEvent) -> None:
        if len(self._waiting) >= limits.STREAM_BACKLOG:
            self._end()  # The client can come back for the rest by Last-Event-ID.
        if not self._ended:
            self._waiting.append(event)
            self._woken.set()

    def _end(self) -> None:
        self._ended = True
        self._waiting.clear()
        self._woken.set()

    @property
    def _goes_on(self) -> bool:
        """A reload may have withdrawn the token."""
        return not self._ended and identify(self._context, self._credentials).role is not None

    async def _chunks(self) -> AsyncIterator[bytes]:
        replayed: deque[str] = deque(maxlen=limits.STREAM_BACKLOG)
        try:
            if self._last_id:
                yield b":\n\n"
                async for events in self._missed(self._last_id):
                    replayed.extend(event.id for event in events)
                    yield b"".join(map(_frame, events))
            else:
                yield await self._opening()
        except UnknownEvent:
            yield _RESET + await self._opening()
        except (StoreError, HTTPException):
            return  # The store is busy or unreadable; the client tries again from where it got to.
        already_sent = set(replayed)
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT_SECONDS):
                    await self._woken.wait()
            batch = [self._waiting.popleft() for _ in range(min(len(self._waiting), _EVENTS_PER_TURN))]
            if not self._waiting:
                self._woken.clear()
            if not self._goes_on:
                return
            yield b"".join(_frame(event) for event in batch if event.id not in already_sent) or b":\n\n"

    async def _opening(self) -> bytes:
        """Gives a new client a place to resume from, should its link drop before the first event."""
        with suppress(StoreError, HTTPException):
            async with self._context.store_turn():
                latest = (await self._context.backend.store.journal(limit=1)).items
            if not self._waiting:
                return f"id: {latest[0].id if latest else _BEFORE_THE_FIRST}\n\n".encode()
        return b":\n\n"

    async def _missed(self, last_id: str) -> AsyncIterator[list[AlarmEvent]]:
        store = self._context.backend.store
        if last_id == _BEFORE_THE_FIRST:
            async with self._context.store_turn():
                counted, page = 1, await store.journal(limit=1)
                while page.total > counted:  # Again, if an event was written meanwhile.
                    counted, page = page.total, await store.journal(limit=1, offset=page.total - 1)
            oldest = page.items
            if not oldest:
                return
            yield oldest
            last_id = oldest[0].id
        while self._goes_on:
            async with self._context.store_turn():
                events = (await store.journal(after=last_id, limit=_EVENTS_PER_TURN)).items
            if not events:
                return
            yield events
            last_id = events[-1].id


def _frame(event: AlarmEvent) -> bytes:
    return b"id: %s\ndata: %s\n\n" % (event.id.encode(), json_bytes(event.as_json()))


@router.get("/api/v1/events", response_class=EventStream, status_code=200)
async def stream_events(
    context: Shared,
    credentials: Credentials,
    last_event_id: Annotated[str | None, Header(description="Resume after this event")] = None,
) -> Response:
    """Each change as it happens, shaped as in the journal."""
    return EventStream(context, credentials, last_event_id)
