"""What is stored of a moment, and how often."""

from collections.abc import Iterable

from gateway.analysis.estimates import Estimates
from gateway.readings import DeviceState, Instant
from gateway.storage.records import Health, Sample, SubstationSample


def take_sample(
    now: Instant, estimates: Iterable[Estimates], devices: Iterable[DeviceState], health: Iterable[Health]
) -> Sample:
    substations = {
        each.substation: SubstationSample(
            each.season, {name: (value, uncertainty) for name, value, uncertainty in each.known()}, each.design
        )
        for each in estimates
    }
    readings = {
        device.name: {
            point: value for point in device.readings if (value := device.current(point, now).value) is not None
        }
        for device in devices
    }
    return Sample(now.wall, substations, readings, tuple(health))


class Schedule:
    """Comes due on a fixed grid, and is asked at each poll, so that a sample carries the time of one."""

    def __init__(self, every: float, now: float) -> None:
        self._every = every
        self._due = now + every
        self._early_enough = min(every / 4, 0.2)
        self.has_begun = False

    def begin(self, now: float) -> None:
        self._due = now

    def is_due(self, now: float) -> bool:
        if now < self._due - self._early_enough:
            return False
        self._due = self._due + self._every if now - self._due < self._every / 2 else now + self._every
        self.has_begun = True
        return True
