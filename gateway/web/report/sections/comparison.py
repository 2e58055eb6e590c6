"""Design against actual, season by season. A figure that moves with the load is compared only near design load."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.analysis.estimates import Estimate
from gateway.site.plant import ALL_YEAR, ElementKind
from gateway.web.report.markup import Content, note, table, tag
from gateway.web.report.tally import Part, SeasonTally, Tally
from gateway.web.report.wording import capital, decimals_for, duration, figure, name_text, number, percent, stated

_NEAR_DESIGN = 0.1
_CLOSE_SHARE, _CLOSE_KELVIN = 0.1, 3.0
_HEADINGS = ("", "Design", "At the highest flows", "Typical", "Usual range", "Against design")


class Holds(Enum):
    """When a design figure can be expected."""

    ALWAYS = auto()
    AT_DESIGN_FLOW = auto()
    AT_DESIGN_HEAT = auto()
    AS_THE_LOAD = auto()


class _Line(NamedTuple):
    name: str
    label: str
    unit: str
    holds: Holds


def _lines(part: Part) -> Iterator[_Line]:
    prefix, subject = part.prefix, part.subject
    yield _Line(f"{prefix}flow", "Flow", "m³/h", Holds.AS_THE_LOAD)
    yield _Line(f"{prefix}power", "Heat load", "kW", Holds.AS_THE_LOAD)
    if part.circuit is None:
        yield _Line("supply_temperature", "Supply temperature", "°C", Holds.AT_DESIGN_HEAT)
    yield _Line(f"{prefix}return_temperature", "Return temperature", "°C", Holds.AT_DESIGN_HEAT)
    if part.circuit is None:
        holds_dp = part.throttle is not None and part.throttle.kind is ElementKind.DP_REGULATOR
        yield _Line("available_dp", "Δp from the network", "kPa", Holds.ALWAYS)
        yield _Line("least_dp", "Least Δp that would do", "kPa", Holds.AT_DESIGN_FLOW)
        yield _Line(
            "controlled_dp", "Δp after the regulator", "kPa", Holds.ALWAYS if holds_dp else Holds.AT_DESIGN_FLOW
        )
    elif subject:
        yield _Line(f"{subject}.position", "Valve position", "%", Holds.AT_DESIGN_FLOW)
        yield _Line(f"{subject}.kv", "Valve Kv", "m³/h", Holds.AT_DESIGN_FLOW)
        yield _Line(f"{subject}.kv_share", "Valve Kv against catalogue", "%", Holds.ALWAYS)
        yield _Line(f"{subject}.authority", "Valve authority", "", Holds.ALWAYS)
    for watched in part.watched:
        yield _Line(f"{watched}.kv", f"{capital(name_text(watched.removeprefix(prefix)))} Kv", "m³/h", Holds.ALWAYS)


def section(tally: Tally) -> Iterator[Element]:
    has_design = any(
        line.name in season.design for season in tally.seasons.values() for part in tally.parts for line in _lines(part)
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
        "All while water flowed. The highest flows are the busiest hundredth of that time; the typical value is the "
        "median, and the usual range holds nine tenths of the time.",
        " A design figure belongs to full load, so one that moves with the load is compared only if the highest flows "
        "came within a tenth of that." * has_design,
    )


def _rows(tally: Tally, season: SeasonTally) -> list[list[Content]]:
    rows: list[list[Content]] = []
    is_single = len(tally.circuits) == 1
    for part in tally.parts:
        highest = season.by_load[part.prefix].at_highest()
        lines = list(_lines(part))
        if is_single and part.circuit:
            # Its flow, heat and return are the substation's own.
            lines = [line for line in lines if not season.spreads[line.name.removeprefix(part.prefix)].seconds]
        own = [row for line in lines if (row := _row(line, part, season, highest))]
        if own and not is_single:
            rows.append([capital(name_text(part.circuit or "whole substation"))])
        rows += own
    return rows


def _row(line: _Line, part: Part, season: SeasonTally, highest: Mapping[str, Estimate]) -> list[Content] | None:
    spread, unit = season.spreads[line.name], line.unit
    low, typical, high = (spread.at(share) for share in (0.05, 0.5, 0.95))
    if not (low and typical and high):
        return None
    design = 100.0 if line.name.endswith(".kv_share") else season.design.get(line.name)
    busy, decimals = highest.get(line.name), decimals_for(typical, unit)
    against: Content = None
    if design and line.holds is Holds.ALWAYS:
        against = _difference(typical, design, unit)
    elif design and busy and line.holds is Holds.AS_THE_LOAD:
        against = f"reached {percent(busy.value / design)}"
    elif design and busy:
        loads = ("flow", "power") if line.holds is Holds.AT_DESIGN_HEAT else ("flow",)
        is_alike = all(_is_near_design(part.prefix + load, season, highest) for load in loads)
        against = _difference(busy, design, unit) if is_alike else tag("span.quiet", "other load")
    return [
        line.label,
        None if design is None else stated(design, unit),
        busy and figure(busy, unit, band=True),
        figure(typical, unit, band=busy is None),
        " to ".join(dict.fromkeys(number(end.value, decimals) for end in (low, high))),
        against,
    ]


def _is_near_design(name: str, season: SeasonTally, highest: Mapping[str, Estimate]) -> bool:
    design = season.design.get(name)
    return bool(design and name in highest and abs(highest[name].value / design - 1) <= _NEAR_DESIGN)


def _difference(actual: Estimate, design: float, unit: str) -> Content:
    off = actual.value - design
    if abs(off) <= actual.uncertainty + (_CLOSE_KELVIN if unit == "°C" else _CLOSE_SHARE * abs(design)):
        return "close to it"
    amount = f"{abs(off):.0f}\u00a0K" if unit == "°C" else percent(abs(off / design))
    return tag("strong", f"{amount} {'over' if off > 0 else 'under'}")
