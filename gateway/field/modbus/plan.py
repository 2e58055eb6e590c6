"""Which points go into which request."""

from collections.abc import Iterable
from typing import NamedTuple

from gateway.field.decoding import Reader
from gateway.field.modbus.registers import needs_swap, unpacker
from gateway.field.modbus.requests import Request
from gateway.site.devices import Device
from gateway.site.points import REGISTER_TABLES, Point


class Wanted(NamedTuple):
    name: str
    point: Point
    read: Reader


class Block:
    """Points that one request reads."""

    def __init__(self, wanted: list[Wanted]) -> None:
        start, stop = wanted[0].point.span.start, max(each.point.span.stop for each in wanted)
        self.wanted = wanted
        self.request = Request(wanted[0].point.source, start, stop - start)
        self.needs_swap = any(needs_swap(each.point) for each in wanted)
        self.decoders = [(each.name, unpacker(each.point, start), each.read) for each in wanted]
        self.strikes = 0
        """Polls in a row in which this request failed though the device answered another."""
        self.rests_until = 0.0

    def halves(self) -> list["Block"]:
        """Cut at the widest gap, or else near the middle. Empty if all its points are the same registers."""
        spans = [each.point.span for each in self.wanted]
        cuts = [index for index in range(1, len(spans)) if spans[index] != spans[index - 1]]
        if not cuts:
            return []
        cut = max(cuts, key=lambda at: (spans[at].start - spans[at - 1].stop, -abs(2 * at - len(spans))))
        return [Block(self.wanted[:cut]), Block(self.wanted[cut:])]


def plan(device: Device, wanted: Iterable[Wanted]) -> list[Block]:
    groups: list[list[Wanted]] = []
    for each in sorted(wanted, key=lambda each: (each.point.source, each.point.span.start, each.point.span.stop)):
        if groups and _joins(device, groups[-1], each.point):
            groups[-1].append(each)
        else:
            groups.append([each])
    return [Block(group) for group in groups]


def _joins(device: Device, group: list[Wanted], point: Point) -> bool:
    start, stop = group[0].point.span.start, max(each.point.span.stop for each in group)
    if point.source != group[0].point.source or point.span.stop - start > device.max_registers:
        return False
    blocks = device.blocks if point.source in REGISTER_TABLES else []
    touched = [(first, last) for first, last in blocks if first < point.span.stop and last >= start]
    if touched:
        return any(first <= start and point.span.stop <= last + 1 for first, last in touched)
    return point.span.start - stop <= device.max_gap
