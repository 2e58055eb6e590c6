"""Statistics that are weighted by time, and whose size does not grow with the length of the period."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from math import asinh

from gateway.analysis.estimates import Estimate

Pair = tuple[float, float]
"""A value and its 95 % half-width."""

_WIDTHS = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 10800, 21600, 43200, 86400, 604800, 2419200, 31449600)
"""Each divides the next, so that slots merge exactly."""
_MOST_SLOTS = 200
_LEVEL_BINS, _LOAD_BINS = 200, 50


def _bin(value: float, per_e_fold: int) -> int:
    """Logarithmic on either side of zero."""
    return round(per_e_fold * asinh(value * 50))


class Mean:
    """A sensor's error does not average out, so the half-width of a mean is the mean of the half-widths."""

    __slots__ = ("_widths", "total", "weight")

    def __init__(self, parts: Iterable["Mean"] = ()) -> None:
        self.weight = self.total = self._widths = 0.0
        for part in parts:
            self.merge(part)

    def add(self, pair: Pair, weight: float) -> None:
        self.weight += weight
        self.total += weight * pair[0]
        self._widths += weight * pair[1]

    def merge(self, other: "Mean") -> None:
        self.weight += other.weight
        self.total += other.total
        self._widths += other._widths

    @property
    def estimate(self) -> Estimate | None:
        return Estimate(self.total / self.weight, self._widths / self.weight) if self.weight else None


class Spread:
    """For how long a value stood at each level, to half a percent."""

    def __init__(self, parts: Iterable["Spread"] = ()) -> None:
        self._bins: defaultdict[int, Mean] = defaultdict(Mean)
        for part in parts:
            for index, mean in part._bins.items():
                self._bins[index].merge(mean)

    def add(self, pair: Pair, seconds: float) -> None:
        self._bins[_bin(pair[0], _LEVEL_BINS)].add(pair, seconds)

    @property
    def seconds(self) -> float:
        return sum(mean.weight for mean in self._bins.values())

    def at(self, share: float) -> Estimate | None:
        """The level that it stayed under for this share of the time."""
        left, level = share * self.seconds, None
        for index in sorted(self._bins):
            level = self._bins[index]
            left -= level.weight
            if left < 0:
                break
        return None if level is None else level.estimate

    def peak(self) -> Estimate | None:
        return self.at(1 - self._fleeting_share())

    def trough(self) -> Estimate | None:
        return self.at(self._fleeting_share())

    def _fleeting_share(self) -> float:
        """What a peak leaves out, so that no stray reading sizes a valve: 0.2 % of the time, or five minutes."""
        return max(0.002, 300 / max(self.seconds, 6000))


class ByLoad:
    """The means of several values at each level of one load."""

    def __init__(self) -> None:
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._means: defaultdict[int, defaultdict[str, Mean]] = defaultdict(lambda: defaultdict(Mean))

    def add(self, load: float, values: Iterable[tuple[str, Pair]], seconds: float) -> None:
        index = _bin(load, _LOAD_BINS)
        self._seconds[index] += seconds
        means = self._means[index]
        for name, pair in values:
            means[name].add(pair, seconds)

    def at_highest(self, up_to: float | None = None) -> dict[str, Estimate]:
        """Over the busiest hundredth of the time, or the busiest ten minutes, of the loads `up_to` this one."""
        total = sum(self._seconds.values())
        left = max(0.01 * total, min(600.0, 0.1 * total))
        merged: defaultdict[str, Mean] = defaultdict(Mean)
        for index in sorted(self._seconds, reverse=True):
            if up_to is not None and index > _bin(up_to, _LOAD_BINS):
                continue
            for name, mean in self._means[index].items():
                merged[name].merge(mean)
            left -= self._seconds[index]
            if left <= 0:
                break
        return {name: estimate for name, mean in merged.items() if (estimate := mean.estimate)}


class Timeline:
    """Means in slots of time, which widen as the period grows."""

    def __init__(self) -> None:
        self.width = _WIDTHS[0]
        self.slots: dict[int, defaultdict[Hashable, Mean]] = {}
        self._first: float | None = None

    def add(self, start: float, seconds: float, entries: Sequence[tuple[Hashable, Pair, float]]) -> None:
        """Each entry is a key, a value and its weight for each second. Times must not go back."""
        end = start + seconds
        self._first = start if self._first is None else self._first
        while end - self._first > _MOST_SLOTS * self.width and self.width != _WIDTHS[-1]:
            self._widen()
        for index in range(int(start // self.width), int(end // self.width) + 1):
            inside = min(end, (index + 1) * self.width) - max(start, index * self.width)
            if inside > 0:
                slot = self.slots.get(index) or self.slots.setdefault(index, defaultdict(Mean))
                for key, pair, rate in entries:
                    slot[key].add(pair, rate * inside)

    def _widen(self) -> None:
        narrow, self.slots = self.slots, {}
        wider = _WIDTHS[_WIDTHS.index(self.width) + 1]
        for index, slot in narrow.items():
            merged = self.slots.setdefault(index * self.width // wider, defaultdict(Mean))
            for key, mean in slot.items():
                merged[key].merge(mean)
        self.width = wider

    def series(self, key: Hashable) -> list[tuple[float, Mean]]:
        """Each slot's start and mean, oldest first."""
        return [(index * self.width, slot[key]) for index, slot in self.slots.items() if key in slot]
