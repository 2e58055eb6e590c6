"""An alarm, and a change to one. Times are Unix seconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from gateway.analysis.symptoms import AlarmKey
from gateway.errors import KvwatchError
from gateway.readings import iso_time
from gateway.site.alarm_rules import Severity

EARLIEST_TRUE_TIME = 1767225600.0
"""2026-01-01, before the first release: a live clock that says less has not been set."""

State = Literal[
    "unacknowledged", "acknowledged", "cleared_unacknowledged", "shelved", "out_of_service", "suppressed", "closed"
]
Change = Literal[
    "raised", "updated", "cleared", "acknowledged", "shelved", "unshelved",
    "out_of_service", "in_service", "suppressed", "unsuppressed", "escalated", "closed",
]  # fmt: skip
"""`raised` comes again, for the same alarm, when it returns soon after clearing. `escalated` is a rise in severity;
`updated` asks for nobody's attention. `closed` retires an alarm that had already cleared."""


class UnknownAlarm(KvwatchError):
    """No open alarm has that id."""


class AlarmRefusal(KvwatchError):
    """The alarm's state, or what the operator gave, does not allow that action."""


class Related(NamedTuple):
    """A cause or a consequence."""

    subject: str
    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    key: AlarmKey
    severity: Severity
    message: str
    advice: str
    evidence: Mapping[str, Any]
    raised: float
    cleared: float | None = None
    acknowledged: bool = False
    acknowledged_by: str | None = None
    shelved_until: float | None = None
    out_of_service: bool = False
    reason: str | None = None
    """Why it is shelved or out of service, or was closed while it stood."""
    suppressed: bool = False
    chattering: bool = False
    cause: Related | None = None
    consequences: tuple[Related, ...] = ()
    occurrences: int = 1
    """How often it was raised under this id."""
    retired: bool = False
    """A later alarm took its place, the site file no longer has its subject or rule, or a person closed it."""

    @property
    def active(self) -> bool:
        return self.cleared is None

    @property
    def state(self) -> State:
        if self.retired:
            return "closed"
        if self.out_of_service:
            return "out_of_service"
        if self.shelved_until is not None:
            return "shelved"
        if not self.active:
            return "closed" if self.acknowledged else "cleared_unacknowledged"
        if self.suppressed:
            return "suppressed"
        return "acknowledged" if self.acknowledged else "unacknowledged"

    @property
    def silenced(self) -> bool:
        return self.state in ("shelved", "out_of_service", "suppressed")

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            **self.key._asdict(),
            "severity": self.severity,
            "state": self.state,
            "active": self.active,
            "acknowledged": self.acknowledged,
            "acknowledged_by": self.acknowledged_by,
            "raised": iso_time(self.raised),
            "cleared": None if self.cleared is None else iso_time(self.cleared),
            "shelved_until": None if self.shelved_until is None else iso_time(self.shelved_until),
            "reason": self.reason,
            "chattering": self.chattering,
            "occurrences": self.occurrences,
            "message": self.message,
            "advice": self.advice,
            "evidence": dict(self.evidence),
            "cause": None if self.cause is None else self.cause._asdict(),
            "consequences": [consequence._asdict() for consequence in self.consequences],
        }


@dataclass(frozen=True, slots=True)
class AlarmEvent:
    """A line of the journal. `alarm` is as the change left it; `id` stays the same on every delivery."""

    id: str
    time: float
    event: Change
    alarm: Alarm
    by: str | None = None
    note: str | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "time": iso_time(self.time),
            "event": self.event,
            "by": self.by,
            "note": self.note,
            "alarm": self.alarm.as_json(),
        }
