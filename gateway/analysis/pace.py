"""Tells a gap from the ordinary distance between steps, whether that is a second or an hour."""

from collections import deque

_SHORTEST_GAP = 30.0
_GAP_FACTOR = 3.5


class Pace:
    def __init__(self) -> None:
        self._last: float | None = None
        self._intervals: deque[float] = deque(maxlen=5)

    def observed_since_last(self, now: float) -> float | None:
        """Seconds since the step before, or None after a gap and for the first step."""
        last, self._last = self._last, now
        if last is None or now < last:
            return None
        interval = now - last
        recent = self._intervals
        # The first interval has nothing to be compared with, so a long one is not believed yet.
        is_gap = interval > _SHORTEST_GAP and (
            not recent or interval > _GAP_FACTOR * sorted(recent)[(len(recent) - 1) // 2]
        )
        recent.append(interval)
        return None if is_gap else interval
