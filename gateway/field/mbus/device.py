"""Polls one M-Bus meter for its present values."""

from collections.abc import Sequence
from contextlib import aclosing

from gateway.field.decoding import Reader
from gateway.field.driver import PollError, ReaderFactory
from gateway.field.link import Link
from gateway.field.mbus.meter import Meter
from gateway.field.mbus.records import ERROR_STATE, Record
from gateway.readings import Instant, Reading
from gateway.site.devices import Device
from gateway.site.points import Point
from gateway.site.units import find_unit


class MbusDevice:
    def __init__(self, device: Device, link: Link, reader_for: ReaderFactory) -> None:
        self._link, self._meter = link, Meter(link, device)
        self._points = [(name, point, reader_for(name, point)) for name, point in device.points.items()]
        self._wanted = {point.record for point in device.points.values()}
        self._has_sent: set[str | None] = set()

    async def poll(self, readings: dict[str, Reading]) -> str | None:
        records: list[Record] = []
        trouble = None
        with self._link:
            async with self._link.turn:
                try:
                    await self._collect(records)
                    # Not every meter goes back to its first telegram when told to; it does after its last.
                    if self._has_sent & self._wanted - _present(records):
                        await self._collect(records)
                except PollError as error:
                    if not records:
                        raise
                    trouble = str(error)
        at, present = Instant.now(), _present(records)
        self._has_sent = present if trouble is None else self._has_sent | present
        for name, point, read in self._points:
            if trouble is None or point.record in present:
                readings[name] = _reading(point, read, records, at)
            else:
                readings[name] = Reading(None, at, f"its telegram did not come: {trouble}")
        return trouble

    async def _collect(self, records: list[Record]) -> None:
        """Every further telegram costs the meter's battery, so this stops as soon as it can."""
        async with aclosing(self._meter.telegrams()) as telegrams:
            async for telegram in telegrams:
                records += telegram.records
                if self._wanted <= _present(records):
                    return


def _is_of_now(record: Record) -> bool:
    return record.remarks in ((), (ERROR_STATE,))


def _present(records: Sequence[Record]) -> set[str | None]:
    return {record.quantity for record in records if _is_of_now(record)}


def _reading(point: Point, read: Reader, records: Sequence[Record], at: Instant) -> Reading:
    title = str(point.record).replace("_", " ")
    alike = [record for record in records if record.quantity == point.record]
    record = min(filter(_is_of_now, alike), key=lambda record: record.remarks, default=None)
    if record is None:
        others = f", only: {'; '.join(dict.fromkeys(', '.join(each.remarks) for each in alike[:3]))}" if alike else ""
        return Reading(None, at, f"the meter sends no present {title}{others}")
    if record.remarks:
        return Reading(None, at, f"the meter sends its {title} as a value during an error state", faulty=True)
    if record.value is None:
        return Reading(None, at, f"the meter sends an error code in place of its {title}", faulty=True)
    sent, wanted = find_unit(record.unit), point.known_unit
    assert sent is not None and wanted is not None
    if sent is wanted:
        return read(record.value, at)
    if point.record == "temperature_difference" or sent.kind is not wanted.kind:
        return read(record.value * sent.factor / wanted.factor, at)
    return read(wanted.from_inside(sent.to_inside(record.value)), at)
