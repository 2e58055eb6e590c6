"""What answers at an M-Bus URL: its meters and their records."""

from collections.abc import Sequence
from contextlib import aclosing
from functools import partial
from typing import Any

from gateway.field.driver import BadAnswer, NoAnswer
from gateway.field.link import Link
from gateway.field.mbus.frames import ONLY_METER, Telegram
from gateway.field.mbus.meter import Garbled, Meter
from gateway.field.probing.findings import Findings, Listing, fresh_name, number
from gateway.field.probing.scan import left_out, scan
from gateway.site.devices import Device

_PRIMARY_ADDRESSES = range(251)
_DIGITS = 8
_STATUS_BITS = {0x04: "its battery is low", 0x08: "it has a permanent error", 0x10: "it has a temporary error"}
# Noise makes every selection look like several meters.
_MOST_SELECTIONS = 500


async def find_meters(
    link: Link, device: Device, wanted: Sequence[int] | None, seconds: float
) -> tuple[list[Device], Listing]:
    """Each meter, as the device that reaches it. Without addresses: the only meter, or a search, or a scan."""
    meters: list[Device] = [device] if device.secondary_address else []
    unasked: list[int] = []
    if not meters and not wanted:
        try:
            meters = [_addressed(device, await _first(link, device.model_copy(update={"unit_id": ONLY_METER})))]
        except (NoAnswer, Garbled):
            meters = await _search(link, device)
    if not meters:
        limit = None if wanted else seconds
        addresses, unasked = await scan(device, wanted or _PRIMARY_ADDRESSES, partial(_acknowledges, link), limit)
        meters = [device.model_copy(update={"unit_id": address}) for address in addresses]
    found = f"{len(meters)} found" if meters else "no meter answers; check the baud rate (2400 and 300 are usual)"
    return meters, Listing(f"{device.url}: {found}", notes=left_out(unasked))


def _addressed(device: Device, telegram: Telegram) -> Device:
    """Meters are delivered at address 0, so that one is not theirs alone."""
    if not 0 < telegram.address <= _PRIMARY_ADDRESSES[-1] and telegram.number:
        return device.model_copy(update={"secondary_address": telegram.number})
    return device.model_copy(update={"unit_id": telegram.address if telegram.address <= 250 else ONLY_METER})


async def _first(link: Link, device: Device) -> Telegram:
    async with aclosing(Meter(link, device).telegrams()) as telegrams:
        return await anext(telegrams)


async def _acknowledges(link: Link, device: Device) -> bool:
    try:
        await Meter(link, device).address()
    except (NoAnswer, Garbled) as error:
        return isinstance(error, Garbled)
    return True


async def _search(link: Link, device: Device) -> list[Device]:
    """Selects by ever more leading digits, until only one meter answers to each."""
    meters, starts = [], [""]
    for _ in range(_MOST_SELECTIONS):
        if not starts:
            break
        start = starts.pop(0)
        try:
            telegram = await _first(link, device.model_copy(update={"secondary_address": start.ljust(_DIGITS, "F")}))
            meters.append(device.model_copy(update={"secondary_address": telegram.number}))
        except BadAnswer:
            starts[:0] = [start + digit for digit in "0123456789"] if len(start) < _DIGITS else []
        except NoAnswer:
            continue
    return meters


def address_of(meter: Device) -> dict[str, Any]:
    return {"secondary_address": meter.secondary_address} if meter.secondary_address else {"unit_id": meter.unit_id}


async def survey_mbus(link: Link, device: Device, wanted: Sequence[int] | None, seconds: float) -> Findings:
    meters, listing = await find_meters(link, device, wanted, seconds)
    findings = Findings([listing], troubles=int(not meters))
    for meter in meters:
        telegrams: list[Telegram] = []
        trouble = []
        try:
            async for telegram in Meter(link, meter).telegrams():
                telegrams.append(telegram)
        except (NoAnswer, BadAnswer) as error:
            trouble = [str(error)]
            findings.troubles += 1
        findings.listings.append(_listing(telegrams, trouble) if telegrams else Listing(trouble[0]))
        present = [each.quantity for telegram in telegrams for each in telegram.records if not each.remarks]
        if points := {quantity: {"record": quantity} for quantity in present if quantity}:
            name = fresh_name(f"meter_{telegrams[0].number}", findings.devices)
            findings.devices[name] = {"url": device.url, **address_of(meter), "points": points}
    return findings


def _listing(telegrams: list[Telegram], trouble: list[str]) -> Listing:
    first, records = telegrams[0], [record for telegram in telegrams for record in telegram.records]
    title = f"meter {first.number} {first.maker}".strip() + f", primary address {first.address}"
    listing = Listing(title, ("record", "value", "unit", "kind"), notes=trouble)
    for record in records:
        if record.quantity is not None:
            kind = ", ".join(record.remarks) or "present value"
            listing.rows.append((record.quantity, number(record.value), record.unit, kind))
    if len(records) > len(listing.rows):
        listing.notes.append(f"{len(records) - len(listing.rows)} other records (dates, numbers, flags) are left out.")
    listing.notes += [f"The meter says that {text}." for bit, text in _STATUS_BITS.items() if first.status & bit]
    return listing
