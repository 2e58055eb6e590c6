"""The gateway's counts in Prometheus's text format."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import get_args

from gateway.site.alarm_rules import Severity
from gateway.web.backend import Backend

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Samples = Iterable[tuple[Mapping[str, str], float | None]]

_OF_DEVICES = (
    ("online", "online", "gauge", "1 while the device answers."),
    ("polls", "polls_total", "counter", "Polls, good or bad."),
    ("errors", "errors_total", "counter", "Polls that failed."),
    ("overruns", "overruns_total", "counter", "Polls skipped because the one before had not ended."),
    ("latency", "latency_seconds", "gauge", "How long the last poll took."),
)
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def exposition(gateway: Backend, version: str) -> str:
    about = {"gateway": gateway.site.name, "version": version}
    refused = gateway.reload_error is not None
    lines = [
        *_family("info", "gauge", "The gateway's name and version.", [(about, 1)]),
        *_family("polling_alive", "gauge", "1 while polling makes progress.", [({}, gateway.polling_is_alive())]),
        *_family("reload_failed", "gauge", "1 if the last reload was refused.", [({}, refused)]),
    ]
    for attribute, name, kind, meaning in _OF_DEVICES:
        samples = (({"device": state.name}, getattr(state, attribute)) for state in gateway.devices.values())
        lines += _family(f"device_{name}", kind, meaning, samples)
    lines += _alarms(gateway)
    lines += _health(gateway)
    return "\n".join(lines) + "\n"


def _alarms(gateway: Backend) -> Iterator[str]:
    audible = [alarm for alarm in gateway.engine.alarms.open() if not alarm.silenced]
    active = Counter((alarm.key.substation or "", alarm.severity) for alarm in audible if alarm.active)
    waiting = Counter(alarm.key.substation or "" for alarm in audible if not alarm.acknowledged)
    owners = ["", *gateway.site.substations]
    by_severity = (
        ({"substation": owner, "severity": severity}, active[owner, severity])
        for owner in owners
        for severity in get_args(Severity)
    )
    yield from _family("alarms_active", "gauge", "Standing alarms that are not silenced.", by_severity)
    by_owner = (({"substation": owner}, waiting[owner]) for owner in owners)
    yield from _family("alarms_unacknowledged", "gauge", "Alarms that wait for an operator.", by_owner)


def _health(gateway: Backend) -> Iterator[str]:
    """The store's and the outputs' own figures, under the names that they have in InfluxDB."""
    families: dict[str, list[tuple[dict[str, str], float]]] = defaultdict(list)
    for part in gateway.health():
        if part.scope in ("gateway", "output"):
            labels = {"output": part.name} if part.scope == "output" else {}
            for field, figure in part.fields.items():
                families[f"{part.scope}_{re.sub(r'[^A-Za-z0-9_]', '_', field)}"].append((labels, figure))
    for name, samples in families.items():
        yield from _family(name, "untyped", "As in the health measurement.", samples)


def _family(name: str, kind: str, meaning: str, samples: Samples) -> Iterator[str]:
    yield f"# HELP kvwatch_{name} {meaning}"
    yield f"# TYPE kvwatch_{name} {kind}"
    for labels, figure in samples:
        if figure is not None and math.isfinite(figure):
            pairs = ",".join(f'{label}="{text.translate(_ESCAPES)}"' for label, text in labels.items())
            yield f"kvwatch_{name}{'{' + pairs + '}' if pairs else ''} {figure:.15g}"
