"""The heat delivered, and the temperature at which the water went back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from xml.etree.ElementTree import Element

from gateway.analysis.estimates import Estimate
from gateway.site.plant import ALL_YEAR
from gateway.web.report import charts
from gateway.web.report.markup import Content, note, table, tag
from gateway.web.report.period import Period
from gateway.web.report.statistics import Mean
from gateway.web.report.tally import SeasonTally, Tally
from gateway.web.report.wording import capital, duration, figure, name_text, percent, stated

_RETURN, _SUPPLY = "return_temperature", "supply_temperature"
_SLOTS = {1: "second", 60: "minute", 3600: "hour", 86400: "day", 604800: "week"}
_TRICKLE = 0.02
_SEVERAL_YEARS = 500 * 86400.0


def by_flow(tally: Tally, name: str) -> Estimate | None:
    return Mean(season.by_flow[name] for season in tally.seasons.values()).estimate


def energy(seasons: Iterable[SeasonTally], name: str) -> str | None:
    return _summed(Mean(season.by_time[name] for season in seasons))


def _summed(power: Mean) -> str | None:
    if (mean := power.estimate) is None:
        return None
    hours = power.weight / 3600
    scale, unit = (hours / 1000, "MWh") if mean.value * hours >= 1000 else (hours, "kWh")
    return figure(Estimate(mean.value * scale, mean.uncertainty * scale), unit)


def key_figures(tally: Tally) -> Iterator[tuple[str, str]]:
    if delivered := energy(tally.seasons.values(), "power"):
        yield "Heat delivered", delivered
    for label, estimate, unit in (
        ("Peak heat load", tally.spread("power").peak(), "kW"),
        ("Return, weighted by flow", by_flow(tally, _RETURN), "°C"),
        ("Cooling, weighted by flow", by_flow(tally, "delta_t"), "K"),
    ):
        if estimate:
            yield label, figure(estimate, unit)


def section(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h3", "Return temperature and heat")
    rows = [row for name, season in tally.seasons.items() for row in _rows(tally, name, season)]
    if not rows:
        yield note("Nothing to show: neither a return temperature nor the heat was measured while water flowed.")
        return
    is_weighted = by_flow(tally, _RETURN) is not None
    if is_weighted:
        yield tag(
            "p",
            "The cooler the water goes back, the less the network has to pump and the less heat it loses. Weighted by "
            "flow, the return is what all the water would measure if it were mixed in one tank.",
        )
    elif tally.spread(_RETURN).seconds:
        yield tag("p", "No flow is known, so the return can only be averaged over time, which overrates idle hours.")
    headings = ["", "Return, weighted by flow", "Return, plain average", "Design return", "Heat"]
    yield table(headings, rows + _years(period, tally), "<>>>>")
    yield note(" ".join(_remarks(tally)))
    yield from _charts(period, tally, "by flow" if is_weighted else "by time")


def _rows(tally: Tally, name: str, season: SeasonTally) -> list[list[Content]]:
    rows: list[list[Content]] = []
    for part in tally.parts:
        back, power = part.prefix + _RETURN, f"{part.prefix}power"
        weighted, plain = season.by_flow[back].estimate, season.by_time[back].estimate
        design, delivered = season.design.get(back), energy([season], power)
        if (weighted or plain or delivered) and not (rows and len(tally.circuits) == 1):
            row: list[Content] = [capital(name_text(part.circuit or "whole substation"))]
            row += _averages(weighted, plain)
            rows.append([*row, None if design is None else stated(design, "°C"), delivered])
    return [[capital(name_text(name))], *rows] if rows and name != ALL_YEAR and len(tally.seasons) > 1 else rows


def _years(period: Period, tally: Tally) -> list[list[Content]]:
    """Each heating year, for a period of several."""
    if period.end - period.start < _SEVERAL_YEARS or period.calendar.is_elapsed:
        return []
    years: defaultdict[int, list[Mean]] = defaultdict(lambda: [Mean(), Mean(), Mean()])
    for column, key in enumerate(((_RETURN, "by flow"), (_RETURN, "by time"), "power")):
        for start, mean in tally.timeline.series(key):
            date = period.calendar.date(start)
            years[date.year - (date.month < 7)][column].merge(mean)
    rows: list[list[Content]] = [
        [f"{year}/{(year + 1) % 100:02}", *_averages(weighted.estimate, plain.estimate), None, _summed(power)]
        for year, (weighted, plain, power) in sorted(years.items())
        if plain.weight
    ]
    return [["By year, from July to June"], *rows] if rows else []


def _averages(weighted: Estimate | None, plain: Estimate | None) -> list[Content]:
    return [weighted and tag("strong", figure(weighted, "°C", band=True)), plain and figure(plain, "°C")]


def _remarks(tally: Tally) -> Iterator[str]:
    roles = tally.substation.sensor_points()
    if any(part.prefix + _RETURN in season.design for season in tally.seasons.values() for part in tally.parts):
        yield "The design return belongs to design load; at part load the water should come back cooler still."
    if tally.spread("flow").seconds and not any(role.endswith("flow") for role in roles):
        how = "the heat and the two temperatures" if any(r.endswith("power") for r in roles) else "the pressures"
        yield f"There is no flow meter: the flow is worked out from {how}."
    for part in tally.parts if len(tally.circuits) > 1 else [tally.connection]:
        known = sum(season.by_time[f"{part.prefix}power"].weight for season in tally.seasons.values()) / tally.seconds
        if 0 < known < 0.99:
            whose = f" of {name_text(part.circuit)}" if part.circuit else ""
            yield f"The heat{whose} was known for {percent(known)} of the time that was recorded."
    yield "Heat is summed from the readings, without the gaps, and is no basis for a bill."


def _charts(period: Period, tally: Tally, weighting: str) -> Iterator[Element]:
    timeline, width = tally.timeline, tally.timeline.width
    if len(timeline.slots) < 3:
        return
    axis = charts.time_axis(period.start, period.end, period.calendar)
    each = _SLOTS.get(width) or duration(width)
    lines = {name: _pieces(timeline.series((name, weighting)), width) for name in (_SUPPLY, _RETURN)}
    if levels := [level for pieces in lines.values() for piece in pieces for _, level in piece]:
        title = f"Temperatures, °C: the mean of each {each}" + ", weighted by flow" * (weighting == "by flow")
        plot = charts.Plot(axis, charts.value_axis(levels), title, (700, 170))
        plot.line("second", lines[_SUPPLY])
        plot.line("main", lines[_RETURN])
        entries = [
            entry for entry, name in ((("second", "Supply"), _SUPPLY), (("main", "Return"), _RETURN)) if lines[name]
        ]
        yield tag("figure", plot.svg, charts.legend(*entries))
    bars = [(start, start + width, mean.total / mean.weight) for start, mean in timeline.series("power")]
    if any(top > 0 for *_, top in bars):
        heights = charts.value_axis([0.0, *(max(top, 0.0) for *_, top in bars)])
        plot = charts.Plot(axis, heights, f"Heat load, kW: the mean of each {each}", (700, 130))
        plot.bars(bars)
        yield tag("figure", plot.svg)


def _pieces(series: list[tuple[float, Mean]], width: float) -> list[list[charts.Point]]:
    """The line breaks where there are no data, or next to no water passed."""
    least = _TRICKLE * max((mean.weight for _, mean in series), default=0.0)
    points = [(start + width / 2, mean.total / mean.weight) for start, mean in series if mean.weight > least]
    runs = groupby(enumerate(points), key=lambda each: each[1][0] // width - each[0])
    return [[point for _, point in run] for _, run in runs]
