"""A whole site, simulated: no I/O and no clock but its own, so the same seed and steps give the same run."""

import math
from bisect import insort
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from operator import itemgetter
from random import Random

from gateway.errors import KvwatchError
from gateway.readings import DeviceState, Instant, Reading
from gateway.simulator.faults import Fault, afflict, located, with_severity
from gateway.simulator.instruments import Instrument, SensorCondition, sources, spare_sources
from gateway.simulator.plant import Plant
from gateway.simulator.surroundings import HOUR, Held, Weather, middle_of
from gateway.simulator.truth import true_values
from gateway.site.model import Site
from gateway.site.plant import Substation

_LONGEST_STEP = 60.0
_WARM_UP = 2 * HOUR
_PLAIN_SEASONS = ("winter", "summer")


class Simulation:
    """Starts warmed up, at `start` (Unix seconds or a datetime) or else at 10:00 in the middle of `season`.

    `exact` readings have no noise, bias or rounding. `tolerance` puts each Kv and the regulator's setpoint up to that
    share off the sheet. The remaining keywords are those of `Held`, and can be changed later with `hold`.
    """

    def __init__(
        self,
        site: Site,
        *,
        seed: int = 0,
        start: float | datetime | None = None,
        season: str | None = None,
        exact: bool = False,
        noise: bool = True,
        bias: bool = True,
        tolerance: float = 0.0,
        **held: float | None,
    ) -> None:
        if not site.substations:
            raise KvwatchError("the site file has no substation to simulate")
        self.site = site
        self.held = Held(**held)
        if start is None:
            start = _default_start(site, season)
        self._origin = start.timestamp() if isinstance(start, datetime) else start
        self.now = Instant(self._origin - _WARM_UP, -_WARM_UP)
        self._weather = Weather(Random(f"{seed} weather"))
        self._plants = {
            name: Plant(substation, self._weather, f"{seed} {name}", self.now.wall, tolerance)
            for name, substation in site.substations.items()
            if substation.circuits
        }
        self.instruments = {
            name: {key: Instrument(point) for key, point in device.points.items()}
            for name, device in site.devices.items()
        }
        wiring = [
            each for find in (sources, spare_sources) for plant in self._plants.values() for each in find(plant, site)
        ]
        for point, role, source in wiring:
            # A point that serves several sensors shows the first of them.
            if not (instrument := self._instrument(point)).is_connected:
                random = Random(f"{seed} {point}")
                instrument.connect(
                    role, source, random, noise=noise and not exact, bias=bias and not exact, quantised=not exact
                )
        self.offline: set[str] = set()
        self._faults: dict[Fault, Fault] = {}
        self._states = {name: DeviceState(name, device.stale_after) for name, device in site.devices.items()}
        self._readings: dict[str, dict[str, Reading]] = {}
        self._timetable: list[tuple[float, Callable[[], object]]] = []
        self._solve()
        self.advance(_WARM_UP)

    def advance(self, seconds: float) -> None:
        if not 0 <= seconds < math.inf:
            raise ValueError(f"cannot advance by {seconds} s")
        end = self.now.monotonic + seconds
        while self._timetable and self._timetable[0][0] <= end:
            due, action = self._timetable.pop(0)
            self._run_until(max(due, self.now.monotonic))
            action()
        self._run_until(end)

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        """Has `advance` stop for this action when so many more seconds have passed."""
        insort(self._timetable, (self.now.monotonic + seconds, action), key=itemgetter(0))

    def _run_until(self, end: float) -> None:
        seconds = end - self.now.monotonic
        count = math.ceil(seconds / _LONGEST_STEP)
        for index in range(1, count + 1):
            time = self.now.wall + seconds * index / count
            self._weather.update(time, self.held)
            for plant in self._plants.values():
                plant.step(seconds / count, time, self.held)
        self.now = Instant(self._origin + end, end)
        self._readings = {}

    def hold(self, **held: float | None) -> None:
        """Holds these conditions from now on; None lets one go."""
        self.held = replace(self.held, **held)
        self._solve()

    def read(self, device: str) -> dict[str, Reading]:
        """One device's points, whether or not it can be reached: the same object until something changes."""
        readings = self._readings.get(device)
        if readings is None:
            if not self._readings:
                for plant in self._plants.values():
                    plant.network.trace()
            now = self.now
            readings = {name: instrument.read(now) for name, instrument in self.instruments[device].items()}
            self._readings[device] = readings
        return readings

    def devices(self) -> dict[str, DeviceState]:
        """What a poll of every device would give now. The states are new each time, so they may be kept."""
        states = {}
        for name, last in self._states.items():
            if name in self.offline:
                online, error, readings = False, "no answer", last.readings
            else:
                online, error, readings = True, None, self.read(name)
            errors = last.errors + (not online)
            states[name] = DeviceState(name, last.stale_after, online, error, readings, last.polls + 1, errors)
        self._states = states
        return dict(states)

    def truth(self, substation: str) -> dict[str, float]:
        """True values by the gateway's names, with the pressures, temperatures and settings behind them."""
        return true_values(self._plants[substation])

    @property
    def faults(self) -> list[Fault]:
        """Those in force, each with its subject and severity."""
        return list(self._faults.values())

    def inject(self, fault: Fault) -> Fault:
        """Replaces any fault of the same kind and subject, and returns this one with its blanks filled in."""
        fault = located(self.site, fault)
        fault = with_severity(fault, self._plants.get(fault.substation or ""))
        self._faults[replace(fault, severity=None)] = fault
        self._apply_faults()
        return fault

    def lift(self, fault: Fault) -> None:
        self._faults.pop(replace(located(self.site, fault), severity=None), None)
        self._apply_faults()

    def _apply_faults(self) -> None:
        self.offline.clear()
        for name, instruments in self.instruments.items():
            # A sensor that freezes keeps the value of this moment.
            self.read(name)
            for instrument in instruments.values():
                instrument.condition = SensorCondition()
        for plant in self._plants.values():
            plant.mend()
        for fault in self._faults.values():
            if fault.substation is not None:
                afflict(self._plants[fault.substation], fault)
            else:
                self._afflict_device(fault.kind, fault.subject or "", fault.severity or 0.0)
        for plant in self._plants.values():
            plant.refit()
        self._solve()

    def _afflict_device(self, kind: str, subject: str, severity: float) -> None:
        if kind == "device_offline":
            self.offline.add(subject)
            return
        condition = self._instrument(subject).condition
        condition.frozen |= kind == "sensor_frozen"
        condition.invalid |= kind == "sensor_invalid"
        if kind == "meter_error":
            condition.gain = severity
        elif kind == "sensor_offset":
            condition.offset = severity

    def _instrument(self, point: str) -> Instrument:
        device, _, name = point.partition(".")
        return self.instruments[device][name]

    def _solve(self) -> None:
        self._weather.update(self.now.wall, self.held)
        for plant in self._plants.values():
            plant.solve(self.now.wall, self.held)
        self._readings = {}


def _default_start(site: Site, season: str | None) -> float:
    known: dict[str, Substation] = {}
    for substation in site.substations.values():
        undated = _PLAIN_SEASONS if len(substation.seasons) < 2 else ()
        known = dict.fromkeys((*substation.seasons, *undated), substation) | known
        if season is None:
            return middle_of(substation, None)
    if season not in known:
        raise KvwatchError(f"the site has no season {season!r}; choose from {', '.join(known)}")
    return middle_of(known[season], season)
