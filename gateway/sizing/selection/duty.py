"""What a part must do, and the limits that every part is held to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.hydraulics import valves, water
from gateway.site.catalogue_model import Size
from gateway.sizing.paper import UNKNOWN, given
from gateway.sizing.part_findings import CAVITATION_REMEDY
from gateway.sizing.selection.result import Candidate, Step
from gateway.sizing.standard import quiet_dn, quiet_flow, utmost_flow

_MAY_CAVITATE = 100.0
"""A drop in kPa from which it is worth saying that cavitation was not checked."""


@dataclass(frozen=True, slots=True)
class Duty:
    """One operating point; a site has one for each season. What is not known is NaN."""

    flow: float
    dp: float = UNKNOWN
    """What is left for the part at this flow, a regulator's limiter included."""
    shut_dp: float = UNKNOWN
    setpoint: float = UNKNOWN
    rest_dp: float = UNKNOWN
    """The rest of a valve's variable-flow section."""
    flow_limit: float = UNKNOWN
    inlet_pressure: float = UNKNOWN
    highest_pressure: float = UNKNOWN
    temperature: float = UNKNOWN
    z: float = UNKNOWN
    season: str = ""

    def step(self, name: str, value: float, unit: str = "", how: str = "") -> Step:
        return Step(f"{self.season}.{name}" if self.season else name, value, unit, how)

    def says(self, words: str) -> str:
        return f"in {self.season}, {words}" if self.season else words


def diameter_for(size: Size, diameters: Sequence[float], duties: Sequence[Duty]) -> float | None:
    """Where the catalogue leaves a choice: the smallest that is quiet, or else the largest."""
    flow = max(duty.flow for duty in duties)
    return size.dn or min((dn for dn in diameters if flow <= quiet_flow(dn)), default=max(diameters, default=None))


def hold_to_velocity(candidate: Candidate, size: Size, flow: float) -> None:
    dn = size.dn or candidate.dn
    if dn is None:
        if least := quiet_dn(flow):
            candidate.notes.append(f"To be quiet at {flow:.3g} m³/h it needs a body of DN{least} or more")
        return
    candidate.working.append(Step("velocity", valves.velocity(flow, dn), "m/s", f"in DN{dn:g}"))
    if flow > utmost_flow(dn):
        candidate.is_too_small(f"DN{dn:g} carries {utmost_flow(dn):.3g} m³/h at most (5 m/s), and {flow:.3g} is needed")
    elif flow > quiet_flow(dn):
        candidate.warnings.append(f"DN{dn:g} is loud: it is quiet up to {quiet_flow(dn):.3g} m³/h (3 m/s)")
    if size.dn is None:
        tried = sorted(each for each in candidate.offer.series.diameters if each <= dn)[-3:]
        candidate.notes += [_diameter_verdict(each, flow) for each in tried]


def _diameter_verdict(dn: float, flow: float) -> str:
    verdict = "quiet" if flow <= quiet_flow(dn) else "loud" if flow <= utmost_flow(dn) else "too small"
    return f"DN{dn:g} is {verdict}: quiet up to {quiet_flow(dn):.3g} m³/h, {utmost_flow(dn):.3g} at most"


def hold_to_ratings(candidate: Candidate, size: Size, duty: Duty, dp: float) -> None:
    """Ratings rule a part out. Cavitation at its drop `dp` warns, since the cure is seldom another part."""
    series = candidate.offer.series
    highest = duty.inlet_pressure if math.isnan(duty.highest_pressure) else duty.highest_pressure
    worst_dp = dp if math.isnan(duty.shut_dp) else duty.shut_dp
    for what, figure, limit, unit in (
        ("the pressure", highest - water.ATMOSPHERE, 100 * given(series.pn), "kPa g"),
        ("the temperature", duty.temperature, given(series.max_temperature), "°C"),
        ("the Δp when shut", worst_dp, given(size.max_dp or series.max_dp), "kPa"),
    ):
        if figure > limit + 1e-6:
            candidate.objections.append(duty.says(f"{what} of {figure:.4g} {unit} is over its limit of {limit:.4g}"))
    if duty.temperature < (lowest := given(series.min_temperature)):
        candidate.objections.append(duty.says(f"{duty.temperature:.4g} °C is under its limit of {lowest:.4g}"))
    if math.isnan(duty.temperature + duty.inlet_pressure):
        if dp > _MAY_CAVITATE:
            _note_once(candidate, "Cavitation is not checked: that takes the inlet pressure and the temperature")
        return
    vapour = water.vapour_pressure(duty.temperature)
    z = size.z or series.z or duty.z
    onset = valves.cavitation_onset(z, duty.inlet_pressure, vapour)
    candidate.working.append(duty.step("cavitation_margin", onset - dp, "kPa", f"z·(p₁ − p_v) − Δp, with z {z:g}"))
    if duty.inlet_pressure - dp < vapour:
        candidate.warnings.append(duty.says(f"the water flashes: its outlet is under {vapour:.0f} kPa abs"))
    elif dp > onset:
        candidate.warnings.append(duty.says(f"it cavitates: it drops {dp:.0f} kPa and that starts at {onset:.0f}"))
        _note_once(candidate, f"Against cavitation: {CAVITATION_REMEDY[0].lower()}{CAVITATION_REMEDY[1:-1]}")
    elif math.isnan(z):
        _note_once(candidate, "Cavitation is not checked: its z is not known")


def _note_once(candidate: Candidate, note: str) -> None:
    if note not in candidate.notes:
        candidate.notes.append(note)
