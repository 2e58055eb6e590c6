"""All that the report keeps of one substation while its samples stream past."""

from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gateway.analysis.diagnosis.view import SHUT, WIDE_OPEN
from gateway.analysis.pace import Pace
from gateway.site.plant import Element, Substation
from gateway.web.report.statistics import ByLoad, Mean, Pair, Spread, Timeline

NEAR_SHUT = 20.0
STROKE_BINS = range(21)
OBSERVED = "observed"
_TRICKLE = 0.03
_VAGUE_KV = 0.25
_INSTANT = 0.001
_OF_HEAT = ("flow", "power", "return_temperature")
_OF_CONNECTION = (
    "supply_temperature", "delta_t", "available_dp", "controlled_dp", "least_dp", "required_setpoint", "dp_headroom",
)  # fmt: skip
_OF_VALVE = ("flow", "dp", "kv", "kv_expected", "position", "authority", "cavitation_margin")

Entry = tuple[Hashable, Pair, float]


class Moment(NamedTuple):
    time: float
    season: str
    design: Mapping[str, float]
    values: Mapping[str, Pair]
    readings: Sequence[str]
    """The points that have a valid reading."""
    outdoor: float | None


class Part:
    """The connection or one circuit: what shares a flow. `prefix` leads the names of its own values."""

    def __init__(self, circuit: str | None, elements: list[Element]) -> None:
        self.circuit = circuit
        self.prefix = prefix = "" if circuit is None else f"{circuit}."
        self.throttle = next((element for element in elements if element.throttles), None)
        self.subject = prefix + self.throttle.name if self.throttle else ""
        """Its valve's or regulator's."""
        is_three_port = self.throttle is not None and self.throttle.ports == 3
        self.load = f"{self.subject}.flow" if is_three_port else f"{prefix}flow"
        """The flow that follows the demand: around a three-port valve the circuit's own may not."""
        self.watched = [prefix + e.name for e in elements if e.sensors.dp and not e.throttles]
        """The fixed elements whose own drop is measured."""
        self.names = [prefix + quantity for quantity in (*_OF_HEAT, *(("kv", "dp") if circuit else _OF_CONNECTION))]
        self.names += [f"{subject}.kv" for subject in self.watched]
        if self.throttle:
            quantities = _OF_VALVE if circuit else ("opening", "cavitation_margin")
            self.names += [f"{self.subject}.{quantity}" for quantity in quantities]

    def is_running(self, moment: Moment) -> bool:
        """Taken to be so where nothing shows it."""
        for name in (f"{self.prefix}flow", f"{self.prefix}power"):
            if pair := moment.values.get(name):
                return pair[0] > max(pair[1], _TRICKLE * moment.design.get(name, 0.0))
        position = moment.values.get(f"{self.subject}.position")
        return position is None or position[0] > SHUT


class SeasonTally:
    """Values count only while water flows through their part; heat and volume always do."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.design: Mapping[str, float] = {}
        self.spreads: defaultdict[str, Spread] = defaultdict(Spread)
        self.by_load: defaultdict[str, ByLoad] = defaultdict(ByLoad)
        """By the prefix of the part whose flow is the load."""
        self.by_time: defaultdict[str, Mean] = defaultdict(Mean)
        self.by_flow: defaultdict[str, Mean] = defaultdict(Mean)


class Tally:
    """A moment holds until the next, unless a gap lies between them. An interval up to `usual` seconds is no gap."""

    def __init__(self, name: str, substation: Substation, usual: float = 0.0) -> None:
        self.name, self.substation = name, substation
        self.connection = Part(None, [*substation.supply_line, *substation.return_line])
        self.circuits = [Part(circuit, each.elements) for circuit, each in substation.circuits.items()]
        self.parts = [self.connection, *self.circuits]
        self.seconds = 0.0
        self.seasons: defaultdict[str, SeasonTally] = defaultdict(SeasonTally)
        self.states: defaultdict[tuple[str, str], float] = defaultdict(float)
        """Seconds by a valve's or regulator's subject, and its state."""
        self.readings: defaultdict[str, float] = defaultdict(float)
        self.outdoor = Spread()
        self.timeline = Timeline()
        self._pace, self._usual = Pace(), usual
        self._last: Moment | None = None
        self._starts, self._ends = array("d"), array("d")

    def see(self, moment: Moment) -> None:
        last, self._last = self._last, moment
        is_gap = self._pace.observed_since_last(moment.time) is None
        if last is not None and moment.time > last.time and (not is_gap or moment.time - last.time <= self._usual):
            self._count(last, moment)

    def finish(self) -> None:
        """Where no moment lasted, the last one is better than none."""
        if self._last is not None and not self.seconds:
            self._count(self._last, self._last._replace(time=self._last.time + _INSTANT))

    def spread(self, name: str) -> Spread:
        """Over all seasons."""
        return Spread(season.spreads[name] for season in self.seasons.values())

    def runs(self) -> Iterator[tuple[float, float]]:
        """The stretches without a gap."""
        return zip(self._starts, self._ends, strict=True)

    def observed_between(self, start: float, end: float) -> float:
        within = range(bisect_right(self._ends, start), bisect_right(self._starts, end))
        return sum(min(end, self._ends[run]) - max(start, self._starts[run]) for run in within)

    def _count(self, moment: Moment, following: Moment) -> None:
        seconds = following.time - moment.time
        if self._ends and self._ends[-1] == moment.time:
            self._ends[-1] = following.time
        else:
            self._starts.append(moment.time)
            self._ends.append(following.time)
        season = self.seasons[moment.season]
        season.design = moment.design
        season.seconds += seconds
        self.seconds += seconds
        for point in moment.readings:
            self.readings[point] += seconds
        entries: list[Entry] = [(OBSERVED, (1.0, 0.0), 1.0)] if moment.readings else []
        if moment.outdoor is not None:
            self.outdoor.add((moment.outdoor, 0.0), seconds)
        for part in self.parts:
            is_running = part.is_running(moment)
            entries += _count_heat(part, moment, season, seconds, is_running)
            if is_running:
                _count_values(part, moment, season, seconds)
                entries += _curve_entries(part, moment, following)
            for state in _states(part, moment.values, is_running):
                self.states[part.subject, state] += seconds
        self.timeline.add(moment.time, seconds, entries)


def _count_values(part: Part, moment: Moment, season: SeasonTally, seconds: float) -> None:
    values = moment.values
    known = [
        (name, pair)
        for name in part.names
        if (pair := values.get(name)) and not (name.endswith(".kv") and pair[1] > _VAGUE_KV * pair[0])
    ]
    kv, expected = _clear_kv(values, f"{part.subject}.kv"), values.get(f"{part.subject}.kv_expected")
    if kv and expected and expected[0] > 0:
        known.append((f"{part.subject}.kv_share", (100 * kv[0] / expected[0], 100 * kv[1] / expected[0])))
    for name, pair in known:
        season.spreads[name].add(pair, seconds)
    if flow := values.get(part.load):
        season.by_load[part.prefix].add(flow[0], known, seconds)


def _count_heat(part: Part, moment: Moment, season: SeasonTally, seconds: float, is_running: bool) -> Iterator[Entry]:
    values, is_connection = moment.values, part.circuit is None
    flow_name, power_name, return_name = (part.prefix + quantity for quantity in _OF_HEAT)
    flow, power = values.get(flow_name), values.get(power_name)
    if flow:
        season.by_time[flow_name].add(flow, seconds)
    if power:
        season.by_time[power_name].add(power, seconds)
        if is_connection:
            yield power_name, power, 1.0
    weight = flow[0] if flow and flow[0] > flow[1] else 0.0
    for name in (return_name, "supply_temperature", "delta_t") if is_connection else (return_name,):
        if (pair := values.get(name)) is None:
            continue
        if weight:
            season.by_flow[name].add(pair, weight * seconds)
        if is_running:
            season.by_time[name].add(pair, seconds)
        if is_connection and name != "delta_t":
            yield (name, "by flow"), pair, weight
            yield (name, "by time"), pair, float(is_running)


def _clear_kv(values: Mapping[str, Pair], name: str) -> Pair | None:
    kv = values.get(name)
    return kv if kv and kv[1] <= _VAGUE_KV * kv[0] else None


def _curve_entries(part: Part, moment: Moment, following: Moment) -> Iterator[Entry]:
    """Only of a valve that stands nearly still: a meter lags behind one that moves."""
    name = f"{part.subject}.position"
    position, after = moment.values.get(name), following.values.get(name)
    if not (position and after) or abs(after[0] - position[0]) > min(0.5 + (following.time - moment.time) / 60, 15.0):
        return
    place = round(min(max(position[0], 0.0), 100.0) / 100 * STROKE_BINS[-1])
    for kv_name in (f"{part.subject}.kv", f"{part.prefix}kv"):
        if kv := _clear_kv(moment.values, kv_name):
            yield (kv_name, place, "kv"), kv, 1.0
            yield (kv_name, place, "position"), position, 1.0


def _states(part: Part, values: Mapping[str, Pair], is_running: bool) -> Iterator[str]:
    if margin := values.get(f"{part.subject}.cavitation_margin"):
        yield "cavitating" if margin[0] < 0 and is_running else "quiet"
    if position := values.get(f"{part.subject}.position"):
        stroke = position[0]
    elif part.circuit is None and (opening := values.get(f"{part.subject}.opening")):
        stroke = 100 * opening[0]
    else:
        return
    if stroke < NEAR_SHUT:
        yield "near shut" if stroke > SHUT else "shut"
    else:
        yield "in between" if stroke < WIDE_OPEN else "wide open"
