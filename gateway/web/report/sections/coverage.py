"""How much of the period has data, and which sensors let it down."""

from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from gateway.web.report import charts
from gateway.web.report.markup import Content, table, tag
from gateway.web.report.period import Period
from gateway.web.report.tally import OBSERVED, Tally
from gateway.web.report.wording import capital, counted, duration, listed, name_text, percent

_COMPLETE = 0.99


def share_with_data(period: Period, tally: Tally) -> float:
    """Time in which the gateway ran and no device answered has none."""
    seconds = sum(mean.weight for _, mean in tally.timeline.series(OBSERVED))
    return min(seconds / (period.end - period.start), 1.0) if period.end > period.start else float(seconds > 0)


def section(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h3", "Data coverage")
    share = share_with_data(period, tally)
    text = f"There are data for {percent(share)} of the period."
    edges = [(period.start, period.start), *tally.runs(), (period.end, period.end)]
    gaps = [(start - end, end) for (_, end), (start, _) in pairwise(edges) if start > end]
    if share < 0.9995 and gaps:
        longest, start = max(gaps)
        which = "A gap" if len(gaps) == 1 else f"The longest of {counted(len(gaps), 'gap')}"
        text += f" {which} lasts {duration(longest)}, from {period.calendar.show(start)}. Gaps count in no figure."
    rows = _failing_sensors(period, tally)
    total = len(set(tally.substation.sensor_points().values()))
    if rows:
        text += f" Of {counted(total, 'sensor')}, those below failed for a part of the time that was recorded."
    elif total:
        text += " Every sensor gave readings for at least 99\u00a0% of the time that was recorded."
    yield tag("p", text)
    if share < _COMPLETE:
        width = tally.timeline.width
        axis = charts.Axis(0, 100, [(0, "0"), (100, "100")])
        plot = charts.Plot(charts.time_axis(period.start, period.end, period.calendar), axis, "Data, %", (700, 80))
        inside = ((max(t, period.start), min(t + width, period.end), m) for t, m in tally.timeline.series(OBSERVED))
        plot.bars((start, end, 100 * mean.weight / (end - start)) for start, end, mean in inside if end > start)
        yield tag("figure", plot.svg)
    if rows:
        yield table(["Sensor", "Point", "Usable readings", "Under a fault alarm"], rows, "<<>>")


def _failing_sensors(period: Period, tally: Tally) -> list[list[Content]]:
    roles: dict[str, list[str]] = {}
    for role, point in tally.substation.sensor_points().items():
        roles.setdefault(point, []).append(name_text(role).replace(" dp", " Δp"))
    faults = {
        trouble.key.subject: period.time_of(trouble)
        for trouble in period.troubles
        if trouble.key.kind == "sensor_fault" and tally in period.concerns(trouble.key)
    }
    shares = {point: tally.readings.get(point, 0.0) / tally.seconds for point in roles}
    return [
        [capital(listed(roles[point])), point, percent(share), duration(faults[point]) if point in faults else None]
        for point, share in sorted(shares.items(), key=lambda each: each[1])
        if share < _COMPLETE or point in faults
    ]
