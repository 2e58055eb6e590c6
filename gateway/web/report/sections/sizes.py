"""The valve sizes and the regulator setpoint that the loads really seen call for."""

from collections.abc import Iterator
from math import ceil, sqrt
from xml.etree.ElementTree import Element

from gateway.analysis.diagnosis.learning.learner import fitting_kvs
from gateway.analysis.estimates import Estimate
from gateway.site import design
from gateway.site.plant import ALL_YEAR, ElementKind
from gateway.sizing.paper import drop, kv_for
from gateway.sizing.sheet import design_figures
from gateway.sizing.standard import standard_kvs_for_kv
from gateway.web.report.markup import Content, note, table, tag
from gateway.web.report.period import Period
from gateway.web.report.sections.valves import STROKE_STATES
from gateway.web.report.tally import Part, SeasonTally, Tally
from gateway.web.report.wording import capital, figure, listed, name_text, percent, stated

_HIGH_LOAD = 0.8
_LONG_ENOUGH = 86400.0
_OFTEN_WIDE_OPEN = 0.02
_RESERVE = 1.1
_SHEET_TOLERANCE = 0.2
_USUAL_DPS = (50.0, 100.0)
_VALVE_FAULTS = ("valve_kv_low", "valve_kv_high", "valve_stuck")
_STARVING_FAULTS = ("available_dp_low", "regulator_off_setpoint", "resistance_high", "exchanger_fouled")


def _peak_flow(tally: Tally, part: Part) -> Estimate | None:
    return tally.spread(part.load).peak()


def _load_share(tally: Tally, part: Part) -> float | None:
    """The peak flow over the largest design flow or, if that is more, the peak heat over that season's design load."""
    peak = _peak_flow(tally, part)
    rated = design.largest_flow(tally.substation, tally.substation.circuits.get(part.circuit or ""))
    if not (peak and rated):
        return None
    shares = [peak.value / rated]
    for season in tally.seasons.values():
        power, load = season.spreads[f"{part.prefix}power"].peak(), season.design.get(f"{part.prefix}power")
        if power and load and season.design.get(f"{part.prefix}flow", 0.0) >= 0.99 * rated:
            shares.append(power.value / load)
    return round(max(shares), 2)


def _wide_open_share(tally: Tally, part: Part) -> float:
    in_use = sum(tally.states[part.subject, state] for state in STROKE_STATES if state != "shut")
    return tally.states[part.subject, "wide open"] / in_use if in_use else 0.0


def _faults(period: Period, tally: Tally, subject: str | None = None) -> set[str]:
    keys = (trouble.key for trouble in period.troubles if trouble.key.substation == tally.name)
    return {key.kind for key in keys if subject in (None, key.subject)}


def section(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h3", "Sizes and setpoint that the loads call for")
    valves = [part for part in tally.circuits if part.subject]
    rows = [row for part in valves if (row := _valve_row(period, tally, part))]
    settings = [text for name, season in tally.seasons.items() for text in _settings(period, tally, name, season)]
    if not rows and not settings:
        yield note("Nothing can be sized: no flow through a valve was known.")
        return
    if caveat := " ".join(_caveat(period, tally)):
        yield tag("p.caveat", caveat)
    if rows:
        yield table(["", "Peak flow", "Peak Kv", "Kvs fitted", "Kvs called for", "Advice"], rows, "<>>>><")
    if any(row[2] for row in rows):
        yield note("A new Kvs is the smallest of the usual series that has a tenth in reserve over the peak Kv.")
    if unsized := [name_text(part.subject) for part in valves if not _peak_flow(tally, part)]:
        yield note(f"No flow was seen through {listed(unsized)}, so no size follows.")
    yield from settings
    if tally.substation.regulator is None:
        yield note("The site file lists no regulator, so there is no setpoint to advise.")


def _caveat(period: Period, tally: Tally) -> Iterator[str]:
    shares = {part.circuit or "": _load_share(tally, part) for part in tally.circuits if _peak_flow(tally, part)}
    low = [f"{name_text(name)} reached {percent(s)}" for name, s in shares.items() if s is not None and s < _HIGH_LOAD]
    is_unrated = None in shares.values()
    coldest = tally.outdoor.trough()
    if low:
        where = "" if len(low) == len(shares) else " on some circuits"
        yield f"The period saw no high load{where}: against the design for its heaviest season, {listed(low)}."
    elif is_unrated:
        yield "The site file gives no design flow, so it cannot be told whether the period saw a high load."
    if coldest and (low or is_unrated):
        yield f"It was hardly ever colder than {stated(round(coldest.value), '°C')} outdoors."
    if is_short := tally.seconds < _LONG_ENOUGH:
        yield "There is less than a day of data."
    if low or is_unrated or is_short:
        yield "Change nothing on these figures unless the period included the heaviest load that is to be expected."


def _valve_row(period: Period, tally: Tally, part: Part) -> list[Content] | None:
    flow = tally.spread(f"{part.subject}.flow").peak() or _peak_flow(tally, part)
    if flow is None or part.throttle is None:
        return None
    fitted = part.throttle.total_kvs
    kv, origin = _peak_kv(tally, part, flow)
    if for_authority := _for_authority(period, tally, part, flow):
        kv, origin = None, ""
    called_for, advice = for_authority or _advice(period, tally, part, flow, kv)
    return [
        capital(name_text(part.subject)),
        figure(flow, "m³/h"),
        kv and figure(kv, ""),
        None if fitted is None else f"{fitted:g}",
        None if called_for is None else tag("strong", f"{called_for:g}"),
        f"{advice} {origin}".strip(),
    ]


def _peak_kv(tally: Tally, part: Part, flow: Estimate) -> tuple[Estimate | None, str]:
    """With where it comes from, unless it is measured."""
    if measured := tally.spread(f"{part.subject}.kv").peak():
        return measured, ""
    if by_position := tally.spread(f"{part.subject}.kv_expected").peak():
        return by_position, "The Kv is read off the catalogue curve, not measured."
    if drops := [dp for season in tally.seasons.values() if (dp := season.design.get(f"{part.subject}.dp"))]:
        kv = kv_for(flow.value, min(drops))
        return Estimate(kv, _SHEET_TOLERANCE * kv), "The Kv rests on the design Δp over the valve, not a measured one."
    return None, ""


def _advice(period: Period, tally: Tally, part: Part, flow: Estimate, kv: Estimate | None) -> tuple[float | None, str]:
    fitted = part.throttle and part.throttle.total_kvs
    faults, wide_open = _faults(period, tally, part.subject), _wide_open_share(tally, part)
    if kv is None:
        sizes = ((fitting_kvs(kv_for(flow.value, dp)), dp) for dp in _USUAL_DPS)
        choices = " or ".join(f"Kvs {kvs:g} with {dp:g}\u00a0kPa" for kvs, dp in sizes if kvs)
        return None, "The Δp over it is not known." + f" This flow takes {choices} across the valve." * bool(choices)
    if faults.intersection(_VALVE_FAULTS):
        return None, "Mend it first: a faulty valve does not show what size is needed."
    called_for = fitting_kvs(kv.value)
    if not fitted:
        return called_for, "The site file does not say what is fitted."
    if "valve_undersized" in faults:
        larger = fitting_kvs(max(kv.value, fitted))
        return larger, "Too small: it was wide open and still short. It takes at least this size, or more Δp."
    if wide_open > _OFTEN_WIDE_OPEN:
        why = "Mend the other faults first" if _faults(period, tally).intersection(_STARVING_FAULTS) else "Keep it"
        return None, f"{why}. It was wide open for {percent(wide_open)} of its working time, which hides the demand."
    if called_for is None or called_for >= fitted:
        return fitted, "Keep it." if _RESERVE * kv.value <= fitted else "Keep it; it has little in reserve."
    if (_load_share(tally, part) or 0.0) < _HIGH_LOAD and "valve_oversized" not in faults:
        return called_for, "A smaller valve would have carried this period. Keep it until a high load has been seen."
    on_paper = max(sheet.get(f"{part.subject}.kv", 0.0) for sheet in design_figures(tally.substation).values())
    if on_paper > called_for:
        return called_for, (
            f"A smaller valve would carry these loads, but the design flow takes Kv {stated(on_paper, '')}. "
            "Change it only if that flow is known to be overstated."
        )
    return called_for, "A smaller valve would carry these loads, and control more finely."


def _for_authority(period: Period, tally: Tally, part: Part, flow: Estimate) -> tuple[float | None, str] | None:
    """Where the rest of the circuit takes nearly all the Δp, the valve's opening says little of the size it needs."""
    fitted = part.throttle and part.throttle.total_kvs
    if not fitted or _faults(period, tally, part.subject).intersection(_VALVE_FAULTS):
        return None
    authority = tally.spread(f"{part.subject}.authority").at(0.5)
    if authority is None or not 0 < authority.value < period.site.alarm_settings(tally.name).authority_low.limit:
        return None
    rest_kv = fitted * sqrt(authority.value / (1 - authority.value))
    kvs = standard_kvs_for_kv(rest_kv)
    if kvs is None or kvs >= fitted:
        return None
    needed = drop(flow.value, kvs) + drop(flow.value, rest_kv)
    text = (
        "Its authority is too low. This size would drop about as much as the rest of the circuit; the peak flow "
        f"would then need about {figure(Estimate(needed, _SHEET_TOLERANCE * needed), 'kPa')}"
    )
    there = tally.spread("controlled_dp").at(0.5) or tally.spread("available_dp").at(0.5)
    return kvs, text + (f", where there was typically {figure(there, 'kPa')}." if there else ".")


def _settings(period: Period, tally: Tally, name: str, season: SeasonTally) -> Iterator[Element]:
    when = "" if name == ALL_YEAR else f", {name_text(name)}"
    regulator = tally.substation.regulator
    if regulator is not None and regulator.kind is ElementKind.DP_REGULATOR:
        yield tag("p", tag("strong", f"Regulator setpoint{when}: "), " ".join(_setpoint(period, tally, season)))
    flow, limit = season.spreads["flow"].peak(), regulator and season.design.get(f"{regulator.name}.flow_limit")
    if flow and limit:
        text = f"the peak flow was {figure(flow, 'm³/h')}, {percent(flow.value / limit)} of the {stated(limit, 'm³/h')}"
        yield tag("p", tag("strong", f"Flow limit{when}: "), f"{text} that is set.")
    least, given = season.spreads["least_dp"].peak(), season.spreads["available_dp"].at(0.5)
    if least and given:
        text = f"the peak flows needed {figure(least, 'kPa', band=True)}; it typically gave {figure(given, 'kPa')}."
        if any(_wide_open_share(tally, part) > _OFTEN_WIDE_OPEN for part in tally.circuits):
            text += " A valve was often wide open, so the loads may have wanted more."
        yield tag("p", tag("strong", f"Δp from the network{when}: "), text)


def _setpoint(period: Period, tally: Tally, season: SeasonTally) -> Iterator[str]:
    regulator, needed = tally.substation.regulator, season.spreads["required_setpoint"].peak()
    assert regulator is not None
    if needed is None:
        yield f"none can be advised, as {period.why_unknown(tally, 'required_setpoint')}."
        return
    held = season.spreads["controlled_dp"].at(0.5)
    now = season.design.get(f"{regulator.name}.setpoint") or (held and held.value)
    yield f"the peak loads needed {figure(needed, 'kPa', band=True)}" + (
        f"; it is set to {stated(now, 'kPa')}." if now else "."
    )
    advised = max(ceil(max(_RESERVE * needed.value, needed.high)), (regulator.setpoint_range or (0.0,))[0])
    wide_open = [name_text(p.subject) for p in tally.circuits if _wide_open_share(tally, p) > _OFTEN_WIDE_OPEN]
    flow, rated = season.spreads["flow"].peak(), season.design.get("flow")
    on_paper = season.design.get("required_setpoint")
    if _faults(period, tally).intersection((*_VALVE_FAULTS, *_STARVING_FAULTS)):
        yield "Mend the faults before changing it: they distort this figure."
    elif wide_open:
        yield f"Do not lower it: {listed(wide_open)} was often wide open, and may have wanted more."
    elif now and advised >= now:
        yield "Keep it." if needed.low <= now else f"Raise it to {stated(advised, 'kPa')}."
    else:
        yield f"{stated(advised, 'kPa')} would have carried this period, with a tenth in reserve."
        if on_paper and on_paper > advised:
            yield f"Design load needs {stated(on_paper, 'kPa')}: go under that only if that load is overstated."
        elif not (flow and rated and flow.value >= _HIGH_LOAD * rated):
            yield "A higher load would need more."
