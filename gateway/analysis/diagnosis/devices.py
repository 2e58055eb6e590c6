"""Devices that do not answer, and points whose answers are invalid or impossible."""

from collections.abc import Iterable, Mapping

from gateway.analysis.symptoms import Symptom
from gateway.readings import DeviceState, Instant
from gateway.site.model import Site


class DeviceWatch:
    def __init__(self, site: Site) -> None:
        self._site = site

    def step(self, now: Instant, devices: Mapping[str, DeviceState], polled: Iterable[str]) -> list[Symptom]:
        return []
