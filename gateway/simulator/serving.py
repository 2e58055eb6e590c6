"""Serves a simulation's devices on the addresses that the site file gives them, and keeps it running."""

import asyncio
import os
import socket
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass, field

from gateway.errors import KvwatchError
from gateway.simulator.modbus import Connection, Unit
from gateway.simulator.simulation import Simulation
from gateway.site.api import is_loopback
from gateway.site.devices import Device

_SCHEMES = ("modbus+tcp", "modbus+rtu-tcp", "bacnet")
_SHORTEST_TICK, _LONGEST_TICK = 0.05, 0.5
_LONGEST_STRIDE = 60.0


@dataclass(slots=True)
class Served:
    """Each device by name: where it answers, or why it does not."""

    addresses: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)


@asynccontextmanager
async def serve(simulation: Simulation, speed: float = 1.0, *, any_address: bool = False) -> AsyncIterator[Served]:
    """`speed` is simulated seconds to the second; at 0 the caller advances it.

    A device that is not on loopback is left out unless `any_address` is set. Raises `KvwatchError` if a port cannot
    be had or no device can be served.
    """
    served = Served()
    endpoints: dict[tuple[str, str, int], list[str]] = {}
    for name, device in simulation.site.devices.items():
        if obstacle := _obstacle(device, any_address):
            served.left_out[name] = obstacle
            continue
        endpoint = device.endpoint
        assert endpoint is not None
        host = "127.0.0.1" if endpoint.host == "localhost" else endpoint.host
        endpoints.setdefault((endpoint.scheme, host, endpoint.port), []).append(name)
        unit = f" unit {device.unit_id}" if endpoint.protocol == "modbus" else ""
        served.addresses[name] = f"{endpoint.scheme}://{endpoint}{unit}"
    if not endpoints:
        reasons = "".join(f"\n  {name}: {reason}" for name, reason in served.left_out.items())
        raise KvwatchError(f"the site file has no device that can be served; --csv writes a recording instead{reasons}")
    async with AsyncExitStack() as stack:
        for (scheme, host, port), devices in endpoints.items():
            with _naming_the_address(devices[0], host, port):
                if scheme == "bacnet":
                    await _open_bacnet(stack, simulation, devices, host, port)
                else:
                    await _open_modbus(stack, simulation, devices, host, port, rtu=scheme == "modbus+rtu-tcp")
        if speed:
            stack.push_async_callback(_stop, asyncio.create_task(_keep_time(simulation, speed)))
        yield served


def _obstacle(device: Device, any_address: bool) -> str | None:
    endpoint = device.endpoint
    if endpoint is None:
        return "it is read from a recording"
    if endpoint.scheme not in _SCHEMES:
        return f"the simulator speaks {', '.join(_SCHEMES)}, not {endpoint.scheme}"
    if not endpoint.host or device.network is not None:
        return "the simulator serves a BACnet device only at an address of its own"
    if not (any_address or is_loopback(endpoint.host)):
        return f"{endpoint.host} is not a loopback address; --any-address serves it if it is one of this machine's"
    return None


@contextmanager
def _naming_the_address(device: str, host: str, port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise KvwatchError(
            f"cannot serve {device} on {host}:{port}: {cause}; stop what holds that port, or change the device's url"
        ) from None


async def _open_modbus(
    stack: AsyncExitStack, simulation: Simulation, devices: list[str], host: str, port: int, *, rtu: bool
) -> None:
    by_id: dict[int, list[str]] = {}
    for name in devices:
        by_id.setdefault(simulation.site.devices[name].unit_id, []).append(name)
    units = {unit_id: Unit(simulation, names) for unit_id, names in by_id.items()}
    transports: set[asyncio.Transport] = set()
    server = await asyncio.get_running_loop().create_server(lambda: Connection(units, transports, rtu=rtu), host, port)

    async def close() -> None:
        server.close()
        for transport in list(transports):
            transport.abort()
        await server.wait_closed()

    stack.push_async_callback(close)


async def _open_bacnet(stack: AsyncExitStack, simulation: Simulation, devices: list[str], host: str, port: int) -> None:
    from gateway.simulator.bacnet import BacnetDevice

    # Bound here, because bacpypes3 would share a port that is taken, or retry for ever.
    bound = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    bound.bind((host, port))
    instance = simulation.site.devices[devices[0]].instance
    device = BacnetDevice(simulation, devices, port if instance is None else instance, bound)
    await device.opened()

    async def close() -> None:
        device.close()
        # The transport lets go of the socket on the next turn of the loop.
        await asyncio.sleep(0)

    stack.push_async_callback(close)


async def _keep_time(simulation: Simulation, speed: float) -> None:
    fastest_poll = min(device.every for device in simulation.site.devices.values())
    tick = min(max(fastest_poll / 2, _SHORTEST_TICK), _LONGEST_TICK)
    last = time.monotonic()
    while True:
        await asyncio.sleep(tick)
        now = time.monotonic()
        # Time that this machine cannot keep up with is dropped, not owed.
        owed, last = speed * min(now - last, 10 * tick), now
        while owed > 0:
            simulation.advance(min(owed, _LONGEST_STRIDE))
            owed -= _LONGEST_STRIDE
            await asyncio.sleep(0)


async def _stop(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()
