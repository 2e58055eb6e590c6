"""Polls one BACnet device."""

import logging
from contextlib import suppress
from typing import Any

from gateway.field.bacnet.batches import Batches
from gateway.field.bacnet.remote import PRESENT_VALUE, STATUS_FLAGS, UNITS, Failure, ObjectId, Remote, object_id
from gateway.field.bacnet.units import unit_mismatch
from gateway.field.decoding import Reader
from gateway.field.driver import PollError, ReaderFactory
from gateway.readings import Instant, Reading
from gateway.site.devices import Device

log = logging.getLogger(__name__)

_FAULT, _OUT_OF_SERVICE = 1, 3


def value_problem(name: str, properties: dict[int, Any]) -> str | None:
    """Why an object's present value cannot be used."""
    value, flags = properties[PRESENT_VALUE], properties[STATUS_FLAGS]
    if isinstance(value, Failure):
        return f"{name}: {value.reason.replace('-', ' ')}"
    if not isinstance(value, int | float):
        return f"{name}: its present value is not a number"
    if flags == Failure("unknown-property"):
        return None
    if not isinstance(flags, list) or len(flags) <= _OUT_OF_SERVICE:
        return f"{name}: its status flags cannot be read"
    if flags[_FAULT]:
        return f"{name} has its fault flag set"
    # Only an input is cut off from the plant by this; a value object is often kept so, to make it writable.
    if flags[_OUT_OF_SERVICE] and "-input:" in name:
        return f"{name} is out of service, so its value is not the sensor's"
    return None


class BacnetDevice:
    def __init__(self, name: str, device: Device, remote: Remote, reader_for: ReaderFactory) -> None:
        self._name, self._device = name, device
        self._points: dict[ObjectId, list[tuple[str, str, Reader]]] = {}
        for point_name, point in device.points.items():
            assert point.object is not None
            entry = (point_name, point.object, reader_for(point_name, point))
            self._points.setdefault(object_id(point.object), []).append(entry)
        self._values = Batches(remote, list(self._points), (PRESENT_VALUE, STATUS_FLAGS))
        self._units: Batches | None = Batches(remote, list(self._points), (UNITS,))
        self.remarks: dict[str, str] = {}

    async def poll(self, readings: dict[str, Reading]) -> str | None:
        async for identifier, properties in self._values.read():
            at = Instant.now()
            for name, text, read in self._points[identifier]:
                problem = value_problem(text, properties)
                value = properties[PRESENT_VALUE]
                readings[name] = Reading(None, at, problem, True) if problem else read(float(value), at)
        if self._units is not None:
            units, self._units = self._units, None
            with suppress(PollError):
                await self._compare_units(units)
        return None

    async def _compare_units(self, units: Batches) -> None:
        async for identifier, properties in units.read():
            for name, _, _ in self._points[identifier]:
                point = self._device.points[name]
                # With a scale or an offset, the site file converts on purpose.
                if (point.scale, point.offset) == (1, 0) and (mismatch := unit_mismatch(point, properties[UNITS])):
                    self.remarks[name] = mismatch
                    log.warning("%s.%s: %s", self._name, name, mismatch)
