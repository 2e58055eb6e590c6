"""The gateway's own BACnet device on one local address. It asks; it lets others read it; it obeys nobody."""

import asyncio
import importlib
import logging
import os
import random
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from ipaddress import IPv4Interface
from pathlib import Path
from typing import Any

from bacpypes3.apdu import (
    ConfirmedRequestPDU,
    IAmRequest,
    ReadPropertyMultipleRequest,
    ReadPropertyRequest,
    RejectPDU,
    WhoIsRequest,
)
from bacpypes3.npdu import NPDU
from bacpypes3.pdu import Address, GlobalBroadcast, LocalBroadcast

_HARMLESS = (ReadPropertyRequest, ReadPropertyMultipleRequest, WhoIsRequest)
_UNRECOGNIZED_SERVICE = 9
# Short, because a BBMD that has restarted knows nothing of us until the next renewal.
_REGISTRATION_SECONDS = 30
_REGISTERED, _NOT_REGISTERED = 0, -2


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@cache
def bac0() -> Any:
    """BAC0, kept from making ~/.BAC0, from loading ./.env, and from logging each stray packet."""
    with _environment(HOME=os.devnull, PYTHON_DOTENV_DISABLED="1"):
        module = importlib.import_module("BAC0")
    for name in [name for name in logging.root.manager.loggerDict if name.startswith("BAC0")]:
        logging.getLogger(name).disabled = True
    logging.getLogger("bacpypes3").setLevel(logging.CRITICAL)
    return module


class Stack:
    def __init__(self, interface: IPv4Interface, port: int, bbmd: str | None) -> None:
        library = bac0()
        # `Base` is the stack without the announcements and background tasks of `BAC0.start`.
        self._device = library.Base(
            localIPAddr=Address(f"{interface.with_prefixlen}:{port}"),
            localObjName="kvwatch",
            modelName="kvwatch",
            deviceId=random.randrange(4_000_000, 4_190_000),
            bbmdAddress=bbmd,
            bbmdTTL=_REGISTRATION_SECONDS if bbmd else 0,
            json_file=str(Path(library.__file__).with_name("core") / "app" / "device.json"),
        )
        self._app = self._device.this_application.app
        (self._link,) = self._app.link_layers.values()
        self._bbmd = None if bbmd is None else Address(bbmd)
        self._searches: list[tuple[Callable[[Any], bool], asyncio.Future[Any]]] = []
        self._serve, self._app.indication = self._app.indication, self._screen
        self._app.device_object.numberOfApduRetries = 0

    async def _screen(self, apdu: Any) -> None:
        if isinstance(apdu, _HARMLESS):
            await self._serve(apdu)
        elif isinstance(apdu, IAmRequest):
            for fits, found in self._searches:
                if fits(apdu) and not found.done():
                    found.set_result(apdu)
        elif isinstance(apdu, ConfirmedRequestPDU):
            await self._app.response(RejectPDU(reason=_UNRECOGNIZED_SERVICE, context=apdu))

    async def ask(self, address: Any, service: int, data: bytes, timeout: float) -> Any:
        """The acknowledgement. Raises `TimeoutError`, or the device's error, rejection or abort."""
        local = self._app.device_object
        if local.apduTimeout < timeout * 1000:
            local.apduTimeout = int(timeout * 1000) + 1
        self._keep_registered()
        request = ConfirmedRequestPDU(service, destination=address)
        request.put_data(data)
        async with asyncio.timeout(timeout):
            return await self._app.request(request)

    def _keep_registered(self) -> None:
        """bacpypes3 renews a registration, but gives up for good once one has lapsed."""
        if self._bbmd is not None and self._link.bbmdRegistrationStatus == _NOT_REGISTERED:
            self._link.register(self._bbmd, _REGISTRATION_SECONDS)

    async def route(self, network: int, router: Any) -> None:
        """Told the way, the stack does not broadcast to find it."""
        nsap = self._app.nsap
        await nsap.update_router_references(nsap.local_adapter.adapterNet, router, [network])

    async def find(self, instance: int, through: Any, port: int, timeout: float) -> Any:
        """Where a device is, or None. Asks the one address `through`, if given, and otherwise the whole network."""
        question = WhoIsRequest(deviceInstanceRangeLowLimit=instance, deviceInstanceRangeHighLimit=instance)
        targets = [LocalBroadcast() if through is None else through]
        everyone, own_port = self._device.localIPAddr.addrBroadcastTuple
        if through is None and self._bbmd is None and port != own_port:
            targets.append(Address(f"{everyone}:{port}"))
        self._keep_registered()
        # A registration that has just been asked for starts on the loop's next turn.
        await asyncio.sleep(0)

        async def ask() -> None:
            for target in targets:
                npdu = NPDU(question.encode().encode().pduData)
                npdu.npduDADR, npdu.npduHopCount, npdu.pduDestination = GlobalBroadcast(), 255, target
                await self._app.nsap.local_adapter.process_npdu(npdu)

        answer = await self._i_am(ask, lambda apdu: apdu.iAmDeviceIdentifier[1] == instance, timeout)
        return None if answer is None else answer.pduSource

    async def instance_at(self, address: Any, timeout: float) -> int | None:
        answer = await self._i_am(
            lambda: self._app.request(WhoIsRequest(destination=address)),
            lambda apdu: apdu.pduSource == address,
            timeout,
        )
        return None if answer is None else int(answer.iAmDeviceIdentifier[1])

    async def _i_am(self, ask: Callable[[], Awaitable[None]], fits: Callable[[Any], bool], timeout: float) -> Any:
        search = (fits, asyncio.get_running_loop().create_future())
        self._searches.append(search)
        try:
            async with asyncio.timeout(timeout):
                await ask()
                return await search[1]
        except TimeoutError:
            return None
        finally:
            self._searches.remove(search)

    @property
    def lacks_registration(self) -> bool:
        return self._bbmd is not None and self._link.bbmdRegistrationStatus != _REGISTERED

    async def close(self) -> None:
        # The sockets are bound by tasks of the stack's own; closing ahead of them would leave them open.
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*self._link.server._transport_tasks), 1)
        if self._bbmd is not None:
            self._link.unregister()
        for transaction in (*self._app.asap.clientTransactions, *self._app.asap.serverTransactions):
            transaction.stop_timer()
        await self._device.disconnect()
