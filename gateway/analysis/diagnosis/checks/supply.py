"""What the network gives, and what the regulator makes of it."""

from math import inf

from gateway.analysis.diagnosis.check import (
    ABSENT,
    UNKNOWN,
    Check,
    Found,
    Judgement,
    Outcome,
    figure,
    first_unknown,
    words,
)
from gateway.analysis.diagnosis.view import SHUT, PlantView, found_without
from gateway.analysis.estimates import Estimate, Estimates
from gateway.analysis.symptoms import Description
from gateway.site.plant import SUBSTATION, ElementKind
from gateway.sizing.standard import LEAST_REGULATOR_OPENING

_LITTLE_RESERVE = 75.0
_NO_RESERVE = 90.0
_DEEP_SAG = 0.75
_LEAST_LOAD = 0.08
_MOST_CREEP = 1.5


def _widest_position(plant: PlantView, estimates: Estimates) -> float | None:
    """Of the valves whose building is not known to have its temperature; a little less for one that has."""
    widest = None
    for view in plant.circuits.values():
        if view.position is not None and (view.in_season(estimates) or view.flows):
            shortfall = view.shortfall(estimates)
            content = shortfall is not None and shortfall.value < 1.0
            widest = max(widest or 0.0, min(view.position.value, _NO_RESERVE - 1) if content else view.position.value)
    return widest


class AvailableDpLow(Check):
    """Less than the sheet needs at design load is no fault while the present load is met."""

    kind = "available_dp_low"

    def __init__(self, plant: PlantView) -> None:
        super().__init__(plant, SUBSTATION)
        self.require(plant.senses_pressure, "no pressure is measured")

    def lacks(self, estimates: Estimates) -> str | None:
        if found_without(estimates, "available_dp", "curve:") is None:
            return first_unknown(estimates, "available_dp") or "the available Δp is not measured"
        if self.plant.full_need(estimates) is None and estimates.get("least_dp") is None:
            return "the site file does not say what Δp the substation needs"
        return None

    def judge(self, estimates: Estimates) -> Outcome:
        available = found_without(estimates, "available_dp", "curve:")
        if available is None:
            return UNKNOWN
        plant, full = self.plant, self.plant.full_need(estimates)
        need = estimates.get("required_dp") if plant.setpoints else None
        overloaded = (plant.load(estimates) or 0.0) > 1.1 and need is not None
        if full is not None and available.value >= full and not overloaded:
            return ABSENT
        if need is not None and available.value >= (1 + plant.rules.available_dp_low.deadband) * need.value:
            return ABSENT
        least = estimates.get("least_dp")
        if need is not None:
            # A regulator that is seen to sag settles what the sheet's tolerances leave open.
            controlled = found_without(estimates, "controlled_dp", "curve:")
            sags = controlled is not None and controlled.high < _DEEP_SAG * plant.setpoints[0]
            bound = min(need.value if sags and not plant.limit_reached(estimates) else need.low, full or inf)
        elif full is not None:
            bound = (1 - plant.rules.available_dp_low.deadband) * full
        elif least is not None:
            bound = least.low
        else:
            return UNKNOWN
        if available.high >= bound:
            return UNKNOWN
        verdict = self._goes_short(estimates, available, least)
        if verdict is not True:
            return UNKNOWN if verdict is None else ABSENT
        needed = max(need.value if need else bound, least.value if least else 0.0)
        severe = full is not None and available.value < 0.25 * full
        return Found(lambda: self._words(available, needed, full), "critical" if severe else "warning")

    def _goes_short(self, estimates: Estimates, available: Estimate, least: Estimate | None) -> bool | None:
        plant = self.plant
        widest = _widest_position(plant, estimates)
        if widest is not None and widest >= _NO_RESERVE:
            return True
        if least is not None and available.high < least.low:
            return True
        sags = bool(plant.setpoints) and available.high < _DEEP_SAG * plant.setpoints[0]
        if all(view.position is not None for view in plant.circuits.values()) and widest is not None:
            if widest >= _LITTLE_RESERVE:
                return sags or None
            # A plant at rest asks for nothing, and so shows nothing.
            return False if widest > 20.0 else None
        if any((short := view.shortfall(estimates)) and short.low > 2.0 for view in plant.circuits.values()):
            return True
        if least is not None:
            return available.value < 1.1 * least.value
        return sags or None

    def _words(self, available: Estimate, needed: float, full: float | None) -> Description:
        at_design = f" ({figure(full)} kPa at design load)" if full and full > 1.02 * needed else ""
        flow = self.plant.flow
        return words(
            f"The network gives {figure(available.value)} kPa, and the substation needs at least {figure(needed)} kPa"
            f" for its present load{at_design}.",
            "Check that the service valves are open, then ask the network's operator for more Δp at this point.",
            available_dp_kpa=available.value,
            uncertainty_kpa=available.uncertainty,
            required_dp_kpa=needed,
            design_required_dp_kpa=full,
            flow_m3h=flow and flow.value,
        )


class AvailableDpHigh(Check):
    kind = "available_dp_high"

    def __init__(self, plant: PlantView, subject: str) -> None:
        super().__init__(plant, subject)
        self.require(plant.senses_pressure, "no pressure is measured")
        self._limit, self._opening = f"{subject}.opening_dp_limit", f"{subject}.opening"

    def lacks(self, estimates: Estimates) -> str | None:
        return first_unknown(estimates, "available_dp", self._limit)

    def judge(self, estimates: Estimates) -> Outcome:
        available, limit = estimates.get("available_dp"), estimates.get(self._limit)
        if available is None or limit is None:
            return UNKNOWN
        if estimates.setting_season != estimates.season and self._limit in estimates.design:
            # The limit goes with the season's flow, which does not wait for the regulator to be reset.
            limit = Estimate(estimates.design[self._limit], 0.0)
        if available.value < (1 - self.plant.rules.available_dp_high.deadband) * limit.value:
            return ABSENT
        if available.low <= limit.value:
            return UNKNOWN
        # Heating that runs on into summer keeps the regulator open at a Δp that summer's flow would not.
        opening = estimates.get(self._opening)
        if (self.plant.load(estimates) or 0.0) > 1.05 and opening and opening.high > LEAST_REGULATOR_OPENING:
            return UNKNOWN
        if self._is_out_of_season(estimates, available):
            return UNKNOWN
        return Found(
            lambda: words(
                f"The network gives {figure(available.value)} kPa. Over {figure(limit.value)} kPa, {self.subject} is"
                " less than 30 % open even at design flow, and regulates badly.",
                "Ask the network's operator for less Δp, or fit an orifice ahead of the regulator or a smaller Kvs.",
                available_dp_kpa=available.value,
                uncertainty_kpa=available.uncertainty,
                limit_kpa=limit.value,
                opening=opening and opening.value,
            )
        )

    def _is_out_of_season(self, estimates: Estimates, available: Estimate) -> bool:
        """Whether the plant still runs as in another season, at no more than that season's Δp."""
        plant = self.plant
        stated = (season.available_dp or 0.0 for season in plant.substation.seasons.values())
        running = any(not view.in_season(estimates) and view.flows for view in plant.circuits.values())
        return running and available.low <= 1.1 * max(stated, default=0.0)


class RegulatorOffSetpoint(Check):
    kind = "regulator_off_setpoint"

    def __init__(self, plant: PlantView, subject: str) -> None:
        super().__init__(plant, subject)
        holds_dp = plant.regulator is not None and plant.regulator.kind is ElementKind.DP_REGULATOR
        self.require(holds_dp and plant.setpoints, "it has no Δp setpoint")
        self.require(plant.senses_pressure, "no pressure is measured")
        self._tolerance = plant.rules.regulator_off_setpoint.tolerance

    def lacks(self, estimates: Estimates) -> str | None:
        return None if self._controlled(estimates) else "the controlled Δp is not measured"

    def _controlled(self, estimates: Estimates) -> Estimate | None:
        controlled = found_without(estimates, "controlled_dp", "curve:")
        return None if f"sheet:{self.subject}" in estimates.sources("controlled_dp") else controlled

    def judge(self, estimates: Estimates) -> Outcome:
        controlled = self._controlled(estimates)
        if controlled is None or not self._has_flow(estimates):
            return UNKNOWN
        setpoint = min(self.plant.setpoints, key=lambda setpoint: abs(controlled.value / setpoint - 1))
        error, allowed = controlled.value - setpoint, self._tolerance * setpoint
        if abs(error) < 0.75 * allowed:
            return ABSENT
        if abs(error) - controlled.uncertainty <= allowed or (error < 0 and not self._could_hold(estimates, setpoint)):
            return UNKNOWN
        return Found(lambda: self._words(estimates, controlled, setpoint))

    def is_explained_by(self, cause: Judgement, estimates: Estimates) -> bool:
        """A network that gives too much pushes a sound regulator a little off its setpoint, and no further."""
        controlled = estimates.value("controlled_dp") or 0.0
        return cause.key.kind != "available_dp_high" or controlled < _MOST_CREEP * self.plant.setpoints[-1]

    def _has_flow(self, estimates: Estimates) -> bool:
        """With next to no flow, any regulator's own leakage lets the network's Δp through."""
        plant = self.plant
        if (load := plant.load(estimates)) is not None:
            return load > _LEAST_LOAD
        if plant.flow is not None:
            kvs = plant.regulator.kvs if plant.regulator else None
            return plant.flow.low > 0.02 * (kvs or 0.0)
        return any(view.position is None or view.position.value > 10 * SHUT for view in plant.circuits.values())

    def _could_hold(self, estimates: Estimates, setpoint: float) -> bool:
        plant = self.plant
        available, need = estimates.get("available_dp"), estimates.get("required_dp")
        flow = plant.flow or estimates.get("flow")
        if available is None:
            return False
        if plant.flow_limits:
            # At its limit the flow is capped and the Δp sags, as designed; but then some valve asks for more.
            at_limit = flow is None or plant.limit_reached(estimates) or flow.high > plant.flow_limits[-1]
            positions = [view.position for view in plant.circuits.values()]
            if at_limit and any(position is None or position.value > 60.0 for position in positions):
                return False
        needed = need.high if need else estimates.design.get("required_dp", 2 * setpoint)
        return available.low > needed

    def _words(self, estimates: Estimates, controlled: Estimate, setpoint: float) -> Description:
        available = estimates.get("available_dp")
        if controlled.value > setpoint:
            advice = (
                "Check its impulse lines and their needle valves, its diaphragm, its seat for dirt, and its setting."
            )
        else:
            advice = (
                "Check its setting, its spring and its flow limiter, and the strainer and shut-off valves before it."
            )
        return words(
            f"{self.subject} holds {figure(controlled.value)} kPa instead of {figure(setpoint)} kPa.",
            advice,
            controlled_dp_kpa=controlled.value,
            uncertainty_kpa=controlled.uncertainty,
            setpoint_kpa=setpoint,
            available_dp_kpa=available and available.value,
            flow_m3h=self.plant.flow and self.plant.flow.value,
        )


class FlowOverLimit(Check):
    kind = "flow_over_limit"

    def __init__(self, plant: PlantView, subject: str) -> None:
        super().__init__(plant, subject)
        self.require(plant.flow_limits, "it has no flow_limit")
        self._tolerance = plant.rules.flow_over_limit.tolerance

    def lacks(self, estimates: Estimates) -> str | None:
        return None if self.plant.flow else "the substation's flow is not measured"

    def judge(self, estimates: Estimates) -> Outcome:
        flow, limit = self.plant.flow, self.plant.flow_limits[-1]
        if flow is None:
            return UNKNOWN
        if flow.low <= (1 + self._tolerance) * limit:
            return ABSENT if flow.value <= (1 + self._tolerance / 2) * limit else UNKNOWN
        return Found(
            lambda: words(
                f"The substation takes {figure(flow.value)} m³/h, {100 * (flow.value / limit - 1):.0f} % over its"
                f" limit of {figure(limit)} m³/h.",
                f"Check the flow limiter of {self.subject}: its setting, its seal and its impulse lines.",
                flow_m3h=flow.value,
                uncertainty_m3h=flow.uncertainty,
                limit_m3h=limit,
            )
        )
