"""A circuit's building, its exchanger, and the loop that controls its valve."""

import math
from dataclasses import dataclass

from gateway.simulator.assumptions import HEAT_CAPACITY, ROOM, Design, Duty, Use
from gateway.simulator.curves import Curve
from gateway.simulator.network import Branch
from gateway.simulator.parts import TIGHT_KV
from gateway.simulator.surroundings import Taps, Weather
from gateway.site.plant import ElementKind

HUNTING_PERIOD = 410.0
CURVE_EXPONENT = 0.8
"""A radiator's excess temperature goes with its load to this power."""

_FROST_SETPOINT = 10.0
_SETBACK = 0.8
_STOP_BELOW, _START_ABOVE = 0.08, 0.12
_SPARE_SURFACE = 1.1
_CIRCULATION_FLOW, _CIRCULATION_COOLING = 0.15, 0.2
_PRIMARY_LAG, _TAP_LAG, _BUILDING_LAG, _IDLE_LAG = 20.0, 45.0, 600.0, 1800.0
_LOOP_TIMES = {  # seconds: the secondary water's lag, its sensor's lag, the closed loop's response
    Use.HEATING: (60.0, 15.0, 180.0),
    Use.AIR_HANDLING: (40.0, 30.0, 150.0),
    Use.HOT_WATER: (60.0, 8.0, 60.0),
}


@dataclass(slots=True)
class CircuitCondition:
    """What faults change in a circuit. The defaults are health."""

    leak: float = 0.0
    stuck_at: float | None = None
    plug_at: float | None = None
    hunting: float = 0.0
    size: float = 1.0
    heat_transfer: float = 1.0
    parasitic_heat: float = 0.0
    return_shift: float = 0.0
    control_offset: float = 0.0


def approach(seconds: float, lag: float) -> float:
    """How much of the way a first-order lag goes in this time. Exact, so stable at any step."""
    return 1.0 - math.exp(-seconds / lag)


def counterflow_effectiveness(transfer_units: float, capacity_ratio: float) -> float:
    if capacity_ratio > 0.9999:
        return transfer_units / (1.0 + transfer_units)
    decay = math.exp(-transfer_units * (1.0 - capacity_ratio))
    return (1.0 - decay) / (1.0 - capacity_ratio * decay)


class Consumer:
    def __init__(self, design: Design, branch: Branch, taps: Taps) -> None:
        self.branch = branch
        self.use = design.uses[branch.name]
        self.condition = CircuitCondition()
        self.curve = Curve(branch.valve.element) if branch.valve else None
        self._duties = design.duties[branch.name]
        self._taps = taps
        self._lag, self._sensor_lag, self._response = _LOOP_TIMES[self.use]
        self._is_direct = branch.exchanger is not None and branch.exchanger.element.kind is ElementKind.MIXING_POINT
        idle = Duty(1.0, 1.0, 90.0, 60.0, 40.0)
        self._duty = hardest = max(self._duties.values(), key=lambda duty: duty.conductance, default=idle)
        self._conductance = _SPARE_SURFACE * hardest.conductance
        self._rated_primary = hardest.mass * HEAT_CAPACITY
        self._rated_secondary = hardest.load / (hardest.secondary_supply - hardest.secondary_return)
        self._in_season = self._running = False
        self._draw = self._capacity = self._error = self._wanted_share = 0.0
        self.command = self.position = 0.0
        self.setpoint = _FROST_SETPOINT
        self.secondary_supply = self.secondary_return = self._sensed = ROOM

    def enter(self, season: str) -> None:
        self._in_season = season in self._duties
        self._duty = self._duties.get(season, self._duty)

    def exchange(self, seconds: float) -> None:
        """Moves the temperatures on, under the flows that stood during these seconds."""
        hot, cooled, feed = self.branch.hot, self.branch.cooled, self.secondary_return
        primary, secondary = hot.mass * HEAT_CAPACITY + 1e-12, self._capacity
        if self._running:
            power = self._transfer(primary, secondary) * (hot.temperature - feed)
            leaving, delivered, lag = hot.temperature - power / primary, feed + power / secondary, self._lag
            if self.condition.parasitic_heat:
                gain = self.condition.parasitic_heat * self._duty.load / secondary
                delivered = min(delivered + gain, max(hot.temperature, delivered))
        else:
            # With the pump stopped, what comes in can leave only through the exchanger's own small losses.
            warming = primary + self.condition.parasitic_heat * self._rated_primary
            delivered = ROOM + (hot.temperature - ROOM) * warming / (warming + 0.05 * self._rated_primary)
            leaving, lag = self.secondary_supply, _IDLE_LAG
        self.secondary_supply += (delivered - self.secondary_supply) * approach(seconds, lag)
        self._sensed += (self.secondary_supply - self._sensed) * approach(seconds, self._sensor_lag)
        cooled.set_temperature(cooled.temperature + (leaving - cooled.temperature) * approach(seconds, _PRIMARY_LAG))

    def _transfer(self, primary: float, secondary: float) -> float:
        """kW for each kelvin between the two inlets."""
        least, most = (primary, secondary) if primary < secondary else (secondary, primary)
        if self._is_direct:
            return least
        size = self.condition.size
        # Each side's film weakens as its flow falls; the wall's share does not.
        films = (size * self._rated_primary / primary) ** 0.7 + (size * self._rated_secondary / secondary) ** 0.7
        conductance = size * self._conductance * self.condition.heat_transfer / (0.2 + 0.4 * films)
        return least * counterflow_effectiveness(conductance / least, least / most)

    def demand(self, seconds: float, time: float, weather: Weather, held_draw: float | None) -> None:
        """Moves the setpoint, the secondary flow and the temperature that it comes back at."""
        duty, condition = self._duty, self.condition
        rise = duty.secondary_supply - duty.secondary_return
        self._capacity = condition.size * duty.load / rise
        if self.use is Use.HOT_WATER and self._in_season:
            self._running, self.setpoint = True, duty.secondary_supply
            self._tap(seconds, self._taps.draw(time) if held_draw is None else held_draw)
            return
        load = weather.load * (_SETBACK if weather.night else 1.0)
        closed = weather.night and self.use is Use.AIR_HANDLING
        self._running = self._in_season and not closed and load > (_STOP_BELOW if self._running else _START_ABOVE)
        excess = max(duty.secondary_supply - ROOM, 1.0)
        self.setpoint = ROOM + excess * min(load, 1.0) ** CURVE_EXPONENT if self._running else _FROST_SETPOINT
        self._capacity *= max(load, 1.0)
        warmth = max(self.secondary_supply - ROOM, 0.0)
        cooling = min(rise * (warmth / excess) ** (1 / CURVE_EXPONENT), warmth)
        if self._running and condition.return_shift:
            # The same heat over another cooling is another flow: a pump too fast or a bypass open, or the reverse.
            factor = max(1.0 - condition.return_shift / rise, 0.1)
            cooling, self._capacity = min(cooling * factor, warmth), self._capacity / factor
        back = self.secondary_supply - (cooling if self._running else 0.7 * warmth)
        self.secondary_return += (back - self.secondary_return) * approach(seconds, _BUILDING_LAG)

    def _tap(self, seconds: float, draw: float) -> None:
        loss = _CIRCULATION_FLOW * _CIRCULATION_COOLING
        before = self._draw + loss
        self._draw += (draw * (1.0 - loss) - self._draw) * approach(seconds, _TAP_LAG)
        # The controller feeds the draw forward, as those with a flow sensor do. A larger draw also cools the primary
        # water further, so the flow need not grow as fast.
        self._wanted_share *= ((self._draw + loss) / before) ** 0.8
        cold, flow = self._duty.secondary_return, self._draw + _CIRCULATION_FLOW
        circulated = (self.secondary_supply - cold) * (1.0 - _CIRCULATION_COOLING) * _CIRCULATION_FLOW / flow
        self.secondary_return = max(min(cold + circulated + self.condition.return_shift, self.setpoint - 2.0), 1.0)
        self._capacity *= flow

    def control(self, seconds: float, time: float) -> None:
        """One move of a PI controller and its actuator."""
        valve, curve, condition = self.branch.valve, self.curve, self.condition
        if valve is None or curve is None:
            return
        error = self.setpoint - condition.control_offset - self._sensed if self._running else 0.0
        self.command = 0.0
        if self._running:
            wanted = self._wanted_share + self._correction(seconds, error, valve.rated_kv)
            self._wanted_share = min(max(wanted, curve.shut), 1.0)
            self.command = curve.stroke(self._wanted_share)
            if condition.hunting:
                swing = condition.hunting * math.sin(math.tau * time / HUNTING_PERIOD)
                self.command = min(max(self.command + swing, 0.0), 1.0)
        else:
            self._wanted_share = 0.0
        self._error = error
        reach = seconds / valve.element.travel_time if valve.element.travel_time else 1.0
        self.position += min(max(self.command - self.position, -reach), reach)
        self.place_valve()

    def _correction(self, seconds: float, error: float, kvs: float) -> float:
        """The change of Kv/Kvs, by Dahlin's tuning for this step length.

        The gain is the chord through the origin of a concave curve, so never too low: the loop does not overshoot.
        """
        branch = self.branch
        assert branch.valve is not None
        mass_wide_open = branch.hot.mass * kvs / branch.valve.kv
        cooling = max(branch.hot.temperature - branch.cooled.temperature, 5.0)
        gain = max(mass_wide_open * HEAT_CAPACITY * cooling / self._capacity, 2.0)
        settled = approach(seconds, self._lag + self._sensor_lag)
        # A hunting loop does not damp its own swing.
        response = HUNTING_PERIOD if self.condition.hunting else self._response
        return approach(seconds, response) * (self._error + (error - self._error) / settled) / gain

    def place_valve(self) -> None:
        valve, condition = self.branch.valve, self.condition
        if valve is None or self.curve is None:
            return
        if condition.stuck_at is not None:
            self.position = condition.stuck_at
        plug = self.position if condition.plug_at is None else condition.plug_at
        valve.kv = max(valve.rated_kv * max(self.curve.share(plug), condition.leak), TIGHT_KV)
        self.branch.bypass_kv = valve.sheet_kv * (1.0 - plug)
