"""Widens the uncertainty of a reading that is older than the rest.

Two things are added: a drift that grows with the root of its age, and as much as the hydraulic sensors around it
have moved since it was taken.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gateway.site.units import Kind

RELATIVE_DRIFT = 0.0015
TEMPERATURE_DRIFT = 0.03
# An equal-percentage valve changes its flow by about 4 % for each 1 % of stroke.
_STROKE_THAT_DOUBLES = 25.0
_MOVERS = (Kind.RATIO, Kind.VOLUME_FLOW, Kind.MASS_FLOW, Kind.PRESSURE_DIFFERENCE)


class Role(NamedTuple):
    kind: Kind
    circuit: str | None
    refresh: float
    least_width: float

    def scale(self, value: float) -> float:
        """The change that counts as large."""
        return _STROKE_THAT_DOUBLES if self.kind is Kind.RATIO else max(abs(value), 50 * self.least_width, 1e-9)

    def is_moved_by(self, other: "Role") -> bool:
        shared_dp = other.circuit is None and other.kind is Kind.PRESSURE_DIFFERENCE
        nearby = self.circuit in (None, other.circuit) or (shared_dp and self.kind is not Kind.RATIO)
        return nearby and other.kind in _MOVERS and self.kind in (*_MOVERS, Kind.POWER)


@dataclass(slots=True)
class _Since:
    """All the sensors' values when one of them was last renewed, and at a later time when it may have been again."""

    read_at: float
    values: Sequence[float]
    later_at: float
    later_values: Sequence[float]


class Ageing:
    def __init__(self, roles: Sequence[Role]) -> None:
        self._roles = roles
        self._movers: dict[int, list[int]] = {}
        self._since: dict[int, _Since] = {}
        self._previous: Sequence[float] = ()

    def widen(self, now: float, values: list[float], widths: list[float], aged: list[tuple[int, float]]) -> None:
        """`aged` holds the index of each old reading, and when it was read."""
        for index, read_at in aged:
            role, value = self._roles[index], values[index]
            root_of_age = math.sqrt(max(now - read_at, 0.0) + role.refresh)
            if role.kind is Kind.TEMPERATURE:
                extra = TEMPERATURE_DRIFT * root_of_age
            else:
                movement = self._movement(index, self._values_when_taken(index, read_at, values), values)
                extra = role.scale(value) * math.hypot(RELATIVE_DRIFT * root_of_age, movement)
            widths[index] = math.hypot(widths[index], extra)
        self._previous = values

    def _values_when_taken(self, index: int, read_at: float, values: list[float]) -> Sequence[float]:
        refresh, since = self._roles[index].refresh, self._since.get(index)
        if since is None or (since.read_at != read_at and (not refresh or since.values[index] != values[index])):
            # Without a refresh time, a reading is first found old one step after it was fresh.
            was_fresh = not refresh and self._previous and self._previous[index] == values[index]
            then = self._previous if was_fresh else values
            since = self._since[index] = _Since(read_at, then, read_at, then)
        elif refresh and read_at - since.later_at >= refresh:
            since = self._since[index] = _Since(read_at, since.later_values, read_at, values)
        return since.values

    def _movement(self, index: int, then: Sequence[float], values: Sequence[float]) -> float:
        roles = self._roles
        if index not in self._movers:
            self._movers[index] = [other for other, role in enumerate(roles) if roles[index].is_moved_by(role)]
        largest = 0.0
        for other in self._movers[index]:
            change = abs(values[other] - then[other])
            if change > 0.0:
                largest = max(largest, change / roles[other].scale(then[other]))
        return largest
