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
    """`worst` gives the words and the severity, and `latest` what an operator has done about it."""

    worst: Alarm
    latest: Alarm
    spells: list[tuple[float, float]] = field(default_factory=list)
    """When it stood. The last ends at infinity if it still stands at the end of the period."""

    @property
    def key(self) -> AlarmKey:
        return self.worst.key

    @property
    def stands(self) -> bool:
        return bool(self.spells) and self.spells[-1][1] == inf


class TroubleLog:
    """Follows each alarm through its changes, since one that returns keeps its id and its first time."""

    def __init__(self, start: float, end: float) -> None:
        self._start, self._end = start, end
        self._troubles: dict[AlarmKey, Trouble] = {}

    def see(self, alarm: Alarm, time: float) -> None:
        """The alarm as a change at this time left it. The changes of one key come oldest first."""
        if time > self._end:
            return
        trouble = self._troubles.setdefault(alarm.key, Trouble(alarm, alarm))
        if alarm.cleared is None:
            if not trouble.stands:
                trouble.spells.append((max(time, self._start), inf))
            if time <= self._start or gravity(alarm.severity) >= gravity(trouble.worst.severity):
                trouble.worst = alarm
            trouble.latest = alarm
        elif trouble.stands and alarm.id == trouble.latest.id:
            began, _ = trouble.spells.pop()
            if alarm.cleared >= self._start:
                trouble.spells.append((began, max(alarm.cleared, began)))
        if not trouble.spells:
            del self._troubles[alarm.key]

    def troubles(self) -> list[Trouble]:
        return list(self._troubles.values())
