"""The temperature that goes back to the network, and the one that the building gets."""

from gateway.analysis.diagnosis.check import (
    ABSENT,
    UNKNOWN,
    Check,
    CircuitCheck,
    Found,
    Judgement,
    Outcome,
    Tempo,
    figure,
    first_unknown,
    words,
)
from gateway.analysis.diagnosis.signals import Recovery
from gateway.analysis.diagnosis.view import CircuitView, PlantView, found_without
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site.plant import SUBSTATION
from gateway.site.quantities import in_season

_WORKING_LOAD, _HIGH_LOAD = 0.1, 0.5
_HEATING = 5.0


class _ReturnLimit(Check):
    tempo = Tempo.THERMAL
    sign: int

    def __init__(self, plant: PlantView, view: CircuitView | None) -> None:
        super().__init__(plant, view.name if view else SUBSTATION)
        rule = getattr(plant.rules, self.kind)
        self.view = view
        self._deadband: float = rule.deadband
        self.stated: float | None = rule.circuits.get(view.name) if view else rule.limit
        self._name = f"{view.name}.return_temperature" if view else "return_temperature"
        self._views = [view] if view else list(plant.circuits.values())

    def _limit(self, estimates: Estimates) -> tuple[float, str] | None:
        return None if self.stated is None else (self.stated, "limit")

    def _words(self, estimates: Estimates, actual: Estimate, limit: float, against: str) -> Description:
        raise NotImplementedError

    def _learn(self, temperature: float) -> None:
        return

    def lacks(self, estimates: Estimates) -> str | None:
        if found_without(estimates, self._name, "assumed:") is None:
            return first_unknown(estimates, self._name) or "its return temperature is not measured"
        return None if self._limit(estimates) else "it has no limit, design return temperature or accepted baseline"

    def _is_working(self, estimates: Estimates, actual: float) -> bool:
        """A trickle that keeps the pipes warm comes back hot, and water that stands cools: neither costs anything."""
        flow = self.view.flow if self.view else self.plant.flow
        full = self.view.full_flow if self.view else self.plant.full_flow
        if flow is not None and full:
            return flow.value > _WORKING_LOAD * full and flow.low > 0
        flowing = [view.flows for view in self._views]
        if any(flowing) or None not in flowing:
            return any(flowing)
        supply = self._views[0].supply_temperature(estimates)
        return self.sign > 0 or (supply is not None and supply.value > (self.stated or actual) + _HEATING)

    def judge(self, estimates: Estimates) -> Outcome:
        temperature = estimates.value(self._name)
        if temperature is None or not self._is_working(estimates, temperature):
            return UNKNOWN
        self._learn(temperature)
        reference = self._limit(estimates)
        if reference is None:
            return UNKNOWN
        limit, against = reference
        beyond = self.sign * (temperature - limit)
        if beyond < -self._deadband:
            return ABSENT
        actual = found_without(estimates, self._name, "assumed:")
        if actual is None or beyond <= actual.uncertainty:
            return UNKNOWN
        return Found(lambda: self._words(estimates, actual, limit, against))

    @property
    def _whose(self) -> str:
        return f"The return of {self.view.name}" if self.view else "The return to the network"


class ReturnHigh(_ReturnLimit):
    kind = "return_temperature_high"
    sign = 1

    def __init__(self, plant: PlantView, view: CircuitView | None) -> None:
        super().__init__(plant, view)
        self._margin = plant.rules.return_temperature_high.over_design
        seasons = plant.substation.design_seasons
        self._design = {name: t for name, season in seasons.items() if (t := season.return_temperature) is not None}
        secondary = view.circuit.secondary if view else None
        feeds = [in_season(secondary.return_temperature, name) for name in seasons] if secondary else []
        self._hottest = max((t for t in (*self._design.values(), *feeds) if t is not None), default=None)
        self._topic = (self.subject, "return_temperature")
        bypassed = any(each.has_bypass for each in self._views)
        self.require(self.stated is not None or not bypassed, "a three-port valve returns hot water by design")

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        if cause.key.kind == "meter_mismatch":
            # A return that has no sensor of its own is worked out from the meters.
            return any(source.endswith(("flow", "power")) for source in estimates.sources(self._name))
        return not isinstance(cause, SecondaryOffSetpoint) or cause.too_hot

    def _learn(self, temperature: float) -> None:
        self.plant.learnt.add(self._topic, (temperature, temperature**2), self.watched)

    def _limit(self, estimates: Estimates) -> tuple[float, str] | None:
        if self.stated is not None:
            return self.stated, "limit"
        if estimates.season in self._design and self._hottest is not None:
            # A season's lower design return holds only at a real load, and while no other season's circuit runs.
            own = self._design[estimates.season] + self._margin
            applies = own < self._hottest and self.view is None and (self.plant.load(estimates) or 0.0) > _HIGH_LOAD
            if applies and all(view.in_season(estimates) or view.flows is False for view in self._views):
                return own + self._margin, "design"
            return self._hottest + self._margin, "design"
        if baseline := self.plant.learnt.baseline(self._topic):
            mean, square = baseline
            return mean + 2 * max(square - mean**2, 0.0) ** 0.5 + self._margin, "baseline"
        return None

    def _words(self, estimates: Estimates, actual: Estimate, limit: float, against: str) -> Description:
        supply = self._views[0].supply_temperature(estimates)
        flow = estimates.value(f"{self.view.name}.flow" if self.view else "flow")
        aim = limit if against != "design" else min(limit, self._design.get(estimates.season, limit))
        share = excess = None
        cost = ""
        if supply is not None and supply.value > aim + 1.0:
            share = min((actual.value - aim) / (supply.value - aim), 1.0)
            excess = flow and flow * share
            volume = f": {figure(excess)} m³/h, or {figure(24 * excess)} m³ a day" if excess else ""
            cost = f" At {aim:.0f} °C the same heat would take {100 * share:.0f} % less water{volume}."
        returns = {
            view.name: t.value for view in self._views if view.flows and (t := view.return_temperature(estimates))
        }
        hottest = max(returns, key=returns.__getitem__) if len(returns) > 1 else None
        cap = {"limit": "its cap of", "design": "what its design allows,", "baseline": "what its baseline allows,"}
        return words(
            f"{self._whose} is {figure(actual.value)} °C, over {cap[against]} {limit:.0f} °C.{cost}",
            (f"Start with {hottest}, which returns {figure(returns[hottest])} °C. " if hottest else "")
            + "Look for an open bypass, too much secondary flow, too high a heating curve, or a fouled exchanger.",
            return_temperature_c=actual.value,
            uncertainty_k=actual.uncertainty,
            limit_c=limit,
            against=against,
            flow_m3h=flow,
            excess_flow_m3h=excess,
            excess_volume_m3_per_day=excess and 24 * excess,
            excess_share=share,
        )


class ReturnLow(_ReturnLimit):
    kind = "return_temperature_low"
    sign = -1

    def __init__(self, plant: PlantView, view: CircuitView | None) -> None:
        super().__init__(plant, view)
        self.require(self.stated is not None, "no floor is set under alarms: return_temperature_low")

    def _words(self, estimates: Estimates, actual: Estimate, limit: float, against: str) -> Description:
        return words(
            f"{self._whose} is {figure(actual.value)} °C, under its floor of {limit:.0f} °C.",
            "Flue gas condenses in a boiler this cold: check its recycle pump and its return-temperature control.",
            return_temperature_c=actual.value,
            uncertainty_k=actual.uncertainty,
            limit_c=limit,
        )


class SecondaryOffSetpoint(CircuitCheck):
    kind = "secondary_off_setpoint"
    tempo = Tempo.THERMAL

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view, view.name)
        self.require(view.senses("secondary_supply_temperature"), "its secondary supply temperature is not measured")
        self.require(view.senses("setpoint") or view.is_hot_water, "its setpoint is not read")
        self._tolerance = view.plant.rules.secondary_off_setpoint.tolerance
        self._recovery = Recovery()
        self.too_hot = False

    def lacks(self, estimates: Estimates) -> str | None:
        return None if self.view.shortfall(estimates) else "its secondary supply temperature or its setpoint is unknown"

    def judge(self, estimates: Estimates) -> Outcome:
        shortfall = self.view.shortfall(estimates)
        if shortfall is None:
            return UNKNOWN
        error = abs(shortfall.value)
        recovering = self._recovery.is_under_way(error, self.plant.clock)
        if error < 0.75 * self._tolerance + shortfall.uncertainty:
            return ABSENT
        if error < self._tolerance + shortfall.uncertainty or recovering:
            return UNKNOWN
        active = self._is_called_for(estimates) if shortfall.value > 0 else self._is_heated(estimates)
        if not active or (shortfall.value > 0 and self._yields_to_hot_water(estimates)):
            # Time at rest ends a count that has not yet raised an alarm: start-ups must not add up to one.
            # Taps rest all the time, and any draw that gets its temperature ends their count.
            return UNKNOWN if self.stands or (self.view.is_hot_water and not active) else ABSENT
        self.too_hot = shortfall.value < 0
        return Found(lambda: self._words(estimates, shortfall))

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        """Water that is too cool for several circuits is one trouble. A valve with stroke to spare is not starved."""
        if isinstance(cause, SecondaryOffSetpoint):
            return self._supply_is_cool(estimates) and cause._supply_is_cool(estimates)
        if cause.key.kind in ("valve_stuck", "hunting"):
            return True
        if self.too_hot:
            return cause.key.kind in ("valve_leaking", "regulator_off_setpoint")
        # A proportional controller makes up for only part of a blockage, and so never opens fully.
        position = estimates.value(f"{self.view.subject}.position")
        return position is None or position > 85.0 or cause.key.kind == "valve_kv_low"

    def _supply_is_cool(self, estimates: Estimates) -> bool:
        primary, target = self.view.supply_temperature(estimates), self.view.target(estimates)
        return primary is not None and target is not None and primary.value < target.value + 2 * _HEATING

    def _is_called_for(self, estimates: Estimates) -> bool:
        """Whether it ought to be heating. A plant that is switched off keeps its setpoint, and is not at fault."""
        view = self.view
        primary, target, flows = view.supply_temperature(estimates), view.target(estimates), view.flows
        command = estimates.value(f"sensor:{view.subject}.command")
        asked = view.position.value if command is None and view.position else command
        assert target is not None
        if asked is not None and asked < 3.0:
            return False
        if primary is not None and primary.value < target.value + _HEATING:
            # Cool water that is drawn on is the network's failing; cool water that stands is a network at rest.
            back = view.return_temperature(estimates)
            return bool(flows) and (back is None or primary.value - back.value > _HEATING)
        if asked is not None:
            return bool(flows) or view.in_season(estimates)
        return flows if flows is not None else self._gains_heat(estimates)

    def _gains_heat(self, estimates: Estimates) -> bool:
        supply, back = self.view.secondary_supply(estimates), self.view.secondary_return(estimates)
        return supply is not None and supply.value > 28.0 and (back is None or supply.value - back.value > 2.0)

    def _is_heated(self, estimates: Estimates) -> bool:
        """Too warm counts only while heat is put in: a building coasts down slowly to a lowered setpoint."""
        view = self.view
        primary, supply = view.supply_temperature(estimates), view.secondary_supply(estimates)
        if supply is None or supply.value < 30.0 or (primary is not None and primary.value < supply.value):
            return False
        flows = view.flows
        return flows if flows is not None else view.position is not None or self._gains_heat(estimates)

    def _yields_to_hot_water(self, estimates: Estimates) -> bool:
        """In a hot-water peak the limiter caps the flow, as designed, at the season's own limit or a higher one."""
        plant = self.plant
        limit = None if self._supply_is_cool(estimates) else plant.limit_reached(estimates)
        if limit is None or limit < 0.99 * min(
            estimates.design.get(f"{plant.regulator_name}.flow_limit", limit), plant.flow_limits[-1]
        ):
            return False
        taps = [view for view in plant.circuits.values() if view.is_hot_water]
        return any(view.position is None or view.position.value > 50.0 for view in taps)

    def _words(self, estimates: Estimates, shortfall: Estimate) -> Description:
        view = self.view
        supply, target, primary = (
            view.secondary_supply(estimates),
            view.target(estimates),
            view.supply_temperature(estimates),
        )
        position = estimates.value(f"{view.subject}.position")
        assert supply is not None and target is not None
        if shortfall.value < 0:
            advice = "Check that the valve closes, that the controller is in automatic, and where its sensor sits."
        elif primary is not None and self._supply_is_cool(estimates):
            advice = f"The network's water is only {figure(primary.value)} °C: ask its operator for hotter."
        elif self.plant.limit_reached(estimates):
            advice = "The flow stands at the regulator's limit: check that it is set for this season."
        elif position is not None and position < 90.0:
            advice = "The valve has stroke to spare: check the controller's mode, its integral action and its limiters."
        else:
            advice = "Check the valve, the strainer, the Δp from the network and the exchanger."
        return words(
            f"{view.name} delivers {figure(supply.value)} °C, {figure(abs(shortfall.value))} K"
            f" {'under' if shortfall.value > 0 else 'over'} its {'setpoint' if view.senses('setpoint') else 'design'}"
            f" of {figure(target.value)} °C.",
            advice,
            secondary_supply_c=supply.value,
            setpoint_c=target.value,
            error_k=-shortfall.value,
            primary_supply_c=primary and primary.value,
            position_percent=position,
        )
