"""What the book remembers of one kind of trouble at one subject."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from gateway.alarms.model import Alarm, Related
from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.site.alarm_rules import Rule, Severity

_RAISES_THAT_CHATTER = 3
_SHORTEST_CHATTER_WINDOW = 3600.0
_SHORTEST_CHATTER_HOLD = 60.0
# Severity falls slowly, so that it cannot rise again, and ask for another acknowledgement, more than hourly.
_SHORTEST_EASING = 3600.0


class Goal(Enum):
    """The change that a delay is counting towards."""

    RAISE = auto()
    CLEAR = auto()
    UNSUPPRESS = auto()
    ESCALATE = auto()
    EASE = auto()


@dataclass(slots=True, eq=False)
class Track:
    """Times are monotonic."""

    key: AlarmKey
    rule: Rule
    verdict: Verdict = Verdict.UNKNOWN
    symptom: Symptom | None = None
    """The latest that was present."""
    cause: AlarmKey | None = None
    alarm: Alarm | None = None
    """The open one: a key never has two."""
    goal: Goal | None = None
    remaining: float = inf
    """What is left of the delay while it is paused."""
    worded_at: float = -inf
    cleared_at: float | None = None
    raises: deque[float] = field(default_factory=lambda: deque(maxlen=_RAISES_THAT_CHATTER))
    journalled: set[tuple[str, str]] = field(default_factory=set)
    """Subject and kind of the alarm's relations that the journal has been told of."""

    @property
    def standing(self) -> Alarm | None:
        return self.alarm if self.alarm is not None and self.alarm.cleared is None else None

    @property
    def severity(self) -> Severity:
        return self.rule.severity or (self.symptom.severity if self.symptom else "warning")

    @property
    def chatter_window(self) -> float:
        return max(_SHORTEST_CHATTER_WINDOW, 6 * (self.rule.on_delay + self.rule.off_delay))

    @property
    def chatters(self) -> bool:
        return len(self.raises) == _RAISES_THAT_CHATTER and self.raises[-1] - self.raises[0] <= self.chatter_window

    def delay(self, goal: Goal) -> float:
        if goal is Goal.EASE:
            return max(self.rule.off_delay, _SHORTEST_EASING)
        if goal is not Goal.CLEAR:
            return self.rule.on_delay
        if self.alarm is None or not self.alarm.chattering:
            return self.rule.off_delay
        # Held until it has been quiet for longer than its recent cycles took together.
        cycles = self.raises[-1] - self.raises[0] if self.chatters else self.chatter_window / 2
        return max(self.rule.off_delay, _SHORTEST_CHATTER_HOLD, cycles)

    def describe(self) -> Description:
        if self.symptom is not None and self.symptom.describe is not None:
            return self.symptom.describe()
        if self.alarm is not None:
            return Description(self.alarm.message, self.alarm.advice, self.alarm.evidence)
        return Description(f"{self.key.subject}: {self.key.kind.replace('_', ' ')}", "", {})

    def as_related(self) -> Related:
        return Related(self.key.subject, self.key.kind, self.describe().message)
