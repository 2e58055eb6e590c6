"""The few lines for a reader who reads nothing else."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from gateway.web.report.markup import Content, table, tag
from gateway.web.report.period import Period
from gateway.web.report.sections import heat
from gateway.web.report.sections.blind_spots import checks_of
from gateway.web.report.sections.coverage import share_with_data
from gateway.web.report.sections.findings import ON_PAPER, PAST, STANDING, Finding
from gateway.web.report.wording import counted, duration, figure, kind_title, percent

_NAMED = 3
_ENOUGH_DATA = 0.5
_WHOLE = 0.98


def headline(period: Period, findings: list[Finding]) -> tuple[str, str]:
    """A severity, or `calm`, and the verdict in one sentence."""
    faults = [finding for finding in findings if finding.is_of_plant and finding.status != ON_PAPER]
    if standing := [finding for finding in faults if finding.status == STANDING]:
        count = sum(len(finding.cases) for finding in standing)
        present = f"{counted(count, 'fault')} {'was' if count == 1 else 'were'} still present at the end of the period."
        severity = standing[0].severity
        return severity, {"critical": "Act now: ", "warning": "Needs attention: ", "info": ""}[severity] + present
    if any(finding.status == STANDING for finding in findings):
        return "warning", "Needs attention: the monitoring itself had a fault at the end of the period."
    made, possible = _checks(period)
    is_partial = not made or min(_data_share(period), made / possible) < _ENOUGH_DATA
    if faults:
        count = sum(len(finding.cases) for finding in faults)
        severity = "warning" if any(finding.severity == "critical" for finding in faults) else "info"
        rest = ", and much could not be judged." if is_partial else "; none was present at the end of the period."
        return severity, f"{counted(count, 'fault')} came and went{rest}"
    if not made:
        return "info", "Too little was measured to judge the plant."
    if any(finding.severity == "critical" and finding.status == ON_PAPER for finding in findings):
        return "warning", "No fault was seen in operation, but the design has a serious flaw."
    if is_partial:
        return "info", "No fault was found, but much could not be judged."
    return "calm", "No fault was found in operation."


def _checks(period: Period) -> tuple[int, int]:
    checks = [check for name in period.tallies for check in checks_of(period, name)]
    return sum(check.judged for check in checks), len(checks)


def _data_share(period: Period) -> float:
    return sum(share_with_data(period, tally) for tally in period.tallies.values()) / len(period.tallies)


def section(period: Period, findings: list[Finding]) -> Iterator[Element]:
    severity, sentence = headline(period, findings)
    points = [_point(number, finding) for number, finding in enumerate(findings[:_NAMED], 1)]
    if len(findings) > _NAMED:
        points.append(tag("li", f"{counted(len(findings) - _NAMED, 'more finding')} below."))
    yield tag(
        f"section.verdict.{severity}",
        tag("h2", sentence),
        tag("ul", points) if points else None,
        tag("p", " ".join(_limits(period))),
    )
    if len(period.tallies) > 1:
        yield _overview(period, findings)
    elif tiles := list(heat.key_figures(next(iter(period.tallies.values())))):
        yield tag("dl.tiles", (tag("div", tag("dt", label), tag("dd", text)) for label, text in tiles))


def _point(number: int, finding: Finding) -> Element:
    when = {STANDING: "still present", PAST: "ended", ON_PAPER: "on paper only"}[finding.status]
    if finding.status == PAST and len(finding.cases) == 1:
        when = f"lasted {duration(finding.cases[0].seconds)} in all, and ended"
    places = finding.cases[0].place if len(finding.cases) == 1 else counted(len(finding.cases), "place")
    return tag("li", tag("a", kind_title(finding.kind), href=f"#finding-{number}"), f" ({places}): {when}.")


def _limits(period: Period) -> Iterator[str]:
    made, possible = _checks(period)
    yield f"There are data for {percent(_data_share(period))} of the period."
    yield f"{made} of {counted(possible, 'check')} could be made" + ("." if made == possible else ";")
    if made < possible:
        yield "the others are listed under “What could not be judged”."
    scope, show = period.scope, period.calendar.show
    slack = max((1 - _WHOLE) * (period.end - period.start), 3600.0)
    missing = []
    if slack < period.start - scope.start < float("inf"):
        missing.append(f"before {show(period.start)}")
    if slack < scope.end - period.end < float("inf"):
        missing.append(f"after {show(period.end)}")
    if missing:
        yield f"A longer period was asked for, but there are no data {' or '.join(missing)}."


def _overview(period: Period, findings: list[Finding]) -> Element:
    ranked: list[tuple[list[int], list[Content]]] = []
    for index, (name, tally) in enumerate(period.tallies.items(), 1):
        own = [n for n, finding in enumerate(findings) if any(name in case.substations for case in finding.cases)]
        gravest = f"{kind_title(findings[own[0]].kind)} ({findings[own[0]].status.lower()})" if own else "None"
        if len(own) > 1:
            gravest += f", and {len(own) - 1} more"
        back, delivered = heat.by_flow(tally, "return_temperature"), heat.energy(tally.seasons.values(), "power")
        row: list[Content] = [tag("a", name, href=f"#substation-{index}"), gravest if tally.seconds else "No data"]
        row += [back and figure(back, "°C"), delivered, percent(share_with_data(period, tally))]
        ranked.append(([*own, len(findings)], row))
    rows = [row for _, row in sorted(ranked, key=lambda each: each[0])]
    return table(["Substation", "Findings", "Return, by flow", "Heat", "Data"], rows, "<<>>>")
