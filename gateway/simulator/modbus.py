"""A read-only Modbus server for simulated devices, over TCP or as RTU frames on TCP."""

import asyncio
import struct
from collections.abc import Iterable

from gateway.readings import Reading
from gateway.simulator.registers import Cell, Table
from gateway.simulator.simulation import Simulation

_COILS, _DISCRETE, _HOLDING, _INPUT = 1, 2, 3, 4
_FUNCTIONS = {"coil": _COILS, "discrete": _DISCRETE, "holding": _HOLDING, "input": _INPUT}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3
_HEADER = struct.Struct(">HHHB")
_READ = struct.Struct(">BHH")
_LONGEST_PDU = 253
_RTU_READ_LENGTH = 8


class Unit:
    """One unit id. Several devices of the site file may share it."""

    def __init__(self, simulation: Simulation, devices: Iterable[str]) -> None:
        self._simulation = simulation
        self._shown: dict[str, dict[str, Reading]] = {device: {} for device in devices}
        cells: dict[int, list[Cell]] = {}
        for device in self._shown:
            for name, instrument in simulation.instruments[device].items():
                cells.setdefault(_FUNCTIONS[instrument.point.source], []).append(Cell(device, name, instrument))
        self._tables = {function: Table(own) for function, own in cells.items()}

    def answer(self, request: bytes) -> bytes | None:
        """None while the device is offline."""
        if not self._simulation.offline.isdisjoint(self._shown):
            return None
        function = request[0]
        if function not in (_COILS, _DISCRETE, _HOLDING, _INPUT):
            return bytes((function | 0x80, _ILLEGAL_FUNCTION))
        _, address, count = _READ.unpack(request) if len(request) == _READ.size else (0, 0, 0)
        if not 1 <= count <= (125 if function >= _HOLDING else 2000):
            return bytes((function | 0x80, _ILLEGAL_VALUE))
        table = self._tables.get(function)
        if table is None or address not in table.addresses or address + count - 1 not in table.addresses:
            return bytes((function | 0x80, _ILLEGAL_ADDRESS))
        self._refresh()
        data = table.read(address, count)
        if function < _HOLDING:
            bits = sum(any(data[2 * index : 2 * index + 2]) << index for index in range(count))
            data = bits.to_bytes((count + 7) // 8, "little")
        return bytes((function, len(data))) + data

    def _refresh(self) -> None:
        readings = {device: self._simulation.read(device) for device in self._shown}
        if any(own is not self._shown[device] for device, own in readings.items()):
            self._shown = readings
            for table in self._tables.values():
                table.fill(readings)


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


class Connection(asyncio.Protocol):
    """A unit that is absent or offline stays silent, as on a bus."""

    def __init__(self, units: dict[int, Unit], open_transports: set[asyncio.Transport], *, rtu: bool) -> None:
        self._units = units
        self._open = open_transports
        self._take_frame = self._take_rtu_frame if rtu else self._take_tcp_frame
        self._received = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport
        self._open.add(transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._open.discard(self._transport)

    def pause_writing(self) -> None:
        self._transport.pause_reading()

    def resume_writing(self) -> None:
        self._transport.resume_reading()

    def data_received(self, data: bytes) -> None:
        self._received += data
        while self._take_frame():
            pass

    def _answer(self, unit_id: int, request: bytes) -> bytes | None:
        unit = self._units.get(unit_id)
        return None if unit is None else unit.answer(request)

    def _take_tcp_frame(self) -> bool:
        if len(self._received) < _HEADER.size:
            return False
        transaction, protocol, length, unit_id = _HEADER.unpack_from(self._received)
        if protocol != 0 or not 2 <= length <= _LONGEST_PDU + 1:
            self._transport.close()
            return False
        end = _HEADER.size - 1 + length
        if len(self._received) < end:
            return False
        request, self._received = self._received[_HEADER.size : end], self._received[end:]
        if reply := self._answer(unit_id, request):
            self._transport.write(_HEADER.pack(transaction, 0, len(reply) + 1, unit_id) + reply)
        return True

    def _take_rtu_frame(self) -> bool:
        if len(self._received) < _RTU_READ_LENGTH:
            return False
        frame = self._received[:_RTU_READ_LENGTH]
        if _with_crc(frame[:-2]) != frame:
            # TCP keeps no pauses to mark the frames, so the next one is found by its checksum.
            self._received = self._received[1:]
            return True
        self._received = self._received[_RTU_READ_LENGTH:]
        if reply := self._answer(frame[0], frame[1:-2]):
            self._transport.write(_with_crc(frame[:1] + reply))
        return True
