"""A substation's sensors as the inputs of its formulas: each a value in the units used inside, and a half-width."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gateway.analysis.estimation.ageing import Ageing, Role
from gateway.readings import DeviceState, Instant
from gateway.site import design
from gateway.site.devices import Accuracy, Point
from gateway.site.model import Site
from gateway.site.plant import PointName
from gateway.site.units import Kind, Unit

DEFAULT_ACCURACY = {
    Kind.PRESSURE: Accuracy(absolute=2.0, relative=0.005),
    Kind.PRESSURE_DIFFERENCE: Accuracy(absolute=0.3, relative=0.01),
    Kind.VOLUME_FLOW: Accuracy(relative=0.03),
    Kind.MASS_FLOW: Accuracy(relative=0.03),
    Kind.TEMPERATURE: Accuracy(absolute=0.5),
    Kind.POWER: Accuracy(relative=0.04),
    Kind.RATIO: Accuracy(absolute=2.0),
}
# No flow meter is good to a share of its reading all the way down: it stops counting near 1/500 of its range.
LOW_FLOW_SHARE = 0.002
ASSUMED_METER_RANGE = 1.0
_TYPICAL = {Kind.PRESSURE: 600.0, Kind.PRESSURE_DIFFERENCE: 30.0}
_FRESH_FOR = 0.5


class SensorKind(NamedTuple):
    """What the choice of formulas needs to know of a sensor."""

    role: str
    kind: Kind
    typical_width: float


class _Channel(NamedTuple):
    name: PointName
    point: str
    factor: float
    offset: float
    gauge_offset: float
    absolute: float
    relative: float
    floor: float
    fresh_for: float


def _channel(name: PointName, point: Point, unit: Unit, flow_range: float) -> _Channel:
    accuracy = point.accuracy or DEFAULT_ACCURACY.get(unit.kind, Accuracy())
    in_steps = (point.holding is not None or point.input is not None) and "int" in point.type
    step = abs(point.scale * min(point.parts or [1.0])) if in_steps and point.unit_register is None else 0.0
    floor = step * unit.factor / 2
    if unit.kind in (Kind.VOLUME_FLOW, Kind.MASS_FLOW):
        floor = max(floor, LOW_FLOW_SHARE * flow_range * (1000 if unit.kind is Kind.MASS_FLOW else 1))
    return _Channel(
        name=name,
        point=name.partition(".")[2],
        factor=unit.factor,
        offset=unit.offset,
        gauge_offset=unit.offset if unit.kind is Kind.PRESSURE else 0.0,
        absolute=accuracy.absolute,
        relative=accuracy.relative,
        floor=floor,
        fresh_for=-1.0 if point.refresh else _FRESH_FOR,
    )


class Sensors:
    def __init__(self, site: Site, name: str) -> None:
        substation = site.substations[name]
        self.kinds: list[SensorKind] = []
        self.points: dict[str, PointName] = {}
        self._by_device: dict[str, list[tuple[int, _Channel]]] = {}
        roles: list[Role] = []
        for role, point_name in substation.sensor_points().items():
            point = site.point(point_name)
            if (unit := point.known_unit) is None:
                continue
            owner = role.partition(".")[0] if "." in role else None
            circuit = owner if owner in substation.circuits else None
            flow_range = design.largest_flow(substation, substation.circuits[circuit] if circuit else None)
            channel = _channel(point_name, point, unit, flow_range or ASSUMED_METER_RANGE)
            self._by_device.setdefault(point_name.partition(".")[0], []).append((len(self.kinds), channel))
            typical_width = max(channel.absolute + channel.relative * _TYPICAL.get(unit.kind, 1.0), channel.floor)
            self.kinds.append(SensorKind(role, unit.kind, typical_width))
            self.points[role] = point_name
            roles.append(Role(unit.kind, circuit, point.refresh or 0.0, channel.floor + channel.absolute))
        self._ageing = Ageing(roles)

    def read(
        self, now: Instant, devices: Mapping[str, DeviceState], distrusted: frozenset[PointName]
    ) -> tuple[list[float], list[float], dict[int, str]]:
        """Values, half-widths, and by index the reason for each value that is missing."""
        values, widths = [math.nan] * len(self.kinds), [0.0] * len(self.kinds)
        missing: dict[int, str] = {}
        aged: list[tuple[int, float]] = []
        clock = now.monotonic
        for device_name, channels in self._by_device.items():
            device = devices.get(device_name) or DeviceState(device_name)
            readings, stale_after = device.readings, device.stale_after
            for index, (name, point, factor, offset, gauge_offset, absolute, relative, floor, fresh_for) in channels:
                reading = readings.get(point)
                if reading is None or reading.value is None or (age := clock - reading.at.monotonic) > stale_after:
                    missing[index] = f"{name}: {device.current(point, now).reason or 'no value'}"
                elif name in distrusted:
                    missing[index] = f"{name}: not trusted, as it has a sensor fault"
                else:
                    values[index] = value = reading.value * factor + offset
                    width = absolute + relative * abs(value - gauge_offset) if relative else absolute
                    widths[index] = width if width > floor else floor
                    if age > fresh_for:
                        aged.append((index, reading.at.monotonic))
        self._ageing.widen(clock, values, widths, aged)
        return values, widths, missing
