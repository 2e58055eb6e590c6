"""Whether the circuits' meters add up to the main meter."""

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Check, Found, Outcome, figure, first_unknown, words
from gateway.analysis.diagnosis.view import WIDE_OPEN, CircuitView, PlantView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site.plant import SUBSTATION

_OFF_CURVE = 0.15
_BEYOND_ANY_WEAR = 3.0
_NEXT_TO_NOTHING = 0.25
_UNHEATED = 28.0
_PATIENCE = 12 * 3600.0


class MeterMismatch(Check):
    """An unmetered circuit takes up any surplus, which is then a mismatch only if its valve cannot account for it."""

    kind = "meter_mismatch"

    def __init__(self, plant: PlantView) -> None:
        super().__init__(plant, SUBSTATION)
        self._metered = [view for view in plant.circuits.values() if view.metering]
        self._unmetered = [view for view in plant.circuits.values() if view not in self._metered]
        self.require(plant.meters or "power" in plant.points, "there is no main meter")
        self.require(self._metered, "no circuit has a meter of its own")
        self._tolerance = plant.rules.meter_mismatch.tolerance
        self._gauged = [part.name for part in plant.line if part.sensors.dp and not part.throttles]
        self._shown_at = 0.0
        self._flows_then: list[tuple[CircuitView, float]] = []

    def lacks(self, estimates: Estimates) -> str | None:
        return first_unknown(estimates, "flow_imbalance")

    def judge(self, estimates: Estimates) -> Outcome:
        plant = self.plant
        main = plant.flow
        imbalance = plant.imbalance(estimates) if main and plant.flow_is_steady and plant.steady else None
        if main is None or imbalance is None:
            return UNKNOWN
        rated = plant.design_flows.get(estimates.season) or 0.0
        # A large meter misses a trickle that a small one counts.
        allowed = imbalance.uncertainty + self._tolerance * max(main.value, main.value - imbalance.value, 0.3 * rated)
        if imbalance.value < -allowed or (imbalance.value > allowed and not self._unmetered):
            return self._found(estimates, main, imbalance, 0.0)
        taken = self._taken_unmetered(estimates)
        if taken is None:
            clear = imbalance.value > -0.5 * allowed and main.value - imbalance.value > 5 * allowed
            return ABSENT if clear else UNKNOWN
        surplus, beyond_curves = imbalance.value - taken, _OFF_CURVE * taken
        # With a valve's curve to bear it out, less than the tolerance will do.
        if abs(surplus) > 1.3 * imbalance.uncertainty + beyond_curves and self._suspect(estimates, surplus):
            return self._found(estimates, main, imbalance, taken)
        if abs(surplus) < 0.75 * allowed + beyond_curves:
            return ABSENT if self._would_show(main, allowed) else UNKNOWN
        if surplus > allowed + beyond_curves and self._cannot_take(estimates, imbalance.low, taken):
            return self._found(estimates, main, imbalance, taken)
        if surplus < 0:
            denied = imbalance.high < _NEXT_TO_NOTHING * taken and self._are_heated(estimates)
        else:
            denied = surplus > allowed + beyond_curves and self._line_denies(estimates, surplus / main.value)
        # A meter that has stopped is named as such a little later.
        return self._found(estimates, main, imbalance, taken) if denied and not plant.a_meter_lags else UNKNOWN

    def _would_show(self, main: Estimate, allowed: float) -> bool:
        """A small circuit's meter shows its error only while that circuit draws, and no meter while nothing flows."""
        if not self.suspected:
            return True
        if self._flows_then and self.plant.clock - self._shown_at < _PATIENCE:
            return all(view.flow and view.flow.value > 0.7 * flow for view, flow in self._flows_then)
        return main.value > 5 * allowed

    def _taken_unmetered(self, estimates: Estimates) -> float | None:
        flows = [0.0 if view.shut_for is not None else view.flow_by_curve(estimates) for view in self._unmetered]
        return None if None in flows else sum(flow or 0.0 for flow in flows)

    def _suspect(self, estimates: Estimates, surplus: float) -> CircuitView | None:
        """The circuit whose meter is off its valve's curve by just what is missing."""
        for view in self._metered:
            by_curve = view.flow_by_curve(estimates) if view.flow and view.shut_for is None else None
            if by_curve and view.flow:
                missing = by_curve - view.flow.value
                if abs(missing) > _OFF_CURVE * by_curve and 0.55 < surplus / missing < 1.8:
                    return view
        return None

    def _cannot_take(self, estimates: Estimates, surplus: float, taken: float) -> bool:
        """Shut valves may let by, but then their circuits are warm. Open ones may be worn, but only so far."""
        if all(view.shut_for is not None for view in self._unmetered):
            supplies = [view.secondary_supply(estimates) for view in self._unmetered]
            return all(supply is not None and supply.value < _UNHEATED for supply in supplies)
        working = all(
            view.shut_for is not None or (view.position and view.position.value > 5) for view in self._unmetered
        )
        return working and surplus > _BEYOND_ANY_WEAR * taken

    def _are_heated(self, estimates: Estimates) -> bool:
        """A circuit that holds its temperature with its valve at work is not blocked."""
        working = [view for view in self._unmetered if view.shut_for is None]
        return all(
            view.position and view.position.value < WIDE_OPEN and (short := view.shortfall(estimates)) and short.low < 0
            for view in working
        )

    def _line_denies(self, estimates: Estimates, share: float) -> bool:
        """Whether a measured part of the line drops too little for this share of the main meter's flow to be real."""
        for name in self._gauged:
            actual, by_main = estimates.get(f"sensor:{name}.dp"), estimates.value(f"{name}.dp_expected")
            if actual is not None and by_main is not None:
                without = by_main * (1 - share) ** 2
                if (
                    by_main - without > max(actual.uncertainty, 0.25 * by_main)
                    and actual.value < (by_main + without) / 2
                ):
                    return True
        return False

    def _found(self, estimates: Estimates, main: Estimate, imbalance: Estimate, taken: float) -> Found:
        self._shown_at = self.plant.clock
        self._flows_then = [(view, view.flow.low) for view in self._metered if view.flow and view.is_hot_water]
        suspect = self._suspect(estimates, imbalance.value - taken)
        return Found(lambda: self._words(main, imbalance, taken, suspect))

    def _words(self, main: Estimate, imbalance: Estimate, taken: float, suspect: CircuitView | None) -> Description:
        metered = main.value - imbalance.value
        rest = f", and the valves of the others pass about {figure(taken)}" if taken else ""
        advice = "Check the meters' scaling and units, and compare each with its own display. Look for an open bypass."
        if suspect:
            advice = f"Start with the meter of {suspect.name}, which also disagrees with its valve's curve. {advice}"
        return words(
            f"The main meter reads {figure(main.value)} m³/h; the circuits' meters read {figure(metered)}{rest}.",
            advice,
            main_flow_m3h=main.value,
            circuits_flow_m3h=metered,
            imbalance_m3h=imbalance.value - taken,
            uncertainty_m3h=imbalance.uncertainty,
            suspect=suspect.name if suspect else None,
        )
