"""Alarms and design findings in one list, the most pressing first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.analysis.symptoms import AlarmKey
from gateway.site.alarm_rules import Severity
from gateway.site.plant import ALL_YEAR, SUBSTATION
from gateway.site.secrets import redact
from gateway.sizing.findings import design_findings
from gateway.sizing.sheet import design_figures
from gateway.web.report import charts
from gateway.web.report.markup import note, tag
from gateway.web.report.period import Period
from gateway.web.report.troubles import Trouble, gravity
from gateway.web.report.wording import (
    MONITORING_KINDS,
    capital,
    duration,
    kind_meaning,
    kind_title,
    kind_topic,
    listed,
    name_text,
)

STANDING, PAST, ON_PAPER = "Still present", "Ended", "On paper"
_ORDER: tuple[tuple[Severity, str], ...] = (
    ("critical", STANDING), ("warning", STANDING), ("critical", PAST), ("critical", ON_PAPER), ("warning", PAST),
    ("warning", ON_PAPER), ("info", STANDING), ("info", PAST), ("info", ON_PAPER),
)  # fmt: skip
_MOST_CASES = 12


class Case(NamedTuple):
    substations: list[str]
    owner: str
    """The substation's name, where the report has several."""
    subject: str
    message: str
    season: str = ""
    seconds: float = 0.0
    trouble: Trouble | None = None

    @property
    def place(self) -> str:
        return ", ".join(filter(None, (self.owner, self.subject, self.season)))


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
        follows = all(case.trouble and case.trouble.telling.cause for case in self.cases)
        is_minor = not self.is_of_plant and self.status == PAST
        tier = _ORDER.index((self.severity, self.status))
        return is_minor, tier, follows or not self.is_of_plant, -max(case.seconds for case in self.cases)


def _subject_text(key: AlarmKey) -> str:
    """A device or a point keeps the name that its technician knows."""
    return name_text(key.subject) if key.subject_type in ("element", "circuit") else key.subject


def gather(period: Period) -> list[Finding]:
    found: dict[tuple[str, Severity, str, str], Finding] = {}

    def add(kind: str, severity: Severity, status: str, advice: str, case: Case) -> None:
        key = (kind, severity, status, redact(advice))
        found.setdefault(key, Finding(*key)).cases.append(case)

    def case(substations: list[str], key: AlarmKey, message: str) -> Case:
        owner = key.substation if key.substation and list(period.tallies) != [key.substation] else ""
        subject = _subject_text(key) if key.subject != SUBSTATION else "" if owner else "the whole substation"
        return Case(substations, owner, subject, redact(message).replace(key.subject, _subject_text(key)))

    for trouble in period.troubles:
        alarm = trouble.telling
        message = alarm.message
        if gravity(alarm.severity) < gravity(trouble.worst.severity):
            message += f" Earlier it was worse: {trouble.worst.message}"
        told = case([tally.name for tally in period.concerns(alarm.key)], alarm.key, message)
        told = told._replace(seconds=period.time_of(trouble), trouble=trouble)
        add(alarm.key.kind, alarm.severity, STANDING if trouble.stands else PAST, alarm.advice, told)
    for name, tally in period.tallies.items():
        for flaw in design_findings(tally.substation, design_figures(tally.substation)):
            season = "" if flaw.season == ALL_YEAR else f"in {name_text(flaw.season)}"
            told = case([name], AlarmKey(name, flaw.subject, "element", flaw.kind), flaw.message)
            add(flaw.kind, flaw.severity, ON_PAPER, flaw.remedy, told._replace(season=season))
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
    if case.subject and case.message.startswith(f"{case.subject} "):
        lead = ", ".join(filter(None, (case.owner, case.season)))
        name, rest = f"{lead}: {case.subject}" if lead else case.subject, case.message.removeprefix(case.subject)
    else:
        name, rest = f"{case.place}:", f" {case.message}"
    is_own_name = case.owner or (case.trouble and case.trouble.key.kind in MONITORING_KINDS)
    element = tag("div.case", tag("p", tag("strong", name if is_own_name else capital(name)), rest))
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
        times = "Twice" if len(spells) == 2 else f"{len(spells)} times"
        return f"{times}, for {duration(seconds)} in all, between {began} and {ended}."
    is_broken = seconds < 0.9 * (min(spells[0][1], period.end) - spells[0][0])
    return f"For {duration(seconds)}{' with data' * is_broken}, from {began} to {ended}."


def _remarks(trouble: Trouble) -> Iterator[str]:
    told, alarm = trouble.telling, trouble.latest
    for words, related in (("Probably a result of", filter(None, [told.cause])), ("It explains", told.consequences)):
        if others := [f"{kind_topic(other.kind)} ({name_text(other.subject)})" for other in related]:
            yield f"{words} {listed(others, most=4)}."
    if alarm.acknowledged_by:
        yield redact(f"Acknowledged by {alarm.acknowledged_by}.")
    if alarm.out_of_service or alarm.shelved_until is not None:
        what = "taken out of service" if alarm.out_of_service else "shelved"
        yield redact(f"The alarm was {what}" + (f": “{alarm.reason}”." if alarm.reason else "."))
