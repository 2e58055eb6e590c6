"""Flow or heat that passes while a valve is shut: let-by if a meter sees it, parasitic circulation if none does."""

from math import sqrt

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, CircuitCheck, Found, Outcome, figure, words
from gateway.analysis.diagnosis.signals import Lag
from gateway.analysis.diagnosis.view import CircuitView
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site import design

_USUAL_LEAKAGE = 0.02
_CURVE_ALLOWANCE = 1.3
_SHARE_OF_FULL_FLOW = 0.03
_LEAST_FLOW = 0.01
_HIGH_DP = 150.0
_COOLING_TIME = 1800.0
_WARM, _HEATED_BY, _SCALDING_BY = 30.0, 2.0, 6.0
_LET_BY_ADVICE = "Check its seat for dirt or wear, and that the actuator drives it fully shut against this Δp."
_PARASITIC_ADVICE = (
    "The valve is tight. Look for gravity circulation or a neighbouring pump that drives water through this circuit,"
    " and check or fit a non-return valve."
)


class Leaking(CircuitCheck):
    kind = "valve_leaking"

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        self._senses_heat = view.senses("secondary_supply_temperature")
        self.require(view.has_stroke, "neither its position nor its command is read")
        self.require(view.plant.senses_flow or self._senses_heat, "neither its flow nor its heat is measured")
        self._rule = view.plant.rules.valve_leaking
        self._settling = min(30.0, self._rule.on_delay) + view.plant.meter_delay
        self._warmth = Lag(_COOLING_TIME / 2)
        self._by_heat = False

    def lacks(self, estimates: Estimates) -> str | None:
        return None if self.view.flow or self.view.secondary_supply(estimates) or self._shared else self.no_flow()

    @property
    def _shared(self) -> list[CircuitView]:
        """The circuits, this among them, that only the main meter sees."""
        unmetered = [view for view in self.plant.circuits.values() if not (view.own_meters or view.metering)]
        return unmetered if self.plant.meters and self.view in unmetered else []

    def judge(self, estimates: Estimates) -> Outcome:
        view = self.view
        if view.position is None or view.shut_for is None or view.shut_for < self._settling:
            self._warmth.value = None
            return UNKNOWN
        flow = view.flow or self._flow_past_all(estimates)
        heat = self._passes_heat(estimates, view.shut_for) if self._senses_heat else None
        tight = None
        if flow is not None:
            allowed = self._allowed_flow(estimates, view.position)
            if flow.low > allowed:
                self._by_heat = False
                return Found(lambda: self._let_by(estimates, flow))
            tight = flow.value < 0.8 * allowed and flow.uncertainty < 2 * allowed
        if heat:
            self._by_heat = True
            # Even the rated leakage warms a circuit that stands still.
            if flow is not None and flow.low > 0.25 * allowed:
                return UNKNOWN
            return Found(lambda: self._heat(estimates, bool(tight)))
        if self._by_heat and self.suspected:
            return UNKNOWN if heat is None else ABSENT
        return ABSENT if tight or (flow is None and heat is False) else UNKNOWN

    def _flow_past_all(self, estimates: Estimates) -> Estimate | None:
        """What the main meter sees with every unmetered valve shut. The warmest circuit answers for it."""
        shared = self._shared
        if not shared or any(view.shut_for is None or view.shut_for < self._settling for view in shared):
            return None

        def unwanted_warmth(view: CircuitView) -> float:
            supply, target = view.secondary_supply(estimates), view.target(estimates)
            return 0.0 if supply is None else supply.value - max(target.value if target else 0.0, _WARM)

        if max(shared, key=unwanted_warmth) is not self.view:
            return None
        return self.plant.flow if len(shared) == len(self.plant.circuits) else self.plant.imbalance(estimates)

    def _allowed_flow(self, estimates: Estimates, position: Estimate) -> float:
        view, valve = self.view, self.view.valve
        assert valve is not None
        if valve.kvs is None:
            return max((_SHARE_OF_FULL_FLOW + self._rule.tolerance) * (view.full_flow or 0.0), _LEAST_FLOW)
        # The valve may truly be a little open.
        stroke = max(position.high, 0.0) / 100
        by_curve = design.expected_kv(valve, stroke)
        ajar = _CURVE_ALLOWANCE * (valve.kvs * stroke if by_curve is None else by_curve)
        kvs = valve.total_kvs or valve.kvs
        rated = kvs * (_USUAL_LEAKAGE if valve.leakage is None else valve.leakage)
        dp = view.driving_dp(estimates)
        stated = max(self.plant.setpoints, default=self.plant.substation.design_seasons[estimates.season].available_dp)
        most_dp = max(dp.high, 0.0) if dp else 1.2 * (stated or _HIGH_DP)
        spare = self._rule.tolerance * kvs
        return max(max(ajar + spare / 2, rated + spare) * sqrt(most_dp) / 10, _LEAST_FLOW / 2)

    def _passes_heat(self, estimates: Estimates, shut_for: float) -> bool | None:
        view = self.view
        supply = view.secondary_supply(estimates)
        if supply is None:
            return None
        cooling = self._warmth.follow(supply.value, self.plant.clock) - supply.value > 0.3
        primary, target = view.supply_temperature(estimates), view.target(estimates)
        if view.is_hot_water:
            # It is meant to stay hot, and may be heated in some other way while the primary is cold.
            if target is None or supply.value < target.high + _SCALDING_BY / 2:
                return None if target is None else False
            heated = supply.value > target.high + _SCALDING_BY
        else:
            back = view.secondary_return(estimates)
            wanted = target is not None and supply.value < target.value + _HEATED_BY
            rise = supply.low - back.high if back else None
            if supply.value < _WARM or (rise is not None and rise < _HEATED_BY / 2):
                return False
            heated = not wanted and (rise > _HEATED_BY if rise is not None else supply.value > _WARM + _SCALDING_BY)
        fed = primary is None or primary.value > supply.value
        return (heated and fed and not cooling and shut_for >= _COOLING_TIME) or None

    def _let_by(self, estimates: Estimates, flow: Estimate) -> Description:
        view = self.view
        assert view.valve is not None
        dp, kvs, power = view.driving_dp(estimates), view.valve.total_kvs, view.power(estimates)
        kv = 10 * flow.value / sqrt(dp.value) if dp and dp.low > 0 else None
        size = f" (Kv {figure(kv)}{f', {100 * kv / kvs:.1f} % of its Kvs' if kvs else ''})" if kv else ""
        others = [other.subject for other in self._shared if other is not view] if view.flow is None else []
        advice = _LET_BY_ADVICE
        if others:
            advice += f" Only the main meter sees this flow, so it may also pass {' or '.join(others)}."
        elif not view.own_meters:
            advice += " The flow is the main meter's less the others', so a meter that is off would look the same."
        return words(
            f"{self.subject} is shut, yet {figure(flow.value)} m³/h passes it{size}: let-by.",
            advice,
            mechanism="let_by",
            flow_m3h=flow.value,
            uncertainty_m3h=flow.uncertainty,
            kv=kv,
            share_of_kvs=kv / kvs if kv and kvs else None,
            power_kw=power and power.value,
        )

    def _heat(self, estimates: Estimates, tight: bool) -> Description:
        supply, back = self.view.secondary_supply(estimates), self.view.secondary_return(estimates)
        assert supply is not None
        over = f", {figure(supply.value - back.value)} K over its return" if back else ""
        what = "the meter sees no flow: parasitic circulation" if tight else "let-by or parasitic circulation"
        return words(
            f"{self.subject} is shut, yet the secondary supply stays at {figure(supply.value)} °C{over};"
            f" {what if tight else 'without its flow it is either ' + what}.",
            _PARASITIC_ADVICE if tight else "Shut its isolating valve: if the circuit then cools, the valve lets by.",
            mechanism="parasitic_circulation" if tight else "unknown",
            secondary_supply_c=supply.value,
            secondary_return_c=back and back.value,
        )
