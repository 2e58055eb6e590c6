"""The gateway as a process: its signals, and what it tells systemd."""

import asyncio
import gc
import logging
import signal
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from gateway.errors import KvwatchError
from gateway.service import systemd
from gateway.service.gateway import Gateway
from gateway.site.loader import load_site
from gateway.site.model import Site
from gateway.site.secrets import redact

log = logging.getLogger(__name__)

Companion = Callable[[Gateway], Coroutine[Any, Any, None]]


async def run_until_stopped(path: Path, site: Site, companion: Companion | None = None) -> None:
    """SIGTERM and SIGINT stop it cleanly, and SIGHUP reloads `path`. The `companion` runs beside it meanwhile."""
    loop = asyncio.get_running_loop()
    signals: asyncio.Queue[signal.Signals] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, signals.put_nowait, number)

    async with Gateway(site) as gateway:
        # What is loaded by now lives for ever, so the collector need not look at it again.
        gc.collect()
        gc.freeze()
        _announce(gateway, "Running")
        obeying = asyncio.create_task(_obey(signals, gateway, path))
        tasks = [obeying, asyncio.create_task(feed_watchdog(gateway))]
        if companion:
            tasks.append(asyncio.create_task(companion(gateway)))
        try:
            done, _ = await asyncio.wait([gateway.crashed, *tasks], return_when=asyncio.FIRST_COMPLETED)
            for ended in done:
                ended.result()
        finally:
            systemd.notify(STOPPING=1)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
    log.info("Stopped")


def _announce(gateway: Gateway, state: str) -> None:
    site = gateway.site
    polled = sum(device.url is not None for device in site.devices.values())
    status = f"{state}: {site.name}, substations {len(site.substations)}, devices {polled}, at {gateway.url}"
    log.info("%s", status)
    if not polled:
        log.warning("No device has a url, so nothing is polled. For a recording, use `kvwatch replay`.")
    systemd.notify(READY=1, STATUS=status)


async def _obey(signals: asyncio.Queue[signal.Signals], gateway: Gateway, path: Path) -> None:
    while await signals.get() is signal.SIGHUP:
        systemd.notify_reloading()
        try:
            await gateway.reconfigure(await asyncio.to_thread(load_site, path))
        except KvwatchError as error:
            gateway.reload_error = redact(str(error))
            log.error("The site file was not reloaded, and the old one stays in force:\n%s", error)
            systemd.notify(READY=1, STATUS=f"Reload refused: {gateway.reload_error}")
        else:
            gateway.reload_error = None
            _announce(gateway, "Reloaded")


async def feed_watchdog(gateway: Gateway) -> None:
    interval = systemd.watchdog_interval()
    if interval is None:
        await asyncio.Event().wait()
        return
    while True:
        if gateway.polling_is_alive():
            systemd.notify(WATCHDOG=1)
        await asyncio.sleep(interval)
