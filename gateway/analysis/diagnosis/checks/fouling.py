"""An exchanger's conductance (UA), against its design or its baseline at the same flows."""

from math import exp, hypot, log, sqrt
from typing import NamedTuple

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, CircuitCheck, Found, Outcome, Tempo, figure, words
from gateway.analysis.diagnosis.signals import Lag
from gateway.analysis.diagnosis.view import CircuitView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site.quantities import in_season

_FILM_EXPONENT = 0.7
_LEAST_FLOW_SHARE = 0.15
_LEAST_RISE, _LEAST_APPROACH = 3.0, 1.5
_SETTLING = 300.0
_SHORTER_THAN = 0.85
_CLEAN, _SAME_LOAD = 0.92, 0.95
_OVER_DESIGN, _WIDER, _FAR_WIDER = 2.0, 1.0, 4.0


class Duty(NamedTuple):
    """A working point, in kW/K: the conductance, and each side's flow times its heat capacity."""

    conductance: float
    primary: float
    secondary: float

    @classmethod
    def of(cls, power: float, hot_in: float, hot_out: float, cold_in: float, cold_out: float) -> "Duty | None":
        """For counterflow. None where the four temperatures describe no exchanger."""
        hot_end, cold_end = hot_in - cold_out, hot_out - cold_in
        if min(power, hot_end, cold_end, hot_in - hot_out, cold_out - cold_in) <= 0:
            return None
        mean = (hot_end - cold_end) / log(hot_end / cold_end) if abs(hot_end - cold_end) > 1e-6 else hot_end
        return cls(power / mean, power / (hot_in - hot_out), power / (cold_out - cold_in))

    @property
    def thermal_length(self) -> float:
        return self.conductance / sqrt(self.primary * self.secondary)

    def share_of(self, rated: "Duty") -> float:
        """Its conductance over what the `rated` exchanger would have at these flows, each film going as flow^0.7."""
        films = (rated.primary / self.primary) ** _FILM_EXPONENT + (rated.secondary / self.secondary) ** _FILM_EXPONENT
        return float(self.conductance * films / 2 / rated.conductance)


class _Rating(NamedTuple):
    hot_out: float
    cold_in: float
    duty: Duty


class Fouled(CircuitCheck):
    kind = "exchanger_fouled"
    tempo = Tempo.THERMAL

    def __init__(self, view: CircuitView, subject: str) -> None:
        super().__init__(view, subject)
        self.require(
            view.senses("secondary_supply_temperature") and view.senses("secondary_return_temperature"),
            "it takes both secondary temperatures",
        )
        self._outlet = f"sensor:{subject}.temperature" if view.has_bypass else None
        self.require(
            not view.has_bypass or f"{subject}.temperature" in view.plant.points, "its own outlet is not measured"
        )
        self._least = 1 - view.plant.rules.exchanger_fouled.tolerance
        self._topic = (subject, "heat_transfer")
        self._lags = [Lag(_SETTLING) for _ in range(4)]
        self._clean: tuple[float, float] | None = None
        """The least power at which it has been seen to do what its design says, and its approach then."""
        seasons = view.plant.substation.design_seasons
        self._sheet = {season: rating for season in seasons if (rating := self._rating(season))}

    def _rating(self, season: str) -> _Rating | None:
        circuit, network = self.view.circuit, self.plant.substation.design_seasons[season]
        if circuit.secondary is None or self.view.design_flows[season] == 0.0:
            return None
        hot_in, hot_out = network.supply_temperature, network.return_temperature
        cold_in = in_season(circuit.secondary.return_temperature, season)
        cold_out = in_season(circuit.secondary.supply_temperature, season)
        if hot_in is None or hot_out is None or cold_in is None or cold_out is None:
            return None
        duty = Duty.of(in_season(circuit.load, season) or cold_out - cold_in, hot_in, hot_out, cold_in, cold_out)
        return duty and _Rating(hot_out, cold_in, duty)

    def _rated(self, estimates: Estimates) -> tuple[Duty, str] | None:
        if baseline := self.plant.learnt.baseline(self._topic):
            return Duty(*map(exp, baseline)), "baseline"
        # Hot water has a duty in each season, and the exchanger is bought for the hardest.
        duty = max((rating.duty for rating in self._sheet.values()), default=None)
        return duty and (duty, "design")

    def _temperatures(self, estimates: Estimates) -> list[Estimate] | None:
        view = self.view
        outlet = estimates.get(self._outlet) if self._outlet else view.return_temperature(estimates)
        four = (
            view.supply_temperature(estimates),
            outlet,
            view.secondary_return(estimates),
            view.secondary_supply(estimates),
        )
        known = [temperature for temperature in four if temperature is not None]
        return known if len(known) == 4 else None

    def lacks(self, estimates: Estimates) -> str | None:
        if self._temperatures(estimates) is None:
            return "it takes both primary and both secondary temperatures"
        return None if self._rated(estimates) else "it has no design temperatures, and no baseline has been accepted"

    def judge(self, estimates: Estimates) -> Outcome:
        view, clock = self.view, self.plant.clock
        four = self._temperatures(estimates) if view.flows is not False else None
        if four is None:
            return UNKNOWN
        # The averages ride out a hunting valve, and temperatures far from them are still on the move.
        means = [lag.follow(each.value, clock) for lag, each in zip(self._lags, four, strict=True)]
        hot_in, hot_out, cold_in, cold_out = means
        rise, approach = cold_out - cold_in, hot_out - cold_in
        if rise < _LEAST_RISE or any(abs(each.value - mean) > 2.0 for each, mean in zip(four, means, strict=True)):
            return UNKNOWN
        reference = self._rated(estimates)
        power = self._power(estimates, rise, reference)
        duty = power and Duty.of(power, hot_in, cold_in + max(approach, 0.3), cold_in, cold_out)
        if not (power and duty):
            return UNKNOWN
        self.plant.learnt.add(self._topic, tuple(map(log, duty)), self.watched)
        if reference is None:
            return UNKNOWN
        rated, against = reference
        if min(duty.primary / rated.primary, duty.secondary / rated.secondary) < _LEAST_FLOW_SHARE:
            return UNKNOWN
        share = duty.share_of(rated)
        if share > self._least + 0.07:
            if share > _CLEAN and view.steady and (self._clean is None or power < self._clean[0]):
                self._clean = (power, max(approach, 0.0))
            return ABSENT
        if against == "design" and not self._is_new_or_costly(estimates, power, hot_out, approach):
            return UNKNOWN
        error = hypot(four[1].uncertainty, four[2].uncertainty)
        best = Duty.of(power, hot_in, hot_out - error, cold_in, cold_out)
        if best is None or approach - error <= _LEAST_APPROACH or best.share_of(rated) >= self._least:
            return UNKNOWN
        # At part load a clean exchanger is thermally no shorter than at its rating, whatever law its films follow.
        if best.thermal_length > _SHORTER_THAN * rated.thermal_length:
            return UNKNOWN
        return Found(lambda: self._words(duty, share, best.share_of(rated) - share, approach, against))

    def _is_new_or_costly(self, estimates: Estimates, power: float, outlet: float, approach: float) -> bool:
        """The sheet has one working point, so it takes more than a law for part load to condemn an exchanger."""
        sheet = self._sheet.get(estimates.season) or max(self._sheet.values())
        wider = approach - (sheet.hot_out - sheet.cold_in)
        if outlet > sheet.hot_out + _OVER_DESIGN and wider > _OVER_DESIGN:
            return True
        if self._clean is None or power < _SAME_LOAD * self._clean[0]:
            return False
        return approach - self._clean[1] > (_WIDER if wider > 0 else _FAR_WIDER)

    def _power(self, estimates: Estimates, rise: float, reference: tuple[Duty, str] | None) -> float | None:
        """With no meter, or no design load to compare one with, the secondary flow is taken to be its usual one."""
        view = self.view
        by_design = reference is not None and reference[1] == "design"
        if self.plant.senses_flow and (view.rated_load or not by_design) and (power := view.power(estimates)):
            return power.value if power.uncertainty < 0.2 * power.value else None
        if view.is_hot_water:
            return None
        return rise * (reference[0].secondary if reference else 1.0)

    def _words(self, duty: Duty, share: float, error: float, approach: float, against: str) -> Description:
        return words(
            f"{self.subject} transfers {100 * (1 - share):.0f} % less heat than its {against} at these flows;"
            f" its primary return is {figure(approach)} K over the secondary return.",
            "Clean the exchanger. First rule out air in it, an open bypass, and pipes connected the wrong way round.",
            heat_transfer_ratio=share,
            uncertainty=error,
            approach_k=approach,
            thermal_length=duty.thermal_length,
            against=against,
        )
