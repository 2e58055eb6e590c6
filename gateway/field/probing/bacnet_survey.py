"""What answers at a BACnet URL: the device, and its objects with their names, values and units."""

from contextlib import suppress
from typing import Any

from bacpypes3.primitivedata import ObjectIdentifier

from gateway.field.bacnet.batches import Batches
from gateway.field.bacnet.device import value_problem
from gateway.field.bacnet.remote import (
    DEVICE,
    OBJECT_LIST,
    OBJECT_NAME,
    PRESENT_VALUE,
    STATUS_FLAGS,
    UNITS,
    ObjectId,
    Remote,
    object_text,
)
from gateway.field.bacnet.units import unit_name, unit_symbol
from gateway.field.driver import BadAnswer, NoAnswer
from gateway.field.probing.findings import Findings, Listing, fresh_name, number
from gateway.site.devices import Device
from gateway.site.points import OBJECT_TYPES
from gateway.site.units import Kind, find_unit

_MOST_OBJECTS = 5000
_ADDRESS_KEYS = {"url", "instance", "network", "mac", "local_address", "bbmd"}


async def survey_bacnet(remote: Remote, device: Device) -> Findings:
    instance = await remote.instance()
    name = str(await remote.read((DEVICE, instance), OBJECT_NAME))
    count = await remote.read((DEVICE, instance), OBJECT_LIST, 0)
    if not isinstance(count, int):
        raise BadAnswer(f"device {instance} does not give the list of its objects")
    listed = [await remote.read((DEVICE, instance), OBJECT_LIST, n + 1) for n in range(min(count, _MOST_OBJECTS))]
    objects = [(int(each[0]), each[1]) for each in listed if isinstance(each, ObjectIdentifier)]
    readable = [each for each in objects if object_text(each).partition(":")[0] in OBJECT_TYPES]
    listing = Listing(f"{device.url}: device {instance}, '{name}'", ("object", "name", "value", "unit", "status"))
    points: dict[str, Any] = {}
    for identifier, properties in (await _properties(remote, readable)).items():
        text, value, label = object_text(identifier), properties[PRESENT_VALUE], properties[OBJECT_NAME]
        label, symbol = label if isinstance(label, str) else text, unit_symbol(properties[UNITS])
        shown = number(float(value)) if isinstance(value, int | float) else "-"
        unit = symbol or unit_name(properties[UNITS]) or ""
        listing.rows.append((text, label, shown, unit, value_problem(text, properties) or "ok"))
        points[fresh_name(label, points)] = {"object": text} | ({"unit": symbol} if symbol else {})
    if count > len(readable):
        listing.notes.append(f"{count - len(readable)} of its {count} objects have no value to poll, and are left out.")
    units = [find_unit(point.get("unit", "")) for point in points.values()]
    if any(unit is not None and unit.kind is Kind.PRESSURE_DIFFERENCE for unit in units):
        listing.notes.append("Add 'g' or 'abs' to the unit of each pressure that is not a difference.")
    settings = device.model_dump(include=_ADDRESS_KEYS, exclude_none=True) | {"points": points}
    return Findings([listing], {fresh_name(name, ()): settings} if points else {})


async def _properties(remote: Remote, objects: list[ObjectId]) -> dict[ObjectId, dict[int, Any]]:
    batches = Batches(remote, objects, (OBJECT_NAME, PRESENT_VALUE, STATUS_FLAGS, UNITS))
    # A device that ignores ReadPropertyMultiple takes two attempts to be found out.
    for _ in range(2):
        with suppress(NoAnswer):
            return {identifier: properties async for identifier, properties in batches.read()}
    return {identifier: properties async for identifier, properties in batches.read()}
