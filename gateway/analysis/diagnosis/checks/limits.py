"""Cavitation, velocity and ratings: judged on every step, and held back by their on-delay alone."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Check, Found, Outcome, Tempo, figure, first_unknown, words
from gateway.analysis.diagnosis.view import SHUT, PlantView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.hydraulics.water import ATMOSPHERE
from gateway.site.plant import Element

_CAVITATION_ADVICE = (
    "Lower the Δp over it: reduce the network's Δp, or share the drop with an orifice or a second stage."
    " Or raise its margin to boiling: move it to the cooler return, or raise the pressure after it."
)


class Cavitation(Check):
    kind = "cavitation"
    tempo = Tempo.EVERY_STEP

    def __init__(self, plant: PlantView, subject: str, element: Element) -> None:
        super().__init__(plant, subject)
        self.require(element.z, "its z (cavitation coefficient) is not given")
        self.require(plant.senses_pressure, "no pressure is measured")
        self._margin, self._dp = f"{subject}.cavitation_margin", f"{subject}.dp"
        self._warn_within = plant.rules.cavitation.warn_within
        self._clear_from = self._warn_within + plant.rules.cavitation.deadband

    def lacks(self, estimates: Estimates) -> str | None:
        return first_unknown(estimates, self._margin)

    def judge(self, estimates: Estimates) -> Outcome:
        left, dp = estimates.value(self._margin), estimates.value(self._dp)
        if left is None or dp is None:
            return UNKNOWN
        onset = max(left + dp, 0.0)
        if left > self._clear_from * onset:
            return ABSENT
        margin = estimates.get(self._margin)
        if margin is None or left >= self._warn_within * onset or self._is_still(estimates):
            return UNKNOWN
        if margin.high > 0.5 * onset:
            # For all that is known, it may be far from cavitating.
            return UNKNOWN
        return Found(lambda: self._words(estimates, margin, dp), "critical" if margin.value < 0 else "warning")

    def _is_still(self, estimates: Estimates) -> bool:
        """Water that does not move does not cavitate, whatever Δp a shut valve holds back."""
        flow, position = estimates.get(f"{self.subject}.flow"), estimates.get(f"{self.subject}.position")
        if position is not None and position.value <= SHUT:
            kv = estimates.get(f"{self.subject}.opening")
            return kv is None or kv.low < 0.02
        return flow is not None and flow.value <= 0.5 * flow.uncertainty

    def _words(self, estimates: Estimates, margin: Estimate, dp: float) -> Description:
        inlet, vapour, choked, temperature = (
            estimates.value(f"{self.subject}.{quantity}")
            for quantity in ("inlet_pressure", "vapour_pressure", "choked_dp", "temperature")
        )
        if margin.value >= 0:
            stage, state = "near", "is close to cavitating"
        elif inlet is not None and vapour is not None and inlet - dp < vapour:
            stage, state = "flashing", "is flashing (the water leaves it boiling)"
        elif choked is not None and dp >= choked:
            stage, state = "choked", "is cavitating so hard that its flow is choked"
        else:
            stage, state = "cavitating", "is cavitating"
        return words(
            f"{self.subject} {state}: it drops {figure(dp)} kPa, and cavitation starts at"
            f" {figure(max(margin.value + dp, 0.0))} kPa.",
            _CAVITATION_ADVICE,
            stage=stage,
            margin_kpa=margin.value,
            uncertainty_kpa=margin.uncertainty,
            dp_kpa=dp,
            inlet_pressure_kpa_abs=inlet,
            vapour_pressure_kpa_abs=vapour,
            temperature_c=temperature,
        )


class Velocity(Check):
    """Of the narrowest element in a run of pipe: the others carry the same flow more slowly."""

    kind = "velocity_high"
    tempo = Tempo.EVERY_STEP

    def __init__(self, plant: PlantView, subject: str, element: Element) -> None:
        super().__init__(plant, subject)
        self._bore = element.bore or element.dn
        self.require(self._bore, "no dn or bore is given")
        self.require(plant.senses_flow or plant.senses_pressure, "no flow is measured")
        self._name = f"{subject}.velocity"
        self._limit, self._critical = plant.rules.velocity_high.limit, plant.rules.velocity_high.critical
        self._clear_under = (1 - plant.rules.velocity_high.deadband) * self._limit

    def lacks(self, estimates: Estimates) -> str | None:
        return first_unknown(estimates, self._name)

    def judge(self, estimates: Estimates) -> Outcome:
        speed = estimates.value(self._name)
        if speed is not None and speed < self._clear_under:
            return ABSENT
        velocity = estimates.get(self._name)
        if velocity is None or velocity.low <= self._limit:
            return UNKNOWN
        is_critical = velocity.low > self._critical
        return Found(lambda: self._words(velocity, is_critical), "critical" if is_critical else "warning")

    def _words(self, velocity: Estimate, is_critical: bool) -> Description:
        limit, harm = (self._critical, "erodes") if is_critical else (self._limit, "is noisy")
        return words(
            f"Water passes {self.subject} at {figure(velocity.value)} m/s; over {limit:g} m/s it {harm}.",
            "Find out why the flow is so high. If the load really needs it, fit a larger diameter.",
            velocity_ms=velocity.value,
            uncertainty_ms=velocity.uncertainty,
            limit_ms=limit,
            bore_mm=self._bore,
        )


class _Rating(NamedTuple):
    value: str
    limit: float
    deadband: float
    """Negative for a lower limit."""
    title: str
    unit: str
    advice: str
    zero: float = 0.0


def _ratings(subject: str, element: Element) -> Iterator[_Rating]:
    if element.pn:
        advice = "Have the network's pressure lowered at once, and check the safety valve."
        limit = 100.0 * element.pn
        yield _Rating(f"{subject}.inlet_pressure", limit, 0.02 * limit, "pressure rating", "kPa", advice, ATMOSPHERE)
    if element.max_temperature is not None:
        advice = "Have the supply temperature lowered, or fit a part that is rated for it."
        yield _Rating(f"{subject}.temperature", element.max_temperature, 2.0, "highest temperature", "°C", advice)
    if element.min_temperature is not None:
        advice = "Protect it from frost."
        yield _Rating(f"{subject}.temperature", element.min_temperature, -1.0, "lowest temperature", "°C", advice)
    for limit_dp, title in ((element.max_dp, "body's Δp limit"), (element.actuator_max_dp, "actuator's Δp limit")):
        if limit_dp:
            advice = "Lower the Δp over it with a Δp regulator, or fit a stronger part: it may fail to close."
            yield _Rating(f"{subject}.dp", limit_dp, 0.05 * limit_dp, title, "kPa", advice)


class Rating(Check):
    kind = "rating_exceeded"
    tempo = Tempo.EVERY_STEP

    def __init__(self, plant: PlantView, subject: str, element: Element) -> None:
        super().__init__(plant, subject)
        self._ratings = list(_ratings(subject, element))
        self.require(self._ratings, "no pn, temperature or Δp rating is given")
        self._broken: _Rating | None = None

    def lacks(self, estimates: Estimates) -> str | None:
        reasons = [first_unknown(estimates, rating.value) for rating in self._ratings]
        return reasons[0] if all(reasons) else None

    def judge(self, estimates: Estimates) -> Outcome:
        inside = doubtful = False
        for rating in self._ratings:
            actual = estimates.value(rating.value)
            if actual is None:
                doubtful |= rating is self._broken
                continue
            beyond = actual - rating.zero - rating.limit
            if rating.deadband < 0:
                beyond = -beyond
            if beyond > 0 and (value := estimates.get(rating.value)) and beyond > value.uncertainty:
                return self._found(rating, value)
            inside = True
            doubtful |= beyond > -abs(rating.deadband)
        return ABSENT if inside and not doubtful else UNKNOWN

    def _found(self, rating: _Rating, value: Estimate) -> Found:
        self._broken = rating
        actual = value.value - rating.zero
        return Found(
            lambda: words(
                f"{self.subject} is at {figure(actual)} {rating.unit}, beyond its {rating.title} of"
                f" {figure(rating.limit)} {rating.unit}.",
                rating.advice,
                rating=rating.title,
                value=actual,
                uncertainty=value.uncertainty,
                limit=rating.limit,
                unit=rating.unit,
            ),
            "critical",
        )
