"""Design against actual, season by season. A figure that moves with the load is compared only near design load."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from math import inf
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.analysis.estimates import Estimate
from gateway.site.plant import ALL_YEAR, ElementKind
from gateway.sizing.standard import AIMED_AUTHORITY
from gateway.web.report.markup import Content, note, table, tag
from gateway.web.report.tally import Part, SeasonTally, Tally
from gateway.web.report.wording import capital, decimals_for, duration, figure, name_text, number, percent, stated

_NEAR_DESIGN = 0.1
_CLOSE_SHARE, _CLOSE_KELVIN = 0.1, 3.0
_HEADINGS = ("", "Design", "At high flow", "Typical", "Usual range", "Comparison")


class Holds(Enum):
    """When a design figure can be expected."""

    ALWAYS = auto()
    AT_DESIGN_FLOW = auto()
    AT_DESIGN_HEAT = auto()
    AS_THE_LOAD = auto()
    BY_RULE = auto()
    ON_PAPER_ONLY = auto()
    IN_DESIGN_WEATHER = auto()


class _Line(NamedTuple):
    name: str
    label: str
    unit: str
    holds: Holds
    less_is_better: bool = False


def _lines(part: Part, season: SeasonTally) -> Iterator[_Line]:
    prefix, subject = part.prefix, part.subject
    yield _Line(f"{prefix}flow", "Flow", "m³/h", Holds.AS_THE_LOAD)
    yield _Line(f"{prefix}power", "Heat load", "kW", Holds.AS_THE_LOAD)
    if part.circuit is None:
        yield _Line("supply_temperature", "Supply temperature", "°C", Holds.IN_DESIGN_WEATHER)
    yield _Line(f"{prefix}return_temperature", "Return temperature", "°C", Holds.AT_DESIGN_HEAT, less_is_better=True)
    if part.circuit is None:
        holds_dp = part.throttle is not None and part.throttle.kind is ElementKind.DP_REGULATOR
        yield _Line("available_dp", "Δp from the network", "kPa", Holds.ALWAYS)
        yield _Line("least_dp", "Least Δp that would do", "kPa", Holds.AT_DESIGN_FLOW, less_is_better=True)
        yield _Line("controlled_dp", "Δp after the regulator", "kPa", Holds.ALWAYS if holds_dp else Holds.ON_PAPER_ONLY)
    elif subject:
        yield _Line(f"{subject}.position", "Valve position", "%", Holds.AT_DESIGN_FLOW)
        yield _Line(f"{subject}.kv", "Valve Kv", "m³/h", Holds.AT_DESIGN_FLOW)
        if not season.spreads[f"{subject}.kv"].seconds:
            yield _Line(f"{prefix}kv", "Kv of the whole circuit", "m³/h", Holds.AT_DESIGN_FLOW)
        yield _Line(f"{subject}.kv_share", "Valve Kv against catalogue", "%", Holds.ALWAYS)
        yield _Line(f"{subject}.authority", "Valve authority", "", Holds.BY_RULE)
    for watched in part.watched:
        yield _Line(f"{watched}.kv", f"{capital(name_text(watched.removeprefix(prefix)))} Kv", "m³/h", Holds.ALWAYS)


def section(tally: Tally) -> Iterator[Element]:
    has_design = any(
        line.name in season.design
        for season in tally.seasons.values()
        for part in tally.parts
        for line in _lines(part, season)
    )
    yield tag("h3", "Design against actual")
    tables = {name: rows for name, season in tally.seasons.items() if (rows := _rows(tally, season))}
    if not tables:
        yield note("Nothing to compare: no value was known while water flowed.")
        return
    if not has_design:
        yield tag("p", "The site file has no design figures to compare with. This is what was measured.")
    for name, rows in tables.items():
        if name != ALL_YEAR:
            yield tag("h4", f"{capital(name_text(name))}: {duration(tally.seasons[name].seconds)} of data")
        yield table(_HEADINGS, rows, "<>>>><")
    yield note(
        "All while water flowed. High flow is the busiest hundredth of that time; the typical value is the median, "
        "and the usual range holds nine tenths of the time.",
        " A design figure belongs to full load: one that moves with the load is compared only if high flow came within "
        "a tenth of design flow. Where the flow went beyond that, high flow is the design flow." * has_design,
    )


def _rows(tally: Tally, season: SeasonTally) -> list[list[Content]]:
    rows: list[list[Content]] = []
    is_single = len(tally.circuits) == 1
    for part in tally.parts:
        highest = _at_high_flow(part, season)
        lines = list(_lines(part, season))
        if is_single and part.circuit:
            # Its flow, heat and return are the substation's own.
            lines = [line for line in lines if not season.spreads[line.name.removeprefix(part.prefix)].seconds]
        own = [row for line in lines if (row := _row(line, part, season, highest))]
        if own and not is_single:
            rows.append([capital(name_text(part.circuit or "whole substation"))])
        rows += own
    return rows


def _at_high_flow(part: Part, season: SeasonTally) -> dict[str, Estimate]:
    name, loads = part.load, season.by_load[part.prefix]
    at_design = loads.at_highest(up_to=(1 + _NEAR_DESIGN / 3) * season.design.get(name, 0.0))
    return at_design if _off_design(name, season, at_design) <= _NEAR_DESIGN else loads.at_highest()


def _row(line: _Line, part: Part, season: SeasonTally, highest: Mapping[str, Estimate]) -> list[Content] | None:
    spread, unit = season.spreads[line.name], line.unit
    low, typical, high = (spread.at(share) for share in (0.05, 0.5, 0.95))
    if not (low and typical and high):
        return None
    design = 100.0 if line.name.endswith(".kv_share") else season.design.get(line.name)
    busy, decimals = highest.get(line.name), decimals_for(typical, unit)
    against: Content = None
    if line.holds is Holds.BY_RULE:
        # The sheet charges each valve with the lines at the whole design flow, so its figure is lower by nature.
        is_low = typical.value < AIMED_AUTHORITY - typical.uncertainty
        against = tag("strong", f"under the {AIMED_AUTHORITY} aimed at") if is_low else "enough"
    elif design and line.holds is Holds.ALWAYS:
        against = _difference(line, typical, design, 0.0)
    elif design and line.holds is Holds.AS_THE_LOAD:
        against = f"peak at {percent((spread.peak() or high).value / design)}"
    elif design and line.holds is Holds.IN_DESIGN_WEATHER:
        against = tag("span.quiet", "set by weather")
    elif design and busy and line.holds is not Holds.ON_PAPER_ONLY:
        loads = (part.load, f"{part.prefix}power") if line.holds is Holds.AT_DESIGN_HEAT else (part.load,)
        off = max(_off_design(load, season, highest) for load in loads)
        # A Δp goes with the square of the flow, so what is left of the difference in load counts twice.
        against = _difference(line, busy, design, 2 * off) if off <= _NEAR_DESIGN else tag("span.quiet", "load differs")
    return [
        line.label,
        None if design is None else stated(design, unit),
        busy and figure(busy, unit, band=True),
        figure(typical, unit, band=busy is None),
        " to ".join(dict.fromkeys(number(end.value, decimals) for end in (low, high))),
        against,
    ]


def _off_design(name: str, season: SeasonTally, highest: Mapping[str, Estimate]) -> float:
    design = season.design.get(name)
    return abs(highest[name].value / design - 1) if design and name in highest else inf


def _difference(line: _Line, actual: Estimate, design: float, slack: float) -> Content:
    off, is_temperature = actual.value - design, line.unit == "°C"
    if abs(off) <= actual.uncertainty + (_CLOSE_KELVIN if is_temperature else (_CLOSE_SHARE + slack) * abs(design)):
        return "as designed"
    amount = f"{abs(off):.0f}\u00a0K" if is_temperature else percent(abs(off / design))
    if off < 0 and line.less_is_better:
        return f"{amount} better"
    return tag("strong", f"{amount} {'over' if off > 0 else 'under'}")
