"""How alarms and their changes are stored, and found again."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any, NamedTuple, TypeAlias, TypeVar

from gateway.alarms.model import Alarm, AlarmEvent, Related
from gateway.analysis.symptoms import AlarmKey
from gateway.storage.database import storable
from gateway.storage.errors import StoreDamaged, UnknownEvent
from gateway.storage.records import Page

T = TypeVar("T")
Choice: TypeAlias = str | Sequence[str] | None
"""A filter: this value, any of these, or anything."""

_ALARM_FIELDS = tuple(field.name for field in fields(Alarm))
_LARGEST_INTEGER = 2**63 - 1


class EventRow(NamedTuple):
    seq: int
    recorded: int
    event: AlarmEvent


def _alarm_data(alarm: Alarm) -> dict[str, Any]:
    return {name: getattr(alarm, name) for name in _ALARM_FIELDS}


def _text(data: Mapping[str, Any]) -> str:
    def plain(odd: object) -> object:
        return dict(odd) if isinstance(odd, Mapping) else str(odd)

    return json.dumps(data, separators=(",", ":"), skipkeys=True, default=plain)


def _alarm(data: dict[str, Any]) -> Alarm:
    data["key"] = AlarmKey(*data["key"])
    data["cause"] = data["cause"] and Related(*data["cause"])
    data["consequences"] = tuple(Related(*related) for related in data["consequences"])
    return Alarm(**data)


def read_alarm(body: str) -> Alarm:
    try:
        return _alarm(json.loads(body))
    except (KeyError, TypeError, ValueError) as error:
        raise StoreDamaged(f"a stored alarm cannot be read ({error})") from error


def read_event(body: str) -> AlarmEvent:
    try:
        data = json.loads(body)
        return AlarmEvent(**{**data, "alarm": _alarm(data["alarm"])})
    except (KeyError, TypeError, ValueError) as error:
        raise StoreDamaged(f"a stored alarm event cannot be read ({error})") from error


def readable(read: Callable[[Any], T], rows: Iterable[tuple[Any]]) -> list[T]:
    """One spoilt record does not hide the others."""
    items = []
    for (body,) in rows:
        with suppress(StoreDamaged):
            items.append(read(body))
    return items


def _searchable(alarm: Alarm) -> tuple[str | None, ...]:
    return storable(alarm.key.substation), storable(alarm.key.subject), alarm.key.kind, alarm.severity


def write_event(db: sqlite3.Connection, row: EventRow) -> None:
    event = row.event
    body = _text({
        "id": event.id, "time": event.time, "event": event.event, "by": event.by, "note": event.note,
        "alarm": _alarm_data(event.alarm),
    })  # fmt: skip
    what = (row.seq, event.id, event.time, row.recorded, event.event, storable(event.by), event.alarm.id)
    db.execute(
        "INSERT OR IGNORE INTO journal VALUES (?,?,?,?,?,?,?,?,?,?,?,?)", (*what, *_searchable(event.alarm), body)
    )


def write_alarm(db: sqlite3.Connection, last_event: int, alarm: Alarm) -> None:
    row = (alarm.id, last_event, alarm.state, alarm.raised, alarm.cleared, *_searchable(alarm))
    db.execute("INSERT OR REPLACE INTO alarms VALUES (?,?,?,?,?,?,?,?,?,?)", (*row, _text(_alarm_data(alarm))))


def _conditions(choices: Mapping[str, Choice], bounds: Mapping[str, Any]) -> tuple[str, list[Any]]:
    """`choices` are by column; `bounds` by a condition with one placeholder. None leaves either out."""
    clauses = [clause for clause, bound in bounds.items() if bound is not None]
    arguments = [bound for bound in bounds.values() if bound is not None]
    for column, choice in choices.items():
        if choice is not None:
            wanted = [choice] if isinstance(choice, str) else list(dict.fromkeys(choice))
            clauses.append(f"{column} IN ({','.join('?' * len(wanted))})")
            arguments += map(storable, wanted)
    return " AND ".join(clauses) or "1", arguments


def _page(
    db: sqlite3.Connection,
    read: Callable[[str], T],
    table: str,
    where: tuple[str, list[Any]],
    order: str,
    limit: int,
    offset: int,
) -> Page[T]:
    matching, arguments = f"FROM {table} WHERE {where[0]}", where[1]
    window = (min(limit, _LARGEST_INTEGER), min(offset, _LARGEST_INTEGER))
    rows = db.execute(f"SELECT body {matching} ORDER BY {order} LIMIT ? OFFSET ?", (*arguments, *window))
    return Page(readable(read, rows), db.execute(f"SELECT count(*) {matching}", arguments).fetchone()[0])


def find_alarms(
    db: sqlite3.Connection,
    *,
    id: Choice = None,
    substation: Choice = None,
    subject: Choice = None,
    kind: Choice = None,
    severity: Choice = None,
    state: Choice = None,
    active: bool | None = None,
    start: float | None = None,
    end: float | None = None,
    limit: int = 100,
    offset: int = 0,
) -> Page[Alarm]:
    """Newest first, closed ones too, each as its last event left it. `start` and `end` bound the time it was raised."""
    where = _conditions(
        {"id": id, "substation": substation, "subject": subject, "kind": kind, "severity": severity, "state": state},
        {"raised >= ?": start, "raised <= ?": end, "(cleared IS NULL) = ?": active},
    )
    return _page(db, read_alarm, "alarms", where, "raised DESC, rowid DESC", limit, offset)


def find_events(
    db: sqlite3.Connection,
    *,
    alarm_id: Choice = None,
    substation: Choice = None,
    subject: Choice = None,
    kind: Choice = None,
    severity: Choice = None,
    event: Choice = None,
    by: Choice = None,
    start: float | None = None,
    end: float | None = None,
    before: str | None = None,
    after: str | None = None,
    limit: int = 100,
    offset: int = 0,
) -> Page[AlarmEvent]:
    """Newest first, or oldest first with `after`. That and `before` are event ids; `UnknownEvent` if they are not."""
    choices = {"alarm_id": alarm_id, "substation": substation, "subject": subject, "kind": kind, "severity": severity}
    where = _conditions(
        {**choices, "event": event, "operator": by},
        {"time >= ?": start, "time <= ?": end, "seq < ?": _seq_of(db, before), "seq > ?": _seq_of(db, after)},
    )
    return _page(db, read_event, "journal", where, "seq DESC" if after is None else "seq", limit, offset)


def _seq_of(db: sqlite3.Connection, event_id: str | None) -> int | None:
    if event_id is None:
        return None
    row = db.execute("SELECT seq FROM journal WHERE id = ?", (storable(event_id),)).fetchone()
    if row is None:
        raise UnknownEvent(f"the journal has no event with the id {event_id!r}")
    return int(row[0])
