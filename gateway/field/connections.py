"""Gives each device the driver for its protocol, on a connection that it shares with its neighbours."""

import asyncio
from typing import TYPE_CHECKING, Self

from gateway.field.driver import Driver, ReaderFactory, plain_reader
from gateway.field.link import Link
from gateway.field.mbus.device import MbusDevice
from gateway.field.modbus.device import ModbusDevice
from gateway.field.modbus.requests import Bus
from gateway.field.modbus.rtu import RtuBus
from gateway.field.modbus.tcp import TcpBus
from gateway.site.device_urls import Endpoint
from gateway.site.devices import Device

if TYPE_CHECKING:
    from gateway.field.bacnet.network import Network
    from gateway.field.bacnet.remote import Remote


def _endpoint(device: Device) -> Endpoint:
    endpoint = device.endpoint
    assert endpoint is not None
    return endpoint


class Connections:
    def __init__(self) -> None:
        self._modbus: dict[Endpoint, Bus] = {}
        self._mbus: dict[Endpoint, Link] = {}
        self._bacnet: Network | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for link in (*self._mbus.values(), *(bus.link for bus in self._modbus.values())):
            link.close()
        if self._bacnet is not None:
            await self._bacnet.close()
        # Transports free their sockets on the loop's next turn, and a reload may want the same ports.
        await asyncio.sleep(0)

    def modbus(self, device: Device) -> Bus:
        endpoint = _endpoint(device)
        if endpoint not in self._modbus:
            self._modbus[endpoint] = TcpBus(endpoint) if endpoint.scheme == "modbus+tcp" else RtuBus(endpoint)
        self._modbus[endpoint].link.serve(device)
        return self._modbus[endpoint]

    def mbus(self, device: Device) -> Link:
        endpoint = _endpoint(device)
        link = self._mbus.setdefault(endpoint, Link(endpoint))
        link.serve(device)
        return link

    async def bacnet(self, name: str, device: Device) -> "Remote":
        from gateway.field.bacnet.network import Network
        from gateway.field.bacnet.remote import Remote

        self._bacnet = self._bacnet or Network()
        await self._bacnet.prepare(name, device)
        return Remote(self._bacnet, device)

    async def driver(self, name: str, device: Device, reader_for: ReaderFactory = plain_reader) -> Driver:
        """Raises `KvwatchError` if something that the device needs on this machine cannot be had."""
        if _endpoint(device).protocol == "bacnet":
            from gateway.field.bacnet.device import BacnetDevice

            return BacnetDevice(name, device, await self.bacnet(name, device), reader_for)
        if _endpoint(device).protocol == "mbus":
            return MbusDevice(device, self.mbus(device), reader_for)
        return ModbusDevice(device, self.modbus(device), reader_for)
