"""A reading that stays exactly the same while independent ones show that it should have moved."""

from typing import NamedTuple

from gateway.analysis.diagnosis.sensors.points import Values
from gateway.analysis.diagnosis.sensors.witnesses import Witness
from gateway.analysis.diagnosis.signals import Lag, Zigzag
from gateway.analysis.diagnosis.view import PlantView
from gateway.site.devices import Point


class Scale(NamedTuple):
    """The move that counts for a quantity: `least` plus `share` of the reading. `coarsest` is its worst usual step."""

    least: float
    share: float
    coarsest: float


_SCALES = {
    "temperature": Scale(1.5, 0.0, 1.0),
    "setpoint": Scale(1.5, 0.0, 1.0),
    "flow": Scale(0.005, 0.12, 0.02),
    "power": Scale(0.2, 0.12, 1.0),
    "dp": Scale(0.1, 0.12, 1.0),
    "pressure": Scale(5.0, 0.0, 10.0),
    "position": Scale(5.0, 0.0, 2.0),
    "command": Scale(5.0, 0.0, 2.0),
}
_MAY_REST = ("setpoint", "command", "energy")
_HISTORY = 20
_LEAST_HISTORY = 8
_LEAST_FLICKERS = 4
_LAG = 300.0
_LOOKS_BY_CHANCE = 10


def quantity_of(role: str) -> str:
    return role.rpartition(".")[2].rpartition("_")[2]


def can_freeze(role: str) -> bool:
    return quantity_of(role) not in _MAY_REST


def _has_moved(role: str, before: Values, now: Values, share: float = 1.0) -> bool:
    scale = _SCALES.get(quantity_of(role))
    if scale is None or role not in before or role not in now:
        return False
    return abs(now[role] - before[role]) > share * (scale.least + scale.share * max(abs(now[role]), abs(before[role])))


class Stillness:
    """Follows one sensor from look to look."""

    def __init__(
        self, plant: PlantView, role: str, point: Point, witness: Witness | None, neighbours: list[str]
    ) -> None:
        self._witness, self._neighbours = witness, neighbours
        self._quantity = quantity_of(role)
        self._scale = _SCALES[self._quantity]
        self._accuracy = point.accuracy
        self._refresh = plant.renewals[role]
        self._doubt_after = max(plant.rules.sensor_fault.patience, 4 * self._refresh)
        self._witness_lag = min(_LAG, self._doubt_after / 2) + self._refresh
        self.value: float | None = None
        self.since = 0.0
        self.shown_by: str | None = None
        """What shows it to be frozen, once something does."""
        self.stirred = False
        """Whether any reading since the last look was another."""
        self.should_not_rest = False
        self._looks = self._changes = self._displaced = 0
        self._looks_per_change, self._reversals, self._step = 1.0, 0.0, 0.0
        self._smallest_step = float("inf")
        self._longest_rest = 0.0
        self._anchor: Values = {}
        self._anchor_at = 0.0
        self._course: Zigzag | None = None
        self._has_turned = self._was_moving = self._jumped = False
        self._trend = Lag(_LAG)

    @property
    def is_noisy(self) -> bool:
        """Whether it used to change at most looks, to and fro. Such a sensor never rests exactly."""
        return self._changes >= _LEAST_HISTORY and self._looks_per_change < 1.7 and self._reversals > 0.3

    @property
    def flickers(self) -> bool:
        return self._changes >= _LEAST_FLICKERS and self._looks_per_change < 4.0 and self._reversals > 0.3

    @property
    def has_moved(self) -> bool:
        return self._changes > 0

    def stands_while(self, role: str, values: Values, share: float) -> bool:
        """Whether that reading has changed by this share of itself since this one last did."""
        then, now = self._anchor.get(role), values.get(role)
        if then is None or now is None:
            return False
        return self.should_not_rest and abs(now - then) > share * max(now, then)

    def _is_fine_and_lively(self) -> bool:
        """Whether it used to flicker, if only by its last digit."""
        fine = self._smallest_step <= 0.25 * self._scale.coarsest
        return fine and self.flickers

    def look(self, value: float, values: Values, clock: float, at_rest: bool) -> None:
        """`values` holds the readings that are trusted; `at_rest` says that this one has no cause to move."""
        self._looks += 1
        if value != self.value or self.stirred:
            self._note_change(value, values, clock)
        elif self.shown_by is None:
            self.should_not_rest = not self._may_rest(value, at_rest)
            if not self._anchor or (self._was_moving and self._anchor_at - self.since < self._witness_lag):
                # Its witnesses may lag the move that it has just made: start from where they came to rest.
                self._anchor, self._anchor_at = values, clock
            elif clock - self.since >= self._doubt_after and self.should_not_rest:
                self.shown_by = self._by_witness(value, values, clock) or self._by_silence(values, clock)

    def _note_change(self, value: float, values: Values, clock: float) -> None:
        step = 0.0 if self.value is None else value - self.value
        moved = max(abs(step), abs(value - self._trend.follow(value, clock)))
        real_move = self._scale.least + self._scale.share * abs(value)
        self._was_moving = moved > 0.4 * real_move and not self.is_noisy
        # A controller may take a flow to a new value and hold it there; a frozen sensor keeps the one that it had.
        self._jumped = self._quantity != "temperature" and abs(step) > max(real_move, 4 * self._error(value))
        if self.value is not None and self.shown_by is None:
            self._changes += 1
            weight = 1 / min(self._changes, _HISTORY)
            self._looks_per_change += weight * (min(self._looks, _HISTORY) - self._looks_per_change)
            self._reversals += weight * ((step * self._step < 0 or not step) - self._reversals)
            if step:
                self._step, self._smallest_step = step, min(self._smallest_step, abs(step))
            if self._looks > 1:
                self._longest_rest = max(0.9 * self._longest_rest, clock - self.since)
        self.value, self.shown_by, self._course, self._has_turned = value, None, None, False
        self.since = self._anchor_at = clock
        self.stirred = False
        self._anchor, self._looks, self._displaced, self.should_not_rest = values, 0, 0, False

    def _error(self, value: float) -> float:
        return self._accuracy.absolute + self._accuracy.relative * abs(value) if self._accuracy else 0.0

    def _threshold(self, value: float) -> float:
        scale, error = self._scale, self._error(value)
        return max(scale.least + scale.share * abs(value), 2 * error, 2 * min(self._smallest_step, scale.coarsest))

    def _may_rest(self, value: float, at_rest: bool) -> bool:
        if self._quantity == "position":
            return not 1.5 < value < 98.5
        if self._quantity in ("flow", "power", "dp") and abs(value) <= self._threshold(0.0) / 2:
            return True
        # A heat meter that counts nothing may also stop renewing its other figures.
        return at_rest and self._quantity in ("temperature", "power", "flow")

    def _by_witness(self, value: float, values: Values, clock: float) -> str | None:
        witness = self._witness
        if witness is None:
            return None
        try:
            now = witness.gauge(values)
        except KeyError:
            return None
        try:
            then = witness.gauge(self._anchor)
        except KeyError:
            self._anchor = values
            return None
        due = value * (now - then) / max(abs(now), abs(then), 1e-9) if witness.scales else now - then
        threshold = self._threshold(value)
        self._course = self._course or Zigzag(0.0, clock)
        self._has_turned |= self._course.turn(due, clock, threshold) is not None
        self._displaced = self._displaced + 1 if abs(due) > threshold else 0
        # A value that is renewed only now and then, though the site file does not say so, has rested like this before.
        usual = 1.5 * self._looks_per_change
        if self._quantity == "temperature" and self.flickers and self._looks_per_change > 1.1:
            # Its witnesses are loose, and a last digit may repeat for a while by chance.
            usual += _LOOKS_BY_CHANCE
        unusual = self._changes < 2 or self._looks > usual
        return (
            witness.title
            if self._displaced > 1 and unusual and (self.is_noisy or self._is_seconded(witness, values))
            else None
        )

    def _is_seconded(self, witness: Witness, values: Values) -> bool:
        second = witness.second
        if second is None:
            return True
        # Where one reading alone has moved, it is that one which is wrong.
        if sum(_has_moved(role, self._anchor, values, 0.25) for role in values) < 2 and self._quantity != "position":
            return False
        if isinstance(second, tuple):
            # Wear or dirt moves a Kv one way only.
            to_and_fro = self._quantity == "position" and self._has_turned
            return to_and_fro or any(_has_moved(role, self._anchor, values, 0.4) for role in second)
        try:
            now, then = second(values), second(self._anchor)
        except KeyError:
            return False
        return abs(now - then) > 0.1 * max(now, then)

    def _by_silence(self, values: Values, clock: float) -> str | None:
        """A fine sensor that used to flicker and falls quite still needs no more than the plant around it to move."""
        if self._quantity == "position" or self._jumped or not self._is_fine_and_lively():
            return None
        if clock - self.since < 3 * max(self._doubt_after, self._longest_rest):
            return None
        # One that flickers only now and then may rest for a while by chance.
        noisy = self.is_noisy and self._smallest_step < 0.05 * self._scale.coarsest
        if self._looks < (6 if noisy else 16 * self._looks_per_change):
            return None
        share = 0.6 if noisy else 3.0
        return next((role for role in self._neighbours if _has_moved(role, self._anchor, values, share)), None)
