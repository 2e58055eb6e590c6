"""A valve's actual Kv against its catalogue curve, or against its accepted baseline."""

from math import hypot, log
from typing import NamedTuple

from gateway.analysis.diagnosis.check import (
    ABSENT,
    UNKNOWN,
    Check,
    CircuitCheck,
    Found,
    Judgement,
    Outcome,
    figure,
    words,
)
from gateway.analysis.diagnosis.learning.learner import curve_topic
from gateway.analysis.diagnosis.view import CircuitView, PlantView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site import design

_LEAST_POSITION = 8.0
_SMALL_STROKE = 35.0
_BASELINE_SHARE = 0.7
_STEEPEST = 0.04
_TOO_VAGUE = 0.4
_TINY = 1e-6


class Reference(NamedTuple):
    kv: float
    spread: float
    """As a logarithm: what the position's own error and the curve's scatter add."""
    tolerance: float
    """The share of the rule's tolerance that applies."""
    name: str


def _by_catalogue(view: CircuitView, position: Estimate) -> Reference | None:
    assert view.valve is not None
    kv = design.expected_kv(view.valve, position.value / 100)
    if not kv:
        return None
    below = design.expected_kv(view.valve, (position.value - position.uncertainty) / 100) or _TINY
    above = design.expected_kv(view.valve, (position.value + position.uncertainty) / 100) or _TINY
    share = 1.0 + 0.5 * max(_SMALL_STROKE - position.value, 0.0) / (_SMALL_STROKE - _LEAST_POSITION)
    return Reference(kv, log(max(kv / below, above / kv)), share, "curve")


def _by_baseline(view: CircuitView, position: Estimate) -> Reference | None:
    curve = view.plant.learnt.accepted.curves.get(curve_topic(view))
    seen = curve and curve.at(position.value)
    if not seen:
        return None
    steepness = max(_STEEPEST, 1 / position.value)
    return Reference(seen[0], hypot(2 * seen[1], steepness * position.uncertainty), _BASELINE_SHARE, "baseline")


class _KvOffCurve(CircuitCheck):
    sign: int

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        self.require(view.has_stroke, "neither its position nor its command is read")
        self.require(view.plant.senses_pressure, "no pressure is measured")
        self._tolerance: float = getattr(view.plant.rules, self.kind).tolerance
        self._kv = f"{view.subject}.kv"

    def lacks(self, estimates: Estimates) -> str | None:
        view = self.view
        if view.flow is None or view.position is None:
            return self.no_flow() if view.flow is None else self.all_unknown(estimates, f"{view.subject}.position")
        if view.kv is None:
            return self.all_unknown(estimates, self._kv)
        if self._reference(view.position) is None:
            what = "only its whole circuit's Kv can be found" if view.kv_is_branch else "it has no catalogue curve"
            return f"{what}, and no baseline has been accepted for this position"
        return None

    def _reference(self, position: Estimate) -> Reference | None:
        """A circuit passes no more than its valve, so even the circuit's Kv can show that the valve's is too high."""
        view = self.view
        if not view.kv_is_branch:
            return _by_catalogue(view, position) or _by_baseline(view, position)
        return _by_baseline(view, position) or (_by_catalogue(view, position) if self.sign > 0 else None)

    def judge(self, estimates: Estimates) -> Outcome:
        view = self.view
        position = view.position
        if position is None or position.value < _LEAST_POSITION or not view.steady:
            return UNKNOWN
        kv = view.kv_or_none_passing(estimates) if self.sign < 0 else view.kv
        reference = kv and self._reference(position)
        if kv is None or reference is None:
            return UNKNOWN
        # Only the side of its band that faces the curve counts.
        nearest = kv.high if self.sign < 0 else kv.low
        off = self.sign * log(max(kv.value or nearest, _TINY) / reference.kv)
        error = abs(log(max(nearest, _TINY) / kv.value)) if kv.value else 0.0
        allowed = hypot(self._tolerance * reference.tolerance, reference.spread, error)
        if off <= allowed:
            is_bound = view.kv_is_branch and reference.name == "curve" and off < -1.0
            clear = off < 0.75 * self._tolerance * reference.tolerance and allowed < _TOO_VAGUE and kv.value > 0
            return ABSENT if clear and not is_bound else UNKNOWN
        if view.kv_follows_command(estimates) or (self.plant.a_meter_lags and not view.own_meters):
            return UNKNOWN
        is_branch, inferred = view.kv_is_branch, estimates.basis(self._kv) == "inferred"
        return Found(lambda: self._words(kv, reference, position, is_branch, inferred))

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        """A loss elsewhere makes the valve look blocked only if its Δp was worked out from the sheet's figure there."""
        return cause.key.kind != "resistance_high" or f"sheet:{cause.key.subject}" in estimates.sources(self._kv)

    def _words(
        self, kv: Estimate, reference: Reference, position: Estimate, branch: bool, inferred: bool
    ) -> Description:
        ratio = kv.value / reference.kv
        at_least = "at least " if branch and reference.name == "curve" else ""
        if self.sign > 0:
            passes, verdict = f"{at_least}{100 * (ratio - 1):.0f} % more", "probably worn, or the wrong trim"
            advice = "Check its seat and plug for wear, that its Kvs is as in the site file, and the actuator's travel."
        else:
            passes, verdict = (
                f"{100 * (1 - ratio):.0f} % less" if kv.value else "next to nothing, far less",
                "probably blocked",
            )
            advice = "Check its seat for debris, the strainer before it, and that the stem makes its full travel."
            if branch or inferred:
                advice += (
                    " Its own Δp is not measured, so a blocked exchanger or a half-shut valve would look the same."
                )
        return words(
            f"{self.subject} passes {passes} than its {reference.name} (Kv {figure(kv.value)} against"
            f" {figure(reference.kv)} at {position.value:.0f} % stroke): {verdict}.",
            advice,
            kv=kv.value,
            uncertainty=kv.uncertainty,
            kv_expected=reference.kv,
            ratio=ratio,
            position_percent=position.value,
            against=reference.name,
            kv_of="circuit" if branch else "valve",
        )


class KvLow(_KvOffCurve):
    kind = "valve_kv_low"
    sign = -1


class KvHigh(_KvOffCurve):
    kind = "valve_kv_high"
    sign = 1


class SharedBlockage(Check):
    """Several valves that seem blocked at once, while their Δp is worked out past the same unmeasured element."""

    kind = "resistance_high"

    def __init__(self, plant: PlantView, subject: str, valves: list[KvLow]) -> None:
        super().__init__(plant, subject)
        self._valves = valves
        self._source = f"sheet:{subject}"

    def _downstream(self, estimates: Estimates) -> list[KvLow]:
        return [valve for valve in self._valves if self._source in estimates.sources(f"{valve.subject}.kv")]

    def lacks(self, estimates: Estimates) -> str | None:
        return None if len(self._downstream(estimates)) > 1 else "no sensor shows its Δp"

    def judge(self, estimates: Estimates) -> Outcome:
        if not self.suspected and not any(isinstance(valve.outcome, Found) for valve in self._valves):
            return ABSENT
        downstream = self._downstream(estimates)
        blocked = [valve.subject for valve in downstream if isinstance(valve.outcome, Found)]
        if len(blocked) < 2:
            return ABSENT if not blocked and any(valve.outcome is ABSENT for valve in downstream) else UNKNOWN
        return Found(
            lambda: words(
                f"{' and '.join(blocked)} all pass less than their curves: the loss is probably in the line that they"
                f" share, at {self.subject}.",
                f"Clean {self.subject}, and check that the shut-off valves in the lines are wide open.",
                valves=", ".join(blocked),
            )
        )
