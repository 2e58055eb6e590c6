"""Polls one Modbus unit, and learns which requests it takes."""

import time
from contextlib import suppress

from gateway.field.decoding import Reader, decoded_reader
from gateway.field.driver import BadAnswer, NoAnswer, PollError, ReaderFactory
from gateway.field.link import Closed
from gateway.field.modbus.plan import Block, Wanted, plan
from gateway.field.modbus.registers import swap_bytes
from gateway.field.modbus.requests import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    Bus,
    Refused,
    Request,
    describe_address,
    wire_address,
)
from gateway.readings import Instant, Reading
from gateway.site.devices import Device
from gateway.site.points import Point
from gateway.site.units import find_unit

_STRIKES = 2
_REST_POLLS = 10


class ModbusDevice:
    def __init__(self, device: Device, bus: Bus, reader_for: ReaderFactory) -> None:
        self._device, self._bus = device, bus
        self._in_own_units = {name: point for name, point in device.points.items() if point.unit_register}
        self._judges = {name: decoded_reader(point) for name, point in self._in_own_units.items()}
        self._wanted = [
            Wanted(name, point, reader_for(name, _before_conversion(point) if point.unit_register else point))
            for name, point in device.points.items()
        ]
        for name, point in self._in_own_units.items():
            assert point.unit_register is not None
            code = Point.model_validate({point.source: point.unit_register.address})
            self._wanted.append(Wanted(_code_key(name), code, Reading))
        self._blocks = plan(device, self._wanted)
        self._last_good = self._blocks[0].request
        self._failures = 0
        self._gave_data = False
        self._refused_everything = False

    async def poll(self, readings: dict[str, Reading]) -> str | None:
        fresh: dict[str, Reading] = {}
        try:
            with self._bus.link:
                trouble = await self._read_all(fresh)
        except PollError:
            self._failures += 1
            raise
        self._failures = 0
        if self._in_own_units:
            self._convert(fresh)
        readings.update(fresh)
        return trouble

    async def _read_all(self, fresh: dict[str, Reading]) -> str | None:
        # A device may ignore one request and answer others, so every other attempt on a silent one tries a point alone.
        answered = self._failures % 2 == 1
        if answered:
            await self._ask(self._lone_request())
        self._gave_data, index = False, 0
        failed: dict[Block, str] = {}
        while index < len(self._blocks):
            block = self._blocks[index]
            try:
                answered |= await self._read(block, fresh)
            except Refused as refusal:
                answered = True
                if refusal.code != ILLEGAL_FUNCTION and (halves := block.halves()):
                    self._blocks[index : index + 1] = halves
                    continue
                self._mark(block, fresh, _refusal_reason(block, refusal.code))
            except (NoAnswer, BadAnswer, Closed) as error:
                if not answered and (self._failures or not block.strikes):
                    raise
                if failed or not answered:
                    # Has the device gone, or does it only dislike these requests?
                    await self._ask(self._last_good)
                answered, failed[block] = True, str(error)
            index += 1
        if not answered:
            await self._ask(self._last_good)
        self._learn(list(failed), fresh)
        return next(iter(failed.values()), None)

    async def _read(self, block: Block, fresh: dict[str, Reading]) -> bool:
        if block.rests_until and block.rests_until > time.monotonic():
            self._mark(block, fresh, _ignored(block))
            return False
        data = await self._bus.read(self._device, block.request)
        at, swapped = Instant.now(), swap_bytes(data) if block.needs_swap else data
        for name, unpack, read in block.decoders:
            fresh[name] = read(unpack(data, swapped), at)
        block.strikes, block.rests_until = 0, 0.0
        self._last_good, self._gave_data = block.request, True
        return True

    def _lone_request(self) -> Request:
        """The last point, then the first, and so on inwards."""
        step, from_start = divmod(self._failures // 2, 2)
        return Block([self._wanted[(step if from_start else -1 - step) % len(self._wanted)]]).request

    async def _ask(self, request: Request) -> None:
        """Raises unless the device answers, if only with a refusal."""
        with suppress(Refused):
            await self._bus.read(self._device, request)
        self._last_good = request

    def _learn(self, failed: list[Block], fresh: dict[str, Reading]) -> None:
        for block in failed:
            block.strikes += 1
            if block.strikes < _STRIKES:
                continue
            if halves := block.halves():
                index = self._blocks.index(block)
                self._blocks[index : index + 1] = halves
                for half in halves:
                    half.strikes = _STRIKES - 1
            else:
                block.rests_until = time.monotonic() + _REST_POLLS * max(self._device.every, self._device.timeout)
                self._mark(block, fresh, _ignored(block))
        # A controller that is starting up refuses everything for a while, which says nothing about its map.
        if self._refused_everything and self._gave_data:
            self._blocks = plan(self._device, self._wanted)
        self._refused_everything = not self._gave_data and not failed

    def _mark(self, block: Block, fresh: dict[str, Reading], reason: str) -> None:
        unknown = Reading(None, Instant.now(), reason, faulty=True)
        fresh.update((each.name, unknown) for each in block.wanted)

    def _convert(self, fresh: dict[str, Reading]) -> None:
        for name, point in self._in_own_units.items():
            code, reading = fresh.pop(_code_key(name), None), fresh.pop(name, None)
            if code is not None and reading is not None:
                fresh[name] = _converted(point, reading, code, self._judges[name])


def _code_key(name: str) -> str:
    """No point can have this name."""
    return f"{name}\n"


def _before_conversion(point: Point) -> Point:
    return point.model_copy(update={"unit": None, "plausible": None})


def _converted(point: Point, reading: Reading, code: Reading, judge: Reader) -> Reading:
    assert point.unit_register is not None and point.known_unit is not None
    if reading.value is None:
        return reading
    if code.value is None:
        return Reading(None, reading.at, f"its unit cannot be read: {code.reason}", faulty=True)
    unit = find_unit(point.unit_register.codes.get(int(code.value), ""))
    if unit is None:
        reason = f"register {point.unit_register.address} holds the unknown unit code {code.value:g}"
        return Reading(None, reading.at, f"{reason}; add it to unit_register", faulty=True)
    same = unit is point.known_unit
    return judge(reading.value if same else point.known_unit.from_inside(unit.to_inside(reading.value)), reading.at)


def _ignored(block: Block) -> str:
    return f"no usable answer for address {describe_address(block.request.table, block.request.start)}"


def _refusal_reason(block: Block, code: int) -> str:
    table, start = block.request.table, block.request.start
    if code == ILLEGAL_FUNCTION:
        return f"illegal function: the device has no {table} table"
    reason = f"{'illegal' if code == ILLEGAL_ADDRESS else 'refused to read'} address {describe_address(table, start)}"
    meant = wire_address(table, start)
    return reason if meant is None else f"{reason}; if {start} is the manual's number, write {meant}"
