"""Where a valve must be, given only what it was told."""

import math

_NEAR_ENOUGH = 5.0


class Actuator:
    """Follows the lowest and the highest position that an actuator of this travel time can be in, in %."""

    def __init__(self, travel_time: float) -> None:
        self._speed = 100.0 / max(travel_time, 1e-3)
        self._time: float | None = None
        self._lowest, self._highest = 0.0, 100.0

    def lag(self, now: float, command: float) -> float | None:
        """How far the valve may still be from its command, or None while that is too far to stand in for it."""
        if math.isnan(command):
            self._time, self._lowest, self._highest = None, 0.0, 100.0
            return None
        travel = 0.0 if self._time is None else self._speed * max(now - self._time, 0.0)
        self._time = now
        self._lowest = min(self._lowest + travel, command)
        self._highest = max(self._highest - travel, command)
        lag = max(command - self._lowest, self._highest - command)
        return lag if lag <= _NEAR_ENOUGH else None
