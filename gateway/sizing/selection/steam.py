"""Control valves for saturated and superheated steam. Pressures in kPa absolute, flows in kg/h."""

import math
from collections.abc import Sequence

from gateway.hydraulics import water
from gateway.site.catalogue_model import Size
from gateway.sizing.paper import UNKNOWN, given
from gateway.sizing.selection.result import Candidate, Offer, Selection, Step

STEAM_PER_KW = 1.6
DESIGN_DROP = (0.2, 0.3)
CRITICAL_DROP = 0.42


def saturation_temperature(pressure: float) -> float:
    low, high = water.LOWEST_TEMPERATURE, water.HIGHEST_TEMPERATURE
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if water.vapour_pressure(middle) < pressure else (low, middle)
    return high


def superheat_factor(superheat: float) -> float:
    return 1 + 0.0013 * superheat


def steam_kv(flow: float, inlet_pressure: float, dp: float, superheat: float = 0.0) -> float:
    """Kv = G/(22.4·√(Δp·p₂)) with both in bar, times 1 + 0.0013·ΔT of superheat."""
    return superheat_factor(superheat) * flow / (22.4 * math.sqrt(dp * (inlet_pressure - dp)) / 100)


def steam_drop(flow: float, inlet_pressure: float, kv: float, superheat: float = 0.0) -> float:
    """The same law solved for Δp, with p₂ falling as Δp grows. NaN if no drop under the critical one will do."""
    if kv < steam_kv(flow, inlet_pressure, CRITICAL_DROP * inlet_pressure, superheat):
        return UNKNOWN
    product = (100 * superheat_factor(superheat) * flow / (22.4 * kv)) ** 2
    return (inlet_pressure - math.sqrt(inlet_pressure**2 - 4 * product)) / 2


def select_steam_valve(
    offers: Sequence[Offer], flow: float, inlet_pressure: float, dp: float, superheat: float, working: list[Step]
) -> Selection:
    """The smallest Kvs that passes the flow within `dp`, or within the critical drop if that is less."""
    selection = Selection("Steam valve", working)
    critical = CRITICAL_DROP * inlet_pressure
    if dp > critical:
        selection.notes.append(
            f"A drop of {dp:.4g} kPa is over the critical {critical:.4g} kPa, past which no more steam flows and the "
            "valve is loud. It is sized at the critical drop; better, take the pressure down in two stages."
        )
        dp = critical
    elif not DESIGN_DROP[0] - 1e-9 <= dp / inlet_pressure <= DESIGN_DROP[1] + 1e-9:
        selection.notes.append(
            f"The drop is {100 * dp / inlet_pressure:.0f} % of the inlet pressure; aim at 20 to 30 %."
        )
    kv = steam_kv(flow, inlet_pressure, dp, superheat)
    working += [
        Step("critical_dp", critical, "kPa", "0.42·p₁"),
        Step("outlet_pressure", inlet_pressure - dp, "kPa abs", "p₁ − Δp"),
    ]
    if superheat:
        working += [
            Step("saturated_kv", steam_kv(flow, inlet_pressure, dp), "m3/h", "G/(22.4·√(Δp·p₂)), in bar"),
            Step("superheat_factor", superheat_factor(superheat), "", "1 + 0.0013·ΔT"),
        ]
    working.append(Step("kv", kv, "m3/h", "the two multiplied" if superheat else "G/(22.4·√(Δp·p₂)), in bar"))

    def tried(offer: Offer, size: Size) -> Candidate:
        candidate, series = Candidate.of(offer, size), offer.series
        dp_open = steam_drop(flow, inlet_pressure, size.kvs, superheat)
        share = f"{100 * dp_open / inlet_pressure:.0f} % of the inlet pressure"
        candidate.working.append(Step("dp_open", dp_open, "kPa", share))
        if math.isnan(dp_open):
            candidate.is_too_small("it cannot pass the flow even at the critical drop")
        elif size.kvs < kv - 1e-9:
            candidate.is_too_small(f"it would drop {dp_open:.4g} kPa, {share}")
        for what, figure, limit, unit in (
            ("pressure", inlet_pressure - water.ATMOSPHERE, 100 * given(series.pn), "kPa g"),
            ("temperature", temperature, given(series.max_temperature), "°C"),
            ("Δp", dp, given(size.max_dp or series.max_dp), "kPa"),
        ):
            if figure > limit:
                candidate.objections.append(f"the {what} of {figure:.4g} {unit} is over its limit of {limit:.4g}")
        return candidate

    temperature = saturation_temperature(inlet_pressure) + superheat
    candidates = [tried(offer, size) for offer in offers for size in offer.series.sizes]
    candidates.sort(key=lambda candidate: (candidate.offer.catalogue.generic, candidate.kvs))
    return selection.decide(
        candidates,
        lambda other, chosen: "it is larger than it need be" if other.kvs > chosen.kvs else "it fits as well",
    )
