"""Which local address each BACnet device is reached from."""

import asyncio
import fcntl
import socket
import struct
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Interface

from gateway.errors import KvwatchError
from gateway.field.bacnet.stack import Stack, bac0
from gateway.field.driver import Unreachable
from gateway.field.link import os_reason
from gateway.site.device_urls import BACNET_PORT, parse_host_and_port
from gateway.site.devices import Device, parse_local_address

_GET_ADDRESS, _GET_NETMASK = 0x8915, 0x891B


async def resolve(host: str) -> str:
    with suppress(ValueError):
        return str(IPv4Address(host))
    try:
        found = await asyncio.get_running_loop().getaddrinfo(host, None, family=socket.AF_INET)
    except OSError as error:
        raise Unreachable(f"cannot reach {host}: {os_reason(error)}") from None
    return str(found[0][4][0])


def _address_towards(host: str) -> str:
    """Connecting a datagram socket only consults the routing table; it sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((host, BACNET_PORT))
        except OSError as error:
            raise Unreachable(f"cannot reach {host}: {os_reason(error)}") from None
        return str(probe.getsockname()[0])


def _with_netmask(address: str) -> IPv4Interface:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            request = struct.pack("256s", name.encode())
            with suppress(OSError):
                own, mask = (fcntl.ioctl(probe, call, request)[20:24] for call in (_GET_ADDRESS, _GET_NETMASK))
                if socket.inet_ntoa(own) == address:
                    return IPv4Interface(f"{address}/{socket.inet_ntoa(mask)}")
    return IPv4Interface(f"{address}/24")


def _bind_problem(address: str, port: int) -> str | None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.bind((address, port))
        except OSError as error:
            return os_reason(error)
    return None


class Network:
    def __init__(self) -> None:
        bac0()
        self._stacks: dict[tuple[str, int, str | None], Stack] = {}

    async def prepare(self, name: str, device: Device) -> None:
        """Binds a configured local address at start-up, so that a wrong one is an error and not a silent device."""
        if device.local_address is None:
            return
        interface, port = parse_local_address(device.local_address)
        address = (str(interface.ip), port or 0)
        if not any(key[:2] == address for key in self._stacks) and (problem := _bind_problem(*address)):
            raise KvwatchError(f"devices.{name}.local_address: cannot bind {device.local_address}: {problem}")
        with suppress(Unreachable):
            await self.stack_for(device)

    async def stack_for(self, device: Device) -> Stack:
        """Asked again after every failure, because routes and leased addresses change."""
        endpoint = device.endpoint
        assert endpoint is not None
        bbmd, towards = None, await resolve(endpoint.host) if endpoint.host else ""
        if device.bbmd is not None:
            host, bbmd_port = parse_host_and_port(device.bbmd, BACNET_PORT)
            towards = await resolve(host)
            bbmd = f"{towards}:{bbmd_port}"
        address, mask, port = _local(device.local_address or _address_towards(towards))
        # An I-Am is usually broadcast, to the network's own port. On loopback that port is the device's.
        listens = device.instance is not None and bbmd is None
        if listens and not port and not IPv4Address(address).is_loopback:
            is_ours = (address, endpoint.port, bbmd) in self._stacks
            port = endpoint.port if is_ours or not _bind_problem(address, endpoint.port) else 0
        key = (address, port, bbmd)
        if key not in self._stacks:
            if problem := _bind_problem(address, port):
                raise Unreachable(f"cannot bind {address}:{port} for BACnet: {problem}")
            self._stacks[key] = Stack(mask or _with_netmask(address), port or self._free_port(address), bbmd)
        return self._stacks[key]

    def _free_port(self, address: str) -> int:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind((address, 0))
            return int(probe.getsockname()[1])

    async def close(self) -> None:
        for stack in self._stacks.values():
            await stack.close()


def _local(text: str) -> tuple[str, IPv4Interface | None, int]:
    interface, port = parse_local_address(text)
    return str(interface.ip), interface if "/" in text else None, port or 0
