"""The data records of a telegram (EN 13757-3), as far as they concern heat."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from gateway.field.driver import BadAnswer

ERROR_STATE = "error state"

_EXTENDED = 0x80
_MANUFACTURER_DATA, _MORE_FOLLOWS, _FILLER = 0x0F, 0x1F, 0x2F
_FUNCTIONS = (None, "maximum", "minimum", ERROR_STATE)
_SIZES = (0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6)
_REAL, _FIRST_BCD, _VARIABLE = 5, 9, 13
_SECOND_TABLE, _PLAIN_TEXT = 0xFB, 0x7C
_ONLY_POSITIVE, _ONLY_NEGATIVE, _TIMES_1000 = 0x3B, 0x3C, 0x7D

_Meaning = tuple[str, str, int]


def _table(*rows: tuple[int, int, str, str, int]) -> dict[int, _Meaning]:
    """Each row is a run of codes, one for each power of ten: first code, count, quantity, unit, first exponent."""
    return {first + n: (name, unit, power + n) for first, count, name, unit, power in rows for n in range(count)}


_PRIMARY = _table(
    (0x00, 8, "energy", "kWh", -6),
    (0x08, 8, "energy", "GJ", -9),
    (0x10, 8, "volume", "m3", -6),
    (0x28, 8, "power", "kW", -6),
    (0x30, 8, "power", "GJ/h", -9),
    (0x38, 8, "flow", "m3/h", -6),
    (0x40, 8, "flow", "m3/min", -7),
    (0x48, 8, "flow", "m3/s", -9),
    (0x50, 8, "mass_flow", "kg/h", -3),
    (0x58, 4, "supply_temperature", "°C", -3),
    (0x5C, 4, "return_temperature", "°C", -3),
    (0x60, 4, "temperature_difference", "K", -3),
    (0x64, 4, "external_temperature", "°C", -3),
    (0x68, 4, "pressure", "bar g", -3),
)
_SECOND = _table(
    (0x00, 2, "energy", "MWh", -1),
    (0x08, 2, "energy", "GJ", -1),
    (0x0C, 4, "energy", "Gcal", -4),
    (0x10, 2, "volume", "m3", 2),
    (0x28, 2, "power", "MW", -1),
    (0x30, 2, "power", "GJ/h", -1),
    (0x58, 4, "supply_temperature", "°F", -3),
    (0x5C, 4, "return_temperature", "°F", -3),
    (0x60, 4, "temperature_difference", "°F", -3),
    (0x64, 4, "external_temperature", "°F", -3),
)
# The two counters of the fixed structure, which old meters send.
_FIXED = _table(
    (0x02, 9, "energy", "kWh", -3),
    (0x0B, 9, "energy", "GJ", -6),
    (0x14, 9, "power", "kW", -3),
    (0x1D, 9, "power", "GJ/h", -6),
    (0x26, 9, "volume", "m3", -6),
    (0x2F, 9, "flow", "m3/h", -6),
)


class Record(NamedTuple):
    quantity: str | None
    """One of the site file's record names; None for dates, serial numbers and the like."""
    value: float | None
    unit: str
    remarks: tuple[str, ...]
    """What keeps it from being the meter's own present value: `stored 1`, `tariff 2`, `maximum` and so on."""
    head: bytes = b""


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def __bool__(self) -> bool:
        return self._position < len(self._data)

    def take(self, count: int) -> bytes:
        self._position += count
        if self._position > len(self._data):
            raise BadAnswer("the meter's telegram ends in the middle of a record")
        return self._data[self._position - count : self._position]

    def extensions(self, first: int) -> bytes:
        found = bytes([first])
        while found[-1] & _EXTENDED:
            found += self.take(1)
        return found[1:]


def variable_records(data: bytes) -> tuple[list[Record], bool]:
    """The records, and whether another telegram follows. Raises `BadAnswer` if they do not add up."""
    cursor = _Cursor(data)
    records: list[Record] = []
    while cursor:
        (field,) = cursor.take(1)
        if field in (_MANUFACTURER_DATA, _MORE_FOLLOWS):
            return records, field == _MORE_FOLLOWS
        if field & 0x0F != 0x0F:
            records.append(_record(field, cursor))
        elif field != _FILLER:
            raise BadAnswer(f"the meter's telegram has a record of the reserved kind {field:#04x}")
    return records, False


def fixed_records(status: int, data: bytes) -> list[Record]:
    """`data` is two unit bytes and two counters."""
    is_binary, remarks = status & 0x80, ("stored",) if status & 0x40 else ()
    records = []
    for code, counter in ((data[0], data[2:6]), (data[1], data[6:10])):
        quantity, unit, power = _FIXED.get(code & 0x3F, (None, "", 0))
        number = int.from_bytes(counter, "little", signed=True) if is_binary else _bcd(counter)
        records.append(Record(quantity, _scaled(number, power), unit, remarks))
    return records


def _record(field: int, cursor: _Cursor) -> Record:
    field_extensions = cursor.extensions(field)
    (code,) = cursor.take(1)
    if code & ~_EXTENDED == _PLAIN_TEXT:
        cursor.take(cursor.take(1)[0])
    code_extensions = cursor.extensions(code)
    head = bytes([field, *field_extensions, code, *code_extensions])
    number = _number(field & 0x0F, cursor)
    modifiers = [each & ~_EXTENDED for each in code_extensions]
    meaning = _SECOND.get(modifiers.pop(0)) if code == _SECOND_TABLE else _PRIMARY.get(code & ~_EXTENDED)
    quantity, unit, power = meaning or (None, "", 0)
    remarks = list(_place(field, field_extensions))
    for modifier in modifiers if meaning else ():
        if 0x70 <= modifier <= 0x77 or modifier == _TIMES_1000:
            power += 3 if modifier == _TIMES_1000 else modifier - 0x76
        elif modifier == _ONLY_NEGATIVE and quantity == "energy":
            quantity = "cooling_energy"
        elif 0 < modifier < 0x1D:
            remarks.append(ERROR_STATE)
        elif modifier not in (0, _ONLY_POSITIVE):
            # A limit, a duration, a pulse's weight or the maker's own: not the quantity itself.
            remarks.append(f"extension {modifier:#04x}")
            break
    return Record(quantity, _scaled(number, power), unit, tuple(remarks), head)


def _place(field: int, extensions: bytes) -> Iterator[str]:
    storage, tariff, subunit = field >> 6 & 1, 0, 0
    for index, extension in enumerate(extensions):
        storage |= (extension & 0x0F) << 1 + 4 * index
        tariff |= (extension >> 4 & 3) << 2 * index
        subunit |= (extension >> 6 & 1) << index
    yield from (f"{name} {n}" for name, n in (("stored", storage), ("tariff", tariff), ("subunit", subunit)) if n)
    if function := _FUNCTIONS[field >> 4 & 3]:
        yield function


def _number(coding: int, cursor: _Cursor) -> float | None:
    if coding == _VARIABLE:
        return _variable_number(cursor)
    data = cursor.take(_SIZES[coding])
    if coding == _REAL:
        return float(struct.unpack("<f", data)[0])
    return _bcd(data) if coding >= _FIRST_BCD else _integer(data)


def _variable_number(cursor: _Cursor) -> float | None:
    (length,) = cursor.take(1)
    if length > 0xF6:
        raise BadAnswer(f"the meter's telegram has a record of the reserved length {length:#04x}")
    if length < 0xC0 or length >= 0xF0:
        cursor.take(length if length < 0xC0 else {0xF5: 48, 0xF6: 64}.get(length, 4 * (length - 0xEC)))
        return None
    data = cursor.take(length & 0x0F)
    number = _integer(data) if length >= 0xE0 else _bcd(data)
    return -number if number is not None and length >> 4 == 0xD else number


def _integer(data: bytes) -> int | None:
    """The most negative number stands for "invalid"."""
    number = int.from_bytes(data, "little", signed=True)
    return number if data and number != -(1 << 8 * len(data) - 1) else None


def _bcd(data: bytes) -> int | None:
    """A leading F is a minus; meters spell their errors with the other letters."""
    digits = data[::-1].hex()
    size = digits.removeprefix("f")
    return (int(size) if size == digits else -int(size)) if size.isdecimal() else None


def _scaled(number: float | None, power: int) -> float | None:
    if number is None:
        return None
    # Extensions can be repeated without end.
    factor = 10.0 ** min(abs(power), 30)
    return number * factor if power >= 0 else number / factor
