"""Judges one substation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import Symptom
from gateway.errors import KvwatchError
from gateway.readings import DeviceState, Instant
from gateway.site.model import Site
from gateway.site.plant import PointName


class Judged(NamedTuple):
    subject: str
    kind: str
    judged: bool
    reason: str | None


class Diagnosis:
    def __init__(self, site: Site, name: str, memory: Mapping[str, Any] | None = None) -> None:
        self.distrusted: frozenset[PointName] = frozenset()

    def step(self, estimates: Estimates, devices: Mapping[str, DeviceState], elapsed: float | None) -> list[Symptom]:
        return []

    def memory(self) -> dict[str, Any]:
        return {"format": 1}

    def coverage(self, estimates: Estimates) -> list[Judged]:
        return []

    def curve(self, valve: str) -> dict[str, Any] | None:
        return None

    def baseline(self) -> dict[str, Any]:
        return {"learning_since": None, "accepted": None, "accepted_by": None, "holds": []}

    def accept_baseline(self, now: Instant, by: str) -> None:
        raise KvwatchError("nothing has been learnt yet")

    def restart_baseline(self, now: Instant) -> None:
        return
