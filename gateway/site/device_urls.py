"""Device URLs."""

from dataclasses import dataclass
from typing import Literal
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from gateway.site.mistakes import either, suggestion

Protocol = Literal["modbus", "bacnet", "mbus"]

BACNET_PORT = 47808

_EXAMPLES = {
    "modbus+tcp": "modbus+tcp://192.168.1.20:502",
    "modbus+rtu-tcp": "modbus+rtu-tcp://192.168.1.20:4001",
    "modbus+rtu": "modbus+rtu:///dev/ttyUSB0?baud=19200&parity=E",
    "bacnet": "bacnet://192.168.1.20:47808",
    "mbus": "mbus:///dev/ttyUSB1?baud=2400",
    "mbus+tcp": "mbus+tcp://192.168.1.20:10001",
}
_DEFAULT_PORTS = {"modbus+tcp": 502, "modbus+rtu-tcp": 502, "bacnet": BACNET_PORT}
_DEFAULT_BAUDS = {"modbus+rtu": 19200, "mbus": 2400}
_OTHER_SETTING_NAMES = {"baudrate": "baud", "stopbits": "stop_bits", "bytesize": "data_bits", "databits": "data_bits"}


@dataclass(frozen=True, slots=True)
class Endpoint:
    """A host and port, or a serial port (`path`) and its settings."""

    scheme: str
    host: str = ""
    port: int = 0
    path: str = ""
    baud: int = 0
    parity: str = "E"
    stop_bits: int = 1

    @property
    def protocol(self) -> Protocol:
        return "bacnet" if self.scheme == "bacnet" else "mbus" if self.scheme.startswith("mbus") else "modbus"

    def __str__(self) -> str:
        return self.path or (f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}")


def parse_url(url: str) -> Endpoint:
    """Raises ValueError, with an example of the right form."""
    scheme, separator, _ = url.strip().lower().partition("://")
    if not separator:
        raise ValueError(f"'{url}' is not a device URL; write one such as {_EXAMPLES['modbus+tcp']}")
    if scheme not in _EXAMPLES:
        variants = [each for each in _EXAMPLES if each.startswith(f"{scheme}+")]
        fix = f"use {either(variants)}" if variants else suggestion(scheme, _EXAMPLES)
        raise ValueError(f"'{scheme}' is not a protocol that kvwatch speaks; {fix}")
    try:
        parts = urlsplit(url.strip())
        return _serial(scheme, parts) if scheme in _DEFAULT_BAUDS else _networked(scheme, parts)
    except ValueError as error:
        raise ValueError(f"{error}; write it like {_EXAMPLES[scheme]}") from None


def parse_host_and_port(text: str, default_port: int | None) -> tuple[str, int]:
    parts = urlsplit(f"//{text}")
    try:
        port = default_port if parts.port is None else parts.port
    except ValueError:
        port = 0
    if not port:
        raise ValueError("it needs a port from 1 to 65535")
    host = parts.hostname or ""
    try:
        host.encode("idna")
    except UnicodeError:
        raise ValueError(f"'{host}' is not a host name") from None
    if "@" in text or parts.netloc != text or not text.isprintable() or " " in text:
        raise ValueError("it takes only a host and a port")
    return host, port


def _networked(scheme: str, parts: SplitResult) -> Endpoint:
    host, port = parse_host_and_port(parts.netloc, _DEFAULT_PORTS.get(scheme))
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise ValueError("it takes only a host and a port")
    if not host and scheme != "bacnet":
        raise ValueError("it names no host")
    if ":" in host and scheme == "bacnet":
        raise ValueError("BACnet/IP takes an IPv4 address or a host name")
    return Endpoint(scheme, host, port)


def _serial(scheme: str, parts: SplitResult) -> Endpoint:
    if parts.netloc or len(parts.path) < 2:
        raise ValueError("a serial port's path follows three slashes")
    settings = {"baud": str(_DEFAULT_BAUDS[scheme]), "parity": "E", "stop_bits": "1", "data_bits": "8"}
    for typed, value in parse_qsl(parts.query, keep_blank_values=True):
        key = _OTHER_SETTING_NAMES.get(typed.lower(), typed.lower())
        if key not in settings:
            raise ValueError(f"'{typed}' is not a setting of a serial port, which takes {either(settings)}")
        settings[key] = value.upper()
    baud, parity, stop_bits, data_bits = settings.values()
    if data_bits != "8":
        raise ValueError("Modbus RTU and M-Bus always have 8 data bits")
    if not baud.isdecimal() or not 300 <= int(baud) <= 1_000_000:
        raise ValueError("baud must be from 300 to 1000000")
    if parity not in ("N", "E", "O", "NONE", "EVEN", "ODD"):
        raise ValueError("parity must be N, E or O")
    if stop_bits not in ("1", "2"):
        raise ValueError("stop_bits must be 1 or 2")
    return Endpoint(scheme, path=unquote(parts.path), baud=int(baud), parity=parity[0], stop_bits=int(stop_bits))
