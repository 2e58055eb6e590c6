"""Reads a period of the store, or a recording, into what the report is written from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from math import inf
from pathlib import Path

from gateway.alarms.model import Alarm
from gateway.analysis.diagnosis.substation import Diagnosis, Judged
from gateway.analysis.estimates import Estimates
from gateway.analysis.estimator import Estimator
from gateway.analysis.symptoms import AlarmKey
from gateway.engine import Engine
from gateway.errors import KvwatchError
from gateway.field.recording import Recording
from gateway.readings import DeviceState, Instant, Reading, iso_time
from gateway.site.model import Site
from gateway.site.secrets import redact
from gateway.storage.history import SHORTEST_GAP
from gateway.storage.journal import find_events
from gateway.storage.reader import StoreReader
from gateway.storage.records import Sample
from gateway.web.report.tally import Moment, Tally
from gateway.web.report.troubles import Trouble, TroubleLog
from gateway.web.report.wording import Calendar, counted

_MISSED_SAMPLES = 2.5
_PROGRESS_EVERY = 256
_ACTUATORS_SETTLED = 3600.0
_MOST_CHANGES = 20_000


@dataclass(frozen=True, slots=True)
class Scope:
    """What was asked for. Times are Unix seconds, and both ends count."""

    substations: Sequence[str]
    start: float = -inf
    end: float = inf
    zone: tzinfo | None = None


@dataclass(slots=True)
class Period:
    """`start` and `end` are the times of its first and last data."""

    site: Site
    scope: Scope
    source: str
    calendar: Calendar
    tallies: dict[str, Tally]
    start: float = inf
    end: float = -inf
    troubles: list[Trouble] = field(default_factory=list)
    judged: dict[str, list[Judged]] = field(default_factory=dict)
    fullest: dict[str, Estimates] = field(default_factory=dict)
    """Each substation at the moment when most was known of it: what is unknown even then has its reason here."""
    notes: list[str] = field(default_factory=list)

    def concerns(self, key: AlarmKey) -> list[Tally]:
        """The substations in the report that an alarm is about."""
        if key.substation is not None:
            return [self.tallies[key.substation]] if key.substation in self.tallies else []
        if key.subject_type not in ("device", "point"):
            return list(self.tallies.values())
        device = key.subject.partition(".")[0]
        return [tally for name, tally in self.tallies.items() if device in self.site.devices_of(name)]

    def time_of(self, trouble: Trouble) -> float:
        """For how long it stood while there were data."""
        tallies = self.concerns(trouble.key) or self.tallies.values()
        return max(sum(tally.observed_between(*spell) for spell in trouble.spells) for tally in tallies)

    def why_unknown(self, tally: Tally, name: str) -> str:
        return redact(self.fullest[tally.name].reason(name) or "too little steady flow was seen")

    def close(self, log: TroubleLog) -> None:
        for tally in self.tallies.values():
            tally.finish()
        is_whole_site = len(self.tallies) == len(self.site.substations)
        self.troubles = [trouble for trouble in log.troubles() if is_whole_site or self.concerns(trouble.key)]


def _points(site: Site, name: str) -> list[tuple[str, str, str]]:
    """Each sensor's point in full, its device and its own name."""
    return [(point, *point.partition(".")[::2]) for point in set(site.substations[name].sensor_points().values())]


def read_recording(site: Site, recording: Recording, path: Path, scope: Scope) -> Period:
    """The engine starts at the first row even if the period does not, so that it enters the period warm."""
    clock = recording.clock
    tallies = {name: Tally(name, site.substations[name]) for name in scope.substations}
    period = Period(site, scope, f"the recording {path.name}", Calendar(UTC), tallies)
    engine, log = Engine(site), TroubleLog(scope.start, scope.end)
    points = {name: _points(site, name) for name in tallies}
    wanted = {name: [value for part in tally.parts for value in part.names] for name, tally in tallies.items()}
    most = dict.fromkeys(tallies, -1)
    for now, devices in recording:
        if now.wall > scope.end:
            continue
        for event in engine.step(now, devices, substations=tallies):
            log.see(event.alarm, event.time)
        if now.wall < scope.start:
            continue
        period.start, period.end = min(period.start, now.wall), now.wall
        for name, tally in tallies.items():
            estimates = engine.estimates[name]
            values = {value: estimate for value in wanted[name] if (estimate := estimates.get(value))}
            distrusted = engine.diagnoses[name].distrusted
            valid = [
                point
                for point, device, own in points[name]
                if devices[device].readings[own].value is not None and point not in distrusted
            ]
            outdoor = estimates.value("sensor:outdoor_temperature")
            tally.see(Moment(now.wall, estimates.season, estimates.design, values, valid, outdoor))
            if len(values) + len(valid) >= most[name]:
                most[name], period.fullest[name] = len(values) + len(valid), estimates
    if period.start > period.end:
        first, last = map(clock.show, recording.span or (0.0, 0.0))
        raise KvwatchError(f"no row lies in that period: {path} runs from {first} to {last}")
    for alarm in engine.alarms.open():
        log.see(alarm, period.end)
    period.judged = {name: engine.diagnoses[name].coverage(period.fullest[name]) for name in tallies}
    is_unzoned = clock.has_local_times and scope.zone is None
    period.calendar = Calendar(scope.zone or UTC, is_elapsed=clock.counts_from_start, is_unzoned=is_unzoned)
    period.notes += [f"{counted(count, 'row')} left out: {why}." for why, count in recording.skipped.most_common()]
    period.notes += recording.notes
    period.close(log)
    return period


def read_store(site: Site, scope: Scope, progress: Callable[[str, float], None] = lambda *_: None) -> Period:
    reader = StoreReader(site)
    span = reader.span()
    if span is None:
        raise KvwatchError(f"there is nothing to report on: the store in {reader.path.parent} holds no sample yet")
    # The samples that alarms add in between would make the regular ones look like gaps.
    every = max([site.storage.every, *(layout.every for layout in reader.layouts())])
    usual = max(_MISSED_SAMPLES * every, SHORTEST_GAP)
    tallies = {name: Tally(name, site.substations[name], usual) for name in scope.substations}
    period = Period(site, scope, "the gateway's store", Calendar(scope.zone or UTC), tallies)
    # The gateway may go on writing: samples and alarms are both read up to the same moment.
    first, last = max(scope.start, span[0]), min(scope.end, span[1])
    points = {name: _points(site, name) for name in tallies}
    fullest: dict[str, tuple[int, Sample]] = {}
    doubtful = 0
    for count, sample in enumerate(reader.samples(first, last)):
        if not count % _PROGRESS_EVERY:
            progress("reading", (sample.time - first) / max(last - first, 1.0))
        if sample.clock_doubtful:
            doubtful += 1
            continue
        for name in tallies.keys() & sample.substations.keys():
            period.start, period.end = min(period.start, sample.time), sample.time
            season, values, design = sample.substations[name]
            valid = [point for point, device, own in points[name] if own in sample.readings.get(device, ())]
            tallies[name].see(Moment(sample.time, season, design, values, valid, _outdoor(site, name, sample)))
            if name not in fullest or len(values) + len(valid) >= fullest[name][0]:
                fullest[name] = (len(values) + len(valid), sample)
    progress("reading", 1.0)
    left_out = {"their clock was not right": doubtful, "they are damaged": reader.damaged_samples}
    period.notes += [f"{counted(count, 'sample')} left out: {why}." for why, count in left_out.items() if count]
    if not fullest:
        whose = f" of {scope.substations[0]}" if len(tallies) == 1 else ""
        holds = f"the store runs from {iso_time(span[0])} to {iso_time(span[1])}"
        raise KvwatchError(". ".join([f"no sample{whose} lies in that period: {holds}", *period.notes]))

    memory = reader.memory()
    for name, (_, sample) in fullest.items():
        period.fullest[name] = estimates = _estimates_of(site, name, sample)
        period.judged[name] = Diagnosis(site, name, memory.get(name)).coverage(estimates)
    log = TroubleLog(max(scope.start, period.start), scope.end)
    for alarm, time in _stored_changes(reader, scope):
        log.see(alarm, time)
    period.close(log)
    return period


def _outdoor(site: Site, name: str, sample: Sample) -> float | None:
    point = site.substations[name].sensors.outdoor_temperature
    if point is None:
        return None
    device, _, own = point.partition(".")
    reading, unit = sample.readings.get(device, {}).get(own), site.point(point).known_unit
    return None if reading is None or unit is None else unit.to_inside(reading)


def _estimates_of(site: Site, name: str, sample: Sample) -> Estimates:
    """The store keeps no reasons, so they are worked out anew from a sample's readings."""
    estimator = Estimator(site, name)

    def after(seconds: float) -> Estimates:
        now = Instant(sample.time, seconds)
        devices: Mapping[str, DeviceState] = {
            device: DeviceState(
                device, readings={own: Reading(value, now) for own, value in sample.readings.get(device, {}).items()}
            )
            for device in site.devices_of(name)
        }
        return estimator.estimate(now, devices)

    after(0.0)
    return after(_ACTUATORS_SETTLED)


def _stored_changes(reader: StoreReader, scope: Scope) -> Iterator[tuple[Alarm, float]]:
    """An alarm's own record stands in for the changes that the journal has let go."""
    alarms = reader.alarms(scope.start, scope.end)
    with reader.connection() as db:
        for alarm in alarms:
            events = find_events(db, alarm_id=alarm.id, limit=_MOST_CHANGES).items[::-1]
            if not events or events[0].event != "raised":
                yield replace(events[0].alarm if events else alarm, cleared=None), alarm.raised
            yield from ((event.alarm, event.time) for event in events)
            if alarm.cleared is not None:
                yield alarm, alarm.cleared
