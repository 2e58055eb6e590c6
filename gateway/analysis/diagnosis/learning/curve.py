"""A valve's Kv against its position, in bins of the stroke and by the way it last moved."""

from bisect import bisect_left
from math import exp, inf, log, sqrt
from statistics import median
from typing import Any, NamedTuple

from gateway.analysis.diagnosis.learning.statistics import Means

_BIN = 5.0
_LEAST_SECONDS = 30.0
_WIDEST_GAP = 15.0
_FIGURES = 6


class CurvePoint(NamedTuple):
    position: float
    log_kv: float
    scatter: float
    """One standard deviation about the curve, as a share of the Kv."""
    uncertainty: float
    """Of one measurement, as a share of the Kv."""
    hysteresis: float | None
    """How much further, in points of stroke, it must be driven when opening than when closing for the same Kv."""
    seconds: float


class Curve:
    def __init__(self, memory: float = inf) -> None:
        self._memory = memory
        self._bins: dict[tuple[int, bool], Means] = {}
        self._points: list[CurvePoint] | None = None

    @property
    def seconds(self) -> float:
        return sum(means.seconds for means in self._bins.values())

    def add(self, position: float, kv: float, uncertainty: float, opening: bool, seconds: float) -> None:
        place = (round(min(max(position, 0.0), 100.0) / _BIN), opening)
        means = self._bins.get(place) or self._bins.setdefault(place, Means(_FIGURES))
        y = log(kv)
        means.add((position, y, position * position, position * y, y * y, uncertainty / kv), seconds, self._memory)
        self._points = None

    def points(self) -> list[CurvePoint]:
        if self._points is None:
            pooled = [(index, self._pooled(index)) for index in sorted({index for index, _ in self._bins})]
            seen = [(index, means) for index, means in pooled if means.seconds >= _LEAST_SECONDS]
            self._points = [
                self._point(index, means, _slope(seen[max(i - 1, 0)][1], seen[min(i + 1, len(seen) - 1)][1]))
                for i, (index, means) in enumerate(seen)
            ]
        return self._points

    def at(self, position: float) -> tuple[float, float] | None:
        """The Kv and its scatter, at or between positions that have been seen."""
        points = self.points()
        above = bisect_left(points, position, key=lambda point: point.position)
        if 0 < above < len(points) and points[above].position - points[above - 1].position <= _WIDEST_GAP:
            left, right = points[above - 1], points[above]
            share = (position - left.position) / (right.position - left.position)
            return exp(left.log_kv + share * (right.log_kv - left.log_kv)), max(left.scatter, right.scatter)
        near = next((point for point in points if abs(point.position - position) <= _BIN / 2), None)
        return near and (exp(near.log_kv), near.scatter)

    def hysteresis(self) -> float | None:
        gaps = [point.hysteresis for point in self.points() if point.hysteresis is not None]
        return median(gaps) if gaps else None

    def _pooled(self, index: int) -> Means:
        pooled = Means(_FIGURES)
        for opening in (True, False):
            if means := self._bins.get((index, opening)):
                pooled.add(means.values, min(means.seconds, self._memory))
        return pooled

    def _point(self, index: int, pooled: Means, slope: float) -> CurvePoint:
        x, y, xx, xy, yy, uncertainty = pooled.values
        variance = (yy - y * y) - 2 * slope * (xy - x * y) + slope**2 * (xx - x * x)
        ways = [means for opening in (True, False) if (means := self._bins.get((index, opening)))]
        hysteresis = None
        if slope > 0.005 and len(ways) == 2 and min(means.seconds for means in ways) >= _LEAST_SECONDS:
            (up_x, up_y, *_), (down_x, down_y, *_) = (means.values for means in ways)
            hysteresis = up_x - down_x - (up_y - down_y) / slope
        return CurvePoint(x, y, sqrt(max(variance, 0.0)), uncertainty, hysteresis, sum(means.seconds for means in ways))

    def dump(self) -> list[Any]:
        return [[index, opening, means.dump()] for (index, opening), means in self._bins.items()]

    @classmethod
    def load(cls, data: Any, memory: float = inf) -> "Curve":
        curve = cls(memory)
        curve._bins = {(int(index), bool(opening)): Means.load(means, _FIGURES) for index, opening, means in data}
        return curve


def _slope(left: Means, right: Means) -> float:
    run = right.values[0] - left.values[0]
    return (right.values[1] - left.values[1]) / run if run > 1.0 else 0.0
