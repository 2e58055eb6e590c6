"""Devices: where they are, and how they are polled."""

import re
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import IPv4Interface
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator
from pydantic_core import InitErrorDetails

from gateway.site.device_urls import BACNET_PORT, Endpoint, Protocol, parse_host_and_port, parse_url
from gateway.site.mistakes import KeyPath, either, quoted, suggestion
from gateway.site.points import MOST_INSTANCE, MOST_REGISTERS, REGISTER_TABLES, TABLES, Accuracy, Address, Point
from gateway.site.quantities import Duration, Section

__all__ = ["Accuracy", "Device", "Point"]

PROTOCOL_NAMES: dict[Protocol, str] = {"modbus": "Modbus", "bacnet": "BACnet", "mbus": "M-Bus"}
PROTOCOL_SOURCES: dict[Protocol, tuple[str, ...]] = {"modbus": TABLES, "bacnet": ("object",), "mbus": ("record",)}
_LINE_KEYS = ("unit_id", "connect_delay", "close_after_poll")
_PROTOCOL_KEYS: dict[Protocol, tuple[str, ...]] = {
    "modbus": (*_LINE_KEYS, "max_registers", "max_gap", "blocks"),
    "bacnet": ("instance", "network", "mac", "local_address", "bbmd"),
    "mbus": (*_LINE_KEYS, "secondary_address"),
}
# Battery meters are commonly rated for a reading every quarter of an hour.
_METER_EVERY = "15 min"


def _url(text: str) -> str:
    parse_url(text)
    return text


def _point_name(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable():
        raise ValueError(f"{name!r} cannot name a point; use letters, digits and _")
    return name


def _secondary_address(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,8}|[0-9A-Fa-f]{8}|[0-9A-Fa-f]{16}", text):
        raise ValueError(f"{quoted(text)} is not the meter's number of 8 digits, nor its full address of 16")
    return text.zfill(8).upper()


def parse_local_address(text: str) -> tuple[IPv4Interface, int | None]:
    """`192.168.1.5`, `192.168.1.5/24` or `192.168.1.5/24:47808`."""
    address, colon, port = text.partition(":")
    with suppress(ValueError):
        if not colon or 0 < int(port) < 65536:
            return IPv4Interface(address), int(port) if colon else None
    raise ValueError(f"{quoted(text)} is not an IPv4 address of this machine, such as 192.168.1.5/24:47808")


def _local_address(text: str) -> str:
    parse_local_address(text)
    return text


def _bbmd(text: str) -> str:
    if not parse_host_and_port(text, BACNET_PORT)[0]:
        raise ValueError("it names no host")
    return text


def _block(block: tuple[int, int]) -> tuple[int, int]:
    if block[0] > block[1]:
        raise ValueError("give a block's first address, then its last")
    return block


def _at_least_10_ms(seconds: float) -> float:
    if seconds < 0.01:
        raise ValueError("must be at least 10 ms")
    return seconds


def _or_names_alone(schema: dict[str, Any]) -> None:
    """With a profile, a point's name is enough."""
    schema["additionalProperties"] = {"anyOf": [schema["additionalProperties"], {"type": "null"}]}
    schema.update(type=["object", "array"], items={"type": "string"})


class Pacing(Section):
    """What a profile may settle for its devices."""

    unit_id: int = Field(default=1, ge=0, le=255)
    """The Modbus unit, or the M-Bus primary address."""
    every: Annotated[Duration, AfterValidator(_at_least_10_ms)] = 5.0
    timeout: Annotated[Duration, AfterValidator(_at_least_10_ms)] = 2.0
    request_gap: Duration = 0.0
    """A pause before each request."""
    connect_delay: Duration = 0.0
    """A pause after connecting."""
    close_after_poll: bool = False
    """Frees the connection for another master between polls."""
    max_registers: int = Field(default=120, ge=1, le=MOST_REGISTERS)
    max_gap: int = Field(default=8, ge=0, le=MOST_REGISTERS)
    """How many unwanted addresses one request may read across."""
    blocks: list[Annotated[tuple[Address, Address], AfterValidator(_block)]] = Field(default_factory=list)
    """The first and last of registers that can be read together. No request crosses a block's edge."""
    points: dict[Annotated[str, AfterValidator(_point_name)], Point] = Field(
        default_factory=dict, json_schema_extra=_or_names_alone
    )


class Device(Pacing):
    url: Annotated[str, AfterValidator(_url)] | None = None
    profile: str | None = None
    """A built-in profile's name, or a file beside the site file."""
    secondary_address: Annotated[str, AfterValidator(_secondary_address)] | None = None
    instance: Annotated[int, Field(ge=0, le=MOST_INSTANCE)] | None = None
    """The BACnet device's instance number, to find it by."""
    network: Annotated[int, Field(ge=1, le=65534)] | None = None
    """The BACnet network behind the router that `url` names."""
    mac: Annotated[int, Field(ge=0, le=254)] | None = None
    """The device's MS/TP address on that network."""
    local_address: Annotated[str, AfterValidator(_local_address)] | None = None
    bbmd: Annotated[str, AfterValidator(_bbmd)] | None = None

    @property
    def endpoint(self) -> Endpoint | None:
        return None if self.url is None else parse_url(self.url)

    @property
    def stale_after(self) -> float:
        """Seconds after which a reading no longer counts."""
        return 3 * self.every + self.timeout

    @model_validator(mode="before")
    @classmethod
    def _spare_batteries(cls, data: Any) -> Any:
        is_meter = isinstance(data, dict) and str(data.get("url")).strip().lower().startswith("mbus")
        return {"every": _METER_EVERY, **data} if is_meter else data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        problems = list(self._point_problems())
        if (endpoint := self.endpoint) is not None:
            problems += [*self._protocol_problems(endpoint.protocol), *self._address_problems(endpoint)]
        if problems:
            details = [
                InitErrorDetails(type="value_error", loc=path, input=None, ctx={"error": ValueError(problem)})
                for path, problem in problems
            ]
            raise ValidationError.from_exception_data("Device", details)
        return self

    def _point_problems(self) -> Iterator[tuple[KeyPath, str]]:
        for name, point in self.points.items():
            for key, others in (("needs", point.needs), ("unless", point.unless)):
                for other in others:
                    if other not in self.points:
                        fix = suggestion(other, self.points)
                        yield ("points", name, key), f"this device has no point '{other}'; {fix}"
            if point.source in REGISTER_TABLES and len(point.span) > self.max_registers:
                yield ("points", name), f"takes {len(point.span)} registers at once, which is over max_registers"

    def _protocol_problems(self, protocol: Protocol) -> Iterator[tuple[KeyPath, str]]:
        title, sources = PROTOCOL_NAMES[protocol], PROTOCOL_SOURCES[protocol]
        foreign = {key for keys in _PROTOCOL_KEYS.values() for key in keys} - set(_PROTOCOL_KEYS[protocol])
        for key in sorted(foreign & self.model_fields_set):
            yield (key,), f"does not apply to {title}; remove it"
        for name, point in self.points.items():
            if point.source not in sources:
                fix = "a recording's device has no url" if point.column else f"use {either(sources)}"
                yield ("points", name, point.source), f"cannot be read over {title}; {fix}"

    def _address_problems(self, endpoint: Endpoint) -> Iterator[tuple[KeyPath, str]]:
        if endpoint.scheme.startswith("modbus+rtu") and self.unit_id == 0:
            yield ("unit_id",), "0 is the broadcast address of a serial bus, which no unit answers; use 1 to 255"
        if endpoint.protocol == "mbus" and self.unit_id > 250 and self.unit_id != 254:
            yield ("unit_id",), "a primary address is 0 to 250, or 254 for the only meter on its bus"
        if endpoint.protocol != "bacnet":
            return
        if (self.network is None) != (self.mac is None):
            yield ("mac" if self.network is None else "network",), "a device behind a router needs network and mac"
        if not endpoint.host and (self.instance is None or self.network is not None):
            yield ("url",), "names no host; add one, or give only the device's 'instance' to find it by"
        elif not endpoint.host and not (self.local_address or self.bbmd):
            yield ("url",), "names no host, so say where to look for the instance: add local_address or bbmd"
