"""What a replay found, for an engineer to read and as JSON."""

import math
import textwrap
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gateway.alarms.model import Alarm
from gateway.analysis.estimates import Estimates
from gateway.analysis.values import unit_of
from gateway.field.recording import Recording
from gateway.readings import iso_time
from gateway.site.model import Site
from gateway.site.plant import Substation

_ROWS_SAMPLED = 512
_ALARMS_IN_FULL = 20
_WIDTH = 100


def _main_values(substation: Substation) -> Iterator[str]:
    yield from ("flow", "power", "delta_t", "available_dp")
    if (regulator := substation.regulator) is not None:
        yield from ("controlled_dp", f"{regulator.name}.opening", f"{regulator.name}.cavitation_margin")
    for name, circuit in substation.circuits.items():
        if len(substation.circuits) > 1:
            yield from (f"{name}.flow", f"{name}.power")
        yield f"{name}.kv"
        if circuit.valve is not None:
            quantities = ("position", "kv", "authority", "cavitation_margin")
            yield from (f"{name}.{circuit.valve.name}.{quantity}" for quantity in quantities)


class _Spread:
    """One value over rows spread evenly through the recording."""

    def __init__(self) -> None:
        self.samples = array("d")
        self.reasons: Counter[str | None] = Counter()

    def as_json(self, name: str) -> dict[str, Any]:
        known = sorted(sample for sample in self.samples if not math.isnan(sample))
        figures: dict[str, Any] = {"unit": unit_of(name), "known": round(len(known) / len(self.samples), 3)}
        for key, share in (("median", 0.5), ("p5", 0.05), ("p95", 0.95)):
            figures[key] = float(f"{known[int(share * len(known))]:.6g}") if known else None
        return figures if known else figures | {"reason": self.reasons.most_common(1)[0][0]}


class Summary:
    def __init__(self, site: Site, recording: Recording) -> None:
        self._recording = recording
        self._spreads = {
            name: {value: _Spread() for value in _main_values(substation)}
            for name, substation in site.substations.items()
        }
        self._rows = 0
        self._stride = 1
        self.notes: list[str] = []

    def see(self, estimates: Mapping[str, Estimates]) -> None:
        """Keeps every row at first, then every second, every fourth and so on, so that memory stays flat."""
        row, self._rows = self._rows, self._rows + 1
        if row % self._stride:
            return
        is_full = row // self._stride == 2 * _ROWS_SAMPLED
        self._stride *= 1 + is_full
        for substation, spreads in self._spreads.items():
            for name, spread in spreads.items():
                estimate = estimates[substation].get(name)
                spread.samples.append(math.nan if estimate is None else estimate.value)
                if estimate is None and (not spread.reasons or not len(spread.samples) % 16):
                    spread.reasons[estimates[substation].reason(name)] += 1
                if is_full:
                    spread.samples = spread.samples[::2]

    def all_notes(self) -> list[str]:
        recording = self._recording
        skips = [
            f"Skipped {_counted(count, 'row')}, first on line {recording.first_skipped[reason]}: {reason}."
            for reason, count in recording.skipped.most_common()
        ]
        return [*skips, *recording.notes, *self.notes]

    def _values(self) -> dict[str, dict[str, dict[str, Any]]]:
        return {
            substation: {name: spread.as_json(name) for name, spread in spreads.items()}
            for substation, spreads in self._spreads.items()
        }

    def as_json(self, alarms: Sequence[Alarm]) -> dict[str, Any]:
        recording = self._recording
        start, end = recording.span or (0.0, 0.0)
        return {
            "rows": recording.rows,
            "skipped": recording.skipped.total(),
            "skipped_reasons": dict(recording.skipped),
            "from": iso_time(start),
            "to": iso_time(end),
            "missing_points": list(recording.missing),
            "substations": {name: {"values": values} for name, values in self._values().items()},
            "alarms": [alarm.as_json() for alarm in alarms],
        }

    def as_text(self, title: str, alarms: Sequence[Alarm]) -> str:
        recording = self._recording
        start, end = recording.span or (0.0, 0.0)
        lines = [
            f"{title}: {_counted(recording.rows, 'row')} replayed, {recording.skipped.total()} skipped",
            f"From {recording.clock.show(start)} to {recording.clock.show(end)} ({_length(end - start)})",
            *(_wrapped(note, "- ") for note in self.all_notes()),
        ]
        for substation, values in self._values().items():
            lines += ["", *_value_table(substation, values)]
        return "\n".join([*lines, "", *self._alarm_lines(alarms, end)])

    def _alarm_lines(self, alarms: Sequence[Alarm], end: float) -> Iterator[str]:
        if not alarms:
            yield "No alarms. Only what these sensors can show was judged: `kvwatch check` lists it."
            return
        by_kind = ", ".join(f"{count} {kind}" for kind, count in Counter(a.key.kind for a in alarms).most_common())
        yield _wrapped(f"{_counted(len(alarms), 'alarm')}: {by_kind}", "")
        groups: dict[object, list[Alarm]] = {}
        for alarm in alarms:
            groups.setdefault(alarm.key, []).append(alarm)
        for count, group in enumerate(groups.values()):
            lengths = [(end if alarm.cleared is None else alarm.cleared) - alarm.raised for alarm in group]
            longest, key = group[lengths.index(max(lengths))], group[0].key
            place = ", ".join(dict.fromkeys(filter(None, (key.substation, key.subject))))
            times = f"{len(group)} times from" if len(group) > 1 else "at"
            outcome = "still active at the end" if group[-1].active else "cleared"
            yield f"\n  {key.kind} ({longest.severity}): {place}"
            first = self._recording.clock.show(group[0].raised)
            yield f"    Raised {times} {first}; stood for {_length(sum(lengths))}; {outcome}"
            if count < _ALARMS_IN_FULL:
                yield _wrapped(longest.message, "    ")
                yield _wrapped(f"What to do: {longest.advice}", "    ")
        if len(groups) > _ALARMS_IN_FULL:
            yield "\n--json gives every alarm's message, advice and evidence."


def _value_table(substation: str, values: dict[str, dict[str, Any]]) -> Iterator[str]:
    width = max(len(substation) - 2, *map(len, values))
    yield f"{substation:<{width + 2}}  {'median':>8} {'':5} {'5 % to 95 %':^20} known"
    unknown: dict[str, list[str]] = {}
    for name, value in values.items():
        if value["median"] is None:
            unknown.setdefault(value["reason"], []).append(name)
            continue
        spread = f"{_figure(value['p5']):>8} to {_figure(value['p95']):<8}"
        yield f"  {name:<{width}}  {_figure(value['median']):>8} {value['unit']:5} {spread} {value['known']:>5.0%}"
    for reason, names in unknown.items():
        yield _wrapped(f"{', '.join(names)}: unknown; {reason}", "  ", hanging="    ")


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _length(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{_figure(round(seconds / size, 1))} {unit}"
    return f"{seconds:.0f} s"


def _wrapped(text: str, lead: str, hanging: str | None = None) -> str:
    indent = " " * len(lead) if hanging is None else hanging
    return textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False)
