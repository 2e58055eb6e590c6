"""What the analysis hands to the alarms."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, Literal, NamedTuple

from gateway.site.alarm_rules import Severity

SubjectType = Literal["substation", "circuit", "element", "device", "point", "output", "gateway"]


class AlarmKey(NamedTuple):
    substation: str | None
    subject: str
    subject_type: SubjectType
    kind: str


class Verdict(Enum):
    """UNKNOWN pauses the delays: losing the evidence is neither a fault nor a recovery."""

    PRESENT = "present"
    ABSENT = "absent"
    UNKNOWN = "unknown"


class Description(NamedTuple):
    message: str
    advice: str
    evidence: Mapping[str, Any]


class Symptom(NamedTuple):
    """One judgement, which stands until the next for the same key. Deadbands are already in it.

    `describe` comes with a PRESENT verdict and is called only when the words are needed. `cause` names another
    present symptom that explains this one.
    """

    key: AlarmKey
    verdict: Verdict
    severity: Severity = "warning"
    describe: Callable[[], Description] | None = None
    cause: AlarmKey | None = None
