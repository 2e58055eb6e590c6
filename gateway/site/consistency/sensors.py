"""Each sensor must name a point, and that point must measure the right kind of thing."""

from collections.abc import Iterator

from pydantic import ValidationError

from gateway.site.consistency.parts import Part, elements_of
from gateway.site.devices import Point
from gateway.site.mistakes import Mistake, closest, either, suggestion
from gateway.site.units import Kind, find_unit, unit_problem, usual_units

_BY_LAST_WORD = {
    "flow": (Kind.VOLUME_FLOW, Kind.MASS_FLOW),
    "dp": (Kind.PRESSURE_DIFFERENCE,),
    "pressure": (Kind.PRESSURE,),
    "temperature": (Kind.TEMPERATURE,),
    "setpoint": (Kind.TEMPERATURE,),
    "power": (Kind.POWER,),
    "energy": (Kind.ENERGY,),
    "position": (Kind.RATIO,),
    "command": (Kind.RATIO,),
}
_PRESSURES = {Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE}


def check_sensors(site: Part, substation: Part) -> Iterator[Mistake]:
    for owner in (substation, *substation.at("circuits").entries(), *elements_of(substation)):
        sensors = owner.at("sensors")
        for sensor in sensors.entries():
            if sensor.text is None:
                continue
            yield from _check_sensor(site, sensor, sensor.text)
            opposite = sensors.at(sensor.key.replace("return", "supply").replace("outlet", "inlet"))
            if opposite.key != sensor.key and opposite.text == sensor.text:
                yield Mistake(sensor.path, f"'{sensor.text}' is the {opposite.key} as well", "name another point")


def _check_sensor(site: Part, sensor: Part, name: str) -> Iterator[Mistake]:
    devices = site.at("devices")
    device_name, dot, point_name = name.partition(".")
    device = devices.at(device_name)
    known = devices.value if isinstance(devices.value, dict) else {}
    if device_name not in known or not dot:
        # A device with a dot in its name has been refused already.
        if (known or not site.may_hide("devices")) and not any(name.startswith(f"{key}.") for key in known):
            yield _no_device(devices, sensor, name)
    elif point_name in device.at("points").keys:
        yield from _check_unit(sensor, name, device.at("points").at(point_name))
    elif not (_is_incomplete(device) or (device.given and not device.keys)):
        fix = suggestion(name, [f"{device_name}.{point}" for point in device.at("points").keys])
        yield Mistake(sensor.path, f"'{name}' names no point", fix or f"add it under devices.{device_name}.points")


def _is_incomplete(device: Part) -> bool:
    """Whether a mistake in the device, such as an unknown profile, may have cost it some points."""
    return device.path in device.troubled and (device.at("profile").given or not device.at("points").keys)


def _no_device(devices: Part, sensor: Part, name: str) -> Mistake:
    device_name, dot, point_name = name.partition(".")
    if not dot:
        owners = [f"'{device}.{name}'" for device in devices.keys if name in devices.at(device).at("points").keys]
        fix = f"did you mean {either(owners, most=3)}?" if owners else "write it as device.point"
        return Mistake(sensor.path, f"'{name}' names no point", fix)
    guess = closest(device_name, devices.keys[:200])
    fix = f"did you mean '{guess}.{point_name}'?" if guess else f"use {either(devices.keys)}"
    problem = f"'{name}' names no point: there is no device '{device_name}'"
    return Mistake(
        sensor.path, problem, fix if devices.keys else "add it under 'devices'", root=f"device {device_name}"
    )


def _check_unit(sensor: Part, name: str, point: Part) -> Iterator[Mistake]:
    kinds = _BY_LAST_WORD.get(sensor.key.rpartition("_")[2])
    if kinds is None:
        return
    stated = point.at("unit")
    if stated.text is not None:
        unit = find_unit(stated.text)
    else:
        try:
            # Some sources imply their unit.
            unit = Point.model_validate(point.value).known_unit
        except ValidationError:
            return
    if unit is None:
        problem = unit_problem(stated.text, *kinds) if stated.text else None
        lacking = f"is missing, and the sensor '{sensor.key}' needs it; give {usual_units(*kinds)}"
        yield Mistake(stated.path, problem or lacking)
    elif unit.kind not in kinds and {unit.kind, *kinds} == _PRESSURES and not _is_of_the_other_sort(name, kinds):
        problem = f"the sensor '{sensor.key}' reads this point, and {unit_problem(unit.symbol, *kinds)}"
        yield Mistake(stated.path, problem, None, sensor.path)
    elif unit.kind not in kinds:
        problem = f"'{name}' is in {unit.symbol}, a unit of {unit.kind}, but this sensor reads a {either(kinds)}"
        fix = f"name another point, or give this one {usual_units(*kinds)}"
        yield Mistake(sensor.path, problem, fix, stated.path, root=f"unit of {kinds}")


def _is_of_the_other_sort(name: str, kinds: tuple[Kind, ...]) -> bool:
    """A pressure sensor that names a point called `…_dp` has more likely the wrong point than the wrong unit."""
    return name.endswith("_dp" if Kind.PRESSURE in kinds else "_pressure")
