"""A substation's design data, with a plausible figure wherever the site file gives none."""

import math
import re
from dataclasses import dataclass
from enum import Enum

from gateway.hydraulics import water
from gateway.site import design
from gateway.site.plant import Circuit, Element, ElementKind, Substation
from gateway.site.quantities import in_season

ROOM = 20.0
HEAT_CAPACITY = 4.19 / 3600
"""kW for each kg/h and kelvin."""

_SUPPLY_TEMPERATURE = 90.0
_LOAD = 50.0
_CIRCUIT_DP = 60.0
_COLD_WATER = 10.0
_HOT_WATER = 55.0
_OTHER_SHARE = 0.015
_SHARE_OF_CIRCUIT_DP = {
    ElementKind.CONTROL_VALVE: 0.55,
    ElementKind.EXCHANGER: 0.15,
    ElementKind.METER: 0.05,
    ElementKind.DP_REGULATOR: 0.25,
    ElementKind.FLOW_REGULATOR: 0.1,
}


class Use(Enum):
    HEATING = "heating"
    AIR_HANDLING = "air handling"
    HOT_WATER = "hot water"


@dataclass(frozen=True, slots=True)
class Duty:
    """A circuit's design point in one season: kW, m³/h at supply temperature, and °C."""

    load: float
    flow: float
    supply: float
    secondary_supply: float
    secondary_return: float

    @property
    def mass(self) -> float:
        return self.flow * water.density(self.supply)

    @property
    def conductance(self) -> float:
        """The UA in kW/K that a counterflow exchanger needs for this duty."""
        primary_return = self.supply - self.load / (self.mass * HEAT_CAPACITY)
        hot_end = max(self.supply - self.secondary_supply, 2.0)
        cold_end = max(primary_return - self.secondary_return, 2.0)
        if math.isclose(hot_end, cold_end):
            return self.load / hot_end
        return self.load * math.log(hot_end / cold_end) / (hot_end - cold_end)


def _use(name: str, circuit: Circuit, seasons: list[str]) -> Use:
    feed = circuit.secondary.return_temperature if circuit.secondary else None
    feeds = [temperature for season in seasons if (temperature := in_season(feed, season)) is not None]
    if feeds:
        if min(feeds) < ROOM:
            return Use.HOT_WATER
    elif circuit.mean_load or re.search("hot.?water|dhw|cwu", name, re.IGNORECASE):
        return Use.HOT_WATER
    return Use.AIR_HANDLING if re.match("air|ahu|vent", name, re.IGNORECASE) else Use.HEATING


class Design:
    def __init__(self, substation: Substation) -> None:
        self.substation = substation
        self.seasons = list(substation.design_seasons)
        self.circuit_dp = self._circuit_dp()
        self.uses = {name: _use(name, circuit, self.seasons) for name, circuit in substation.circuits.items()}
        self.duties = {
            name: {
                season: duty
                for season in self.seasons
                if design.runs_in(circuit, season) and (duty := self._duty(name, circuit, season))
            }
            for name, circuit in substation.circuits.items()
        }

    def supply_temperature(self, season: str) -> float:
        stated = self.substation.design_seasons[season]
        if stated.supply_temperature is not None:
            return stated.supply_temperature
        return max(_SUPPLY_TEMPERATURE, (stated.return_temperature or 0.0) + 30.0)

    def flow(self, circuit: str | None, season: str) -> float:
        """m³/h at supply temperature, of a circuit or of the lines."""
        if circuit is not None:
            duty = self.duties[circuit].get(season)
            return duty.flow if duty else 0.0
        stated = design.connection_flow(self.substation, season)
        return stated or sum(self.flow(name, season) for name in self.duties)

    def kv(self, circuit: str | None, element: Element) -> float:
        """A fixed element's Kv, or a valve's or regulator's Kvs."""
        owner = None if circuit is None else self.substation.circuits[circuit]
        stated = element.total_kvs if element.throttles else design.fixed_kv(self.substation, owner, element)
        if stated is not None:
            return stated
        drops = [dp * element.count for season in self.seasons if (dp := in_season(element.dp, season))]
        assumed = self.circuit_dp * _SHARE_OF_CIRCUIT_DP.get(element.kind, _OTHER_SHARE)
        largest_flow = max(self.flow(circuit, season) for season in self.seasons) or 1.0
        return 10.0 * largest_flow / math.sqrt(max(drops, default=assumed))

    def _circuit_dp(self) -> float:
        """What the circuits have to work with, which sizes whatever is not given."""
        regulator = self.substation.regulator
        holds_dp = regulator is not None and regulator.kind is ElementKind.DP_REGULATOR
        if regulator is not None and holds_dp:
            setpoints = [dp for season in self.seasons if (dp := in_season(regulator.setpoint, season))]
            if setpoints:
                return min(setpoints)
        available = [season.available_dp for season in self.substation.seasons.values() if season.available_dp]
        return min(available) * (0.9 if regulator is None else 0.5) if available else _CIRCUIT_DP

    def _duty(self, name: str, circuit: Circuit, season: str) -> Duty | None:
        supply = self.supply_temperature(season)
        hot_water = self.uses[name] is Use.HOT_WATER
        stated_return = self.substation.design_seasons[season].return_temperature
        cooled = ROOM + (supply - ROOM) * (0.15 if hot_water else 0.4) if stated_return is None else stated_return
        power_of_unit_flow = HEAT_CAPACITY * water.density(supply) * max(supply - cooled, 1.0)
        load, flow = in_season(circuit.load, season), design.circuit_flow(self.substation, circuit, season)
        if load == 0 or flow == 0:
            return None
        if flow is None:
            flow = load / power_of_unit_flow if load else self._flow_without_load(circuit, season, power_of_unit_flow)
        secondary = circuit.secondary
        feed = in_season(secondary.return_temperature, season) if secondary else None
        delivered = in_season(secondary.supply_temperature, season) if secondary else None
        if feed is None:
            feed = _COLD_WATER if hot_water else max(min(cooled - 5.0, (delivered or math.inf) - 10.0), ROOM + 2.0)
        if delivered is None:
            delivered = min(_HOT_WATER if hot_water else feed + 20.0, supply - 5.0)
        return Duty(load or flow * power_of_unit_flow, flow, supply, max(delivered, feed + 1.0), feed)

    def _flow_without_load(self, circuit: Circuit, season: str, power_of_unit_flow: float) -> float:
        connection = design.as_volume(self.substation, self.substation.design_seasons[season].flow, season)
        kvs = circuit.valve.total_kvs if circuit.valve else None
        choices = [connection / len(self.substation.circuits)] if connection else []
        if kvs:
            choices.append(kvs * math.sqrt(self.circuit_dp * _SHARE_OF_CIRCUIT_DP[ElementKind.CONTROL_VALVE] / 100))
        return min(choices, default=_LOAD / power_of_unit_flow)
