"""Numbers out of registers."""

import struct
from collections.abc import Callable

from gateway.site.points import REGISTER_TABLES, Point

Unpacker = Callable[[bytes, bytes], float]

_CODES = {
    "int16": "h", "uint16": "H", "int32": "i", "uint32": "I",
    "int64": "q", "uint64": "Q", "float32": "f", "float64": "d",
}  # fmt: skip


def swap_bytes(data: bytes) -> bytes:
    """The two bytes of each register, exchanged."""
    swapped = bytearray(len(data))
    swapped[::2], swapped[1::2] = data[1::2], data[::2]
    return bytes(swapped)


def needs_swap(point: Point) -> bool:
    return point.order in ("CDAB", "BADC") and point.source in REGISTER_TABLES


def unpacker(point: Point, start: int) -> Unpacker:
    """Takes the point's raw value from a reply that begins at `start`, given as sent and with its bytes swapped.

    The four orders are big- and little-endian readings of those two.
    """
    index = point.span.start - start
    if point.source not in REGISTER_TABLES:
        return lambda data, _: data[index >> 3] >> (index & 7) & 1
    endian = ">" if point.order in ("ABCD", "BADC") else "<"
    unpack = struct.Struct(f"{endian}{len(point.parts or [1])}{_CODES[point.type]}").unpack_from
    offset, swap, bit, weights = 2 * index, needs_swap(point), point.bit, point.parts
    if weights is not None:
        return lambda data, swapped: round(
            sum(part * weight for part, weight in zip(unpack(swapped if swap else data, offset), weights, strict=True)),
            9,
        )
    if bit is not None:
        return lambda data, swapped: unpack(swapped if swap else data, offset)[0] >> bit & 1
    return lambda data, swapped: unpack(swapped if swap else data, offset)[0]
