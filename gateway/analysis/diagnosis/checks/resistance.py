"""Fixed parts that drop more than they should: a clogged strainer, a blocked exchanger, a half-shut valve."""

from math import exp, hypot, log, sqrt

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Check, Found, Outcome, Tempo, figure, words
from gateway.analysis.diagnosis.view import CircuitView, PlantView, found_without
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site.plant import Element, ElementKind

_ADVICE = {
    ElementKind.STRAINER: "Clean the strainer.",
    ElementKind.EXCHANGER: "Flush or clean the exchanger's primary side.",
    ElementKind.METER: "Check the meter and its inlet screen for debris.",
}
_LEAST_EXCESS = 0.3
"""In kPa: three centimetres of water, which air in an impulse line also gives."""
_FELT_FROM = 0.05
"""The share of the substation's Δp from which a loss can account for trouble downstream."""


class _ResistanceHigh(Check):
    kind = "resistance_high"
    tempo = Tempo.THERMAL
    share_of_tolerance = 1.0
    counts_if_slight = True

    def __init__(self, plant: PlantView, subject: str, view: CircuitView | None, advice: str) -> None:
        super().__init__(plant, subject)
        self.require(plant.senses_pressure, "no pressure is measured")
        self._view, self._advice, self._what = view, advice, subject
        self._factor = (1 - min(self.share_of_tolerance * plant.rules.resistance_high.tolerance, 0.99)) ** -2
        self._topic = (subject, "kv")
        self._last_ratio = 0.0

    def _actual(self, estimates: Estimates) -> Estimate | None:
        """The drop, found apart from the sheet's figure for it."""
        raise NotImplementedError

    def _by_sheet(self, estimates: Estimates) -> Estimate | None:
        raise NotImplementedError

    def _flow(self) -> Estimate | None:
        return self._view.flow if self._view else self.plant.flow

    def _expected(self, estimates: Estimates) -> tuple[Estimate, str] | None:
        flow, by_sheet = self._flow(), self._by_sheet(estimates)
        if flow is None:
            return None
        if by_sheet is not None and by_sheet.high > 0:
            return by_sheet, "design"
        baseline = self.plant.learnt.baseline(self._topic)
        if baseline is None:
            return None
        dp, most = (100 * (each / exp(baseline[0])) ** 2 for each in (flow.value, flow.high))
        return Estimate(dp, abs(most - dp)), "baseline"

    def lacks(self, estimates: Estimates) -> str | None:
        if self._actual(estimates) is None:
            return "no sensor shows its Δp"
        if self._flow() is None:
            return "its flow is not measured"
        return None if self._expected(estimates) else "its resistance is not given, and no baseline has been accepted"

    def judge(self, estimates: Estimates) -> Outcome:
        flow = self._flow()
        steady = self._view.steady if self._view else self.plant.flow_is_steady
        actual = self._actual(estimates) if flow and steady else None
        if flow is None or actual is None:
            return UNKNOWN
        if actual.value > 4 * actual.uncertainty and flow.value > 8 * flow.uncertainty:
            self.plant.learnt.add(self._topic, (log(10 * flow.value / sqrt(actual.value)),), self.watched)
        reference = self._expected(estimates)
        if reference is None:
            return UNKNOWN
        expected, against = reference
        limit = self._factor * expected.value
        if actual.value - limit > max(hypot(1.5 * actual.uncertainty, expected.uncertainty), _LEAST_EXCESS):
            whole = estimates.value(f"{self._view.name}.dp" if self._view else "available_dp")
            felt = whole is None or actual.value - expected.value > _FELT_FROM * whole
            if not (felt or self.counts_if_slight):
                return UNKNOWN
            self._last_ratio = actual.value / max(expected.high, 1e-9)
            return Found(lambda: self._words(actual, expected, against, flow), explains=felt)
        # At a small flow even a blocked part drops too little to see.
        would_show = max(limit, 0.5 * self._last_ratio * expected.value) > actual.high
        return ABSENT if would_show and actual.value < 0.9 * limit + 0.5 * actual.uncertainty else UNKNOWN

    def _words(self, actual: Estimate, expected: Estimate, against: str, flow: Estimate) -> Description:
        share = sqrt(expected.value / actual.value)
        return words(
            f"{self._what} drops {figure(actual.value)} kPa at {figure(flow.value)} m³/h, where its {against} gives"
            f" {figure(expected.value)} kPa: it has lost {100 * (1 - share):.0f} % of its Kv.",
            self._advice,
            dp_kpa=actual.value,
            uncertainty_kpa=actual.uncertainty,
            expected_dp_kpa=expected.value,
            kv_ratio=share,
            flow_m3h=flow.value,
            against=against,
        )


class ElementResistance(_ResistanceHigh):
    def __init__(self, plant: PlantView, subject: str, element: Element, view: CircuitView | None) -> None:
        advice = _ADVICE.get(element.kind, "Check that it is wide open and free of debris.")
        super().__init__(plant, subject, view, advice)
        self._dp, self._dp_expected = f"{subject}.dp", f"{subject}.dp_expected"

    def _actual(self, estimates: Estimates) -> Estimate | None:
        return estimates.get(self._dp) if estimates.basis(self._dp) == "measured" else None

    def _by_sheet(self, estimates: Estimates) -> Estimate | None:
        return estimates.get(self._dp_expected)


class CircuitResistance(_ResistanceHigh):
    """Of all that is in a circuit but its valve. Its parts' errors partly cancel, but small parts go unlisted."""

    share_of_tolerance = 0.6
    counts_if_slight = False

    def __init__(self, view: CircuitView) -> None:
        advice = "Check that its shut-off valves are wide open, then its strainer, its exchanger and its meter."
        super().__init__(view.plant, view.name, view, advice)
        self.require(not view.has_bypass, "its flow divides between the exchanger and the bypass")
        self._what = f"{view.name}, apart from its valve," if view.valve else view.name
        self._dp, self._dp_expected = f"{view.name}.rest_dp", f"{view.name}.rest_dp_expected"

    def _actual(self, estimates: Estimates) -> Estimate | None:
        return found_without(estimates, self._dp, "curve:")

    def _by_sheet(self, estimates: Estimates) -> Estimate | None:
        return estimates.get(self._dp_expected)


class LineResistance(_ResistanceHigh):
    """Of both lines together, between the network's Δp and a circuit's. It is laid at the strainer's door."""

    def __init__(self, plant: PlantView, subject: str, inner_dp: str) -> None:
        super().__init__(plant, subject, None, f"Clean {subject}, and check that the lines' shut-off valves are open.")
        self._what = f"The pipework around {subject}"
        self._inner_dp = inner_dp
        self._parts = [f"{part.name}.dp_expected" for part in plant.line if part.kind is not ElementKind.IMPULSE_TAP]

    def _actual(self, estimates: Estimates) -> Estimate | None:
        outer, inner = estimates.get("available_dp"), estimates.get(self._inner_dp)
        if outer is None or inner is None or estimates.basis("available_dp") != "measured":
            return None
        return Estimate(outer.value - inner.value, hypot(outer.uncertainty, inner.uncertainty))

    def _by_sheet(self, estimates: Estimates) -> Estimate | None:
        drops = [drop for name in self._parts if (drop := estimates.get(name))]
        if len(drops) < len(self._parts):
            return None
        return Estimate(sum(drop.value for drop in drops), sum(drop.uncertainty for drop in drops))
