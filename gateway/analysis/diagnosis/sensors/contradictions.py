"""Readings that are each plausible, but cannot all be true."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.analysis.diagnosis.check import figure
from gateway.analysis.diagnosis.sensors.points import Values
from gateway.analysis.diagnosis.signals import Lag
from gateway.analysis.diagnosis.view import CircuitView, PlantView

_FAR_HOTTER, _NO_HOTTER = 10.0, 3.0
_HOTTEST_STORE, _ICY = 90.0, 5.0
_COOLING_PER_SECOND = 20 / 86400
_HOTTER_THAN_STANDING = 25.0
_COOLING_LAG = 1800.0
_FLOWING = 0.1
_FAR_MORE, _CLEAR_DP = 2.0, 30.0


class Claim(NamedTuple):
    role: str
    text: str | None
    """Why it cannot be true, or None where it clearly can. A reading in between gets no claim."""
    leader: str | None = None
    """The role whose fault this one shares."""
    at_rest: bool = False


class Temperatures:
    """Heat flows from the network to the building, so nothing there is far hotter than the primary supply."""

    def __init__(self, plant: PlantView) -> None:
        self._plant = plant
        self._circuits = [
            (
                view,
                supply,
                self._present(f"{name}.secondary_supply_temperature", f"{name}.secondary_return_temperature"),
            )
            for name, view in plant.circuits.items()
            for supply in self._present(f"{name}.supply_temperature", "supply_temperature")[:1]
        ]
        self._hottest: dict[str, float] = {}
        self._trends = {role: Lag(_COOLING_LAG) for *_, roles in self._circuits for role in roles}
        self._clock = 0.0

    def _present(self, *roles: str) -> list[str]:
        return [role for role in roles if role in self._plant.points]

    def claims(self, values: Values, flowing: dict[str, bool | None]) -> list[Claim]:
        cooled, self._clock = (self._plant.clock - self._clock) * _COOLING_PER_SECOND, self._plant.clock
        claims = [*self._of_connection(values), *self._of_circuits(values, flowing, cooled)]
        # Nothing is shown by a supply temperature that is itself in doubt.
        supplies = {role for _, role, _ in self._circuits}
        return [claim for claim in claims if claim.text and claim.role in supplies] or claims

    def _of_connection(self, values: Values) -> Iterator[Claim]:
        supply, back, flow = values.get("supply_temperature"), values.get("return_temperature"), self._plant.flow
        if len(self._plant.circuits) < 2 or supply is None or back is None:
            return
        if back < supply + _NO_HOTTER:
            yield Claim("return_temperature", None)
        elif back > supply + _FAR_HOTTER and flow is not None and flow.low > _FLOWING * self._plant.full_flow:
            yield self._blame_for_hot_return("supply_temperature", "return_temperature", supply, back, False)

    def _of_circuits(self, values: Values, flowing: dict[str, bool | None], cooled: float) -> Iterator[Claim]:
        for view, role, secondaries in self._circuits:
            supply = values.get(role)
            if supply is None:
                continue
            hottest = self._hottest[view.name] = max(self._hottest.get(view.name, supply) - cooled, supply)
            back_role = f"{view.name}.return_temperature"
            if back_role not in values and len(self._plant.circuits) == 1:
                back_role = "return_temperature"
            back, flows = values.get(back_role), flowing[view.name]
            hotter = [each for each in secondaries if values.get(each, supply) > supply + _FAR_HOTTER]
            metered = flows and view.flow is not None
            if back is not None and back > supply + _FAR_HOTTER and (metered or (supply < _ICY and hotter)):
                yield self._blame_for_hot_return(role, back_role, supply, back, bool(hotter))
                continue
            if back is not None and back < supply + _NO_HOTTER:
                yield from (Claim(role, None), Claim(back_role, None))
            limit = self._highest_secondary(view, supply, hottest, flows)
            leader = None
            for each in secondaries:
                if each in hotter and (values[each] > limit or self._never_cools(view, each, values[each], supply)):
                    text = f"reads {figure(values[each])} °C, far hotter than the primary supply's {figure(supply)} °C"
                    yield Claim(each, text, leader, not flows)
                    leader = leader or each
                elif each in values and values[each] < supply + _NO_HOTTER:
                    yield Claim(each, None)

    def _never_cools(self, view: CircuitView, role: str, value: float, supply: float) -> bool:
        """A building that gets no heat does not stay far hotter than the network."""
        trend = self._trends[role]
        if view.is_hot_water or value < supply + _HOTTER_THAN_STANDING:
            trend.value = None
            return False
        earlier = trend.value
        trend.follow(value, self._plant.clock)
        return earlier is not None and earlier - value < 0.3

    @staticmethod
    def _highest_secondary(view: CircuitView, supply: float, hottest: float, flows: bool | None) -> float:
        """A primary pipe that stands cools sooner than a building or a tank, which may have a heater of its own."""
        if flows:
            return supply + _FAR_HOTTER
        if flows is None and not view.is_hot_water:
            return hottest + _FAR_HOTTER
        return max(hottest, _HOTTEST_STORE if view.is_hot_water or supply < 45.0 else 0.0) + _FAR_HOTTER

    @staticmethod
    def _blame_for_hot_return(role: str, back_role: str, supply: float, back: float, secondary_too: bool) -> Claim:
        if secondary_too:
            return Claim(role, f"reads {figure(supply)} °C, far colder than the return and the secondary that it heats")
        return Claim(back_role, f"reads {figure(back)} °C, far hotter than the supply's {figure(supply)} °C")


class Pressures:
    """No part of a substation drops far more than the network gives, or gains pressure along the flow."""

    def __init__(self, plant: PlantView) -> None:
        self._inner = [role for role in plant.points if role == "controlled_dp" or role.endswith(".dp")]

    def claims(self, values: Values) -> Iterator[Claim]:
        available = values.get("available_dp")
        if available is None and "supply_pressure" in values and "return_pressure" in values:
            available = values["supply_pressure"] - values["return_pressure"]
        if available is None or available < _CLEAR_DP:
            return
        beyond = [role for role in self._inner if values.get(role, 0.0) > _FAR_MORE * available + _CLEAR_DP]
        for role in self._inner:
            if (dp := values.get(role)) is None:
                continue
            # Two that agree put the network's Δp in doubt instead.
            if beyond == [role] or dp < -_CLEAR_DP:
                yield Claim(role, f"reads {figure(dp)} kPa, while the network gives {figure(available)} kPa")
            elif -_CLEAR_DP / 2 < dp < available + _CLEAR_DP:
                yield Claim(role, None)
