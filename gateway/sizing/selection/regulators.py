"""Self-acting regulators, each series by its maker's own rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from gateway.site.catalogue_model import Function, Mounting, Series, Size, Spring
from gateway.sizing.paper import drop, kv_for
from gateway.sizing.selection.duty import Duty, diameter_for, hold_to_ratings, hold_to_velocity
from gateway.sizing.selection.result import Candidate, Offer, Selection, Step
from gateway.sizing.standard import LEAST_REGULATOR_OPENING

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Wishes:
    mounting: Mounting | None = None
    limiter_dp: float | None = None
    """0 asks for no limiter; None leaves it to the series."""
    limits_flow: bool = False
    options: dict[str, str] = field(default_factory=dict)


def select_regulator(offers: Sequence[Offer], duties: Sequence[Duty], wishes: Wishes, working: list[Step]) -> Selection:
    """Within a series, the smallest size that its rules allow. Among series, real data and the fewest warnings."""
    selection = Selection("Regulator", working)
    refusals = {offer.series.name: why for offer in offers if (why := _refusal(offer.series, wishes))}
    by_series = [_sizes(offer, duties, wishes) for offer in offers if offer.series.name not in refusals]
    by_series.sort(key=lambda sizes: (sizes[0].offer.catalogue.generic, len(sizes[0].warnings)))
    selection.decide([candidate for sizes in by_series for candidate in sizes], _why_second)
    if not by_series:
        selection.obstacles += [f"{name}: {why}" for name, why in refusals.items()]
    return selection


def _refusal(series: Series, wishes: Wishes) -> str | None:
    limiter = series.limiter
    if wishes.mounting and series.mounting not in (None, wishes.mounting):
        return f"it goes on the {series.mounting}"
    if wishes.limiter_dp and limiter is None:
        return "it has no limiter that works by a Δp"
    if wishes.limiter_dp is not None and limiter is not None:
        made_for = [*limiter.dp, 0.0] if limiter.optional else limiter.dp
        if not any(math.isclose(wishes.limiter_dp, dp, rel_tol=0.02) for dp in made_for):
            return f"its limiter takes {' or '.join(f'{dp:g}' for dp in limiter.dp)} kPa"
    if wishes.limits_flow and limiter is None and not series.handwheel:
        return "it has no flow limit to set"
    for option, choice in wishes.options.items():
        if choice not in series.options.get(option, [choice]):
            return f"its {option.replace('_', ' ')} is {' or '.join(series.options[option])}"
    if not any(_has_connection(size, wishes) for size in series.sizes):
        return f"it has no {wishes.options['connection']} size"
    return None


def _has_connection(size: Size, wishes: Wishes) -> bool:
    return size.connection is None or wishes.options.get("connection", size.connection) == size.connection


def _sizes(offer: Offer, duties: Sequence[Duty], wishes: Wishes) -> list[Candidate]:
    """Best first. A size that must run over its nominal flow comes after those that need not."""
    flow = max(max(duty.flow, duty.flow_limit) for duty in duties)
    sizes = sorted(
        (size for size in offer.series.sizes if _has_connection(size, wishes)),
        key=lambda size: (size.nominal_flow is not None and flow > size.nominal_flow.amount, size.kvs),
    )
    return sorted((_try(offer, size, duties, wishes) for size in sizes), key=lambda c: bool(c.objections))


def _try(offer: Offer, size: Size, duties: Sequence[Duty], wishes: Wishes) -> Candidate:
    series = offer.series
    candidate = Candidate.of(offer, size, diameter_for(size, series.diameters, duties))
    limiter_dp = wishes.limiter_dp or 0.0
    if series.limiter and wishes.limiter_dp is None and (wishes.limits_flow or not series.limiter.optional):
        limiter_dp = series.limiter.dp[0]
    if limiter_dp:
        candidate.working.append(Step("limiter_dp", limiter_dp, "kPa", "its flow limiter's own drop"))
    kvs = [_hold_to_duty(candidate, size, duty, limiter_dp) for duty in duties]
    if (most := series.rules.most_reserve) and size.kvs > most * max(kvs):
        candidate.warnings.append(
            f"its Kvs is {size.kvs / max(kvs):.2f} times the Kv, and the maker advises {most:g} at most"
        )
    if series.handwheel:
        candidate.notes.append(f"Set its handwheel to Kvs {max(kvs):.3g}")
    if size.connection:
        candidate.notes.append(f"This Kvs is that of the {size.connection} body")
    hold_to_velocity(candidate, size, max(duty.flow for duty in duties))
    spring = _choose_spring(candidate, size, duties) if series.function is not Function.FLOW else None
    candidate.order_code = series.code_for(size, spring, wishes.options)
    return candidate


def _hold_to_duty(candidate: Candidate, size: Size, duty: Duty, limiter_dp: float) -> float:
    """Returns the Kv needed."""
    series, rules = candidate.offer.series, candidate.offer.series.rules
    dp = duty.dp - limiter_dp
    kv, least_drop = kv_for(duty.flow, dp), drop(duty.flow, size.kvs) + limiter_dp
    if dp <= 0:
        limiter = f" once its limiter has taken {limiter_dp:g} kPa" if limiter_dp else ""
        candidate.is_too_small(
            duty.says(f"no Δp is left for it{limiter}; even wide open it needs {least_drop - duty.dp:.3g} kPa more")
        )
        return kv
    needed = kv * rules.reserve
    rule = f"Kv/{rules.max_opening:g}" if rules.max_opening else f"{rules.reserve:g}·Kv"
    candidate.working += [
        duty.step("dp", dp, "kPa", "left for it" + (", less the limiter" if limiter_dp else "")),
        duty.step("kv", kv, "m3/h", "10·Q/√Δp"),
        *([duty.step("least_kvs", needed, "m3/h", rule)] if rules.reserve > 1 else []),
        *([duty.step("most_kvs", kv * most, "m3/h", f"{most:g}·Kv")] if (most := rules.most_reserve) else []),
        duty.step("opening", kv / size.kvs, "", "Kv/Kvs"),
        duty.step("least_drop", least_drop, "kPa", "100·(Q/Kvs)²" + (" + the limiter" if limiter_dp else "")),
        duty.step("flow_wide_open", 0.1 * size.kvs * dp**0.5, "m3/h", "0.1·Kvs·√Δp"),
    ]
    if size.kvs < needed - _ROUNDING:
        candidate.is_too_small(duty.says(f"its Kvs is under the {needed:.3g} needed"))
    elif kv < LEAST_REGULATOR_OPENING * size.kvs:
        candidate.warnings.append(duty.says(f"it stands at {100 * kv / size.kvs:.1f} % open, under 30 %"))
    if times := rules.least_available_per_setpoint:
        least = times * duty.setpoint
        candidate.working.append(duty.step("least_available_dp", least, "kPa", f"{times:g} × the setpoint"))
        if duty.shut_dp <= least:
            words = f"it wants an available Δp over {times:g} × the setpoint, which is {least:.4g} kPa"
            candidate.objections.append(duty.says(words))
    if rules.on_supply_above is not None and dp > rules.on_supply_above and series.mounting != "supply":
        words = f"it drops over {rules.on_supply_above:g} kPa, so mount it and the control valve on the supply"
        candidate.warnings.append(duty.says(words))
    _hold_to_flows(candidate, size, duty, limiter_dp)
    hold_to_ratings(candidate, size, duty, dp)
    return kv


def _hold_to_flows(candidate: Candidate, size: Size, duty: Duty, limiter_dp: float) -> None:
    flow, limiter = max(duty.flow, duty.flow_limit), candidate.offer.series.limiter
    if size.most_flow_by_setpoint and not math.isnan(duty.setpoint):
        most = interpolate(size.most_flow_by_setpoint, duty.setpoint)
        candidate.working.append(duty.step("most_flow", most, "m3/h", "the maker's table, at this setpoint"))
        if flow > most + _ROUNDING:
            candidate.is_too_small(duty.says(f"at this setpoint it passes {most:.3g} m³/h at most"))
    if (top := size.most_flow or size.nominal_flow) and flow > top.amount:
        candidate.is_too_small(duty.says(f"its flow can be set to {top.amount:g} m³/h at most"))
    elif size.nominal_flow and flow > size.nominal_flow.amount:
        candidate.warnings.append(
            duty.says(f"{flow:.3g} m³/h is over its nominal flow of {size.nominal_flow.amount:g}")
        )
    elif size.least_flow and flow < size.least_flow.amount:
        candidate.objections.append(duty.says(f"its flow cannot be set under {size.least_flow.amount:g} m³/h"))
    if limiter and limiter.settable and limiter_dp:
        low, high = (share * 0.1 * size.kvs * limiter_dp**0.5 for share in limiter.settable)
        for name, end, share in zip(("least", "most"), (low, high), limiter.settable, strict=True):
            how = f"{share:g} × 0.1·Kvs·√Δp of the limiter"
            candidate.working.append(duty.step(f"{name}_settable_flow", end, "m3/h", how))
        if not low <= flow <= high:
            words = f"{flow:.3g} m³/h is beyond the settable range of {low:.3g} to {high:.3g} m³/h"
            candidate.warnings.append(duty.says(words))


def interpolate(rows: Sequence[tuple[float, float]], x: float) -> float:
    """Straight between the rows, and level beyond them."""
    for (x0, y0), (x1, y1) in pairwise(rows):
        if x <= x1:
            return y0 + (y1 - y0) * max(x - x0, 0.0) / (x1 - x0)
    return rows[-1][1]


def _describe(spring: Spring) -> str:
    low, high = spring.range
    return f"{low:g} kPa (fixed)" if low == high else f"{low:g}–{high:g} kPa"


def _choose_spring(candidate: Candidate, size: Size, duties: Sequence[Duty]) -> Spring | None:
    rules = candidate.offer.series.rules
    springs = sorted(candidate.offer.series.springs_of(size), key=lambda spring: spring.range[1])
    if not springs:
        return None
    low, high = min(duty.setpoint for duty in duties), max(duty.setpoint for duty in duties)

    def holds(spring: Spring, slack: float) -> bool:
        return spring.range[0] * (1 - slack) - _ROUNDING <= low and high <= spring.range[1] * (1 + slack) + _ROUNDING

    holding = [s for s in springs if holds(s, rules.spring_tolerance if s.range[0] == s.range[1] else 0.0)]
    fitting = [s for s in holding if not any(duty.shut_dp > (s.max_dp or math.inf) for duty in duties)]
    if not fitting:
        words = f"no spring holds {low:.4g}{f' to {high:.4g}' if high > low else ''} kPa"
        if holding:
            candidate.objections.append(
                f"its {_describe(holding[0])} spring stands a Δp of {holding[0].max_dp:g} kPa at most"
            )
        elif candidate.offer.catalogue.generic:
            candidate.warnings.append(
                f"{words} among those known here ({', '.join(map(_describe, springs))}): ask the maker"
            )
        else:
            candidate.objections.append(f"{words}; there are {', '.join(map(_describe, springs))}")
        return None
    in_lower_half = [s for s in fitting if high <= sum(s.range) / 2]
    spring = (in_lower_half or fitting)[0] if rules.spring == "lower_half" else fitting[0]
    if rules.spring == "lower_half" and not in_lower_half:
        candidate.warnings.append(f"the setpoint lies in the upper half of its {_describe(spring)} spring")
    elif spring.range[0] < spring.range[1] and not holds(spring, -rules.spring_tolerance):
        safer = next((s for s in fitting if holds(s, -rules.spring_tolerance)), None)
        candidate.warnings.append(
            f"the setpoint is near an end of its {_describe(spring)} spring, which may be "
            f"{100 * rules.spring_tolerance:g} % off{f'; {_describe(safer)} is safer' if safer else ''}"
        )
    candidate.working += [
        Step("spring_from", spring.range[0], "kPa", "its setting range"),
        Step("spring_to", spring.range[1], "kPa"),
    ]
    return spring


def _why_second(candidate: Candidate, chosen: Candidate) -> str:
    fresh = "; ".join(warning for warning in candidate.warnings if warning not in chosen.warnings)
    if candidate.offer is chosen.offer:
        return "; ".join(filter(None, ("it is larger than it need be" if candidate.kvs >= chosen.kvs else "", fresh)))
    if candidate.offer.catalogue.generic and not chosen.offer.catalogue.generic:
        return "; ".join(filter(None, ("it fits, but its sizes are generic", fresh)))
    return (
        f"it fits, but {fresh}"
        if fresh
        else f"it fits as well ({candidate.offer.series.description or 'listed later'})"
    )
