"""Reads every point of some devices once, and judges each."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from gateway.field.connections import Connections
from gateway.field.decoding import Reader, invalid_values, raw_reader
from gateway.field.dependencies import dependent_points, withhold_dependents
from gateway.field.driver import Driver, PollError
from gateway.field.modbus.requests import Request, manual_number, wire_address
from gateway.field.probing.findings import Findings, Listing, number
from gateway.field.probing.fixes import Samples, is_usual, likely_fixes, looks_like_sentinel
from gateway.readings import Instant, Reading
from gateway.site.devices import Device
from gateway.site.points import REGISTER_TABLES, TABLES, Point
from gateway.site.profiles import Profile

# A device that ignores some requests takes a few polls to be understood.
_ATTEMPTS = 3


async def check_devices(devices: Mapping[str, Device], profiles: Mapping[str, Profile]) -> Findings:
    """`profiles` is by device name."""
    async with Connections() as connections:
        checks = [DeviceCheck(name, device, profiles.get(name), connections) for name, device in devices.items()]
        listings = await asyncio.gather(*(check.run() for check in checks))
    return Findings(listings, troubles=sum(check.troubles for check in checks))


class DeviceCheck:
    def __init__(self, name: str, device: Device, profile: Profile | None, connections: Connections) -> None:
        self._name, self._device, self._profile, self._connections = name, device, profile, connections
        self._raws: dict[str, float] = {}
        self.readings: dict[str, Reading] = {}
        self.troubles = 0

    async def run(self) -> Listing:
        if self._profile is None or self._device.points:
            return await self._check()
        self._device = self._device.model_copy(update={"points": self._profile.points})
        listing = await self._check()
        # Few devices have every point of their profile, so only finding none is trouble.
        self.troubles = int(all(reading.value is None for reading in self.readings.values()) and bool(self.troubles))
        listing.notes.append("None of these is polled yet: name those that you need in a sensor, or under 'points'.")
        return listing

    async def _check(self) -> Listing:
        device = self._device
        if device.url is None or not device.points:
            why = "it has no url" if device.url is None else "it has no points"
            return Listing(f"{self._name}: not read, since {why}")
        title = f"{self._name}: {device.url}{_address(device)}"
        driver = await self._connections.driver(self._name, device, self._recording_reader)
        trouble = await self._poll(driver)
        if not self.readings:
            self.troubles += 1
            return Listing(title, notes=[f"OFFLINE: {trouble}"])
        withhold_dependents(dependent_points(device), self.readings)
        listing = Listing(title, ("point", "source", "raw", "value", "verdict"))
        for name, point in device.points.items():
            reading = self.readings.get(name) or Reading(None, Instant.now(), trouble)
            is_usual_value = reading.value is not None and is_usual(point, reading.value)
            verdict = (
                "ok" if is_usual_value else "UNUSUAL" if reading.value is not None else f"UNKNOWN: {reading.reason}"
            )
            advice = [] if is_usual_value else await self._advice(name, point, reading)
            advice += filter(None, [getattr(driver, "remarks", {}).get(name), self._doubt(name)])
            self.troubles += not is_usual_value
            listing.advice[len(listing.rows)] = advice
            value = "-" if reading.value is None else f"{number(reading.value)} {point.unit or ''}".rstrip()
            listing.rows.append((name, source_text(point), number(self._raws.get(name)), value, verdict))
        if self._profile is not None and not self._profile.tried_on_hardware:
            listing.notes.append(
                f"The profile {device.profile} has not been tried on hardware: compare with the display."
            )
        return listing

    def _recording_reader(self, name: str, point: Point) -> Reader:
        return partial(self._record, name, raw_reader(point))

    def _record(self, name: str, read: Reader, raw: float, at: Instant) -> Reading:
        self._raws[name] = raw
        return read(raw, at)

    async def _poll(self, driver: Driver) -> str | None:
        trouble = None
        for _ in range(_ATTEMPTS):
            try:
                trouble = await driver.poll(self.readings)
            except PollError as error:
                trouble = str(error)
            if trouble is None:
                break
        return trouble

    def _doubt(self, name: str) -> str | None:
        doubt = self._profile and self._profile.doubt_about(name)
        return f"doubtful in the profile: {doubt}" if doubt else None

    async def _advice(self, name: str, point: Point, reading: Reading) -> list[str]:
        raw = self._raws.get(name)
        is_settled = raw in invalid_values(point) or point.unit_register or point.bit is not None
        if is_settled or (reading.value is None and not reading.faulty):
            return []
        samples = await self._samples(point) if point.source in REGISTER_TABLES else {}
        fixes = likely_fixes(point, raw, samples, self._order_is_proven(point))
        if raw is not None and looks_like_sentinel(raw):
            fixes = [fix for fix in fixes if fix.cause == "wrong sign"]
        lines = [f"{'or' if index else 'likely'} {fix.describe(point)}" for index, fix in enumerate(fixes)]
        if raw is not None and looks_like_sentinel(raw):
            lines.append(f"{'or' if lines else 'likely'} no sensor there: if so, add 'invalid: [{number(raw)}]'")
        near = [
            f"{address} ({manual_number(table, address)}) = {data[: 2 * len(point.span)].hex(' ', 2)}"
            for (table, address), data in sorted(samples.items())
            if table == point.source
        ]
        return [*lines, f"registers in hex, from: {'; '.join(near)}"] if near else lines

    def _order_is_proven(self, point: Point) -> bool:
        return any(
            (other.bits, other.order) == (point.bits, point.order) and value and is_usual(other, value)
            for name, other in self._device.points.items()
            if name in self.readings and (value := self.readings[name].value) is not None
        )

    async def _samples(self, point: Point) -> Samples:
        """The point's own registers, its neighbours', and those that may have been meant."""
        start, table, count = point.span.start, point.source, len(point.span)
        places = [(each, meant) for each in REGISTER_TABLES if (meant := wire_address(each, start)) is not None]
        places += [(table, start), (table, start - 1), (table, start + 1)]
        places += [(other, start) for other in REGISTER_TABLES if other != table]
        samples: dict[Any, bytes] = {}
        bus = self._connections.modbus(self._device)
        for place in places:
            # Half of a float is a common thing to have named, so one register is tried as two first.
            for size in dict.fromkeys((max(2, count), count)):
                if place not in samples and 0 <= place[1] <= 65536 - size:
                    with suppress(PollError):
                        samples[place] = await bus.read(self._device, Request(*place, size))
        return samples


def source_text(point: Point) -> str:
    text = f"{point.source} {getattr(point, point.source)}"
    if point.source not in TABLES:
        return str(getattr(point, point.source))
    if point.source in REGISTER_TABLES:
        text += f" {point.type}" + (f" {point.order}" if point.bits > 16 or point.order != "ABCD" else "")
    return text if point.bit is None else f"{text} bit {point.bit}"


def _address(device: Device) -> str:
    if device.secondary_address:
        return f", meter {device.secondary_address}"
    if device.network is not None:
        return f", network {device.network}, MAC {device.mac}"
    if device.endpoint and device.endpoint.protocol == "bacnet":
        return "" if device.instance is None else f", instance {device.instance}"
    return f", unit {device.unit_id}"
