"""The shapes of replies, for the OpenAPI schema. Replies are not passed through them: the tests hold the two alike."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from gateway.alarms.model import Change, State
from gateway.analysis.estimates import Basis
from gateway.analysis.symptoms import SubjectType, Verdict
from gateway.site.alarm_rules import Severity
from gateway.site.api import Role


class Refusal(BaseModel):
    detail: str = Field(description="The cause, in words")


class Value(BaseModel):
    value: float | None = Field(description="Null where it is unknown; `reason` then says why")
    unit: str
    uncertainty: float | None = Field(None, description="A 95 % half-width")
    basis: Basis | None = None
    design: float | None = Field(None, description="The sizing sheet's figure for this season")
    reason: str | None = None


class Substation(BaseModel):
    name: str
    time: datetime
    season: str | None = Field(description="Null before the first poll")
    values: dict[str, Value]
    working: dict[str, Value] | None = Field(None, description="With `working=true`")


class AlarmCounts(BaseModel):
    critical: int
    warning: int
    info: int
    unacknowledged: int


class SubstationSummary(Substation):
    alarms: AlarmCounts
    devices_offline: list[str]


class HistoryPoint(BaseModel):
    time: datetime
    value: float | None = Field(description="Null marks a gap")
    uncertainty: float | None


class Series(BaseModel):
    name: str
    unit: str
    points: list[HistoryPoint]


class History(BaseModel):
    substation: str
    start: datetime = Field(alias="from")
    to: datetime
    series: list[Series]


class Check(BaseModel):
    subject: str
    kind: str
    judged: bool
    reason: str | None = Field(description="Why it is not judged")


class Coverage(BaseModel):
    substation: str
    time: datetime | None = Field(description="Null before the first poll, when nothing is judged")
    checks: list[Check]


class CurvePoint(BaseModel):
    position: float
    kv: float


class InstalledPoint(CurvePoint):
    scatter: float | None = Field(description="One standard deviation, m3/h")
    uncertainty: float | None
    hysteresis: float | None = Field(description="Percentage points of stroke")
    hours: float


class Curve(BaseModel):
    valve: str
    quantity: Literal["valve_kv", "branch_kv"] = Field(description="The branch's where the valve's own cannot be had")
    kvs: float | None
    installed: list[InstalledPoint]
    catalogue: list[CurvePoint]
    baseline: list[CurvePoint]
    hysteresis: float | None


class Baseline(BaseModel):
    learning_since: datetime | None
    learnt_hours: float
    accepted: datetime | None
    accepted_by: str | None
    holds: list[dict[str, Any]] = Field(description="What was accepted")
    learnt: list[dict[str, Any]] = Field(description="What accepting now would take")


class LayoutElement(BaseModel):
    subject: str
    name: str
    kind: str
    kvs: float | None
    dn: float | None
    z: float | None
    ports: int
    paired: bool = Field(description="A second valve stands in parallel")
    bypassed: bool = Field(description="It lies within a three-port valve's bypass")


class LayoutCircuit(BaseModel):
    name: str
    elements: list[LayoutElement]


class Layout(BaseModel):
    name: str
    supply_line: list[LayoutElement]
    circuits: list[LayoutCircuit]
    return_line: list[LayoutElement]
    sensors: dict[str, str] = Field(description="The `device.point` behind each sensor")
    devices: list[str]


class Reading(BaseModel):
    value: float | None
    unit: str | None = None
    time: datetime | None = None
    reason: str | None = None


class Device(BaseModel):
    name: str
    online: bool | None = Field(description="Null until its first poll has ended")
    error: str | None
    every: float = Field(description="Seconds between polls")
    polls: int
    errors: int
    overruns: int
    latency: float | None = Field(description="Seconds that the last poll took")
    points_unknown: int = Field(description="How many of its points have no usable value")
    points: dict[str, Reading] | None = Field(None, description="Left out with `points=false`")


class Related(BaseModel):
    subject: str
    kind: str
    message: str


class Alarm(BaseModel):
    id: str
    substation: str | None
    subject: str
    subject_type: SubjectType
    kind: str
    severity: Severity
    state: State
    active: bool
    acknowledged: bool
    acknowledged_by: str | None
    raised: datetime
    cleared: datetime | None
    shelved_until: datetime | None
    reason: str | None = Field(description="Why it is shelved or out of service, or was closed while it stood")
    chattering: bool
    occurrences: int = Field(description="How often it was raised under this id")
    message: str
    advice: str
    evidence: dict[str, Any]
    cause: Related | None
    consequences: list[Related]


class LiveAlarm(Alarm):
    verdict: Verdict | None = Field(
        description="What the readings say of the trouble just now; null once the alarm is closed"
    )


class AlarmEvent(BaseModel):
    id: str
    time: datetime
    event: Change
    by: str | None
    note: str | None
    alarm: Alarm


class DeviceCounts(BaseModel):
    total: int
    online: int
    offline: int


class Liveness(BaseModel):
    status: Literal["ok", "degraded", "stalled"]
    polling: bool
    devices: DeviceCounts


class Output(BaseModel):
    name: str
    type: str
    target: str
    state: Literal["ok", "idle", "failing"]
    error: str | None
    failing_since: datetime | None
    last_success: datetime | None
    backlog: int
    delivered: int
    errors: int
    set_aside: int
    set_aside_reason: str | None


class Status(Liveness):
    name: str
    version: str
    time: datetime
    substations: int
    reload_error: str | None
    outputs: list[Output]
    counters: dict[str, float | None] = Field(description="The gateway's own, such as the size of the store")


class Session(BaseModel):
    name: str | None = Field(description="The token's")
    role: Role | None = Field(description="Null for a caller who may do nothing")
    tokens: bool = Field(description="Whether this gateway has tokens to sign in with")
