"""A valve whose position does not follow its command, or whose Kv follows neither."""

from dataclasses import dataclass
from math import sqrt

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, CircuitCheck, Found, Judgement, Outcome, figure, words
from gateway.analysis.diagnosis.signals import Zigzag
from gateway.analysis.diagnosis.view import CircuitView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.site import design

_ADVICE = (
    "Check the actuator's supply, its hand override and its coupling to the stem; then whether the stem is seized."
)
_STILL, _VAGUE = 0.06, 0.25
_SHOULD_HAVE_CHANGED, _BEYOND_COMPENSATION = 1.3, 1.7
_LEAST_TRAVEL, _BLIND_TRAVEL, _MOVE = 10.0, 30.0, 5.0
_END_STOP = 3.0


@dataclass(slots=True)
class _Standstill:
    """A stretch over which the valve passed the same."""

    passing: Estimate
    of_kv: bool
    dp: float | None
    since: float
    lowest: float
    highest: float
    moves: Zigzag
    travels: Zigzag
    wavered: bool = False
    reversed: bool = False
    looks_on_the_way: int = 0

    def goes_on(self, passing: Estimate, of_kv: bool, dp: float | None) -> bool:
        noise = 0.5 * (passing.uncertainty + self.passing.uncertainty)
        same_dp = dp is None or self.dp is None or abs(dp - self.dp) < 0.2 * self.dp
        same = abs(passing.value - self.passing.value) <= _STILL * self.passing.value + noise
        return same and same_dp and of_kv == self.of_kv


class Stuck(CircuitCheck):
    kind = "valve_stuck"

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        assert view.valve is not None
        self._has_both = view.has_position and view.has_command
        self.require(view.has_stroke, "neither its position nor its command is read")
        self.require(self._has_both or view.plant.senses_flow, "it takes command and position, or either and the flow")
        self._tolerance = 100 * view.plant.rules.valve_stuck.tolerance
        self._command, self._position = f"sensor:{view.subject}.command", f"sensor:{view.subject}.position"
        self._settling = min(view.valve.travel_time, 60.0)
        self._parked: tuple[float, float] | None = None
        self._has_moved = False
        self._standstill: _Standstill | None = None
        self._stuck_at: Estimate | None = None
        """What it passed when its plug was last seen not to move."""

    def lacks(self, estimates: Estimates) -> str | None:
        return None if self._has_both or self.view.flow else self.no_flow()

    def judge(self, estimates: Estimates) -> Outcome:
        position = self.view.position
        if position is None:
            return UNKNOWN
        actuator = self._judge_actuator(estimates, position) if self._has_both else None
        plug = self._judge_plug(estimates, position.value)
        if isinstance(actuator, Found) or plug is None:
            return actuator or UNKNOWN
        if isinstance(plug, Found) or actuator is None:
            return plug
        # An actuator that moves again clears itself, but says nothing of a plug that was seen not to move.
        return actuator if plug is ABSENT or not (self.suspected and self._stuck_at) else UNKNOWN

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        """A flow that is found by difference follows the other meters' errors rather than the valve."""
        return self._stuck_at is not None and not self.view.own_meters

    def _judge_actuator(self, estimates: Estimates, position: Estimate) -> Outcome:
        command, clock = estimates.value(self._command), self.plant.clock
        if command is None or estimates.value(self._position) is None:
            return UNKNOWN
        if self._parked is None or abs(position.value - self._parked[0]) > max(2 * position.uncertainty, 1.5):
            self._has_moved |= self._parked is not None
            self._parked = (position.value, clock)
        gap = abs(command - position.value)
        if gap <= self._tolerance + position.uncertainty:
            # A command that merely passes by a seized valve is no recovery.
            return ABSENT if gap < self._tolerance and (self._has_moved or not self.suspected) else UNKNOWN
        if clock - self._parked[1] < min(self._settling, self.plant.rules.valve_stuck.on_delay):
            return UNKNOWN
        if self.view.kv_follows_command(estimates):
            return UNKNOWN
        self._has_moved, self._stuck_at = False, None
        return Found(
            lambda: words(
                f"{self.subject} stands at {position.value:.0f} % although it is told to go to {command:.0f} %.",
                _ADVICE,
                position_percent=position.value,
                command_percent=command,
            )
        )

    def _judge_plug(self, estimates: Estimates, position: float) -> Outcome | None:
        view, clock, still = self.view, self.plant.clock, self._standstill
        of_kv = bool(estimates.sources(f"{view.name if view.kv_is_branch else view.subject}.kv"))
        passing = view.kv if of_kv else view.flow
        if passing is None or passing.uncertainty > _VAGUE * passing.value:
            return None if view.flow is None else UNKNOWN
        dp = None if of_kv else estimates.value("available_dp")
        if still is None or not still.goes_on(passing, of_kv, dp):
            courses = Zigzag(position, clock), Zigzag(position, clock)
            self._standstill = _Standstill(passing, of_kv, dp, clock, position, position, *courses)
            moved = still is not None and self._is_freed(passing, of_kv)
            return ABSENT if moved or not self.suspected else UNKNOWN
        if position < still.lowest - 1.0 or position > still.highest + 1.0:
            still.looks_on_the_way += 1
            still.lowest, still.highest = min(still.lowest, position), max(still.highest, position)
        still.wavered |= still.moves.turn(position, clock, _MOVE) is not None
        still.reversed |= still.travels.turn(position, clock, _LEAST_TRAVEL) is not None
        if not (self._should_have_changed(still, _SHOULD_HAVE_CHANGED) and self._is_no_compensation(still, position)):
            return ABSENT if not self.suspected else UNKNOWN
        self._stuck_at = still.passing
        what = "its flow" if not of_kv else "its circuit's Kv" if view.kv_is_branch else "its Kv"
        moved_what = "position" if view.has_position else "command"
        lowest, highest = still.lowest, still.highest
        return Found(
            lambda: words(
                f"The {moved_what} of {self.subject} has been from {lowest:.0f} to {highest:.0f} %, and {what} has"
                f" stayed at {figure(passing.value)} m³/h.",
                _ADVICE,
                lowest_percent=lowest,
                highest_percent=highest,
                **{"kv" if of_kv else "flow_m3h": passing.value},
            )
        )

    def _is_freed(self, passing: Estimate, of_kv: bool) -> bool:
        """A flow also changes with the Δp, so it must change by more than a Kv before the plug is believed to move."""
        before = self._stuck_at
        share = 2 * _STILL if of_kv else 0.4
        return before is None or abs(passing.value - before.value) > share * before.value + before.uncertainty

    def _should_have_changed(self, still: _Standstill, factor: float) -> bool:
        view, travel = self.view, still.highest - still.lowest
        assert view.valve is not None
        if travel < _LEAST_TRAVEL:
            return False
        least, most = (design.expected_kv(view.valve, stroke / 100) for stroke in (still.lowest, still.highest))
        if self._may_only_leak(still, most):
            return False
        if not still.of_kv or least is None or not most:
            # With poor authority, or behind a limiter, the upper half of the stroke may rightly do nothing.
            if still.lowest < 40.0 or (still.of_kv and not view.kv_is_branch):
                return travel >= _BLIND_TRAVEL
            starved = still.passing.high < 0.75 * (view.rated_flow or 0.0) and len(self.plant.circuits) == 1
            return starved and not still.of_kv and travel >= 2 * _LEAST_TRAVEL
        if view.kv_is_branch and least:
            rest = max(still.passing.value**-2 - most**-2, 0.0)
            least, most = 1 / sqrt(rest + least**-2), 1 / sqrt(rest + most**-2)
        return most > (factor + 2 * still.passing.uncertainty / still.passing.value) * least

    def _may_only_leak(self, still: _Standstill, most: float | None) -> bool:
        """A valve that lets by also passes the same all through the last of its stroke, but it still opens."""
        kvs = self.view.valve and self.view.valve.total_kvs
        if not (still.of_kv and kvs and most):
            return still.highest < 45.0
        return still.passing.value < 0.25 * kvs and most < 1.4 * still.passing.value

    def _is_no_compensation(self, still: _Standstill, position: float) -> bool:
        """A loop that makes up for wear or dirt also moves its valve for the same flow, but it settles."""
        # A blocked valve may leap to wide open and pass just what it did before.
        leapt = self.view.has_position and position > 50.0 and still.looks_on_the_way < 3
        at_end_stop = not (leapt or _END_STOP < position < 100 - _END_STOP)
        if still.reversed or (at_end_stop and (still.of_kv or still.looks_on_the_way > 1 or position < 50.0)):
            return True
        watched = still.looks_on_the_way > 1 or self.plant.since_last_look <= 120.0
        sudden = watched and self.plant.clock - still.since < 6 * 3600.0
        unseen = still.of_kv and not self.view.has_position
        return (still.wavered or (sudden and unseen)) and self._should_have_changed(still, _BEYOND_COMPENSATION)
