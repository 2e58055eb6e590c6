"""A loop that swings, regularly and without dying down."""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from gateway.analysis.diagnosis.check import (
    ABSENT,
    UNKNOWN,
    CircuitCheck,
    Found,
    Judgement,
    Outcome,
    Tempo,
    duration,
    words,
)
from gateway.analysis.diagnosis.signals import Zigzag
from gateway.analysis.diagnosis.view import CircuitView
from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import Description

_TURNS, _TURNS_AMONG_TAPS = 7, 11
_JITTER = 0.3
_FLOW_SWING = 0.15
_LONGEST_TAP_PERIOD = 900.0
_WIDEST_ROWS = 1200.0
_ROWS_TO_A_PERIOD = 6.5
_CLOSE_ROWS = 30.0
_DRAW = 35.0
_NETWORK_SWING = 6.0
_ADVICE = (
    "Widen the controller's proportional band or lengthen its integral time. If that does not help, look for a"
    " sticking stem or play in the linkage, a slow or distant sensor, or a valve that is too large."
)


class Swing(NamedTuple):
    period: float
    low: float
    high: float


@dataclass(slots=True)
class _Leg:
    """The way from one turn to the next."""

    largest_step: float = 0.0
    limited: bool = False


class Hunting(CircuitCheck):
    """Watches the command or the position; with neither, the flow, or else the temperature that it controls."""

    kind = "hunting"
    tempo = Tempo.EVERY_STEP

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        rule, points = view.plant.rules.hunting, view.plant.points
        signals = (
            (f"{view.subject}.command", "command", "%", 100 * rule.swing),
            (f"{view.subject}.position", "position", "%", 100 * rule.swing),
            *((role, "flow", "m³/h", 0.0) for role in view.own_meters if not (view.is_hot_water or view.has_bypass)),
            (f"{view.name}.secondary_supply_temperature", "secondary supply", "°C", rule.temperature_swing),
        )
        role, self._title, self._unit, self._least_swing = next(
            (s for s in signals if s[0] in points), ("", "", "", 0.0)
        )
        self.require(role, "it takes its command, position, flow or secondary temperature")
        self._signal = f"{view.name}.flow" if self._title == "flow" else f"sensor:{role}"
        self._setpoint = f"sensor:{view.name}.setpoint"
        self._longest = min(rule.longest_period, _LONGEST_TAP_PERIOD) if view.is_hot_water else rule.longest_period
        self._enough = _TURNS_AMONG_TAPS if view.is_hot_water else _TURNS
        self._zigzag: Zigzag | None = None
        self._turns: deque[tuple[float, float]] = deque(maxlen=self._enough)
        self._setpoints: deque[float] = deque(maxlen=self._enough)
        self._supplies: deque[float] = deque(maxlen=self._enough)
        self._legs: deque[_Leg] = deque(maxlen=self._enough)
        self._leg, self._last_value = _Leg(), 0.0
        self._shares_limiter = bool(view.plant.flow_limits) and any(
            other.is_hot_water for other in view.plant.circuits.values() if other is not view
        )
        self._last_step = self._interval = 0.0
        self._outcome: Outcome = UNKNOWN
        self._expires = 0.0
        self._gaps = 0
        self._swing: Swing | None = None

    def lacks(self, estimates: Estimates) -> str | None:
        if self._interval > _WIDEST_ROWS:
            return "the readings are too far apart to show a swing"
        return self.all_unknown(estimates, self._signal)

    def judge(self, estimates: Estimates) -> Outcome:
        value, clock = estimates.value(self._signal), self.plant.clock
        interval, self._last_step = clock - self._last_step, clock
        self._interval = interval or self._interval
        if value is None or self._gaps != self.plant.gaps or interval > _WIDEST_ROWS:
            self._zigzag, self._gaps = None, self.plant.gaps
            return UNKNOWN
        if self._zigzag is None:
            self._zigzag, self._outcome, self._expires = Zigzag(value, clock), UNKNOWN, clock + self._longest_period()
            self._turns.clear()
        self._leg.largest_step = max(self._leg.largest_step, abs(value - self._last_value))
        self._last_value = value
        if self._shares_limiter and interval > _CLOSE_ROWS and self.plant.limit_reached(estimates):
            self._leg.limited = True
        least = self._least_swing or _FLOW_SWING * max(value, 0.25 * (self.view.full_flow or 1.0))
        if turn := self._zigzag.turn(value, clock, 0.999 * least):
            self._turns.append(turn)
            self._legs.append(self._leg)
            self._leg = _Leg()
            self._setpoints.append(estimates.value(self._setpoint) or 0.0)
            self._supplies.append(estimates.value("supply_temperature") or 0.0)
            self._weigh(clock)
        elif clock > self._expires:
            self._outcome, self._swing = ABSENT, None
        return self._outcome

    def _longest_period(self) -> float:
        """Rows far apart show a fast swing as a slow one. Hot water's draws would show the same."""
        return self._longest if self.view.is_hot_water else max(self._longest, _ROWS_TO_A_PERIOD * self._interval)

    def _weigh(self, clock: float) -> None:
        swing = self._regular_swing() if len(self._turns) == self._enough else None
        if swing is not None:
            self._swing, self._expires = swing, clock + swing.period + self._interval
            self._outcome = Found(lambda: self._words(swing))
        elif self._swing is not None:
            # One odd turn, as when the load changes, neither proves nor disproves it.
            self._swing, self._outcome = None, UNKNOWN
            self._expires = clock + 2 * (self._turns[-1][0] - self._turns[0][0])
        elif self._outcome is UNKNOWN and len(self._turns) < self._enough:
            self._expires = clock + self._longest_period()

    def _regular_swing(self) -> Swing | None:
        times, values = zip(*self._turns, strict=True)
        periods = [later - earlier for earlier, later in zip(times, times[2:], strict=False)]
        period = median(periods)
        slack = _JITTER * period + self._interval
        if period > self._longest_period() or any(abs(each - period) > slack for each in periods):
            return None
        swings = [abs(later - earlier) for earlier, later in pairwise(values)]
        dies_down = sum(swings[-2:]) < 0.6 * sum(swings[:2])
        follows_setpoint = max(self._setpoints) - min(self._setpoints) > 2.0 and self._turns_with_setpoint()
        low, high = sorted((median(values[::2]), median(values[1::2])))
        follows_network = max(self._supplies) - min(self._supplies) > _NETWORK_SWING and self._unit != "%"
        is_unheated = self._unit == "°C" and 0.0 < max(self._supplies) < high
        # Draws that reach the flow limit shake the other valves, and rows far apart make any shaking look regular.
        is_shaken = period < _ROWS_TO_A_PERIOD * self._interval and sum(leg.limited for leg in self._legs) > 1
        if (
            dies_down
            or is_shaken
            or is_unheated
            or follows_setpoint
            or follows_network
            or (self.view.is_hot_water and self._looks_like_draws(low, high, periods))
        ):
            return None
        return Swing(period, low, high)

    def _turns_with_setpoint(self) -> bool:
        moves = [later - earlier for earlier, later in pairwise(self._setpoints)]
        return all(earlier * later < 0 for earlier, later in pairwise(moves))

    def _looks_like_draws(self, low: float, high: float, periods: list[float]) -> bool:
        """Taps also move a valve to and fro, by chance even in time for a while, but never like clockwork."""
        period = median(periods)
        if self._interval > _CLOSE_ROWS and period < 3 * self._interval:
            return True
        scatter = max(periods) - min(periods) - self._interval
        if self._unit == "%" and high - low > _DRAW and low < _DRAW:
            return scatter > 0.05 * period or median(leg.largest_step for leg in self._legs) > 0.4 * (high - low)
        return scatter > 0.2 * period

    def _words(self, swing: Swing) -> Description:
        resolved = swing.period > _ROWS_TO_A_PERIOD * self._interval or self._interval < _CLOSE_ROWS
        pace = f"every {duration(swing.period)}" if resolved else "faster than the readings can follow"
        digits = 2 if self._title == "flow" else 1 if self._unit == "°C" else 0
        return words(
            f"{self.subject} is hunting: its {self._title} swings between {swing.low:.{digits}f} and"
            f" {swing.high:.{digits}f} {self._unit} {pace}.",
            _ADVICE,
            signal=self._title,
            low=swing.low,
            high=swing.high,
            unit=self._unit,
            period_s=swing.period if resolved else None,
        )

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        """A loop that swings widely shakes the Δp that the others work on, at its own period."""
        if not isinstance(cause, Hunting):
            return True
        mine, theirs = self._swing, cause._swing
        if mine is None or theirs is None or self._unit != cause._unit:
            return False
        in_step = abs(mine.period - theirs.period) < 0.15 * theirs.period
        return in_step and mine.high - mine.low < 0.8 * (theirs.high - theirs.low)
