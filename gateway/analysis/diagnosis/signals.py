"""Small filters that work by time, so that a poll every second and a row every hour both suit them."""

from math import exp


class Lag:
    """A first-order lag. A value far from it has moved lately."""

    __slots__ = ("_at", "_seconds", "value")

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._at = 0.0
        self.value: float | None = None

    def follow(self, value: float, now: float) -> float:
        if self.value is None or now < self._at:
            self.value = value
        else:
            self.value = value + (self.value - value) * exp((self._at - now) / self._seconds)
        self._at = now
        return self.value


class Zigzag:
    """Finds a signal's turning points, overlooking moves smaller than a swing."""

    __slots__ = ("_high", "_high_at", "_low", "_low_at", "direction")

    def __init__(self, value: float, now: float) -> None:
        self._low = self._high = value
        self._low_at = self._high_at = now
        self.direction = 0
        """1 while it rises, -1 while it falls, and 0 until it has moved by a swing."""

    def turn(self, value: float, now: float, swing: float) -> tuple[float, float] | None:
        """The time and value of the crest or trough that this value shows to be one."""
        if value > self._high:
            self._high, self._high_at = value, now
        elif value < self._low:
            self._low, self._low_at = value, now
        before = self.direction
        if before >= 0 and self._high - value >= swing:
            self.direction, self._low, self._low_at = -1, value, now
            return (self._high_at, self._high) if before else None
        if before <= 0 and value - self._low >= swing:
            self.direction, self._high, self._high_at = 1, value, now
            return (self._low_at, self._low) if before else None
        return None


class Recovery:
    """Tells whether an error is being worked off, as after a start-up."""

    def __init__(self) -> None:
        self._trend = Lag(900.0)

    def is_under_way(self, error: float, now: float) -> bool:
        return self._trend.follow(error, now) - error > max(0.6, 0.06 * error)
