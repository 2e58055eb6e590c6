"""Control valves for water: seat valves by their authority, mixing valves by their drop."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from gateway.site.catalogue_model import Size
from gateway.sizing.paper import drop, kv_for, ratio
from gateway.sizing.selection.duty import Duty, diameter_for, hold_to_ratings, hold_to_velocity
from gateway.sizing.selection.result import Candidate, Offer, Selection, Step
from gateway.sizing.standard import AIMED_AUTHORITY, LEAST_EFFECTIVE_AUTHORITY, USUAL_RANGEABILITY

APPLIANCE_DP = {
    "shell-and-tube": (10.0, 20.0),
    "plate-exchanger": (20.0, 30.0),
    "shallow-coil": (10.0, 15.0),
    "deep-coil": (20.0, 30.0),
}
"""What to assume for the rest of the section where it is not known, in kPa."""
LEAST_ASSUMED_DP = 10.0
MIXING_DP = (4.0, 6.0)
MOST_MIXING_DP = 8.0
_SMALL_VALVE_SHARE = (0.25, 0.4)
_LEAST_SHARE = 0.05
_ROUNDING = 1e-9


def flow_for_heat(load: float, delta_t: float) -> float:
    """Q in l/h ≈ 860·kW/ΔT, given in m³/h."""
    return 0.86 * load / delta_t


def select_seat_valve(
    offers: Sequence[Offer],
    duties: Sequence[Duty],
    working: list[Step],
    least_flow: float = math.nan,
    pair: bool = False,
) -> Selection:
    """Where the Δp left for it is known, the smallest that passes the flow; else the largest with enough authority."""
    selection = Selection("Two valves in parallel" if pair else "Control valve", working)
    dp_is_known = not any(math.isnan(duty.dp) for duty in duties)
    for duty in duties:
        if dp_is_known:
            working.append(duty.step("kv", kv_for(duty.flow, duty.dp), "m3/h", "10·Q/√Δp: the least Kvs"))
        how = "10·Q/√rest: the most Kvs for an authority of 0.5"
        working.append(duty.step("most_kvs", kv_for(duty.flow, duty.rest_dp), "m3/h", how))
    candidates = [
        _try_seat_valve(offer, sizes, duties, dp_is_known, least_flow)
        for offer in offers
        for sizes in (_pairs(offer.series.sizes, least_flow) if pair else [(size,) for size in offer.series.sizes])
    ]
    candidates.sort(key=lambda c: (c.offer.catalogue.generic, c.kvs if dp_is_known else -c.kvs))
    if not candidates:
        selection.obstacles.append("no two sizes make a pair of about a third and two thirds")
    selection.notes.append("Exchangers and coils want an equal-percentage seat valve.")
    return selection.decide(candidates, _why_second_seat_valve)


def _pairs(sizes: Sequence[Size], least_flow: float) -> Iterator[tuple[Size, ...]]:
    """About a third and two thirds. To reach a stated least flow, the first valve may be far smaller."""
    least_share = _SMALL_VALVE_SHARE[0] if math.isnan(least_flow) else _LEAST_SHARE
    for small, large in combinations(sorted(sizes, key=lambda size: size.kvs), 2):
        if least_share <= small.kvs / (small.kvs + large.kvs) <= _SMALL_VALVE_SHARE[1]:
            yield small, large


def _try_seat_valve(
    offer: Offer, sizes: tuple[Size, ...], duties: Sequence[Duty], dp_is_known: bool, least_flow: float
) -> Candidate:
    first, last, kvs = sizes[0], sizes[-1], sum(size.kvs for size in sizes)
    flow = max(duty.flow for duty in duties)
    if first is last:
        candidate = Candidate.of(offer, first, diameter_for(first, offer.series.diameters, duties))
        hold_to_velocity(candidate, first, flow)
    else:
        second = offer.series.model_name(last).removeprefix(f"{offer.series.name} ")
        candidate = Candidate(f"{offer.series.model_name(first)} + {second}", kvs, last.dn, offer)
        candidate.working += [Step("first_kvs", first.kvs, "m3/h", "opens first"), Step("second_kvs", last.kvs, "m3/h")]
        hold_to_velocity(candidate, last, flow * last.kvs / kvs)
    for duty in duties:
        _hold_to_authority(candidate, duty, dp_is_known, governs=duty.flow == flow)
        hold_to_ratings(candidate, last, duty, duty.dp if dp_is_known else drop(duty.flow, kvs))
    rangeability = offer.series.rangeability or USUAL_RANGEABILITY
    kvr = first.kvs / rangeability
    how = f"Kvs/{rangeability:g}{'' if offer.series.rangeability else ', assumed'}: under it the valve works on and off"
    candidate.working.append(Step("kvr", kvr, "m3/h", how))
    shut_dp = max(drop(d.flow, kvs) + d.rest_dp if math.isnan(d.shut_dp) else d.shut_dp for d in duties)
    if (least_kv := kv_for(least_flow, shut_dp)) < kvr:
        words = f"{least_flow:.3g} m³/h needs Kv {least_kv:.3g}, under its Kvr of {kvr:.3g}"
        if first is last:
            candidate.warnings.append(f"{words}; two valves in parallel would reach lower")
        else:
            candidate.objections.append(words)
    return candidate


def _hold_to_authority(candidate: Candidate, duty: Duty, dp_is_known: bool, governs: bool) -> None:
    dp_open = drop(duty.flow, candidate.kvs)
    authority, effective = ratio(dp_open, dp_open + duty.rest_dp), ratio(dp_open, duty.shut_dp)
    candidate.working += [
        duty.step("dp_open", dp_open, "kPa", "100·(Q/Kvs)²"),
        duty.step("authority", authority, "", "Δp_open/(Δp_open + rest)"),
        duty.step("effective_authority", effective, "", "Δp_open/Δp when shut"),
        duty.step("section_dp", dp_open + duty.rest_dp, "kPa", "what the section needs: Δp_open + rest"),
    ]
    if dp_open > duty.dp + _ROUNDING:
        left = f"{duty.dp:.3g} kPa is left for it" if duty.dp > 0 else "the rest takes all the Δp there is"
        candidate.is_too_small(duty.says(f"wide open it drops {dp_open:.3g} kPa, and {left}"))
    elif authority < AIMED_AUTHORITY - _ROUNDING:
        words = duty.says(f"its authority is {authority:.2f}, under {AIMED_AUTHORITY}")
        (candidate.objections if governs and not dp_is_known else candidate.warnings).append(words)
    elif effective < LEAST_EFFECTIVE_AUTHORITY:
        words = f"its effective authority is {effective:.2f}, under {LEAST_EFFECTIVE_AUTHORITY}"
        candidate.warnings.append(duty.says(words))


def _why_second_seat_valve(candidate: Candidate, chosen: Candidate) -> str:
    if candidate.offer.catalogue.generic and not chosen.offer.catalogue.generic:
        return "it fits, but its sizes are generic"
    if candidate.kvs == chosen.kvs:
        return "it fits as well"
    if candidate.kvs > chosen.kvs:
        return "; ".join(candidate.warnings) or "it is larger than it need be, and has less authority"
    needs = max(step.value for step in candidate.working if step.name.endswith("dp_open"))
    return f"it drops {needs:.3g} kPa wide open, more than the authority calls for"


def select_mixing_valve(title: str, offers: Sequence[Offer], duties: Sequence[Duty], working: list[Step]) -> Selection:
    """The drop nearest to 4–6 kPa, and 8 at most. A real part is preferred unless it drops under half of 4 kPa."""
    flow = max(duty.flow for duty in duties)
    working += [
        Step("least_kvs", kv_for(flow, MIXING_DP[1]), "m3/h", "for a drop of 6 kPa"),
        Step("most_kvs", kv_for(flow, MIXING_DP[0]), "m3/h", "for a drop of 4 kPa"),
    ]

    def rank(candidate: Candidate) -> tuple[bool, float]:
        dp = drop(flow, candidate.kvs)
        return candidate.offer.catalogue.generic or dp < MIXING_DP[0] / 2, abs(dp - sum(MIXING_DP) / 2)

    def why_second(candidate: Candidate, chosen: Candidate) -> str:
        generic = candidate.offer.catalogue.generic and not chosen.offer.catalogue.generic
        why = "but its size is generic" if generic else "further from the middle of 4 to 6"
        return f"it drops {drop(flow, candidate.kvs):.3g} kPa, {why}"

    candidates = [_try_mixing_valve(offer, size, duties) for offer in offers for size in offer.series.sizes]
    return Selection(title, working).decide(sorted(candidates, key=rank), why_second)


def _try_mixing_valve(offer: Offer, size: Size, duties: Sequence[Duty]) -> Candidate:
    candidate = Candidate.of(offer, size, diameter_for(size, offer.series.diameters, duties))
    flow = max(duty.flow for duty in duties)
    dp = drop(flow, size.kvs)
    candidate.working.append(Step("dp_open", dp, "kPa", "100·(Q/Kvs)²"))
    if dp > MOST_MIXING_DP:
        candidate.is_too_small(f"it drops {dp:.3g} kPa, over the {MOST_MIXING_DP:g} allowed")
    elif not MIXING_DP[0] <= dp <= MIXING_DP[1]:
        candidate.warnings.append(f"it drops {dp:.3g} kPa, outside the 4 to 6 kPa wanted")
    hold_to_velocity(candidate, size, flow)
    for duty in duties:
        hold_to_ratings(candidate, size, duty, drop(duty.flow, size.kvs))
    return candidate


def mixing_flows(circuit_flow: float, hot: float, supply: float, back: float, valve_flow: float | None) -> list[Step]:
    """A circuit at `supply`/`back` fed from `hot` water. The first step is the valve's flow, which may be given."""
    needed = circuit_flow * (supply - back) / (hot - back)
    how = "circuit flow·(supply − return)/(primary − return)"
    flow = needed if valve_flow is None else valve_flow
    return [
        Step("valve_flow", flow, "m3/h", how if valve_flow is None else "given"),
        *([] if valve_flow is None else [Step("least_valve_flow", needed, "m3/h", how)]),
        Step("bypass_flow", circuit_flow - flow, "m3/h", "circuit flow − valve flow"),
        Step("mixed_temperature", back + (hot - back) * flow / circuit_flow, "°C", "with the valve wide open"),
    ]
