"""A real BACnet/IP device (bacpypes3) on loopback, which can be made to misbehave."""

import asyncio
import socket

from bacpypes3.apdu import (
    AbortPDU,
    ConfirmedRequestPDU,
    ReadPropertyMultipleRequest,
)
from bacpypes3.app import Application
from bacpypes3.errors import ExecutionError, UnrecognizedService
from bacpypes3.ipv4.link import BBMDLinkLayer, NormalLinkLayer
from bacpypes3.local.device import DeviceObject
from bacpypes3.object import AnalogInputObject
from bacpypes3.pdu import Address, IPv4Address
from bacpypes3.vlan import VirtualNetwork, VirtualNode

from tests.support import free_port

SEGMENTATION_NOT_SUPPORTED = 4


def analog_input(instance, value, units="degrees-celsius", flags=(0, 0, 0, 0), name=None):
    return AnalogInputObject(
        objectIdentifier=("analog-input", instance),
        objectName=name or f"input {instance}",
        presentValue=value,
        statusFlags=list(flags),
        units=units,
    )


class Controller(Application):
    """It serves, rejects or ignores ReadPropertyMultiple, or is strict: one bad object fails the whole request."""

    multiple = "serves"
    longest_reply = None
    silent = False

    @classmethod
    def holding(cls, objects, instance):
        device = DeviceObject(objectIdentifier=("device", instance), objectName=f"AHU {instance}", vendorIdentifier=999)
        controller = cls.from_object_list([device, *objects])
        controller.requests = []
        return controller

    async def indication(self, apdu):
        self.requests.append(apdu)
        if self.silent or (self.multiple == "ignores" and isinstance(apdu, ReadPropertyMultipleRequest)):
            return
        await super().indication(apdu)

    async def do_ReadPropertyMultipleRequest(self, apdu):
        if self.multiple == "rejects":
            raise UnrecognizedService("no ReadPropertyMultiple")
        if self.multiple == "strict" and not all(
            self.get_object_id(each.objectIdentifier) for each in apdu.listOfReadAccessSpecs
        ):
            raise ExecutionError("object", "unknown-object")
        await super().do_ReadPropertyMultipleRequest(apdu)

    async def response(self, apdu):
        if self.longest_reply and hasattr(apdu, "listOfReadAccessResults"):
            size = len(apdu.encode().pduData) + 3
            if size > self.longest_reply:
                abort = AbortPDU(True, apdu.apduInvokeID, SEGMENTATION_NOT_SUPPORTED)
                abort.pduDestination = apdu.pduDestination
                apdu = abort
        await super().response(apdu)

    @property
    def confirmed(self):
        return [request for request in self.requests if isinstance(request, ConfirmedRequestPDU)]


class BacnetDevice:
    """With `behind=(network, mac)` the address is a router's; with `bbmd`, the device also takes registrations."""

    def __init__(self, objects, instance=1200, port=None, behind=None, bbmd=False):
        self.port = port or free_port(socket.SOCK_DGRAM)
        self.url = f"bacnet://127.0.0.1:{self.port}"
        self._objects, self._instance, self._behind, self._bbmd = objects, instance, behind, bbmd

    async def __aenter__(self):
        address = IPv4Address(f"127.0.0.1/8:{self.port}")
        self.link = (BBMDLinkLayer if self._bbmd else NormalLinkLayer)(address)
        self.app = Controller.holding(self._objects, self._instance)
        if self._behind is None:
            self.app.nsap.bind(self.link, address=address)
        else:
            network, mac = self._behind
            router, trunk = Controller.holding([], 99), VirtualNetwork(f"trunk {self.port}")
            router.nsap.bind(self.link, net=1, address=address)
            for application, station in ((router, 0), (self.app, mac)):
                node = VirtualNode(Address(station), trunk.name)
                application.nsap.bind(node, net=network, address=Address(station))
        await asyncio.gather(*self.link.server._transport_tasks)
        return self

    async def __aexit__(self, *_):
        self.link.close()
        await asyncio.sleep(0)
