"""Simulated points as Modbus registers. The encoder is the simulator's own, so a decoding mistake cannot cancel out."""

import math
import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gateway.readings import Reading
from gateway.simulator.instruments import Instrument, whole_number_range
from gateway.site.points import Point
from gateway.site.units import find_unit

_LARGEST_FLOAT32 = 3.4e38


class Cell(NamedTuple):
    device: str
    name: str
    instrument: Instrument


def _in_order(point: Point, data: bytes) -> bytes:
    """In `order`, A is the most significant byte."""
    if point.order == "ABCD":
        return data
    words = [data[at : at + 2] for at in range(0, len(data), 2)]
    if point.order in ("CDAB", "DCBA"):
        words.reverse()
    if point.order in ("BADC", "DCBA"):
        words = [word[::-1] for word in words]
    return b"".join(words)


def _bits(point: Point, number: int) -> bytes:
    return _in_order(point, (number % (1 << point.bits)).to_bytes(point.bits // 8))


def _number(point: Point, raw: float) -> bytes:
    if point.type == "float32":
        return _in_order(point, struct.pack(">f", math.inf if abs(raw) > _LARGEST_FLOAT32 else raw))
    if point.type == "float64":
        return _in_order(point, struct.pack(">d", raw))
    return _bits(point, round(raw))


def encode(point: Point, raw: float) -> bytes:
    """A raw value as the bytes of its registers."""
    if point.parts is None:
        return _number(point, raw)
    shares = [0.0] * len(point.parts)
    for index, weight in sorted(enumerate(point.parts), key=lambda part: -part[1]):
        shares[index] = raw / weight if weight == min(point.parts) else math.trunc(round(raw / weight, 9))
        raw -= shares[index] * weight
    return b"".join(_number(point, share) for share in shares)


def invalid_mark(point: Point) -> bytes:
    """The point's first sentinel or else, as devices do, NaN or the largest number of its type."""
    whole = whole_number_range(point)
    if point.invalid and point.parts is None:
        mark = point.invalid[0]
        # Manuals give a float's sentinel as its bits, which read as a whole number too large to be meant as one.
        return _bits(point, mark) if isinstance(mark, int) and mark > 2**24 else encode(point, mark)
    return _number(point, math.nan if whole is None else whole[1]) * len(point.parts or [1])


class Table:
    """Two bytes to an address, for bits too. Gaps between points read zero; what lies beyond them does not exist."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        # Where points overlap, the one that measures something is written last.
        self._cells = sorted(cells, key=lambda cell: cell.instrument.is_connected)
        points = [cell.instrument.point for cell in self._cells]
        self._codes = {
            point.unit_register.address: next(
                (code for code, symbol in point.unit_register.codes.items() if find_unit(symbol) == point.known_unit),
                next(iter(point.unit_register.codes)),
            )
            for point in points
            if point.unit_register
        }
        addresses = [*self._codes, *(address for point in points for address in point.span)]
        self.addresses = range(min(addresses), max(addresses) + 1)
        self._places = [2 * (point.span.start - self.addresses.start) for point in points]
        self._image = bytearray(2 * len(self.addresses))

    def read(self, address: int, count: int) -> bytes:
        start = 2 * (address - self.addresses.start)
        return bytes(self._image[start : start + 2 * count])

    def fill(self, readings: Mapping[str, Mapping[str, Reading]]) -> None:
        image = self._image
        for (device, name, instrument), at in zip(self._cells, self._places, strict=True):
            point = instrument.point
            if point.bit is not None:
                size, mask = point.bits // 8, int.from_bytes(_bits(point, 1 << point.bit))
                others = int.from_bytes(image[at : at + size]) & ~mask
                data = (others | (mask if instrument.raw else 0)).to_bytes(size)
            elif readings[device][name].faulty:
                data = invalid_mark(point)
            else:
                data = encode(point, self._in_unit_sent(point, instrument.raw) if self._codes else instrument.raw)
            image[at : at + len(data)] = data
        for address, code in self._codes.items():
            at = 2 * (address - self.addresses.start)
            image[at : at + 2] = (code % 65536).to_bytes(2)

    def _in_unit_sent(self, point: Point, raw: float) -> float:
        register, own = point.unit_register, point.known_unit
        sent = find_unit(register.codes.get(self._codes[register.address], "")) if register else None
        if own is None or sent is None:
            return raw
        return (sent.from_inside(own.to_inside(raw * point.scale + point.offset)) - point.offset) / point.scale
