"""Guesses what is wrong with a point's settings, by trying others until the value looks like a substation's."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args

from gateway.field.decoding import raw_reader
from gateway.field.modbus.registers import swap_bytes, unpacker
from gateway.field.probing.findings import as_yaml, number
from gateway.readings import Instant
from gateway.site.points import REGISTER_TABLES, ByteOrder, Point
from gateway.site.units import Kind

# In the units used inside: far narrower than what is merely plausible.
_USUAL = {
    Kind.TEMPERATURE: (-40.0, 160.0),
    Kind.PRESSURE: (90.0, 2600.0),
    Kind.PRESSURE_DIFFERENCE: (-10.0, 1600.0),
    Kind.VOLUME_FLOW: (-0.1, 1000.0),
    Kind.MASS_FLOW: (-100.0, 1e6),
    Kind.POWER: (-100.0, 5e4),
    Kind.RATIO: (-2.0, 102.0),
    Kind.ENERGY: (0.0, 1e10),
    Kind.VOLUME: (0.0, 1e9),
}
_SMALLEST_USUAL = 1e-4
_COMMON_SENTINELS = {32767, -32768, 32768, 19200, 65535, 2**31 - 1, -(2**31), 2**31, 2**32 - 1, 2**32}
_MOST_FIXES = 3

# The registers that could be read at each table and address, for as many as the point takes.
Samples = Mapping[tuple[str, int], bytes]


class Fix(NamedTuple):
    cause: str
    change: dict[str, Any]
    value: float

    def describe(self, point: Point) -> str:
        change = as_yaml(self.change)[1:-1]
        return f"{self.cause}: '{change}' gives {number(self.value)} {point.unit or ''}".rstrip()


def is_usual(point: Point, value: float) -> bool:
    unit = point.known_unit
    if 0 < abs(value) < _SMALLEST_USUAL:
        return False
    if unit is None or unit.kind not in _USUAL or point.plausible is not None:
        return abs(value) < 1e10 or not point.type.startswith("float")
    low, high = _USUAL[unit.kind]
    return low <= unit.to_inside(value) <= high


def looks_like_sentinel(raw: float) -> bool:
    return raw in _COMMON_SENTINELS


def likely_fixes(point: Point, raw: float | None, samples: Samples, order_is_proven: bool) -> list[Fix]:
    """The likeliest first. `order_is_proven` says that other points of the device read well in the same order."""
    fixes: dict[str, Fix] = {}
    for cause, change in _candidates(point, raw, samples):
        moved = {point.source: None} if change.keys() & REGISTER_TABLES else {}
        changed = point.model_copy(update=moved | change)
        tried = raw if "scale" in change else _raw(changed, samples)
        value = None if tried is None else raw_reader(changed)(tried, Instant(0, 0)).value
        # Zero fits everything, and so shows nothing.
        if value is not None and is_usual(changed, value) and (tried or raw is None):
            fixes.setdefault(cause if "off by one" not in cause else str(change), Fix(cause, change, value))
    # Floats one register off also read well with their words swapped, but with stray last digits and at odd addresses.
    is_float = point.type.startswith("float")
    is_odd = point.source in REGISTER_TABLES and point.span.start % 2 == 1

    def doubts(fix: Fix) -> tuple[bool, ...]:
        is_order = fix.cause == "wrong word order"
        return is_order and order_is_proven, is_float and len(number(fix.value)) > 6, is_order and is_odd

    return sorted(fixes.values(), key=doubts)[:_MOST_FIXES]


def _raw(point: Point, samples: Samples) -> float | None:
    data = samples.get((point.source, point.span.start), b"")
    if len(data) < 2 * len(point.span):
        return None
    return unpacker(point, point.span.start)(data, swap_bytes(data))


def _candidates(point: Point, raw: float | None, samples: Samples) -> Iterator[tuple[str, dict[str, Any]]]:
    in_registers = point.source in REGISTER_TABLES
    is_float = point.type.startswith("float")
    if raw is not None and in_registers:
        if not is_float:
            other = point.type.removeprefix("u") if point.type.startswith("u") else f"u{point.type}"
            yield "wrong sign", {"type": other}
        if point.bits > 16:
            # Of the orders, the one with the other word first is by far the commonest.
            orders = sorted(get_args(ByteOrder), key=lambda order: order != point.order[2:] + point.order[:2])
            yield from (("wrong word order", {"order": order}) for order in orders if order != point.order)
        if not is_float:
            yield from (("wrong type", {"type": "float32", "order": order}) for order in ("ABCD", "CDAB"))
    if raw is not None and not (is_float and in_registers and not _SMALLEST_USUAL < abs(raw) < 1e7):
        yield from (("wrong scale", {"scale": float(f"{point.scale * n:.6g}")}) for n in (0.1, 0.01, 0.001, 10, 100))
    if not in_registers:
        return
    for table, address in samples:
        if table != point.source:
            if raw is None:
                yield "wrong table", {table: address}
        elif abs(address - point.span.start) == 1:
            yield "off by one", {table: address}
        elif address != point.span.start:
            yield "the manual's number, not the address", {table: address}
    if raw is not None and is_float:
        yield "wrong type", {"type": f"int{point.bits}"}
    elif raw is not None and point.bits == 16:
        yield "wrong byte order", {"order": "BADC" if point.order in ("ABCD", "CDAB") else "ABCD"}
