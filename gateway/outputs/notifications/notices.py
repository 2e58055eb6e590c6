"""What a run of alarm events amounts to, for a recipient who was last told something else."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.outputs.severity import LEVELS

News = Literal["raised", "escalated", "returned", "reminder", "came_and_went", "cleared"]
Told = Mapping[str, int]
"""By alarm id, the level of each alarm that the recipient takes to be standing."""

_SET_ASIDE = 0
"""In place of a level: told of, and since shelved or taken out of service."""


class Notice(NamedTuple):
    """`id` is that of the alarm's last event, or one made from what the notice rests on."""

    id: str
    news: News
    alarm: Alarm


def fold(events: Iterable[AlarmEvent], told: Told, is_audible: Callable[[Alarm], bool]) -> tuple[list[Notice], Told]:
    """At most one notice for each alarm, and what the recipient knows once it has them."""
    latest: dict[str, AlarmEvent] = {}
    sounded: set[str] = set()
    for event in events:
        latest[event.alarm.id] = event
        if is_audible(event.alarm):
            sounded.add(event.alarm.id)
        elif _is_set_aside(event.alarm):
            sounded.discard(event.alarm.id)
    notices, known = [], dict(told)
    for event in latest.values():
        alarm = event.alarm
        before, level = told.get(alarm.id), LEVELS[alarm.severity]
        news: News | None = None
        if is_audible(alarm):
            news = _news_of_standing(before, level)
            # The highest level stays, so that a severity which swings is announced once.
            known[alarm.id] = max(level, before or 0)
        elif _is_set_aside(alarm):
            if before is not None:
                known[alarm.id] = _SET_ASIDE
        elif not alarm.active and (before is not None or alarm.id in sounded):
            news = "came_and_went" if before is None else "cleared"
            known.pop(alarm.id, None)
        if news:
            notices.append(Notice(event.id, news, alarm))
    return notices, known


def _is_set_aside(alarm: Alarm) -> bool:
    return alarm.state in ("shelved", "out_of_service")


def _news_of_standing(before: int | None, level: int) -> News | None:
    if before is None:
        return "raised"
    if before == _SET_ASIDE:
        return "returned"
    return "escalated" if level > before else None
