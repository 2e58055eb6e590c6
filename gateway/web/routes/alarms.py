"""Alarms and their journal, filtered and paged."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, HTTPException, Query, Request, Response

from gateway.alarms.model import Alarm, AlarmEvent, Change, State
from gateway.site.alarm_rules import AlarmSettings, Severity
from gateway.storage.errors import UnknownEvent
from gateway.web import limits, schemas
from gateway.web.context import Context, Shared
from gateway.web.parameters import From, PageSize, PathName, To, read_period
from gateway.web.replies import page_headers, reply, reply_list

router = APIRouter(prefix="/api/v1", tags=["alarms"])

AnyOf = Annotated[list[str] | None, Query(description="May be repeated")]
Severities = Annotated[list[Severity] | None, Query(description="May be repeated")]
States = Annotated[list[Literal[State, "open", "all"]] | None, Query(description="`open` is all but `closed`")]

_ALL = get_args(State)
_GROUPS = {"all": _ALL, "open": [state for state in _ALL if state != "closed"]}


@router.get("/alarms", response_model=list[schemas.LiveAlarm])
async def list_alarms(
    request: Request,
    context: Shared,
    state: States = None,
    substation: AnyOf = None,
    subject: AnyOf = None,
    kind: AnyOf = None,
    severity: Severities = None,
    active: bool | None = None,
    start: From = None,
    to: To = None,
    limit: PageSize = limits.PAGE_SIZE,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """Newest first. With no `state`, those active or unacknowledged. `from` and `to` bound the time of raising."""
    _require_kinds(kind)
    first, last = read_period(start, to)
    states = [each for wanted in state or () for each in _GROUPS.get(wanted, [wanted])]
    book = context.backend.engine.alarms
    filters = {"substation": substation, "subject": subject, "kind": kind}
    if "closed" in states:
        async with context.store_turn():
            stored = await context.backend.store.alarms(
                substation=substation, subject=subject, kind=kind, severity=severity, state=states,
                active=active, start=first, end=last, limit=limit, offset=offset,
            )  # fmt: skip
        # The book's words are fresher than the journal's.
        page, total = [book.get(alarm.id) or alarm for alarm in stored.items], stored.total
    else:
        matching = [
            alarm
            for alarm in reversed(book.open())
            if (alarm.state in states if states else alarm.active or not alarm.acknowledged)
            and all(wanted is None or getattr(alarm.key, field) in wanted for field, wanted in filters.items())
            and (severity is None or alarm.severity in severity)
            and active in (None, alarm.active)
            and (first is None or alarm.raised >= first)
            and (last is None or alarm.raised <= last)
        ]
        page, total = matching[offset : offset + limit], len(matching)
    following = {"offset": offset + limit} if offset + limit < total else None
    alarms = (with_verdict(context, alarm) for alarm in page)
    return await reply_list(request, alarms, page_headers(request, total, following))


@router.get("/alarms/{id}", response_model=schemas.LiveAlarm)
async def get_alarm(request: Request, context: Shared, id: PathName) -> Response:
    """Open or closed."""
    return await reply(request, with_verdict(context, await find_alarm(context, id)))


@router.get("/journal", response_model=list[schemas.AlarmEvent])
async def get_journal(
    request: Request,
    context: Shared,
    alarm: Annotated[list[str] | None, Query(description="An alarm's id; may be repeated")] = None,
    substation: AnyOf = None,
    subject: AnyOf = None,
    kind: AnyOf = None,
    severity: Severities = None,
    event: Annotated[list[Change] | None, Query(description="May be repeated")] = None,
    by: AnyOf = None,
    start: From = None,
    to: To = None,
    before: Annotated[str | None, Query(description="An event's id: only earlier ones")] = None,
    after: Annotated[str | None, Query(description="An event's id: only later ones, oldest first")] = None,
    limit: PageSize = 100,
) -> Response:
    """Every change to an alarm, with who made it, newest first."""
    _require_kinds(kind)
    first, last = read_period(start, to)
    try:
        async with context.store_turn():
            found = await context.backend.store.journal(
                alarm_id=alarm, substation=substation, subject=subject, kind=kind, severity=severity, event=event,
                by=by, start=first, end=last, before=before, after=after, limit=limit,
            )  # fmt: skip
    except UnknownEvent as error:
        raise HTTPException(404, str(error)) from error
    events, total = found.items, found.total
    following = {"before" if after is None else "after": events[-1].id} if events and total > limit else None
    return await reply_list(request, map(AlarmEvent.as_json, events), page_headers(request, total, following))


def with_verdict(context: Context, alarm: Alarm) -> dict[str, Any]:
    verdict = context.backend.engine.alarms.verdict(alarm.id)
    return {**alarm.as_json(), "verdict": verdict and verdict.value}


async def find_alarm(context: Context, id: str) -> Alarm:
    alarm = context.backend.engine.alarms.get(id)
    if alarm is None:
        async with context.store_turn():
            alarm = await context.backend.store.alarm(id)
    if alarm is None:
        raise HTTPException(404, f"there is no alarm with the id {id[:100]!r}")
    return alarm


def _require_kinds(kinds: Iterable[str] | None) -> None:
    """A misspelt kind must not pass for a quiet plant."""
    for kind in kinds or ():
        if kind not in AlarmSettings.model_fields:
            raise HTTPException(422, f"kind: {kind[:100]!r} is none of {', '.join(AlarmSettings.model_fields)}")
