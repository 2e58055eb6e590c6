"""Which values and alarms a substation's sensors make possible, and the one further sensor that would add most."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from gateway.analysis.diagnosis.substation import Diagnosis, Judged
from gateway.analysis.estimates import Estimates
from gateway.analysis.estimator import Estimator
from gateway.analysis.values import split_name
from gateway.coverage.further_sensors import Place, feeds_estimates, free_places, shape, with_sensor
from gateway.coverage.operating_point import OperatingPoint
from gateway.readings import DeviceState, Instant, Reading
from gateway.site.model import Site
from gateway.site.plant import Substation

_LONG_AFTER = 86400.0
_ALARM_WORTH, _MEASURED_SHARE, _OTHER_WORTH = 3.0, 0.25, 0.2
_KEY_QUANTITIES = ("opening", "authority", "effective_authority", "cavitation_margin", "power", "dp_headroom")
_KEY_WORTH, _VALVE_KV_WORTH = 1.0, 6.0


class Gain(NamedTuple):
    """What one more sensor would bring."""

    place: Place
    alarms: list[Judged]
    values: list[str]
    measured: list[str]
    """Values that are only inferred without it."""


class Coverage(NamedTuple):
    season: str
    assumed_load: bool
    values: dict[str, dict[str, Any]]
    """As the API gives them."""
    alarms: list[Judged]
    next_sensor: Gain | None

    def as_json(self) -> dict[str, Any]:
        gain = self.next_sensor
        return {
            "season": self.season,
            "assumed_load": self.assumed_load,
            "values": self.values,
            "alarms": [judged._asdict() for judged in self.alarms],
            "next_sensor": gain
            and {
                "sensor": gain.place.role,
                "description": gain.place.description,
                "alarms": [{"subject": judged.subject, "kind": judged.kind} for judged in gain.alarms],
                "values": gain.values,
                "measured": gain.measured,
            },
        }


class _Trial(NamedTuple):
    estimates: Estimates
    alarms: list[Judged]


def site_coverage(site: Site, names: Iterable[str]) -> dict[str, Coverage]:
    """Substations of one design share their result, and those of one shape the search for a further sensor."""
    by_design: dict[str, Coverage] = {}
    best_by_shape: dict[Any, list[Place]] = {}
    coverages = {}
    for name in names:
        key = _design_key(site, name)
        if key not in by_design:
            alike = (shape(site.substations[name]), repr(site.alarm_settings(name)))
            by_design[key] = found = _survey(site, name, best_by_shape.get(alike))
            best_by_shape.setdefault(alike, [found.next_sensor.place] if found.next_sensor else [])
        coverages[name] = by_design[key]
    return coverages


def _design_key(site: Site, name: str) -> str:
    substation = site.substations[name]
    text = repr(substation)
    points = []
    for point_name in substation.sensor_points().values():
        text = text.replace(repr(point_name), "")
        point = site.point(point_name)
        steps = (point.type, point.scale, point.parts)
        points.append((point.source, point.known_unit, point.accuracy, steps, point.refresh))
    return repr((text, list(substation.sensor_points()), points))


def _survey(site: Site, name: str, places: list[Place] | None) -> Coverage:
    point = OperatingPoint(site.substations[name], own_flows=False)
    substation = site.substations[name].model_copy(update={"season": point.season})
    site = site.model_copy(update={"substations": {name: substation}})
    now = _trial(site, name, _estimates(site, name, point))
    gains = []
    for place in free_places(substation, now.estimates) if places is None else places:
        fitted = with_sensor(site, name, place)
        estimates = _estimates(fitted, name, point) if feeds_estimates(substation, place) else now.estimates
        gains.append(_gain(place, now, _trial(fitted, name, estimates)))
    useful = (gain for gain in gains if gain.alarms or gain.values or gain.measured)
    best = max(useful, key=lambda gain: _worth(gain, substation), default=None)
    # The lines' values are wanted at the connection's design flow, and each circuit's at its own.
    values = now.estimates.as_json()["values"]
    of_circuits = _estimates(site, name, OperatingPoint(substation, own_flows=True)).as_json()["values"]
    values.update((key, entry) for key, entry in of_circuits.items() if _is_of_a_circuit(key, substation))
    return Coverage(point.season, point.assumed, values, now.alarms, best)


def _worth(gain: Gain, substation: Substation) -> float:
    """A control valve's Kv counts for most, then an alarm; the drop of one more fitting counts for little."""
    valve_kvs = {f"{subject}.kv" for subject, element in substation.elements() if element.is_control_valve}

    def of_value(name: str) -> float:
        if name in valve_kvs:
            return _VALVE_KV_WORTH
        return _KEY_WORTH if split_name(name)[1] in _KEY_QUANTITIES else _OTHER_WORTH

    of_values = sum(map(of_value, gain.values)) + _MEASURED_SHARE * sum(map(of_value, gain.measured))
    return _ALARM_WORTH * len(gain.alarms) + of_values


def _is_of_a_circuit(value_name: str, substation: Substation) -> bool:
    return "." in value_name and value_name.partition(".")[0] in substation.circuits


def _trial(site: Site, name: str, estimates: Estimates) -> _Trial:
    return _Trial(estimates, Diagnosis(site, name).coverage(estimates))


def _estimates(site: Site, name: str, point: OperatingPoint) -> Estimates:
    estimator, substation = Estimator(site, name), site.substations[name]
    readings = {
        point_name: point.reading(role, unit)
        for role, point_name in substation.sensor_points().items()
        if (unit := site.point(point_name).known_unit)
    }

    def estimate_at(seconds: float) -> Estimates:
        now = Instant(seconds, seconds)
        devices = {device: DeviceState(device, online=True) for device in site.devices_of(name)}
        for point_name, value in readings.items():
            device, _, own_name = point_name.partition(".")
            devices[device].readings[own_name] = Reading(value, now)
        return estimator.estimate(now, devices)

    # A command stands in for a position only once the actuator has had time to travel.
    if any(element.sensors.command and not element.sensors.position for _, element in substation.elements()):
        estimate_at(0.0)
    return estimate_at(_LONG_AFTER)


def _gain(place: Place, before: _Trial, after: _Trial) -> Gain:
    judged_before = {(judged.subject, judged.kind) for judged in before.alarms if judged.judged}
    # That the new sensor can itself fail is no reason to fit it.
    alarms = [
        judged
        for judged in after.alarms
        if judged.judged
        and (judged.subject, judged.kind) not in judged_before
        and judged.kind not in ("sensor_fault", "device_offline")
    ]
    old, new = before.estimates, after.estimates
    values, measured = [], []
    for name in new.names:
        if old.value(name) is None:
            if new.value(name) is not None:
                values.append(name)
        elif old.basis(name) == "inferred" and new.basis(name) == "measured" and new.value(name) is not None:
            measured.append(name)
    return Gain(place, alarms, values, measured)
