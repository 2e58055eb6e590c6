"""The four read requests, which are all of Modbus that kvwatch can send, and the check of their replies."""

from collections.abc import Callable
from typing import Protocol

from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from gateway.field.driver import BadAnswer, NoAnswer, PollError
from gateway.field.link import Link
from gateway.site.devices import Device
from gateway.site.points import REGISTER_TABLES

CODEC = DecodePDU(is_server=False)
_REQUESTS: dict[str, Callable[..., ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_MANUAL_PREFIXES = {"coil": 0, "discrete": 1, "input": 3, "holding": 4}
ERROR_FLAG = 0x80
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_TROUBLES = {4: "reports a failure", 5: "is still working on a request", 6: "is busy", 8: "reports a memory error"}
_GATEWAY_TROUBLES = {10: "the gateway has no path to it", 11: "it does not answer its gateway"}


class Refused(PollError):
    """The device is there, and does not have what was asked for."""

    def __init__(self, code: int) -> None:
        super().__init__(f"exception {code}")
        self.code = code


class Request:
    __slots__ = ("count", "function", "pdu", "size", "start", "table")

    def __init__(self, table: str, start: int, count: int) -> None:
        message = _REQUESTS[table](address=start, count=count)
        self.table, self.start, self.count = table, start, count
        self.function: int = message.function_code
        self.pdu: bytes = bytes([self.function]) + CODEC.encode(message)
        self.size = 2 * count if table in REGISTER_TABLES else (count + 7) // 8

    def payload(self, reply: bytes, unit: int) -> bytes:
        """The data in a reply's PDU, if it answers this request in full."""
        if len(reply) == self.size + 2 and reply[0] == self.function and reply[1] == self.size:
            return reply[2:]
        if len(reply) == 2 and reply[0] == self.function | ERROR_FLAG:
            code = reply[1]
            if code in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE):
                raise Refused(code)
            if code in _GATEWAY_TROUBLES:
                raise NoAnswer(f"unit {unit}: {_GATEWAY_TROUBLES[code]} (exception {code})")
            raise BadAnswer(f"unit {unit} {_TROUBLES.get(code, 'refuses the request')} (exception {code})")
        if len(reply) > 1 and reply[0] == self.function:
            raise BadAnswer(f"unit {unit} sent a reply of the wrong length: {len(reply) - 2} bytes for {self.size}")
        raise BadAnswer(f"unit {unit} sent a reply to something that was not asked")


class Bus(Protocol):
    link: Link

    async def read(self, device: Device, request: Request) -> bytes:
        """The registers or the packed bits. Raises `PollError`."""


def manual_number(table: str, address: int) -> str:
    """The number that manuals print for a wire address: 40001 for holding register 0."""
    return f"{_MANUAL_PREFIXES[table]}{address + 1:0{4 if address < 9999 else 5}}"


def describe_address(table: str, address: int) -> str:
    return f"{address} ({table}; a manual calls it {manual_number(table, address)} or number {address + 1})"


def wire_address(table: str, number: int) -> int | None:
    """The address meant, if `number` looks like a manual's 40001."""
    prefix, rest = divmod(number, 10_000)
    return rest - 1 if prefix and prefix == _MANUAL_PREFIXES[table] and rest else None


def silence(device: Device) -> NoAnswer:
    return NoAnswer(f"no answer from unit {device.unit_id} within {device.timeout:g} s")
