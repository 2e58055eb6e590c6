"""What could not be judged, so that silence is not taken for health."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from gateway.analysis.diagnosis.substation import Judged
from gateway.site.secrets import redact
from gateway.web.report.markup import note, table, tag
from gateway.web.report.period import Period
from gateway.web.report.wording import MONITORING_KINDS, capital, duration, kind_topic, listed, name_text


def checks_of(period: Period, name: str) -> list[Judged]:
    """The checks of the plant itself. One whose delay is longer than the data could never have spoken."""
    raised = {trouble.key[1::2] for trouble in period.troubles if trouble.key.substation == name}
    rules, tally = period.site.alarm_settings(name), period.tallies[name]
    checks = []
    for check in period.judged.get(name, ()):
        delay = getattr(rules, check.kind).on_delay
        if (check.subject, check.kind) in raised:
            check = check._replace(judged=True, reason=None)
        elif check.judged and not tally.readings:
            check = check._replace(judged=False, reason="no sensor gave a reading")
        elif check.judged and tally.seconds < delay:
            check = check._replace(judged=False, reason=f"it takes at least {duration(delay)} of data")
        if check.kind not in MONITORING_KINDS:
            checks.append(check)
    return checks


def section(period: Period) -> Iterator[Element]:
    yield tag("h2", "What could not be judged")
    made: list[tuple[str, str]] = []
    missed: dict[str, list[tuple[str, Judged]]] = {}
    for name in period.tallies:
        for check in checks_of(period, name):
            if check.judged:
                made.append((name, check.kind))
            else:
                missed.setdefault(check.reason or "", []).append((name, check))
    if silent := [name for name in period.tallies if name not in period.judged]:
        yield tag("p", f"Nothing at all could be judged of {listed(silent)}: there are no data in this period.")
    if missed:
        yield tag("p", "These faults would have gone unnoticed, so their absence from the findings proves nothing.")
        rows = [
            [
                capital(listed(kind_topic(c.kind) for _, c in group)),
                _places(period, group, set(made)),
                capital(redact(reason)),
            ]
            for reason, group in missed.items()
        ]
        yield table(["Not checked for", "Where", "Why not"], rows, "<<<")
    elif made:
        yield tag("p", "Every check could be made.")
    if made:
        topics = listed((kind_topic(kind) for _, kind in made), most=len(made))
        yield note(f"Where the sensors allow, the plant was watched for {topics}.")


def _places(period: Period, group: list[tuple[str, Judged]], made: set[tuple[str, str]]) -> str:
    names = list(dict.fromkeys(name for name, _ in group))
    subjects = listed(name_text(check.subject) for _, check in group)
    if len(period.tallies) == 1:
        return subjects
    if any((name, check.kind) in made for name, check in group):
        return f"{subjects} of {listed(names)}"
    return "everywhere" if len(names) == len(period.tallies) else listed(names)
