"""M-Bus frames (EN 13757-2): the three that kvwatch sends, none of which changes a meter, and the reply."""

from typing import NamedTuple

from gateway.field.driver import BadAnswer
from gateway.field.mbus.records import Record, fixed_records, variable_records

ACKNOWLEDGEMENT = 0xE5
SELECTED, ONLY_METER = 253, 254

_SHORT, _LONG, _STOP = 0x10, 0x68, 0x16
_SND_NKE, _SND_UD, _REQ_UD2, _RSP_UD, _FRAME_COUNT_BIT = 0x40, 0x53, 0x5B, 0x08, 0x20
_SELECT, _APPLICATION_ERROR, _VARIABLE_DATA, _FIXED_DATA = 0x52, 0x70, 0x72, 0x73
_HEADER_SIZES = {_VARIABLE_DATA: 12, _FIXED_DATA: 16, 0x78: 0, 0x7A: 4}
_CIPHERS = (2, 3, 4, 5, 7, 8, 9, 10, 13)
_DECRYPTED = b"\x2f\x2f"


class Telegram(NamedTuple):
    address: int
    number: str
    """The meter's eight digits; empty if the telegram has no header."""
    maker: str
    status: int
    records: list[Record]
    more_follows: bool


def _short(control: int, address: int) -> bytes:
    return bytes([_SHORT, control, address, (control + address) % 256, _STOP])


def reset_link(address: int) -> bytes:
    """Makes the next request bring the meter's first telegram."""
    return _short(_SND_NKE, address)


def request_data(address: int, index: int) -> bytes:
    """A bit that alternates asks for the next telegram; unchanged, it asks for the same one again."""
    return _short(_REQ_UD2 | (0 if index % 2 else _FRAME_COUNT_BIT), address)


def select(secondary_address: str) -> bytes:
    """Makes the meter answer to the address `SELECTED`. An F matches any digit."""
    number, rest = bytes.fromhex(secondary_address[:8]), bytes.fromhex(secondary_address[8:].ljust(8, "F"))
    body = bytes([_SND_UD, SELECTED, _SELECT]) + number[::-1] + rest
    return bytes([_LONG, len(body), len(body), _LONG, *body, sum(body) % 256, _STOP])


def find_reply(data: bytes) -> tuple[bytes, int] | None:
    """The body of the first sound reply among these bytes, and where the frame ends."""
    start = -1
    while 0 <= (start := data.find(_LONG, start + 1)) < len(data) - 8:
        size = data[start + 1]
        body, end = data[start + 4 : start + 4 + size], start + size + 6
        is_frame = size >= 3 and data[start + 2 : start + 4] == bytes([size, _LONG])
        if is_frame and data[end - 2 : end] == bytes([sum(body) % 256, _STOP]) and body[0] & 0xCF == _RSP_UD:
            return body, end
    return None


def parse_telegram(body: bytes) -> Telegram:
    """Raises `BadAnswer` for what cannot be understood."""
    address, kind, data = body[1], body[2], body[3:]
    if kind == _APPLICATION_ERROR:
        raise BadAnswer(f"the meter reports application error {data[0] if data else 0}")
    if kind not in _HEADER_SIZES:
        raise BadAnswer(f"the meter sends a kind of telegram (CI {kind:#04x}) that kvwatch cannot read")
    header, rest = data[: _HEADER_SIZES[kind]], data[_HEADER_SIZES[kind] :]
    if len(header) < _HEADER_SIZES[kind]:
        raise BadAnswer("the meter's telegram ends within its header")
    number = header[3::-1].hex().upper() if kind in (_VARIABLE_DATA, _FIXED_DATA) else ""
    if kind == _FIXED_DATA:
        return Telegram(address, number, "", header[5], fixed_records(header[5], header[6:]), False)
    if header and header[-1] & 0x1F in _CIPHERS and not rest.startswith(_DECRYPTED):
        raise BadAnswer("the meter's telegram is encrypted")
    code = int.from_bytes(header[4:6], "little")
    maker = "".join(chr(64 + (code >> shift & 31)) for shift in (10, 5, 0)) if code else ""
    return Telegram(address, number, maker, header[-3] if header else 0, *variable_records(rest))
