"""Samples and alarm events as lines of InfluxDB's protocol. The same input always gives the same lines."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from gateway.alarms.model import AlarmEvent
from gateway.analysis.values import split_name, value_names
from gateway.outputs.severity import LEVELS
from gateway.site.model import Site
from gateway.storage.records import Sample, SubstationSample

_LONGEST_TEXT = 8000
_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\n": "%0A", "\r": "%0D"})
_BACKSLASH_BEFORE_DELIMITER = re.compile(r"\\(?=[,= ]|\Z)")


def _tag_value(name: str) -> str:
    """The protocol has no spelling for a line break or a last backslash; those go as in a URL."""
    escaped = name.translate(_ESCAPES)
    return f"{escaped[:-1]}%5C" if escaped.endswith("\\") else escaped


@lru_cache(maxsize=4096)
def _field_key(name: str) -> str:
    if name == "time":
        # InfluxDB drops a field of this name without a word.
        return "time_"
    return _BACKSLASH_BEFORE_DELIMITER.sub("%5C", name).translate(_ESCAPES).replace('\\"', '\\\\"')


def _text(text: str) -> str:
    escaped = " ".join(text[:_LONGEST_TEXT].splitlines()).replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def _numbers(values: Mapping[str, float]) -> str:
    """Nine digits carry any float32; a counter gets all of its own. With no `i` after it, a number is a float."""
    return ",".join(
        f"{_field_key(name)}={value:.9g}" if abs(value) < 1e6 else f"{_field_key(name)}={value:.15g}"
        for name, value in values.items()
        if math.isfinite(value)
    )


def _nanoseconds(time: float) -> int:
    return round(time * 1000) * 1_000_000


@dataclass(slots=True)
class _StatePlan:
    """A substation's `state` lines as far as they are the same in every sample, each under its measurement and tags."""

    design: Mapping[str, float]
    design_fields: dict[str, str] = field(default_factory=dict)
    places: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By value name: its series, and the format of its two fields."""


class LineEncoder:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._series_keys: dict[tuple[str, str, str], str] = {}
        self._plans: dict[str, _StatePlan] = {}

    def sample_lines(self, sample: Sample) -> Iterator[str]:
        ending = f"{',clock_doubtful=1' if sample.clock_doubtful else ''} {_nanoseconds(sample.time)}"
        for device, readings in sample.readings.items():
            if fields := _numbers(readings):
                yield f"{self._series_of('reading', 'device', device)} {fields}{ending}"
        for name, substation in sample.substations.items():
            for series, fields in self._state_fields(name, substation).items():
                yield f"{series} {fields[:-1]}{ending}"
        for health in sample.health:
            if fields := _numbers(health.fields):
                yield f"{self._series_of('health', health.scope, health.name)} {fields}{ending}"

    def event_line(self, seq: int, event: AlarmEvent) -> str:
        alarm, key = event.alarm, event.alarm.key
        series = self._series("alarm", substation=key.substation, subject=key.subject, kind=key.kind, event=event.event)
        numbers = {
            "active": alarm.active,
            "acknowledged": alarm.acknowledged,
            "silenced": alarm.silenced,
            "level": LEVELS[alarm.severity],
            "raised": round(alarm.raised * 1000),
        }
        # Every field is always there, so that a query for the last of each never mixes two events.
        texts = {
            "id": alarm.id,
            "event_id": event.id,
            "subject_type": key.subject_type,
            "severity": alarm.severity,
            "state": alarm.state,
            "message": alarm.message,
            "advice": alarm.advice,
            "cause": f"{alarm.cause.subject}: {alarm.cause.kind}" if alarm.cause else "",
            "by": event.by or "",
            "note": event.note or "",
        }
        fields = ",".join((_numbers(numbers), *(f"{name}={_text(text)}" for name, text in texts.items())))
        # Points of one series and time overwrite each other, so the journal's number fills the digits below 1 ms.
        return f"{series} {fields} {_nanoseconds(event.time) + seq % 1_000_000}"

    def probe_line(self, time: float) -> str:
        """A line that no working server refuses."""
        return f"{self._series('health')} probe=1 {_nanoseconds(time)}"

    def _series(self, measurement: str, **tags: str | None) -> str:
        tags["gateway"] = self._site.name
        return ",".join((measurement, *(f"{key}={_tag_value(value)}" for key, value in sorted(tags.items()) if value)))

    def _series_of(self, measurement: str, tag: str, name: str) -> str:
        key = measurement, tag, name
        if key not in self._series_keys:
            self._series_keys[key] = self._series(measurement, **{tag: name})
        return self._series_keys[key]

    def _place(self, substation: str, name: str) -> tuple[str, str]:
        subject, quantity = split_name(name)
        circuit, dot, _ = subject.partition(".")
        described = self._site.substations.get(substation)
        in_circuit = dot or (described and subject in described.circuits)
        series = self._series("state", substation=substation, subject=subject, circuit=circuit if in_circuit else None)
        return self._series_keys.setdefault(("state", substation, series), series), quantity

    def _published(self, substation: str) -> set[str]:
        """The sheet also holds its working and the secondary sides, which have no live value to stand beside."""
        described = self._site.substations.get(substation)
        if described is None:
            return set()
        settings = ("setpoint", "flow_limit")
        regulators = (subject for subject, element in described.elements() if element.is_regulator)
        return {*value_names(described), *(f"{subject}.{setting}" for subject in regulators for setting in settings)}

    def _plan(self, substation: str, design: Mapping[str, float]) -> _StatePlan:
        plan = self._plans.get(substation)
        if plan is None or (plan.design is not design and plan.design != design):
            plan = self._plans[substation] = _StatePlan(design)
            published = self._published(substation)
            for name, figure in design.items():
                if name in published and math.isfinite(figure):
                    series, quantity = self._place(substation, name)
                    plan.design_fields[series] = f"{plan.design_fields.get(series, '')}{quantity}_design={figure:.6g},"
        return plan

    def _state_fields(self, substation: str, sample: SubstationSample) -> dict[str, str]:
        """By series, each field followed by a comma."""
        plan = self._plan(substation, sample.design)
        fields = dict(plan.design_fields)
        for name, figures in sample.values.items():
            if name not in plan.places:
                series, quantity = self._place(substation, name)
                plan.places[name] = series, _value_format(quantity)
            if math.isfinite(figures[0] + figures[1]):
                series, value_format = plan.places[name]
                fields[series] = fields.get(series, "") + value_format % figures
        return fields


@lru_cache
def _value_format(quantity: str) -> str:
    return f"{quantity}=%.6g,{quantity}_uncertainty=%.3g,"
