"""What a substation's sensors can show, as `check` prints it."""

from collections.abc import Iterable, Iterator
from typing import Any

from gateway.analysis.diagnosis.substation import Judged
from gateway.analysis.values import split_name
from gateway.cli.sizing.text import number, paragraph, table, unit_symbol
from gateway.coverage.survey import Coverage
from gateway.site.plant import Substation

_MOST_LISTED = 8


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more


def _value_row(name: str, entry: dict[str, Any]) -> list[str]:
    decimals = 3 if entry["unit"] == "" else 2
    figure = f"{number(entry['value'], decimals)} ±"
    return [name, entry["basis"], figure, number(entry["uncertainty"], decimals), unit_symbol(entry["unit"])]


def _values(substation: Substation, coverage: Coverage, in_full: bool) -> Iterator[str]:
    fittings = {subject for subject, element in substation.elements() if not element.throttles}
    bases = [entry.get("basis") for entry in coverage.values.values()]
    counts = f"{bases.count('measured')} measured, {bases.count('inferred')} inferred, {bases.count(None)} unknown"
    hint = "" if in_full or not fittings else " Those of fixed elements are listed with --all-values."
    yield f"  Values: {counts}.{hint}"
    shown = {name: entry for name, entry in coverage.values.items() if in_full or split_name(name)[0] not in fittings}
    yield from table([_value_row(name, entry) for name, entry in shown.items() if "basis" in entry], "<<>><", 4)
    for reason, names in _grouped(
        (entry["reason"], name) for name, entry in shown.items() if "reason" in entry
    ).items():
        yield from paragraph(f"Unknown: {', '.join(names)} ({reason})", 4, 2)


def _by_kind(alarms: Iterable[Judged]) -> list[str]:
    groups = _grouped((judged.kind, judged.subject) for judged in alarms)
    return [f"{kind}: {_some(subjects)}" for kind, subjects in groups.items()]


def _alarms(coverage: Coverage) -> Iterator[str]:
    if possible := _by_kind(judged for judged in coverage.alarms if judged.judged):
        yield "  Alarms that can be raised"
        yield from (line for words in possible for line in paragraph(words, 4, 2))
    impossible = [judged for judged in coverage.alarms if not judged.judged]
    if impossible:
        yield "  Alarms that cannot"
    for kind, reason in dict.fromkeys((judged.kind, judged.reason) for judged in impossible):
        subjects = [judged.subject for judged in impossible if (judged.kind, judged.reason) == (kind, reason)]
        yield from paragraph(f"{kind}: {_some(subjects)} ({reason})", 4, 2)


def coverage_lines(substation: Substation, coverage: Coverage, in_full: bool) -> Iterator[str]:
    load = "at a partly assumed load" if coverage.assumed_load else "at design load"
    yield f"coverage {load} ({coverage.season.replace('_', ' ')}); ± is 95 %"
    yield from _values(substation, coverage, in_full)
    yield from _alarms(coverage)
    gain = coverage.next_sensor
    if gain is None:
        yield "  No single further sensor would add a value or an alarm."
        return
    yield from paragraph(f"The further sensor that would add most: {gain.place.description} ({gain.place.role})", 2, 2)
    alarms = [f"{judged.kind} for {judged.subject}" for judged in gain.alarms]
    for what, names in (("New alarms", alarms), ("New values", gain.values), ("Then measured", gain.measured)):
        if names:
            yield from paragraph(f"{what}: {_some(names)}", 4, 2)
