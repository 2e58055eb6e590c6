"""A read-only BACnet/IP device for simulated points, on bacpypes3."""

import asyncio
import socket
from typing import Any

from bacpypes3.apdu import ConfirmedRequestPDU
from bacpypes3.app import Application
from bacpypes3.appservice import ApplicationServiceAccessPoint
from bacpypes3.basetypes import EngineeringUnits, StatusFlags
from bacpypes3.comm import bind
from bacpypes3.errors import ExecutionError
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.local.device import DeviceObject
from bacpypes3.netservice import NetworkServiceAccessPoint, NetworkServiceElement
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import ObjectIdentifier
from bacpypes3.vendor import get_vendor_info

from gateway.readings import Reading
from gateway.simulator.simulation import Simulation
from gateway.site.devices import Point

_LONGEST_OPENING = 30.0
_UNITS = {
    "Pa": "pascals", "kPa": "kilopascals", "bar": "bars", "mbar": "millibars",
    "psi": "pounds-force-per-square-inch", "m3/h": "cubic-meters-per-hour", "m3/s": "cubic-meters-per-second",
    "l/h": "liters-per-hour", "l/min": "liters-per-minute", "l/s": "liters-per-second",
    "kg/h": "kilograms-per-hour", "kg/s": "kilograms-per-second", "°C": "degrees-celsius", "K": "degrees-kelvin",
    "W": "watts", "kW": "kilowatts", "MW": "megawatts", "kWh": "kilowatt-hours", "MWh": "megawatt-hours",
    "m3": "cubic-meters", "%": "percent",
}  # fmt: skip


def _engineering_units(point: Point) -> Any:
    unit = point.known_unit
    symbol = unit.symbol.removesuffix(" g").removesuffix(" abs") if unit else ""
    is_raw = point.scale != 1 or point.offset != 0
    return EngineeringUnits("no-units" if is_raw else _UNITS.get(symbol, "no-units"))


def _object(name: str, point: Point) -> Any:
    identifier = ObjectIdentifier(point.object)
    kind = get_vendor_info(0).get_object_class(identifier[0])
    made = kind(objectIdentifier=identifier, objectName=name, presentValue=1, statusFlags=[0, 0, 0, 0])
    if kind.get_property_type("units"):
        made.units = _engineering_units(point)
    return made


class BacnetDevice(Application):  # type: ignore[misc]
    """Serves the points of these devices of the site file, which share one address."""

    def __init__(self, simulation: Simulation, devices: list[str], instance: int, bound: socket.socket) -> None:
        self._simulation = simulation
        self._shown: dict[str, dict[str, Reading]] = {device: {} for device in devices}
        # Where two points name one object, the one that measures something has it.
        by_object = {
            instrument.point.object: (device, name, _object(f"{device}.{name}", instrument.point))
            for connected in (False, True)
            for device in devices
            for name, instrument in simulation.instruments[device].items()
            if instrument.point.object is not None and instrument.is_connected == connected
        }
        self._points = list(by_object.values())
        host, port = bound.getsockname()
        identity = DeviceObject(
            objectIdentifier=("device", instance), objectName=devices[0], modelName="kvwatch simulator"
        )
        super().__init__()
        # The stack is put together here because bacpypes3's own NormalApplication ignores a socket handed to it.
        self.asap = ApplicationServiceAccessPoint(identity, self.device_info_cache)
        self.nsap, self.nse = NetworkServiceAccessPoint(), NetworkServiceElement()
        bind(self.nse, self.nsap)
        bind(self, self.asap, self.nsap)
        # A mask of 32 bits leaves it no broadcast address, so it speaks only when spoken to.
        address = IPv4Address(f"{host}/32:{port}")
        self._link = NormalLinkLayer(address, bind_socket=bound)
        self.nsap.bind(self._link, address=address)
        for made in (identity, *(made for _, _, made in self._points)):
            self.add_object(made)

    async def opened(self) -> None:
        await asyncio.wait_for(self._link.server._local_transport_ready.wait(), _LONGEST_OPENING)

    def close(self) -> None:
        self._link.close()

    async def indication(self, apdu: Any) -> None:
        if not self._simulation.offline.isdisjoint(self._shown):
            return
        if isinstance(apdu, ConfirmedRequestPDU):
            self._refresh()
        await super().indication(apdu)

    async def do_WritePropertyRequest(self, apdu: Any) -> None:
        raise ExecutionError(errorClass="property", errorCode="writeAccessDenied")

    do_WritePropertyMultipleRequest = None

    def _refresh(self) -> None:
        shown, self._shown = self._shown, {device: self._simulation.read(device) for device in self._shown}
        for device, name, made in self._points:
            if self._shown[device] is not shown[device]:
                # A faulted sensor reads 0.0, with only its flag to show it.
                faulty = self._shown[device][name].faulty
                raw = 0.0 if faulty else self._simulation.instruments[device][name].raw
                made.presentValue = raw if isinstance(made.presentValue, float) else max(round(raw), 0)
                made.statusFlags = StatusFlags([0, int(faulty), 0, 0])
