"""Running means, weighted by time."""

from array import array
from collections.abc import Sequence
from math import inf, isfinite


def numbers(data: object, count: int) -> list[float]:
    """Stored figures. Raises ValueError or TypeError for anything else."""
    if not isinstance(data, list) or len(data) != count or not all(isfinite(number) for number in data):
        raise ValueError("not stored figures")
    return [float(number) for number in data]


class Means:
    """The means of several figures that are seen together."""

    __slots__ = ("seconds", "values")

    def __init__(self, count: int) -> None:
        self.seconds = 0.0
        self.values: Sequence[float] = array("d", [0.0] * count)

    def add(self, values: Sequence[float], seconds: float, memory: float = inf) -> None:
        """Beyond `memory` seconds, the old gives way to the new."""
        if seconds > 0:
            self.seconds += seconds
            share = min(seconds / min(self.seconds, memory), 1.0)
            pairs = zip(self.values, values, strict=True)
            self.values = array("d", [mean + share * (value - mean) for mean, value in pairs])

    def dump(self) -> list[float]:
        return [self.seconds, *self.values]

    @classmethod
    def load(cls, data: object, count: int) -> "Means":
        means = cls(count)
        means.seconds, *values = numbers(data, count + 1)
        means.values = array("d", values)
        return means
