"""One BACnet device: where it is, and the two read services, which are all that kvwatch asks of it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from bacpypes3.apdu import (
    AbortPDU,
    ErrorRejectAbortNack,
    ReadPropertyACK,
    ReadPropertyMultipleACK,
    ReadPropertyMultipleRequest,
    ReadPropertyRequest,
)
from bacpypes3.basetypes import PropertyIdentifier, PropertyReference, ReadAccessSpecification
from bacpypes3.pdu import Address, RemoteStation
from bacpypes3.primitivedata import ObjectIdentifier, TagClass

from gateway.field.bacnet.network import Network, resolve
from gateway.field.bacnet.stack import Stack
from gateway.field.driver import BadAnswer, NoAnswer, PollError
from gateway.site.devices import Device

ObjectId = tuple[int, int]

DEVICE = 8
_ANY_INSTANCE = 2**22 - 1
OBJECT_IDENTIFIER, OBJECT_LIST, OBJECT_NAME, PRESENT_VALUE, STATUS_FLAGS, UNITS = 75, 76, 77, 85, 111, 117
_READ_PROPERTY, _READ_PROPERTY_MULTIPLE = 12, 14
_PASSING = ("device-busy", "busy", "timeout", "configuration-in-progress", "preempted-by-higher-priority-task")


class Failure(NamedTuple):
    """Why the device would not give a property, such as `unknown-object`."""

    reason: str


def object_id(text: str) -> ObjectId:
    kind, instance = ObjectIdentifier(text.replace(":", ","))
    return int(kind), int(instance)


def object_text(identifier: ObjectId) -> str:
    return f"{ObjectIdentifier(identifier)[0]}:{identifier[1]}"


@lru_cache(maxsize=4096)
def _encoded_single(identifier: ObjectId, name: int, index: int | None) -> bytes:
    request = ReadPropertyRequest(objectIdentifier=identifier, propertyIdentifier=PropertyIdentifier(name))
    if index is not None:
        request.propertyArrayIndex = index
    return bytes(request.encode().pduData)


@lru_cache(maxsize=4096)
def _encoded_multiple(identifiers: tuple[ObjectId, ...], names: tuple[int, ...]) -> bytes:
    references = [PropertyReference(propertyIdentifier=PropertyIdentifier(name)) for name in names]
    specifications = [
        ReadAccessSpecification(objectIdentifier=identifier, listOfPropertyReferences=references)
        for identifier in identifiers
    ]
    return bytes(ReadPropertyMultipleRequest(listOfReadAccessSpecs=specifications).encode().pduData)


def _value(content: Any) -> Any:
    """The one plain value in a property, whatever type the device chose for it."""
    tags = [tag for tag in content.tagList or () if tag.tag_class == TagClass.application]
    try:
        return tags[0].app_to_object() if len(tags) == 1 else Failure("not a single value")
    except Exception:
        return Failure("a value that cannot be decoded")


class Remote:
    def __init__(self, network: Network, device: Device) -> None:
        self._network, self._device = network, device
        self._path: tuple[Stack, Any] | None = None
        self._is_answering = False

    async def read(self, identifier: ObjectId, name: int, index: int | None = None) -> Any:
        """The property's value or a `Failure`. Raises `PollError` if the device does not answer."""
        reply = await self._ask(_READ_PROPERTY, _encoded_single(identifier, name, index))
        if isinstance(reply, Failure):
            return reply
        # A device answers for the wildcard instance under its own.
        if not isinstance(reply, ReadPropertyACK) or reply.propertyIdentifier != name:
            raise BadAnswer("it sent a reply to something that was not asked")
        if identifier[0] != DEVICE and tuple(reply.objectIdentifier) != identifier:
            raise BadAnswer("it sent a reply about another object")
        return _value(reply.propertyValue)

    async def read_many(
        self, identifiers: Sequence[ObjectId], names: tuple[int, ...]
    ) -> dict[ObjectId, dict[int, Any]] | Failure:
        reply = await self._ask(_READ_PROPERTY_MULTIPLE, _encoded_multiple(tuple(identifiers), names))
        if not isinstance(reply, ReadPropertyMultipleACK):
            return reply if isinstance(reply, Failure) else Failure("a reply of another kind")
        found: dict[ObjectId, dict[int, Any]] = {}
        for result in reply.listOfReadAccessResults:
            properties = found.setdefault((int(result.objectIdentifier[0]), result.objectIdentifier[1]), {})
            for element in result.listOfResults or ():
                error, content = element.readResult.propertyAccessError, element.readResult.propertyValue
                value = _value(content) if error is None else Failure(str(error.errorCode))
                properties[int(element.propertyIdentifier)] = value
        if any(name not in found.get(identifier, ()) for identifier in identifiers for name in names):
            return Failure("an incomplete reply")
        return found

    async def instance(self) -> int:
        """The device's own number, asked of its address alone."""
        if self._device.instance is not None:
            return self._device.instance
        stack, address = self._path = await self._locate()
        with suppress(NoAnswer):
            identifier = await self.read((DEVICE, _ANY_INSTANCE), OBJECT_IDENTIFIER)
            if isinstance(identifier, ObjectIdentifier):
                return int(identifier[1])
        instance = await stack.instance_at(address, self._device.timeout)
        if instance is None:
            raise NoAnswer(f"no device at {address} says which instance it is; if one is there, give its instance")
        return instance

    async def _ask(self, service: int, data: bytes) -> Any:
        try:
            stack, address = self._path = self._path or await self._locate()
            try:
                reply = await self._exchange(stack, address, service, data)
            except NoAnswer:
                # A datagram may simply get lost.
                if not self._is_answering:
                    raise
                reply = await self._exchange(stack, address, service, data)
        except PollError:
            self._path, self._is_answering = None, False
            raise
        self._is_answering = True
        return reply

    async def _exchange(self, stack: Stack, address: Any, service: int, data: bytes) -> Any:
        if self._device.request_gap:
            await asyncio.sleep(self._device.request_gap)
        silence = f"no answer from {address} within {self._device.timeout:g} s"
        try:
            return await stack.ask(address, service, data, self._device.timeout)
        except TimeoutError:
            raise NoAnswer(silence) from None
        except ErrorRejectAbortNack as refusal:
            # Some services wrap their error, and then it has no reason of its own.
            reason = str(getattr(refusal, "reason", "an error"))
            if isinstance(refusal, AbortPDU) and reason == "no-response":
                raise NoAnswer(silence) from None
            if reason in _PASSING:
                raise BadAnswer(f"it cannot answer now: {reason}") from None
            return Failure(reason)

    async def _locate(self) -> tuple[Stack, Any]:
        device, endpoint = self._device, self._device.endpoint
        assert endpoint is not None
        stack = await self._network.stack_for(device)
        address = host = Address(f"{await resolve(endpoint.host)}:{endpoint.port}") if endpoint.host else None
        if device.network is not None and device.mac is not None:
            await stack.route(device.network, host)
            address = RemoteStation(device.network, device.mac)
        if device.instance is None or (address is not None and await self._is_at(stack, address, device.instance)):
            return stack, address
        address = await stack.find(device.instance, None if device.bbmd else host, endpoint.port, device.timeout)
        if address is None:
            where = f" at or behind {endpoint}" if endpoint.host else ""
            hint = f"; the BBMD {device.bbmd} has not accepted a registration" if stack.lacks_registration else ""
            raise NoAnswer(f"no device with instance {device.instance} answers{where}{hint}")
        return stack, address

    async def _is_at(self, stack: Stack, address: Any, instance: int) -> bool:
        question = _encoded_single((DEVICE, instance), OBJECT_IDENTIFIER, None)
        try:
            return isinstance(await self._exchange(stack, address, _READ_PROPERTY, question), ReadPropertyACK)
        except NoAnswer:
            return False
