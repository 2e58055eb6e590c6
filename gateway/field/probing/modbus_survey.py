"""What answers at a Modbus URL: its units, and a range of their registers under each decoding."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, get_args

from gateway.field.driver import BadAnswer, NoAnswer, PollError, Unreachable
from gateway.field.modbus.registers import swap_bytes, unpacker
from gateway.field.modbus.requests import ILLEGAL_FUNCTION, Bus, Refused, Request, manual_number
from gateway.field.probing.findings import Findings, Listing, number
from gateway.field.probing.scan import left_out, scan
from gateway.site.devices import Device
from gateway.site.points import REGISTER_TABLES, ByteOrder, Point

_USUAL_UNITS = (1, 2, 3, 255, 247)
_OTHER_UNITS = range(4, 247)
_CHUNK = 32
_MOST_LISTED = 8
_PAIRS = [("int32", "ABCD"), ("int32", "CDAB"), *(("float32", order) for order in get_args(ByteOrder))]

Registers = dict[int, bytes]


async def find_units(
    bus: Bus, device: Device, request: Request, wanted: Sequence[int] | None, seconds: float
) -> tuple[list[int], Listing]:
    """Those that answer `request`, if only with a refusal. Raises `Unreachable` if there is nothing to ask."""
    reasons: list[str] = []
    answers = partial(_answers, bus, request, reasons)
    units, unasked = await scan(device, wanted or _USUAL_UNITS, answers, None)
    if not wanted and len(units) == len(_USUAL_UNITS):
        return [1], Listing(f"{device.url} answers to any unit_id")
    if not wanted:
        # Beginning with a unit that is known to answer sets the pace.
        others, unasked = await scan(device, [*units[:1], *_OTHER_UNITS], answers, seconds)
        units = sorted({*units, *others})
    if not units:
        hint = "Check the baud rate, the parity and the A and B wires." if bus.link.endpoint.path else ""
        return [], Listing(f"{device.url}: no unit answers ({reasons[0]})", notes=[hint, *left_out(unasked)])
    return units, Listing(f"{device.url}: units that answer: {', '.join(map(str, units))}", notes=left_out(unasked))


async def _answers(bus: Bus, request: Request, reasons: list[str], device: Device) -> bool:
    try:
        with suppress(Refused):
            await bus.read(device, request)
    except Unreachable:
        raise
    except PollError as error:
        reasons.append(str(error))
        return False
    return True


async def survey_modbus(
    bus: Bus, device: Device, wanted: Sequence[int] | None, tables: Sequence[str], span: range, seconds: float
) -> Findings:
    units, listing = await find_units(bus, device, Request(tables[0], span.start, 1), wanted, seconds)
    findings = Findings([listing], troubles=int(not units))
    # A unit that was asked for by number may ignore the range's first address and still have others.
    units = units or list(wanted or ())[:1]
    if len(units) > _MOST_LISTED and not wanted:
        listing.notes.append(f"The first {_MOST_LISTED} are shown; choose others with --units.")
        del units[_MOST_LISTED:]
    for unit in units:
        points: dict[str, Any] = {}
        asked = device.model_copy(update={"unit_id": unit})
        found = {table: await _read_span(bus, asked, table, span) for table in tables}
        for table, registers in found.items():
            title = f"unit {unit}, {table} {span.start}-{span.stop - 1}"
            if table == "input" and registers and registers == found.get("holding"):
                findings.listings.append(Listing(f"{title}: the same as holding"))
            elif any(any(data) for data in registers.values()):
                findings.listings.append(_listing(title, table, registers))
                points |= _proposed_points(table, registers)
            else:
                findings.listings.append(
                    Listing(f"{title}: {'all 0' if registers else 'nothing; try another --range'}")
                )
        if points:
            findings.devices[f"unit_{unit}"] = {"url": device.url, "unit_id": unit, "points": points}
            findings.troubles = 0
    return findings


async def _read_span(bus: Bus, device: Device, table: str, span: range) -> Registers:
    """Whatever can be read of it; a request that fails is halved."""
    found: Registers = {}
    parts = [span[start : start + _CHUNK] for start in range(0, len(span), _CHUNK)]
    silences = 0
    while parts and silences < 8:
        part = parts.pop(0)
        try:
            data = await bus.read(device, Request(table, part.start, len(part)))
        except (Refused, NoAnswer, BadAnswer) as error:
            if isinstance(error, Refused) and error.code == ILLEGAL_FUNCTION:
                break
            silences += isinstance(error, NoAnswer)
            middle = max(len(part) // 4 * 2, min(2, len(part) - 1))
            parts[:0] = [part[:middle], part[middle:]] if middle else []
            continue
        silences = 0
        for n, address in enumerate(part):
            found[address] = data[2 * n : 2 * n + 2] if table in REGISTER_TABLES else bytes([data[n // 8] >> n % 8 & 1])
    return found


def _pair(registers: Registers, address: int, kind: str, order: str) -> float | None:
    if address + 1 not in registers:
        return None
    data = registers[address] + registers[address + 1]
    return unpacker(Point.model_validate({"holding": 0, "type": kind, "order": order}), 0)(data, swap_bytes(data))


def _is_measurement(value: float | None) -> bool:
    return value is not None and 1e-3 <= abs(value) < 1e7


def _listing(title: str, table: str, registers: Registers) -> Listing:
    if table not in REGISTER_TABLES:
        rows = [(str(address), manual_number(table, address), str(data[0])) for address, data in registers.items()]
        return Listing(title, ("address", "manual", "value"), list(rows))
    header = ("address", "manual", "hex", "uint16", "int16", *(f"{kind} {order}" for kind, order in _PAIRS))
    listing = Listing(
        title, header, notes=["A pair starts at its row. A float that could be no measurement shows as -."]
    )
    for address, data in registers.items():
        if any(data + registers.get(address + 1, b"")):
            pairs = [(kind, _pair(registers, address, kind, order)) for kind, order in _PAIRS]
            listing.rows.append(
                (
                    *(str(address), manual_number(table, address), data.hex()),
                    *(str(int.from_bytes(data, signed=signed)) for signed in (False, True)),
                    *(number(value if kind == "int32" or _is_measurement(value) else None) for kind, value in pairs),
                )
            )
    if len(listing.rows) < len(registers):
        listing.notes[0] += " Rows of zeros are left out."
    return listing


def _proposed_points(table: str, registers: Registers) -> dict[str, Any]:
    """Floats in the order and alignment that explain the most registers; whole numbers for the rest."""
    if table not in REGISTER_TABLES:
        return {f"{table}_{address}": {table: address} for address, data in registers.items() if data[0]}
    layouts = [
        (order, [at for at in registers if at % 2 == odd and _is_measurement(_pair(registers, at, "float32", order))])
        for orders in (("ABCD", "CDAB"), ("BADC", "DCBA"))
        for odd in (0, 1)
        for order in orders
    ]
    # With its bytes swapped, one whole number in seven looks like a float, so those orders need more to show.
    order, floats = max(layouts, key=lambda layout: len(layout[1]) - (2 if layout[0] in ("BADC", "DCBA") else 0))
    points: dict[str, Any] = {}
    for address, data in registers.items():
        if address in floats:
            points[f"{table}_{address}"] = {table: address, "type": "float32", "order": order}
        elif address - 1 not in floats and any(data):
            points[f"{table}_{address}"] = {table: address, "type": "int16"}
    return points
