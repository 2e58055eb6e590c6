"""Notices as one message, in words and as JSON."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, Protocol

from gateway.alarms.model import Alarm
from gateway.outputs.notifications.notices import News, Notice
from gateway.outputs.severity import LEVELS
from gateway.readings import iso_time

MessageType = Literal["alarms", "digest", "reminder", "test"]

_MOST_IN_FULL = 10
_MOST_LINES = 40
_PREFIXES: dict[News, str] = {
    "raised": "{}",
    "escalated": "now {}",
    "returned": "{}, no longer silenced",
    "reminder": "{}, not acknowledged",
    "came_and_went": "came and went",
    "cleared": "cleared",
}


class Message(NamedTuple):
    """`brief` takes the place of `text` where there is little room. The notices that matter most come first."""

    id: str
    type: MessageType
    gateway: str
    route: str
    time: float
    title: str
    text: str
    brief: str
    notices: Sequence[Notice] = ()

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "type": self.type,
            "gateway": self.gateway,
            "route": self.route,
            "time": iso_time(self.time),
            "title": self.title,
            "text": self.text,
            "alarms": [{**n.alarm.as_json(), "news": n.news, "notice_id": n.id} for n in self.notices],
        }


class Sender(Protocol):
    target: str
    """Where it sends, without any secret."""

    async def send(self, message: Message) -> None:
        """Raises `DeliveryError` unless the other side has taken it."""

    def close(self) -> None: ...


def stable_id(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def compose(kind: MessageType, gateway: str, route: str, notices: Iterable[Notice], time: float) -> Message:
    ordered = sorted(notices, key=lambda n: (not n.alarm.active, -LEVELS[n.alarm.severity], n.alarm.raised))
    summary = _headline(ordered[0]) if len(ordered) == 1 else _tally(ordered)
    title = f"[{gateway}] {'Digest: ' if kind == 'digest' else ''}{summary}"
    paragraphs = [f"{_headline(n)}\n{_details(n.alarm)}" for n in ordered[:_MOST_IN_FULL]]
    if len(ordered) == 1:
        paragraphs = [_details(ordered[0].alarm)]
    if rest := ordered[_MOST_IN_FULL:]:
        paragraphs.append(f"And {len(rest)} more:\n{_counted(rest)}")
    if kind == "digest":
        paragraphs.insert(0, "These changes could not be sent when they happened. Each alarm is shown as it ended up.")
    brief = ordered[0].alarm.message if len(ordered) == 1 else _counted(ordered)
    message_id = stable_id(gateway, route, *(notice.id for notice in ordered))
    return Message(message_id, kind, gateway, route, time, title, "\n\n".join(paragraphs), brief, ordered)


def trial_message(gateway: str, route: str, time: float) -> Message:
    text = f"This is a test of the route '{route}', sent at {_clock(time)}. There is nothing to do."
    return Message(stable_id(gateway, route, time), "test", gateway, route, time, f"[{gateway}] Test", text, text)


def alarm_title(alarm: Alarm) -> str:
    key = alarm.key
    place = [key.substation] if key.subject_type == "substation" else [key.substation, key.subject]
    return f"{key.kind.replace('_', ' ')} at {' '.join(filter(None, place)) or key.subject}"


def _headline(notice: Notice) -> str:
    prefix = _PREFIXES[notice.news].format(notice.alarm.severity.upper())
    return f"{prefix[0].upper()}{prefix[1:]}: {alarm_title(notice.alarm)}"


def _tally(notices: Sequence[Notice]) -> str:
    counts = Counter(n.alarm.severity if n.alarm.active else _PREFIXES[n.news] for n in notices)
    ending = " not acknowledged" if notices[0].news == "reminder" else ""
    return f"{len(notices)} alarms{ending}: {', '.join(f'{count} {word}' for word, count in counts.items())}"


def _counted(notices: Sequence[Notice]) -> str:
    counts = Counter(_headline(notice) for notice in notices)
    lines = [headline if count == 1 else f"{headline} ({count} times)" for headline, count in counts.items()]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} others; the gateway's journal has them all"]
    return "\n".join(lines)


def _details(alarm: Alarm) -> str:
    if alarm.cleared is not None:
        span = f"From {_clock(alarm.raised)} to {_clock(alarm.cleared)}"
        lines = [f"While it stood ({alarm.severity}): {alarm.message}", f"{span}. Alarm {alarm.id}"]
        if alarm.retired and alarm.reason:
            lines.insert(0, f"Closed with no recovery seen: {alarm.reason}")
    else:
        lines = [alarm.message]
        if alarm.cause:
            lines.append(f"Cause: {alarm.cause.message}")
        lines += [f"Consequence: {consequence.message}" for consequence in alarm.consequences]
        if alarm.advice:
            lines.append(f"What to do: {alarm.advice}")
        if alarm.acknowledged_by:
            lines.append(f"Acknowledged by {alarm.acknowledged_by}")
        lines.append(f"Since {_clock(alarm.raised)}. Alarm {alarm.id}")
    return "\n".join(lines)


def _clock(time: float) -> str:
    """In the box's own time zone, which is the reader's if anyone has set it."""
    return f"{datetime.fromtimestamp(time, UTC).astimezone():%Y-%m-%d %H:%M %Z}"
