"""The alarms of a period, with the repeats of each taken together."""

from dataclasses import dataclass, field
from math import inf
from typing import get_args

from gateway.alarms.model import Alarm
from gateway.analysis.symptoms import AlarmKey
from gateway.site.alarm_rules import Severity


def gravity(severity: Severity) -> int:
    return get_args(Severity).index(severity)


@dataclass(slots=True)
class Trouble:
    """`worst` is from its gravest spell, the longest of those; `latest` is as it last stood."""

    worst: Alarm
    latest: Alarm
    worst_seconds: float = 0.0
    spells: list[tuple[float, float]] = field(default_factory=list)
    """When it stood. The last ends at infinity if it still stands at the end of the period."""

    @property
    def key(self) -> AlarmKey:
        return self.worst.key

    @property
    def telling(self) -> Alarm:
        """What stands is told as it is now, and what has ended as it was at its worst."""
        return self.latest if self.stands else self.worst

    @property
    def stands(self) -> bool:
        return bool(self.spells) and self.spells[-1][1] == inf


class TroubleLog:
    """Follows each alarm through its changes, since one that returns keeps its id and its first time."""

    def __init__(self, start: float, end: float) -> None:
        self._start, self._end = start, end
        self._troubles: dict[AlarmKey, Trouble] = {}
        self._gravest: dict[AlarmKey, Alarm] = {}
        """Of each spell that has not ended."""

    def see(self, alarm: Alarm, time: float) -> None:
        """The alarm as a change at this time left it. The changes of one key come oldest first."""
        if time > self._end:
            return
        trouble = self._troubles.setdefault(alarm.key, Trouble(alarm, alarm))
        if alarm.cleared is None:
            if not trouble.stands:
                trouble.spells.append((max(time, self._start), inf))
            gravest = self._gravest.get(alarm.key, alarm)
            is_graver = time <= self._start or gravity(alarm.severity) > gravity(gravest.severity)
            self._gravest[alarm.key] = alarm if is_graver else gravest
            trouble.latest = alarm
        elif trouble.stands and alarm.id == trouble.latest.id:
            began, _ = trouble.spells.pop()
            if alarm.cleared >= self._start:
                trouble.spells.append((began, max(alarm.cleared, began)))
                self._weigh(trouble, alarm.cleared - began)
            del self._gravest[alarm.key]
        if not trouble.spells:
            del self._troubles[alarm.key]

    def _weigh(self, trouble: Trouble, seconds: float) -> None:
        gravest = self._gravest[trouble.key]
        so_far = (gravity(trouble.worst.severity), trouble.worst_seconds)
        if len(trouble.spells) == 1 or (gravity(gravest.severity), seconds) > so_far:
            trouble.worst, trouble.worst_seconds = gravest, seconds

    def troubles(self) -> list[Trouble]:
        for key in self._gravest:
            self._weigh(self._troubles[key], inf)
        return list(self._troubles.values())
