"""The step function that live polling and replay share. It takes the time as an argument and does no I/O."""

from collections.abc import Iterable, Mapping
from typing import Any

from gateway.alarms.book import AlarmBook
from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.diagnosis.devices import DeviceWatch
from gateway.analysis.diagnosis.substation import Diagnosis
from gateway.analysis.estimates import Estimates
from gateway.analysis.estimator import Estimator
from gateway.analysis.pace import Pace
from gateway.readings import DeviceState, Instant
from gateway.site.model import Site


class Engine:
    def __init__(self, site: Site, alarms: Iterable[Alarm] = (), memory: Mapping[str, Any] | None = None) -> None:
        """`alarms` and `memory` are what an earlier engine left: its open alarms and what it had learnt."""
        self.site = site
        alarms, memory = list(alarms), memory or {}
        standing = [alarm.key for alarm in alarms if alarm.active]
        self.alarms = AlarmBook(site, alarms)
        self.estimates: dict[str, Estimates] = {}
        self.diagnoses = {name: Diagnosis(site, name, memory.get(name), standing) for name in site.substations}
        self._estimators = {name: Estimator(site, name) for name in site.substations}
        self._paces = {name: Pace() for name in site.substations}
        self._device_watch = DeviceWatch(site)

    def step(
        self,
        now: Instant,
        devices: Mapping[str, DeviceState],
        polled: Iterable[str] | None = None,
        substations: Iterable[str] | None = None,
    ) -> list[AlarmEvent]:
        """Judges the `polled` devices and these `substations` (all, by default), and returns the alarm changes."""
        symptoms = self._device_watch.step(now, devices, devices if polled is None else polled)
        for name in self.site.substations if substations is None else substations:
            elapsed = self._paces[name].observed_since_last(now.monotonic)
            if elapsed is None:
                self.alarms.interrupt(name)
            diagnosis = self.diagnoses[name]
            estimates = self.estimates[name] = self._estimators[name].estimate(now, devices, diagnosis.distrusted)
            symptoms += diagnosis.step(estimates, devices, elapsed)
        return self.alarms.update(now, symptoms)

    def memory(self) -> dict[str, Any]:
        """What has been learnt, by substation, as JSON data."""
        return {name: diagnosis.memory() for name, diagnosis in self.diagnoses.items()}
