"""Alarms and design findings in one list, the most pressing first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.site.alarm_rules import Severity
from gateway.site.plant import ALL_YEAR, SUBSTATION
from gateway.site.secrets import redact
from gateway.sizing.findings import design_findings
from gateway.sizing.sheet import design_figures
from gateway.web.report import charts
from gateway.web.report.markup import note, tag
from gateway.web.report.period import Period
from gateway.web.report.troubles import Trouble, gravity
from gateway.web.report.wording import MONITORING_KINDS, capital, duration, kind_meaning, kind_title, name_text

STANDING, PAST, ON_PAPER = "Still present", "Ended", "On paper"
_ORDER: tuple[tuple[Severity, str], ...] = (
    ("critical", STANDING), ("warning", STANDING), ("critical", PAST), ("critical", ON_PAPER), ("warning", PAST),
    ("warning", ON_PAPER), ("info", STANDING), ("info", PAST), ("info", ON_PAPER),
)  # fmt: skip
_MOST_CASES = 12


class Case(NamedTuple):
    substations: list[str]
    place: str
    message: str
    seconds: float = 0.0
    trouble: Trouble | None = None


@dataclass(slots=True)
class Finding:
    """One sort of trouble with one remedy, wherever it showed."""

    kind: str
    severity: Severity
    status: str
    advice: str
    cases: list[Case] = field(default_factory=list)

    @property
    def is_of_plant(self) -> bool:
        return self.kind not in MONITORING_KINDS

    @property
    def rank(self) -> tuple[bool, int, bool, float]:
        """The plant comes before its instruments, and a cause before what follows from it."""
        follows = all(case.trouble and case.trouble.latest.cause for case in self.cases)
        is_minor = not self.is_of_plant and self.status == PAST
        tier = _ORDER.index((self.severity, self.status))
        return is_minor, tier, follows or not self.is_of_plant, -max(case.seconds for case in self.cases)


def gather(period: Period) -> list[Finding]:
    found: dict[tuple[str, Severity, str, str], Finding] = {}

    def add(kind: str, severity: Severity, status: str, advice: str, case: Case) -> None:
        key = (kind, severity, status, redact(advice))
        found.setdefault(key, Finding(*key)).cases.append(case)

    def place(substation: str | None, subject: str) -> str:
        own = name_text(subject) if subject != SUBSTATION else "the whole substation"
        return f"{substation}, {own}" if substation and list(period.tallies) != [substation] else own

    for trouble in period.troubles:
        alarm, key = trouble.worst, trouble.key
        names = [tally.name for tally in period.concerns(key)]
        case = Case(names, place(key.substation, key.subject), redact(alarm.message), period.time_of(trouble), trouble)
        # What stands is as grave as it is now, and what has ended as grave as it ever was.
        if trouble.stands and gravity(trouble.latest.severity) < gravity(alarm.severity):
            alarm = trouble.latest
            case = case._replace(message=f"{redact(alarm.message)} Earlier it was worse: {case.message}")
        add(key.kind, alarm.severity, STANDING if trouble.stands else PAST, alarm.advice, case)
    for name, tally in period.tallies.items():
        for flaw in design_findings(tally.substation, design_figures(tally.substation)):
            season = "" if flaw.season == ALL_YEAR else f", in {name_text(flaw.season)}"
            case = Case([name], place(name, flaw.subject) + season, flaw.message)
            add(flaw.kind, flaw.severity, ON_PAPER, flaw.remedy, case)
    for finding in found.values():
        finding.cases.sort(key=lambda case: -case.seconds)
    return sorted(found.values(), key=lambda finding: finding.rank)


def section(period: Period, findings: list[Finding]) -> Iterator[Element]:
    yield tag("h2", "Findings, and what to do")
    if not findings:
        yield note("No alarm was raised, and the design figures that are given show no flaw.")
    for number, finding in enumerate(findings, 1):
        badge = tag("span.badge", f"{capital(finding.severity)} · {finding.status.lower()}")
        meaning = kind_meaning(finding.kind)
        if finding.status == ON_PAPER:
            meaning = f"This follows from the design figures, not from measurements. {meaning}"
        rest = finding.cases[_MOST_CASES:]
        yield tag(
            f"article.finding.{finding.severity}" + ".past" * (finding.status != STANDING),
            tag("header", tag("h3", f"{number}. {kind_title(finding.kind)}"), badge),
            note(meaning) if meaning else None,
            (_case(period, case) for case in finding.cases[:_MOST_CASES]),
            tag("p", f"Also: {'; '.join(case.place for case in rest)}.") if rest else None,
            tag("p.advice", tag("strong", "What to do: "), finding.advice),
            id=f"finding-{number}",
            data_kind=finding.kind,
        )
    if period.troubles:
        yield note("A band stands for the whole period, and is marked where the alarm stood.")


def _case(period: Period, case: Case) -> Element:
    element = tag("div.case", tag("p", tag("strong", f"{case.place}: "), case.message))
    if case.trouble is not None:
        history = _history(period, case.trouble, case.seconds)
        element.append(charts.strip(charts.Axis(period.start, period.end, ()), case.trouble.spells, "When it stood"))
        element.append(note(" ".join([history, *_remarks(case.trouble)])))
    return element


def _history(period: Period, trouble: Trouble, seconds: float) -> str:
    show, spells = period.calendar.show, trouble.spells
    began = "the start of the period" if spells[0][0] <= period.start else show(spells[0][0])
    ended = "the end of the period" if trouble.stands else show(spells[-1][1])
    if len(spells) > 1:
        return f"{len(spells)} times, for {duration(seconds)} in all, between {began} and {ended}."
    is_broken = seconds < 0.9 * (min(spells[0][1], period.end) - spells[0][0])
    return f"For {duration(seconds)}{' with data' * is_broken}, from {began} to {ended}."


def _remarks(trouble: Trouble) -> Iterator[str]:
    alarm = trouble.latest
    if alarm.cause:
        yield redact(f"Probably a result of this: {alarm.cause.message}")
    for consequence in alarm.consequences:
        yield redact(f"It also explains this: {consequence.message}")
    if alarm.acknowledged_by:
        yield redact(f"Acknowledged by {alarm.acknowledged_by}.")
    if alarm.out_of_service or alarm.shelved_until is not None:
        what = "taken out of service" if alarm.out_of_service else "shelved"
        yield redact(f"The alarm was {what}" + (f": “{alarm.reason}”." if alarm.reason else "."))
