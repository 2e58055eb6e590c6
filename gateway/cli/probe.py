"""`kvwatch probe`: reads a site file's devices once, or lists what answers at one URL."""

import argparse
import asyncio
import json
import logging
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.errors import KvwatchError
from gateway.field.connections import Connections
from gateway.field.driver import PollError
from gateway.field.modbus.requests import Request
from gateway.field.probing.findings import Findings, Listing, as_yaml, fresh_name
from gateway.field.probing.mbus_survey import address_of, find_meters, survey_mbus
from gateway.field.probing.modbus_survey import find_units, survey_modbus
from gateway.field.probing.site_check import DeviceCheck, check_devices, source_text
from gateway.site.device_urls import parse_url
from gateway.site.devices import Device
from gateway.site.loader import load_site, parse_site
from gateway.site.mistakes import SiteError, either, suggestion
from gateway.site.points import REGISTER_TABLES, TABLES
from gateway.site.profiles import Profile, built_in_profiles, load_profile

_SCAN_SECONDS = 15.0
_MOST_ADDRESSES = 2000
_DEVICE_KEYS = ("secondary_address", "instance", "network", "mac", "local_address", "bbmd")


def _span(text: str, last: int) -> range:
    match = re.fullmatch(r"\s*([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?\s*", text)
    if match is None or not int(match[1]) <= int(match[2] or match[1]) <= last:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number or a rising range, such as 1-10, within 0-{last}")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _units(text: str) -> list[int]:
    return list(dict.fromkeys(unit for part in text.split(",") for unit in _span(part, 255)))


def _addresses(text: str) -> range:
    span = _span(text, 65535)
    if len(span) > _MOST_ADDRESSES:
        raise argparse.ArgumentTypeError(f"at most {_MOST_ADDRESSES} addresses are listed at a time")
    return span


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It only reads. The exit status is 1 if something is offline, unknown or unusual."
    parser.add_argument("target", nargs="?", metavar="SITE|URL", help="with neither, lists the built-in profiles")
    parser.add_argument("--device", action="append", metavar="NAME", help="only this device of the site file")
    url = parser.add_argument_group("with a URL")
    url.add_argument("--profile", help="read this profile's points; without a URL, describe it")
    url.add_argument("--timeout", default="0.5 s", metavar="TIME", help="for each request (default: 0.5 s)")
    url.add_argument("--units", type=_units, metavar="1,5-9", help="Modbus units or M-Bus addresses (default: search)")
    url.add_argument("--range", type=_addresses, default=range(32), metavar="0-31", help="Modbus addresses, zero-based")
    url.add_argument("--table", action="append", choices=TABLES, help="Modbus table (default: holding and input)")
    url.add_argument("--secondary-address", metavar="NUMBER", help="the M-Bus meter's number")
    url.add_argument("--instance", type=int, help="the BACnet device's instance number")
    url.add_argument("--network", type=int, help="the BACnet network behind the router at the URL")
    url.add_argument("--mac", type=int, help="the MS/TP address on that network")
    url.add_argument("--local-address", metavar="IP[:PORT]", help="where to send BACnet requests from")
    url.add_argument("--bbmd", metavar="HOST[:PORT]", help="a BBMD to register with")


def run(arguments: argparse.Namespace) -> int:
    # What polling would log is in the listing.
    logging.getLogger("gateway.field").addHandler(logging.NullHandler())
    if arguments.target is None:
        findings = Findings([_profile_listing(arguments.profile) if arguments.profile else _profiles_listing()])
    elif "://" in arguments.target:
        findings = asyncio.run(_probe_url(arguments))
    else:
        findings = asyncio.run(_probe_site(arguments))
    for listing in findings.listings:
        print(*_lines(listing), "", sep="\n")
    if findings.devices:
        print(*_paste_block(findings.devices), sep="\n")
    elif findings.troubles and "://" not in arguments.target:
        print(f"{findings.troubles} to look into.")
    return int(findings.troubles > 0)


async def _probe_site(arguments: argparse.Namespace) -> Findings:
    given = [key for key in ("profile", "units", "table", *_DEVICE_KEYS) if getattr(arguments, key) is not None]
    if given:
        raise KvwatchError(f"--{given[0].replace('_', '-')} goes with a URL, such as modbus+tcp://192.168.1.20:502")
    if re.fullmatch(r"/dev/(tty|serial).*|(localhost|[0-9.]+)(:[0-9]+)?", arguments.target):
        schemes = ("modbus+rtu", "mbus") if arguments.target[0] == "/" else ("modbus+tcp", "bacnet", "mbus+tcp")
        raise KvwatchError(f"say what it speaks: {either(f'{scheme}://{arguments.target}' for scheme in schemes)}")
    site = load_site(arguments.target, needs_secrets=False)
    if not site.devices:
        raise KvwatchError(f"{arguments.target} has no devices")
    for name in arguments.device or ():
        if name not in site.devices:
            raise KvwatchError(f"{arguments.target} has no device '{name}'; {suggestion(name, site.devices)}")
    devices = {name: site.devices[name] for name in arguments.device or site.devices}
    folder = site.resolve(Path())
    profiles = {name: load_profile(device.profile, folder)[0] for name, device in devices.items() if device.profile}
    return await check_devices(devices, profiles)


def _device(arguments: argparse.Namespace, profile: Profile | None) -> Device:
    """Checked as if it stood in a site file in the current folder."""
    timeout = f"{arguments.timeout} s" if re.fullmatch(r"[\d.,]+", arguments.timeout) else arguments.timeout
    settings = {"url": arguments.target, "timeout": timeout}
    settings |= {key: value for key in _DEVICE_KEYS if (value := getattr(arguments, key)) is not None}
    if profile is not None:
        settings |= {"profile": arguments.profile, "points": list(profile.points)}
    try:
        return parse_site(json.dumps({"devices": {"device": settings}}, ensure_ascii=False)).devices["device"]
    except SiteError as error:
        problems = [(mistake.key.rpartition(".")[2].replace("_", "-"), mistake.text) for mistake in error.mistakes]
        raise KvwatchError("\n".join(text if key == "url" else f"--{key}: {text}" for key, text in problems)) from None


async def _probe_url(arguments: argparse.Namespace) -> Findings:
    profile = load_profile(arguments.profile, Path())[0] if arguments.profile else None
    if profile is not None and not profile.points:
        raise KvwatchError(f"the profile {arguments.profile} has no points")
    device = _device(arguments, profile)
    endpoint, units = parse_url(arguments.target), arguments.units
    if units and 0 in units and endpoint.scheme.startswith("modbus+rtu"):
        raise KvwatchError("--units: 0 is the broadcast address of a serial bus, which no unit answers")
    if endpoint.protocol != "bacnet" and not units and not device.secondary_address and sys.stderr.isatty():
        print(f"Searching the bus, which may take {_SCAN_SECONDS:g} s or more; --units skips this.", file=sys.stderr)
    async with Connections() as connections:
        try:
            if profile is not None:
                return await _read_profile(connections, device, profile, units)
            if endpoint.protocol == "modbus":
                tables, bus = arguments.table or REGISTER_TABLES, connections.modbus(device)
                return await survey_modbus(bus, device, units, tables, arguments.range, _SCAN_SECONDS)
            if endpoint.protocol == "mbus":
                return await survey_mbus(connections.mbus(device), device, units, _SCAN_SECONDS)
            from gateway.field.probing.bacnet_survey import survey_bacnet

            return await survey_bacnet(await connections.bacnet("device", device), device)
        except PollError as error:
            return Findings([Listing(f"{device.url}: {error}")], troubles=1)


async def _read_profile(
    connections: Connections, device: Device, profile: Profile, units: list[int] | None
) -> Findings:
    findings, addresses = Findings(), [device.model_dump(include=set(_DEVICE_KEYS), exclude_none=True)]
    protocol = parse_url(str(device.url)).protocol
    if protocol == "modbus":
        first = next(iter(device.points.values()))
        request = Request(first.source, first.span.start, len(first.span))
        found, listing = await find_units(connections.modbus(device), device, request, units, _SCAN_SECONDS)
        findings.listings, addresses = [listing], [{"unit_id": unit} for unit in found or (units or ())[:1]]
    elif protocol == "mbus":
        meters, listing = await find_meters(connections.mbus(device), device, units, _SCAN_SECONDS)
        findings.listings, addresses = [listing], [address_of(meter) for meter in meters]
    for address in addresses:
        name = fresh_name(Path(str(device.profile)).stem, findings.devices)
        check = DeviceCheck(name, device.model_copy(update=address), profile, connections)
        findings.listings.append(await check.run())
        if good := [point for point in device.points if point in check.readings and not check.readings[point].reason]:
            findings.devices[name] = {"url": device.url, **address, "profile": device.profile, "points": good}
    # Few devices have every point of their profile, so only finding none is trouble.
    findings.troubles = int(not findings.devices)
    findings.listings[-1].notes += profile.notes
    return findings


def _profiles_listing() -> Listing:
    rows = [(name, str(load_profile(name, Path())[0].title)) for name in built_in_profiles()]
    notes = ["See one with `kvwatch probe --profile NAME`. Give a site file or a device's URL to read from it."]
    return Listing("Built-in profiles", ("profile", "device"), list(rows), notes=notes)


def _profile_listing(name: str) -> Listing:
    profile = load_profile(name, Path())[0]
    listing = Listing(f"{name}: {profile.title or ''}", ("point", "source", "unit", "doubt"), notes=list(profile.notes))
    for point_name, point in profile.points.items():
        listing.rows.append((point_name, source_text(point), point.unit or "", profile.doubt_about(point_name) or ""))
    listing.notes += [] if profile.tried_on_hardware else ["It has not been tried on hardware."]
    listing.notes += [f"Source: {source}" for source in profile.sources]
    return listing


def _printable(text: str) -> str:
    """Names come from the device, and must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _lines(listing: Listing) -> Iterator[str]:
    yield _printable(listing.title)
    rows = [listing.header, *listing.rows] if listing.rows else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for index, row in enumerate(rows, -1):
        yield _printable("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip()
        yield from (f"      {line}" for line in listing.advice.get(index, ()))
    yield from (f"  {note}" for note in listing.notes if note)


def _paste_block(devices: dict[str, dict[str, Any]]) -> Iterator[str]:
    yield "# For the site file. Keep the points that you need; rename them, and check each unit and scale."
    yield "devices:"
    for name, settings in devices.items():
        yield f"  {name}:"
        for key, value in settings.items():
            if isinstance(value, dict):
                yield f"    {key}:"
                yield from (f"      {point}: {as_yaml(each)}" for point, each in value.items())
            else:
                yield f"    {key}: {as_yaml(value)}"
