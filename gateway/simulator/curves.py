"""The simulated valves' curves, written apart from the estimator's so that each checks the other."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from gateway.site.plant import Element

ASSUMED_EXPONENT = 3.3
ASSUMED_LEAKAGE = 0.0005
_KNEE = 0.1
_STROKES = [step / 200 for step in range(201)]


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Straight lines between rows in rising order, and level beyond both ends."""
    above = bisect_left(xs, x)
    if above == 0:
        return ys[0]
    if above == len(xs):
        return ys[-1]
    below = above - 1
    return ys[below] + (ys[above] - ys[below]) * (x - xs[below]) / (xs[above] - xs[below])


class Curve:
    """Kv/Kvs against the stroke from 0 to 1. For a pair, both run over the whole sequence."""

    def __init__(self, valve: Element) -> None:
        self._leakage = ASSUMED_LEAKAGE if valve.leakage is None else valve.leakage
        self._exponent: float | None = ASSUMED_EXPONENT
        rows = {0.0: self._leakage, 1.0: 1.0}
        if isinstance(valve.characteristic, str):
            self._exponent, rows[0.0] = None, 0.0
        elif valve.characteristic is not None:
            self._exponent = valve.characteristic.equal_percentage
            rows.update(valve.characteristic.table or ())
        self._strokes = sorted(rows)
        self._shares = [rows[stroke] for stroke in self._strokes]
        second = valve.second_valve
        self._second_from = second.opens_from if second else 1.0
        self._second_weight = second.kvs / (second.kvs + (valve.kvs or second.kvs)) if second else 0.0
        self._sampled = [self.share(stroke) for stroke in _STROKES]
        self.shut = self._sampled[0]

    def share(self, stroke: float) -> float:
        return sum(self.shares_of_pair(stroke)) if self._second_weight else self._single(stroke)

    def shares_of_pair(self, stroke: float) -> tuple[float, float]:
        """What the first and the second valve add to `share`."""
        first = self._single(min(stroke / self._second_from, 1.0))
        second = self._single(max(stroke - self._second_from, 0.0) / (1.0 - self._second_from))
        return (1.0 - self._second_weight) * first, self._second_weight * second

    def stroke(self, share: float) -> float:
        return interpolate(share, self._sampled, _STROKES)

    def _single(self, stroke: float) -> float:
        exponent = self._exponent
        if exponent is None:
            return max(interpolate(stroke, self._strokes, self._shares), self._leakage)
        if stroke >= _KNEE:
            return math.exp(exponent * (stroke - 1.0))
        along = stroke / _KNEE
        return along * math.exp(exponent * (_KNEE - 1.0)) + (1.0 - along) * self._leakage
