"""What an operator can do with an alarm. Each change is on disk before it is confirmed."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from gateway.alarms.model import AlarmEvent, AlarmRefusal, UnknownAlarm
from gateway.errors import KvwatchError
from gateway.readings import Instant
from gateway.web import schemas
from gateway.web.access import Operator
from gateway.web.context import Context, Shared
from gateway.web.parameters import Note, PathName, Reason, Signed, read_duration, read_time
from gateway.web.replies import reply
from gateway.web.routes.alarms import find_alarm, with_verdict

router = APIRouter(prefix="/api/v1/alarms/{id}", tags=["alarms"])


class Noted(Signed):
    note: Note | None = None


class Reasoned(Signed):
    reason: Reason


class Shelving(Reasoned):
    until: str | None = Field(None, max_length=64, description="A time; or give `duration`")
    duration: str | None = Field(None, max_length=64, examples=["8h"])

    def end(self, now: float) -> float:
        if self.until is not None and self.duration is None:
            return read_time("until", self.until)
        if self.duration is not None and self.until is None:
            return now + read_duration("duration", self.duration)
        raise HTTPException(422, "give either until (a time) or duration (such as 8h)")


@router.post("/ack", response_model=schemas.LiveAlarm)
async def acknowledge(request: Request, context: Shared, caller: Operator, id: PathName, body: Noted) -> Response:
    """Repeating it is harmless."""
    by, book = caller.signature(body.by), context.backend.engine.alarms
    action = partial(book.acknowledge, id, Instant.now(), by, body.note or None)
    return await _act(request, context, id, action, repeatable=True)


@router.post("/shelve", response_model=schemas.LiveAlarm)
async def shelve(request: Request, context: Shared, caller: Operator, id: PathName, body: Shelving) -> Response:
    """Silences it until a time."""
    by, book, now = caller.signature(body.by), context.backend.engine.alarms, Instant.now()
    return await _act(request, context, id, partial(book.shelve, id, now, body.end(now.wall), by, body.reason))


@router.post("/unshelve", response_model=schemas.LiveAlarm)
async def unshelve(request: Request, context: Shared, caller: Operator, id: PathName, body: Noted) -> Response:
    by, book = caller.signature(body.by), context.backend.engine.alarms
    return await _act(request, context, id, partial(book.unshelve, id, Instant.now(), by, body.note or None))


@router.post("/out-of-service", response_model=schemas.LiveAlarm)
async def remove_from_service(
    request: Request, context: Shared, caller: Operator, id: PathName, body: Reasoned
) -> Response:
    """Silences it until someone returns it to service."""
    by, book = caller.signature(body.by), context.backend.engine.alarms
    return await _act(request, context, id, partial(book.remove_from_service, id, Instant.now(), by, body.reason))


@router.post("/in-service", response_model=schemas.LiveAlarm)
async def return_to_service(request: Request, context: Shared, caller: Operator, id: PathName, body: Noted) -> Response:
    by, book = caller.signature(body.by), context.backend.engine.alarms
    return await _act(request, context, id, partial(book.return_to_service, id, Instant.now(), by, body.note or None))


@router.post("/close", response_model=schemas.LiveAlarm)
async def close(request: Request, context: Shared, caller: Operator, id: PathName, body: Reasoned) -> Response:
    """Ends a standing alarm whose `verdict` is `unknown`, as when its sensor is gone for good."""
    by, book = caller.signature(body.by), context.backend.engine.alarms
    return await _act(request, context, id, partial(book.close, id, Instant.now(), by, body.reason))


async def _act(
    request: Request, context: Context, id: str, action: Callable[[], list[AlarmEvent]], repeatable: bool = False
) -> Response:
    try:
        events = action()
    except AlarmRefusal as refusal:
        raise HTTPException(409, str(refusal)) from refusal
    except UnknownAlarm:
        events = []
        if not ((await find_alarm(context, id)).acknowledged and repeatable):
            raise HTTPException(409, "the alarm is already closed") from None
    try:
        await context.backend.commit(events)
    except KvwatchError as error:
        raise HTTPException(503, f"the change is in force, but not yet on disk: {error}") from error
    alarm = events[0].alarm if events else await find_alarm(context, id)
    return await reply(request, with_verdict(context, alarm))
