"""One HTML file that needs no script and fetches nothing."""

from collections.abc import Iterator
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from gateway.site.secrets import redact
from gateway.web.report.markup import note, tag
from gateway.web.report.period import Period
from gateway.web.report.sections import blind_spots, comparison, coverage, findings, heat, sizes, valves, verdict
from gateway.web.report.tally import Tally
from gateway.web.report.wording import duration

DOCTYPE = "<!doctype html>"
_TERMS = {
    "Δp": "The difference in pressure between two points, which drives the water. 100 kPa is 1 bar.",
    "Kv, Kvs": "How easily water passes: the flow in m³/h at a Δp of 1 bar. Kvs is a valve's Kv when wide open.",
    "Authority": "The share of a circuit's Δp that its valve takes when wide open. Aim at 0.5; under 0.3 is poor.",
    "Regulator": "A self-acting valve that keeps the Δp or the flow steady, whatever the network does.",
    "Margin": "How much more Δp a valve could take before it cavitates, that is, before vapour bubbles form in it.",
    "Peak": "The highest level, leaving out the top 0.2 % of the time, or up to five minutes if that is more.",
    "±": "The true value lies this close, 19 times in 20, if the sensors and parts are as accurate as stated.",
}


def render(period: Period) -> str:
    names, show = list(period.tallies), period.calendar.show
    title = f"Substation {names[0]}" if len(names) == 1 else f"{len(names)} substations of {period.site.name}"
    span = f"{show(period.start)} to {show(period.end)}"
    found = findings.gather(period)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content="default-src 'none'; style-src 'unsafe-inline'"),
        tag("title", f"{title}: {span}"),
        tag("style", files(__package__).joinpath("style.css").read_text(encoding="utf-8")),
    )
    body = tag(
        "body",
        tag(
            "header.top",
            tag("p.kicker", "District heating · condition report"),
            tag("h1", title),
            note(f"{span} ({period.calendar.basis}) · {duration(period.end - period.start)}"),
        ),
        verdict.section(period, found),
        tag("section", findings.section(period, found)),
        tag("section", blind_spots.section(period)),
        (
            tag("section", _chapter(period, tally), id=f"substation-{index}")
            for index, tally in enumerate(period.tallies.values(), 1)
        ),
        tag("footer", _about(period)),
    )
    return f"{DOCTYPE}\n{tostring(tag('html', head, body, lang='en'), encoding='unicode', method='html')}\n"


def _chapter(period: Period, tally: Tally) -> Iterator[Element]:
    yield tag("h2", "The period in figures" if len(period.tallies) == 1 else f"Substation {tally.name}")
    if not tally.seconds:
        yield note("There are no data of it in this period.")
        return
    yield from comparison.section(tally)
    yield from heat.section(period, tally)
    yield from valves.curve_section(period, tally)
    yield from valves.time_section(period, tally)
    yield from sizes.section(period, tally)
    yield from coverage.section(period, tally)


def _about(period: Period) -> Iterator[Element]:
    yield tag("h2", "About this report")
    yield tag("dl.terms", ((tag("dt", term), tag("dd", meaning)) for term, meaning in _TERMS.items()))
    made = f"Made by kvwatch {version('kvwatch')} from {period.source}, for the site {period.site.name}."
    yield note(
        " ".join([made, "Every average is weighted by time unless it says otherwise.", *map(redact, period.notes)])
    )
