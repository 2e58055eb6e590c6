"""Whether a control valve is the right size for its circuit."""

from math import inf, sqrt

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, CircuitCheck, Found, Outcome, Tempo, figure, words
from gateway.analysis.diagnosis.learning.learner import fitting_kvs
from gateway.analysis.diagnosis.signals import Recovery
from gateway.analysis.diagnosis.view import WIDE_OPEN, CircuitView, found_without
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site import design
from gateway.sizing.standard import AIMED_AUTHORITY, standard_kvs_for_kv

_FAR_ENOUGH_OPEN = 5.0
_HISTORY, _COLD_SPELL = 3 * 86400.0, 12 * 3600.0
_LOAD_WHEN_COLD = 0.65
_HOT_ENOUGH = 8.0
_THROTTLES = 15.0


class AuthorityLow(CircuitCheck):
    kind = "authority_low"
    tempo = Tempo.THERMAL

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        self.require(view.valve and view.valve.kvs, "its kvs is not given")
        self.require(view.plant.senses_pressure, "no pressure is measured")
        rule = view.plant.rules.authority_low
        self._limits = {
            f"{view.subject}.authority": rule.limit,
            f"{view.subject}.effective_authority": rule.effective_limit,
        }
        self._low: set[str] = set()

    def lacks(self, estimates: Estimates) -> str | None:
        return self.all_unknown(estimates, *self._limits)

    def judge(self, estimates: Estimates) -> Outcome:
        view = self.view
        # Around a shut valve a regulator lets the Δp float, which says nothing of the valve at work.
        resting = view.flows is False or (view.position and view.position.value < _FAR_ENOUGH_OPEN)
        if resting or not view.in_season(estimates):
            return UNKNOWN
        sound, low = set(), {}
        for name, limit in self._limits.items():
            value = estimates.value(name)
            if value is not None and value >= (1 + self.plant.rules.authority_low.deadband) * limit:
                sound.add(name)
            elif value is not None:
                self._low.add(name)
                # Most of its band is the tolerance of the Kvs, which is the same on the sheet.
                authority = estimates.get(name)
                if authority and value + 0.25 * authority.uncertainty < limit and authority.high < 1.35 * limit:
                    low[name] = authority
        if low:
            return Found(lambda: self._words(estimates, low))
        self._low -= sound
        return ABSENT if sound and not self._low else UNKNOWN

    def _words(self, estimates: Estimates, low: dict[str, Estimate]) -> Description:
        assert self.view.valve is not None
        name, worst = next(iter(low.items()))
        authority, effective = (estimates.value(name) for name in self._limits)
        kvs, advice = self.view.valve.total_kvs or 0.0, "Lower the Δp over the circuit with a Δp regulator."
        smaller = None
        if authority is not None and 0 < authority < AIMED_AUTHORITY:
            smaller = standard_kvs_for_kv(kvs * sqrt(authority / (1 - authority)))
        if smaller is not None and smaller < kvs:
            advice = (
                f"A valve of about Kvs {smaller:g} would drop as much as the rest of the circuit; check that the Δp"
                " would still carry the load. Otherwise look for a needless resistance, or lower the Δp over it."
            )
        title = "an effective authority" if name.endswith("effective_authority") else "an authority"
        return words(
            f"{self.subject} has {title} of {worst.value:.2f}, under {self._limits[name]:g}: most of its stroke does"
            " little, and the rest does too much.",
            advice,
            authority=authority,
            effective_authority=effective,
            uncertainty=worst.uncertainty,
            limit=self._limits[name],
            kvs=kvs,
        )


class Oversized(CircuitCheck):
    kind = "valve_oversized"
    tempo = Tempo.THERMAL

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        self.require(view.has_stroke or view.plant.senses_pressure, "neither its position nor its Δp is measured")
        self.require(view.plant.senses_flow or view.plant.senses_pressure, "no flow is measured")
        self._rule = view.plant.rules.valve_oversized

    def lacks(self, estimates: Estimates) -> str | None:
        if self.view.flow is None:
            return self.no_flow()
        if self._full_flow(estimates) is None:
            return "with no design flow, it takes three days and a cold spell to learn what a high load is"
        return None if self._opening(estimates) is not None else "neither its position nor its Kv is known"

    def _full_flow(self, estimates: Estimates) -> float | None:
        """The design flow, or less where some days with a cold spell in them have shown that it is never needed."""
        view, loads = self.view, self.view.loads
        if view.is_hot_water or loads.seconds < _HISTORY or loads.seconds_cold < _COLD_SPELL or not loads.peak_flow:
            return view.rated_flow
        return min(loads.peak_flow / _LOAD_WHEN_COLD, view.rated_flow or inf)

    def _opening(self, estimates: Estimates) -> float | None:
        view = self.view
        assert view.valve is not None
        if view.position is None:
            return estimates.value(f"{view.subject}.opening")
        kv, kvs = design.expected_kv(view.valve, view.position.value / 100), view.valve.total_kvs
        return view.position.value / 100 if kv is None or kvs is None else kv / kvs

    def judge(self, estimates: Estimates) -> Outcome:
        view = self.view
        flow, full, opening = view.flow, self._full_flow(estimates), self._opening(estimates)
        if flow is None or full is None or opening is None or not view.steady:
            return UNKNOWN
        if opening > 1.5 * self._rule.opening:
            return ABSENT
        load = flow.value / full
        if flow.value < self._rule.high_load * full - flow.uncertainty or flow.uncertainty > 0.25 * flow.value:
            return UNKNOWN
        at_full_load = opening / min(load, 1.0)
        if at_full_load >= self._rule.opening:
            return ABSENT if at_full_load > 1.2 * self._rule.opening else UNKNOWN
        position = view.position
        return Found(lambda: self._words(flow, load, opening, position))

    def _words(self, flow: Estimate, load: float, opening: float, position: Estimate | None) -> Description:
        view = self.view
        assert view.valve is not None
        kvs = view.valve.total_kvs
        now = opening * kvs if kvs else view.kv.value if view.kv else None
        needed = now and max(now / min(load, 1.0), min(view.loads.peak_kv, 1.5 * now / min(load, 1.0)))
        fitting = fitting_kvs(needed) if needed else None
        stroke = f" ({position.value:.0f} % of its stroke)" if position else ""
        return words(
            f"{self.subject} carries {100 * load:.0f} % of its full flow on {100 * opening:.0f} % of its Kvs{stroke}:"
            " it is too large to control well.",
            f"Fit a valve of Kvs {fitting:g}: the loads seen call for a Kv of {figure(needed)}."
            if fitting and needed
            else "Fit a smaller valve, or lower the Δp over it.",
            flow_m3h=flow.value,
            load=load,
            opening=opening,
            position_percent=position and position.value,
            kvs=kvs,
            needed_kv=needed,
            fitting_kvs=fitting,
        )


class Undersized(CircuitCheck):
    """Wide open and still short, although the water is hot, the Δp is there and no limiter holds the flow back."""

    kind = "valve_undersized"
    tempo = Tempo.THERMAL

    def __init__(self, view: CircuitView) -> None:
        super().__init__(view)
        self.require(view.has_stroke, "neither its position nor its command is read")
        self._tolerance = view.plant.rules.secondary_off_setpoint.tolerance
        self._recovery = Recovery()

    def lacks(self, estimates: Estimates) -> str | None:
        view = self.view
        if view.shortfall(estimates) is None and not (view.flow and view.rated_flow):
            return "it takes the secondary temperature and its setpoint, or the flow and its design figure"
        return None

    def judge(self, estimates: Estimates) -> Outcome:
        view = self.view
        position, flow, rated = view.position, view.flow, view.design_flows.get(estimates.season)
        if position is None:
            return UNKNOWN
        if position.value < WIDE_OPEN:
            # Hot water is drawn in bursts, and the lulls between them prove nothing.
            return UNKNOWN if position.value > 90.0 or (view.is_hot_water and position.value < 50.0) else ABSENT
        shortfall = view.shortfall(estimates)
        under_design = flow is not None and bool(rated) and flow.high < 0.85 * (rated or 0.0)
        if shortfall is None:
            if not under_design:
                return ABSENT if flow is not None and rated else UNKNOWN
        elif shortfall.low < 0.75 * self._tolerance:
            return ABSENT if shortfall.value < 0.5 * self._tolerance + shortfall.uncertainty else UNKNOWN
        if shortfall is not None and self._recovery.is_under_way(shortfall.value, self.plant.clock):
            return UNKNOWN
        if not self._is_supplied(estimates) or not (under_design or self._gives_its_all(estimates)):
            return ABSENT if view.is_hot_water else UNKNOWN
        return Found(lambda: self._words(estimates, shortfall, flow))

    def _is_supplied(self, estimates: Estimates) -> bool:
        view, plant = self.view, self.plant
        supply, target = view.supply_temperature(estimates), view.target(estimates)
        if view.flows is False or (supply and target and supply.value < target.value + _HOT_ENOUGH):
            return False
        controlled = found_without(estimates, "controlled_dp", "curve:")
        if plant.setpoints and controlled is not None:
            if controlled.high < 0.9 * plant.setpoints[0]:
                return False
        elif plant.limit_reached(estimates):
            return False
        else:
            available, need = estimates.get("available_dp"), plant.full_need(estimates)
            if available is None and view.flow is not None and view.rated_flow:
                # Unless the valve is seen to throttle, too little flow may as well be the network's doing.
                dp = view.driving_dp(estimates)
                return view.flow.high > 0.85 * view.rated_flow or (dp is not None and dp.low > _THROTTLES)
            if available is not None and need is not None and available.high < 0.9 * need:
                return False
        authority = estimates.get(f"{view.subject}.authority")
        return authority is None or authority.high > 0.25

    def _gives_its_all(self, estimates: Estimates) -> bool:
        """Whether it is the load that is too great, rather than the water too cool or the exchanger too weak."""
        view = self.view
        power, supply = view.power(estimates), view.supply_temperature(estimates)
        season = self.plant.substation.design_seasons[estimates.season]
        stated = season.supply_temperature
        if view.is_hot_water and not view.senses("setpoint"):
            return False
        back = view.return_temperature(estimates)
        cooled_well = back is None or season.return_temperature is None or back.value < season.return_temperature + 4
        if power is not None and view.rated_load and power.high >= (0.9 if cooled_well else 1.15) * view.rated_load:
            return True
        outdoor = estimates.value("sensor:outdoor_temperature")
        target = view.target(estimates)
        if supply is None or target is None:
            return True
        # Networks lower their supply in mild weather, and so does the heating curve.
        mild = outdoor is not None and outdoor > 0.0
        if mild and supply.value > target.value + 25.0 and (stated is None or supply.value < stated - 10.0):
            return True
        return (power is None or not view.rated_load) and (stated is None or supply.value > stated - 10.0)

    def _words(self, estimates: Estimates, shortfall: Estimate | None, flow: Estimate | None) -> Description:
        view = self.view
        assert view.valve is not None
        rated, kvs = view.design_flows.get(estimates.season), view.valve.total_kvs
        more = rated / flow.value if rated and flow and flow.value > 0 else 1.0
        supply, back = view.secondary_supply(estimates), view.secondary_return(estimates)
        if shortfall is not None and supply is not None:
            rise = supply.value - back.value if back else supply.value - 20.0
            more = max(more, min(1 + shortfall.value / max(rise, 1.0), 3.0))
        # The rest of the circuit takes more of the Δp as the flow grows.
        authority = estimates.value(f"{view.subject}.authority") or 1.0
        left = 1 - (1 - authority) * more**2
        size = kvs or (view.kv.value if view.kv and not view.kv_is_branch else None)
        needed = size and size * more * sqrt(authority / max(left, 0.25 * authority))
        fitting = standard_kvs_for_kv(needed) if needed else None
        short = (
            f"the secondary supply is {figure(shortfall.value)} K under its setpoint"
            if shortfall
            else f"it passes only {100 / more:.0f} % of its design flow"
        )
        advice = "Fit a larger valve, or raise the Δp over the circuit."
        if fitting:
            advice = f"Fit a valve of Kvs {fitting:g}: the load seen needs about {100 * (more - 1):.0f} % more flow."
            advice += " The circuit will need more Δp as well." if left < 0.25 * authority else ""
        return words(
            f"{self.subject} is wide open and {short}.",
            advice,
            shortfall_k=shortfall and shortfall.value,
            flow_m3h=flow and flow.value,
            design_flow_m3h=rated,
            kvs=kvs,
            needed_kv=needed,
            fitting_kvs=fitting,
        )
