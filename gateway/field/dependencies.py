"""Points that mean nothing while another is faulty: a meter's power reads 0 when a temperature sensor is open."""

from gateway.readings import Reading
from gateway.site.devices import Device
from gateway.site.points import Point


def dependent_points(device: Device) -> dict[str, Point]:
    return {name: point for name, point in device.points.items() if point.needs or point.unless}


def withhold_dependents(dependents: dict[str, Point], readings: dict[str, Reading]) -> None:
    """The fault stays with the point that has it, so that one cause gives one alarm."""
    for name, point in dependents.items():
        reading = readings.get(name)
        if reading is None or reading.value is None:
            continue
        reasons = [f"{other} is faulty" for other in point.needs if other in readings and readings[other].faulty]
        reasons += [f"{flag} is set" for flag in point.unless if flag in readings and readings[flag].value]
        if reasons:
            readings[name] = Reading(None, reading.at, f"not to be trusted while {reasons[0]}")
