"""How the valves spent their time, and their installed curves over the catalogue's."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.site import design
from gateway.web.report import charts
from gateway.web.report.markup import Content, note, table, tag
from gateway.web.report.period import Period
from gateway.web.report.statistics import Mean
from gateway.web.report.tally import NEAR_SHUT, STROKE_BINS, Part, Tally
from gateway.web.report.wording import capital, duration, figure, listed, name_text, percent

STROKE_STATES = ("shut", "near shut", "in between", "wide open")
_STRETCHES, _LATE_STRETCHES = 16, 4
_LEAST_SECONDS = 20.0
_STROKE = charts.Axis(0, 100, [(0, "shut"), (25, "25"), (50, "50"), (75, "75"), (100, "100 % open")])


def _lacks(what: str, reasons: dict[str, str]) -> Iterator[Element]:
    for reason in dict.fromkeys(reasons.values()):
        subjects = listed(name_text(subject) for subject, own in reasons.items() if own == reason)
        yield note(f"{what} for {subjects}: {reason}.")


def time_section(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h3", "Time spent cavitating and near shut")
    rows: list[list[Content]] = []
    no_margin, no_stroke = {}, {}
    for part in filter(lambda part: part.subject, tally.parts):
        margin, stroke = _cavitation_cells(tally, part), _stroke_cells(tally, part)
        if margin or stroke:
            rows.append([capital(name_text(part.subject)), *(margin or [None] * 2), *(stroke or [None] * 3)])
        if not margin:
            no_margin[part.subject] = period.why_unknown(tally, f"{part.subject}.cavitation_margin")
        if not stroke:
            quantity = "position" if part.circuit else "opening"
            no_stroke[part.subject] = period.why_unknown(tally, f"{part.subject}.{quantity}")
    if rows:
        headings = ["", "Cavitating", "Least margin", "Near shut", "Wide open", "How it stood"]
        yield table(headings, rows, "<>>>><")
    if any(row[-1] is not None for row in rows):
        yield tag("p.legend", (tag("span", charts.shares([(_style(s), 1.0)], s), capital(s)) for s in STROKE_STATES))
        yield note(
            f"Near shut is open, but by less than {NEAR_SHUT:g}\u00a0%. That is normal at low load, and for hot water "
            "between draws; at high load it means too large a valve. "
            "Shares are of the time for which the value was known."
        )
    yield from _lacks("Cavitation is not known", no_margin)
    yield from _lacks("The time near shut is not known", no_stroke)
    if not any(part.subject for part in tally.parts):
        yield note("The site file lists no valve and no regulator.")


def _style(state: str) -> str:
    return state.replace(" ", "-")


def _time_cell(seconds: float, known: float) -> str:
    return f"{duration(seconds)} ({percent(seconds / known)})" if seconds else "never"


def _cavitation_cells(tally: Tally, part: Part) -> list[Content] | None:
    cavitating, quiet = (tally.states[part.subject, state] for state in ("cavitating", "quiet"))
    if not cavitating + quiet:
        return None
    least = tally.spread(f"{part.subject}.cavitation_margin").at(0.0)
    return [
        tag("strong" if cavitating else "span", _time_cell(cavitating, cavitating + quiet)),
        least and figure(least, "kPa"),
    ]


def _stroke_cells(tally: Tally, part: Part) -> list[Content] | None:
    times = {state: tally.states[part.subject, state] for state in STROKE_STATES}
    if not (known := sum(times.values())):
        return None
    label = ", ".join(f"{state} {percent(seconds / known)}" for state, seconds in times.items())
    band = charts.shares(((_style(state), seconds / known) for state, seconds in times.items()), label)
    return [_time_cell(times["near shut"], known), _time_cell(times["wide open"], known), band]


class _Dot(NamedTuple):
    """A mean Kv at one position, over one stretch of the period."""

    position: float
    kv: float
    seconds: float
    is_late: bool


def _dots(period: Period, tally: Tally, kv_name: str) -> list[_Dot]:
    means: defaultdict[tuple[int, int], dict[str, Mean]] = defaultdict(lambda: defaultdict(Mean))
    whole = charts.Axis(period.start, period.end, ())
    for place in STROKE_BINS:
        for quantity in ("position", "kv"):
            for start, mean in tally.timeline.series((kv_name, place, quantity)):
                means[min(int(_STRETCHES * whole.share(start)), _STRETCHES - 1), place][quantity].merge(mean)
    least = min(_LEAST_SECONDS, tally.seconds / (4 * _STRETCHES))
    return [
        _Dot(
            own["position"].total / kv.weight, kv.total / kv.weight, kv.weight, stretch >= _STRETCHES - _LATE_STRETCHES
        )
        for (stretch, _), own in means.items()
        if (kv := own["kv"]).weight >= least
    ]


def curve_section(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h3", "Installed valve curves")
    figures, reasons = [], {}
    for part in filter(lambda part: part.subject, tally.circuits):
        own, whole = (_dots(period, tally, name) for name in (f"{part.subject}.kv", f"{part.prefix}kv"))
        has_bypass = design.bypassed_elements(tally.substation.circuits[part.circuit or ""])
        if own or (whole and not has_bypass):
            figures.append(_curve(part, own or whole, is_branch=not own))
        else:
            lacking = "kv" if tally.spread(f"{part.subject}.position").seconds else "position"
            reasons[part.subject] = period.why_unknown(tally, f"{part.subject}.{lacking}")
    if figures:
        entries = (
            ("catalogue", "Catalogue"),
            ("dots.early", "Measured"),
            ("dots.late", "Measured in the last quarter of the period"),
        )
        yield tag(
            "div.together",
            tag("p", "How much water each valve lets through (its Kv) at each position, beside what its maker states."),
            charts.legend(*entries),
        )
        yield tag("div.curves", figures)
    yield from _lacks("There is no curve", reasons)
    if not figures and not reasons:
        yield note("The site file lists no control valve.")


def _curve(part: Part, dots: list[_Dot], *, is_branch: bool) -> Element:
    valve = part.throttle
    assert valve is not None
    catalogue = [(at, kv) for at in range(0, 101, 2) if (kv := design.expected_kv(valve, at / 100)) is not None]
    heights = charts.value_axis([0.0, *(kv for _, kv in catalogue), *(dot.kv for dot in dots)])
    plot = charts.Plot(_STROKE, heights, f"{capital(name_text(part.subject))}: Kv, m³/h", (340, 200))
    plot.line("catalogue", [catalogue] if catalogue else [])
    plot.line("dots.early", ([dot[:2]] for dot in dots if not dot.is_late))
    plot.line("dots.late", ([dot[:2]] for dot in dots if dot.is_late))
    if is_branch:
        caption = (
            "The dots are the whole circuit's Kv, as the valve's own cannot be measured. The rest of the circuit holds "
            "them down as the valve opens: where they run flat, the valve has little say."
        )
    elif not catalogue:
        caption = "The site file gives no catalogue curve for it."
    else:
        late = [dot for dot in dots if dot.is_late]
        passed = sum(dot.seconds * dot.kv for dot in late or dots)
        due = sum(dot.seconds * (design.expected_kv(valve, dot.position / 100) or 0.0) for dot in late or dots)
        when = "In the last quarter of the period it" if late else "It"
        caption = f"{when} passed {100 * passed / due:.0f}\u00a0% of what the catalogue gives." if due else ""
    return tag("figure", plot.svg, tag("figcaption", caption))
