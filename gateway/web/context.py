"""What the routes of one server share."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from gateway.site.api import Role
from gateway.web import limits
from gateway.web.backend import Backend


class Context:
    def __init__(self, backend: Backend, *, on_loopback: bool) -> None:
        self.backend = backend
        self.on_loopback = on_loopback
        self.streams: set[Callable[[], None]] = set()
        """The way to end each open event stream."""
        self._store_turn = asyncio.Lock()
        self._queries = 0

    @property
    def anonymous_role(self) -> Role | None:
        """What a caller with no token may do.

        It goes by the address that is bound: a reload can change the file's, but does not move the socket.
        """
        settings = self.backend.site.api
        return settings.anonymous or ("operator" if self.on_loopback and not settings.tokens else None)

    @asynccontextmanager
    async def store_turn(self) -> AsyncIterator[None]:
        """One query at a time, and a short queue."""
        if self._queries >= limits.WAITING_QUERIES:
            detail = f"{limits.WAITING_QUERIES} queries are already waiting; try again shortly"
            raise HTTPException(429, detail, {"Retry-After": "1"})
        self._queries += 1
        try:
            async with self._store_turn:
                yield
        finally:
            self._queries -= 1

    def end_streams(self) -> None:
        for end in list(self.streams):
            end()


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def _backend(request: Request) -> Backend:
    return (await _context(request)).backend


Shared = Annotated[Context, Depends(_context)]
Gateway = Annotated[Backend, Depends(_backend)]
