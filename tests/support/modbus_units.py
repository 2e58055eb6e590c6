"""Modbus units written from the specification alone, with a hook to misbehave."""

import struct
import time
from contextlib import asynccontextmanager
from typing import NamedTuple

from tests.support.wires import on_either, on_tcp

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}


class Asked(NamedTuple):
    unit: int
    function: int
    start: int
    count: int


def words(start, layout, *values, swap=False):
    """Registers by address, high word first unless swapped."""
    data = struct.pack(f">{layout}", *values)
    found = struct.unpack(f">{len(data) // 2}H", data)
    return dict(enumerate(found[::-1] if swap else found, start))


def with_crc(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")


def exception(asked, code):
    return bytes([asked.function | 0x80, code])


class Units:
    """`maps[unit][table][address]`. A unit that is not there stays silent.

    Replace `answer(asked) -> PDU or None` to change what is said, and `deliver(asked, frame, send)` to change how.
    """

    def __init__(self, maps):
        self.maps = maps
        self.asked = []
        self.times = []

    def honest_answer(self, asked):
        if asked.unit not in self.maps:
            return None
        table = self.maps[asked.unit].get(TABLES.get(asked.function))
        if table is None:
            return exception(asked, 1)
        values = [table.get(address) for address in range(asked.start, asked.start + asked.count)]
        if None in values:
            return exception(asked, 2)
        if asked.function > 2:
            data = struct.pack(f">{asked.count}H", *values)
        else:
            data = sum(bit << n for n, bit in enumerate(values)).to_bytes((asked.count + 7) // 8, "little")
        return bytes([asked.function, len(data)]) + data

    answer = honest_answer

    def deliver(self, asked, frame, send):
        send(frame)

    def _note(self, request):
        self.asked.append(Asked(*struct.unpack(">BBHH", request)))
        self.times.append(time.monotonic())
        return self.asked[-1], self.answer(self.asked[-1])

    def handle_tcp(self, buffer, send):
        while len(buffer) >= 12:
            request, buffer[:] = bytes(buffer[:12]), buffer[12:]
            asked, pdu = self._note(request[6:])
            if pdu is not None:
                self.deliver(asked, request[:4] + struct.pack(">HB", len(pdu) + 1, asked.unit) + pdu, send)

    def handle_rtu(self, buffer, send):
        while len(buffer) >= 8:
            request, buffer[:] = bytes(buffer[:8]), buffer[8:]
            assert with_crc(request[:6]) == request
            asked, pdu = self._note(request[:6])
            if pdu is not None:
                self.deliver(asked, with_crc(bytes([asked.unit]) + pdu), send)

    @asynccontextmanager
    async def on_tcp(self):
        async with on_tcp(self.handle_tcp) as self.wire:
            yield f"modbus+tcp://127.0.0.1:{self.wire.port}"

    def on(self, wire, folder):
        """`wire` is tcp, rtu-tcp or serial; yields the URL."""
        return (
            self.on_tcp() if wire == "tcp" else on_either(wire, self.handle_rtu, folder, "modbus+rtu", "modbus+rtu-tcp")
        )
