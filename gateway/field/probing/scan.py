"""Goes through the addresses of a bus to see who answers."""

import time
from collections.abc import Awaitable, Callable, Sequence

from gateway.site.devices import Device

_QUICKEST_TIMEOUT = 0.05


async def scan(
    device: Device, addresses: Sequence[int], answers: Callable[[Device], Awaitable[bool]], seconds: float | None
) -> tuple[list[int], list[int]]:
    """Those that answer, and those that there was no time to ask.

    With a limit of `seconds`, the first answers also show how long the others need be waited for.
    """
    found: list[int] = []
    started, slowest = time.monotonic(), 0.0
    for index, address in enumerate(addresses):
        asked_at = time.monotonic()
        if seconds is not None and asked_at - started > seconds:
            return found, list(addresses[index:])
        hurried = min(device.timeout, max(_QUICKEST_TIMEOUT, 4 * slowest))
        timeout = hurried if found and seconds is not None else device.timeout
        if await answers(device.model_copy(update={"unit_id": address, "timeout": timeout})):
            found.append(address)
            slowest = max(slowest, time.monotonic() - asked_at)
    return found, []


def left_out(addresses: Sequence[int]) -> list[str]:
    span = f"{min(addresses)}-{max(addresses)}" if addresses else ""
    return [f"There was no time to ask addresses {span}: add --units {span}."] if addresses else []
