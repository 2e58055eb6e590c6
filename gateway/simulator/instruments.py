"""The sensors: from a plant's true state to what each point of each device shows."""

import math
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from random import Random

from gateway.readings import Instant, Reading
from gateway.simulator.consumer import Consumer
from gateway.simulator.parts import Part, Stream
from gateway.simulator.plant import Plant
from gateway.site.model import Site
from gateway.site.points import REGISTER_TABLES, Accuracy, Point
from gateway.site.quantities import Section
from gateway.site.units import Kind

Source = Callable[[], float]

_BIAS_SHARE, _NOISE_SHARE = 0.6, 0.3
# The gateway assumes the same of a point that states no accuracy.
_ASSUMED_ACCURACY = {
    Kind.PRESSURE: Accuracy(2.0, 0.005),
    Kind.PRESSURE_DIFFERENCE: Accuracy(0.3, 0.01),
    Kind.VOLUME_FLOW: Accuracy(relative=0.03),
    Kind.MASS_FLOW: Accuracy(relative=0.03),
    Kind.TEMPERATURE: Accuracy(0.5),
    Kind.POWER: Accuracy(relative=0.04),
    Kind.RATIO: Accuracy(2.0),
}
_CALCULATED_ROLES = ("command", "setpoint", "energy")
_AT_REST = {Kind.TEMPERATURE: 20.0, Kind.PRESSURE: 500.0}
_FLOAT32 = struct.Struct("f")


@dataclass(slots=True)
class SensorCondition:
    """What faults change in a sensor. The defaults are health."""

    gain: float = 1.0
    offset: float = 0.0
    frozen: bool = False
    invalid: bool = False


def whole_number_range(point: Point) -> tuple[int, int] | None:
    """The raw values that a point's type can hold, unless it holds a float."""
    if point.source in ("coil", "discrete") or point.bit is not None:
        return 0, 1
    if point.source not in REGISTER_TABLES or point.type.startswith("float"):
        return None
    count = 1 << point.bits
    return (0, count - 1) if point.type.startswith("u") else (-count // 2, count // 2 - 1)


def _at_rest(point: Point) -> float:
    unit = point.known_unit
    value = _AT_REST.get(unit.kind, 0.0) if unit else 0.0
    if point.plausible is None:
        return value
    low, high = (unit.to_inside(end) if unit else end for end in point.plausible)
    return value if low <= value <= high else (low + high) / 2


class Instrument:
    """One point. One that no sensor names shows a plausible constant."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self.condition = SensorCondition()
        self.raw = 0.0
        self.is_connected = False
        self._unit = unit = point.known_unit
        at_rest = _at_rest(point)
        self._source: Source = lambda: at_rest
        self._accuracy = Accuracy()
        self._bias = self._noise = 0.0
        self._random: Callable[[], float] = lambda: 0.5
        self._is_position = unit is not None and unit.kind is Kind.RATIO
        self._quantised = False
        self._zero = unit.offset if unit and unit.kind is Kind.PRESSURE else 0.0
        self._range = whole_number_range(point)
        self._is_float32 = point.source == "object" or (point.source in REGISTER_TABLES and point.type == "float32")
        self._renewed_at = -math.inf
        self._value = 0.0

    def connect(self, role: str, source: Source, random: Random, *, noise: bool, bias: bool, quantised: bool) -> None:
        self.is_connected = True
        self._source, self._random, self._quantised = source, random.random, quantised
        if self._unit is not None and role not in _CALCULATED_ROLES:
            self._accuracy = self.point.accuracy or _ASSUMED_ACCURACY.get(self._unit.kind, Accuracy())
            self._bias = _BIAS_SHARE * random.uniform(-1.0, 1.0) * bias
            self._noise = 2 * _NOISE_SHARE * noise

    def read(self, now: Instant) -> Reading:
        """Also leaves the value as it goes on the wire in `raw`."""
        condition, refresh = self.condition, self.point.refresh
        renewed_at = now.monotonic // refresh * refresh if refresh else now.monotonic
        if not (condition.frozen or (refresh and renewed_at == self._renewed_at)):
            self._renewed_at = renewed_at
            self._measure()
        if condition.invalid:
            return Reading(None, now, "the device marks it as invalid", True)
        return Reading(self._value, now)

    def _measure(self) -> None:
        point, accuracy, condition = self.point, self._accuracy, self.condition
        value = self._source()
        error = self._bias + self._noise * (self._random() - 0.5)
        value += error * (accuracy.absolute + accuracy.relative * (value - self._zero))
        value = value * condition.gain + condition.offset
        if self._is_position:
            value = min(max(value, 0.0), 100.0)
        if self._unit is not None:
            value = self._unit.from_inside(value)
        raw = (value - point.offset) / point.scale
        if self._quantised:
            if point.parts is not None:
                raw = raw if self._range is None else round(raw / min(point.parts)) * min(point.parts)
            elif self._range is not None:
                raw = min(max(round(raw), self._range[0]), self._range[1])
            elif self._is_float32:
                (raw,) = _FLOAT32.unpack(_FLOAT32.pack(raw))
            value = raw * point.scale + point.offset
        self.raw, self._value = raw, value


def sources(plant: Plant, site: Site) -> Iterator[tuple[str, str, Source]]:
    """Each sensor's point, its role, and a function that gives its true value in the units used inside."""
    network, substation = plant.network, plant.substation
    owners: list[tuple[Section, dict[str, Source], Stream]] = [
        (substation.sensors, _of_substation(plant), network.back)
    ]
    owners += [
        (substation.circuits[name].sensors, _of_circuit(plant, consumer), consumer.branch.outlet)
        for name, consumer in plant.consumers.items()
    ]
    valves = {c.branch.valve.subject: c for c in plant.consumers.values() if c.branch.valve}
    owners += [
        (part.element.sensors, _of_part(part, valves.get(subject)), part.stream)
        for subject, part in network.parts.items()
    ]
    for sensors, known, stream in owners:
        for role, name in sensors:
            if name and role == "flow":
                yield name, role, _flow(stream, site.point(name))
            elif name and role in known:
                yield name, role, known[role]


def spare_sources(plant: Plant, site: Site) -> Iterator[tuple[str, str, Source]]:
    """A circuit's heat meter sees the supply, though the site file seldom has a use for that point."""
    for device in {point.partition(".")[0] for point in plant.substation.sensor_points().values()}:
        for name, point in site.devices[device].points.items():
            if (
                name in ("supply", "supply_temperature")
                and point.known_unit
                and point.known_unit.kind is Kind.TEMPERATURE
            ):
                yield f"{device}.{name}", "temperature", lambda: plant.network.supply.temperature


def _flow(stream: Stream, point: Point) -> Source:
    is_mass = point.known_unit is not None and point.known_unit.kind is Kind.MASS_FLOW
    return partial(getattr, stream, "mass" if is_mass else "volume")


def _of_substation(plant: Plant) -> dict[str, Source]:
    network = plant.network
    return {
        "supply_pressure": lambda: network.supply_pressure,
        "return_pressure": lambda: network.supply_pressure - network.available_dp,
        "available_dp": lambda: network.available_dp,
        "controlled_dp": lambda: network.controlled_dp,
        "supply_temperature": lambda: network.supply.temperature,
        "return_temperature": lambda: network.back.temperature,
        "outdoor_temperature": lambda: plant.weather.outdoor,
        "power": network.power,
        "energy": lambda: plant.energy,
    }


def _of_circuit(plant: Plant, consumer: Consumer) -> dict[str, Source]:
    branch = consumer.branch
    return {
        "dp": lambda: branch.dp,
        "power": lambda: plant.network.power(branch),
        "supply_temperature": lambda: branch.inlet.temperature,
        "return_temperature": lambda: branch.outlet.temperature,
        "secondary_supply_temperature": lambda: consumer.secondary_supply,
        "secondary_return_temperature": lambda: consumer.secondary_return,
        "setpoint": lambda: consumer.setpoint,
    }


def _of_part(part: Part, consumer: Consumer | None) -> dict[str, Source]:
    known: dict[str, Source] = {
        "dp": lambda: part.dp + part.limiter_dp,
        "inlet_pressure": lambda: part.inlet_pressure,
        "outlet_pressure": lambda: part.outlet_pressure,
        "temperature": lambda: part.stream.temperature,
    }
    if consumer is None:
        return known
    known["command"] = lambda: 100.0 * consumer.command
    known["position"] = lambda: 100.0 * consumer.position
    if part.element.second_valve and part.element.sensors.second_position:
        change = part.element.second_valve.opens_from
        known["position"] = lambda: 100.0 * min(consumer.position / change, 1.0)
        known["second_position"] = lambda: 100.0 * max(consumer.position - change, 0.0) / (1.0 - change)
    return known
