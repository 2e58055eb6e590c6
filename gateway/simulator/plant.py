"""One simulated substation, between its heat network and its buildings."""

import math
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from gateway.hydraulics import water
from gateway.simulator.assumptions import ROOM, Design, Use
from gateway.simulator.consumer import CURVE_EXPONENT, CircuitCondition, Consumer
from gateway.simulator.network import Network, Workshop
from gateway.simulator.surroundings import DAY, HOUR, Held, Taps, Wander, Weather, season_at
from gateway.site.plant import Substation

_DP_WANDER, _PRESSURE_WANDER, _TEMPERATURE_WANDER = 0.04, 0.01, 1.0
_UNDER_OPENING_LIMIT = 0.91
_LOWEST_SUPPLY_TEMPERATURE = 70.0
_LATEST_RESET_DAYS = 5


@dataclass(slots=True)
class NetworkCondition:
    """What faults change in the heat network. The defaults are health."""

    dp_factor: float = 1.0
    above_boiling: float | None = None
    supply_pressure: float | None = None
    supply_temperature: float | None = None
    temperature_shift: float = 0.0


class _Mains(NamedTuple):
    """What a healthy network gives in one season."""

    available_dp: float
    supply_pressure: float
    hottest: float
    coolest: float


class Plant:
    def __init__(self, substation: Substation, weather: Weather, seed: str, start: float, tolerance: float) -> None:
        random = Random(seed)
        self.substation = substation
        self.weather = weather
        self.design = Design(substation)
        self.network = Network(Workshop(self.design, tolerance, Random(f"{seed} parts")))
        self.consumers = {
            branch.name: Consumer(self.design, branch, Taps(Random(f"{seed} {branch.name}"), start))
            for branch in self.network.branches
        }
        self.condition = NetworkCondition()
        self.energy = 1000.0 * random.uniform(100.0, 900.0)
        self._built_kvs = {subject: part.rated_kv for subject, part in self.network.parts.items()}
        self._wanders = [Wander(random, hours * HOUR) for hours in (7, 13, 9)]
        self._reset_delay = random.choice((-1, 1)) * random.randint(1, _LATEST_RESET_DAYS) * DAY + 9 * HOUR
        self._calendar_due = -math.inf
        self._turn_calendar(start)

    def step(self, seconds: float, time: float, held: Held) -> None:
        """Runs for these seconds, which end at `time`."""
        if time >= self._calendar_due:
            self._turn_calendar(time)
        for consumer in self.consumers.values():
            consumer.exchange(seconds)
            consumer.demand(seconds, time, self.weather, held.hot_water)
            consumer.control(seconds, time)
        self.solve(time, held)
        if self.substation.sensors.energy:
            self.energy += self.network.power() * seconds / HOUR

    def solve(self, time: float, held: Held) -> None:
        """The flows under what the network gives at this time."""
        network, mains, condition = self.network, self._mains, self.condition
        of_dp, of_pressure, of_temperature = self._wanders
        temperature = condition.supply_temperature or held.supply_temperature
        if temperature is None:
            # The network runs a little ahead of the buildings' own heating curves.
            sliding = ROOM + (mains.hottest - ROOM) * min(self.weather.load + 0.1, 1.0) ** CURVE_EXPONENT
            temperature = max(sliding, mains.coolest) + _TEMPERATURE_WANDER * of_temperature.at(time)
        network.supply.set_temperature(min(max(temperature + condition.temperature_shift, ROOM), 300.0))
        dp = held.available_dp
        if dp is None:
            dp = mains.available_dp * (1.0 + _DP_WANDER * of_dp.at(time))
        network.available_dp = dp = max(dp * condition.dp_factor, 1e-6)
        pressure = condition.supply_pressure or held.supply_pressure
        if condition.above_boiling is not None:
            pressure = water.vapour_pressure(network.supply.temperature) + condition.above_boiling
        elif pressure is None:
            pressure = mains.supply_pressure * (1.0 + _PRESSURE_WANDER * of_pressure.at(time))
        network.supply_pressure = max(pressure, dp + water.ATMOSPHERE)
        network.solve()

    def mend(self) -> None:
        """Takes every fault away."""
        self.condition = NetworkCondition()
        for consumer in self.consumers.values():
            consumer.condition = CircuitCondition()
        for subject, part in self.network.parts.items():
            part.kv = part.rated_kv = self._built_kvs[subject]
        if regulator := self.network.regulator:
            regulator.setpoint_factor = regulator.limit_factor = 1.0
            regulator.stuck_at = None

    def refit(self) -> None:
        """To be called when faults have changed."""
        self.network.refit()
        for consumer in self.consumers.values():
            consumer.place_valve()

    def _turn_calendar(self, time: float) -> None:
        self._calendar_due = (time // HOUR + 1) * HOUR
        self.season = season_at(self.substation, time)
        self._mains = self._healthy_mains()
        for consumer in self.consumers.values():
            consumer.enter(self.season)
        if regulator := self.network.regulator:
            set_for = season_at(self.substation, time - self._reset_delay)
            regulator.setpoint, regulator.flow_limit = self.network.setting(set_for)

    def _healthy_mains(self) -> _Mains:
        design, stated = self.design, self.substation.design_seasons[self.season]
        needed, opening_limit = self.network.dp_range(self.season)
        dp = stated.available_dp or 1.2 * needed
        # A sheet that only just misses the limit is run under it; one far over it is run as written.
        if dp < 1.1 * opening_limit:
            dp = min(dp, max(_UNDER_OPENING_LIMIT * opening_limit, needed))
        hottest = design.supply_temperature(self.season)
        if stated.min_supply_pressure:
            pressure = min(1.02 * stated.min_supply_pressure, 0.99 * (stated.max_supply_pressure or math.inf))
        else:
            pressure = 0.9 * (stated.max_supply_pressure or 0.0) or water.vapour_pressure(hottest) + 2.5 * dp + 300.0
        running = [name for name, duties in design.duties.items() if self.season in duties]
        # Hot water needs, in any weather, the coolest supply that its exchanger was sized for.
        floors = [
            min(duty.supply for duty in design.duties[name].values())
            for name in running
            if design.uses[name] is Use.HOT_WATER
        ]
        coolest = hottest if len(floors) == len(running) else max(floors, default=_LOWEST_SUPPLY_TEMPERATURE)
        return _Mains(dp, pressure, hottest, min(coolest, hottest))
