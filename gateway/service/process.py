"""The gateway as a process: its signals, and what it tells systemd."""

import asyncio
import gc
import logging
import signal
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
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

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


async def run_until_stopped(path: Path, site: Site, companion: Companion | None = None) -> None:
    """SIGTERM and SIGINT stop it cleanly, and SIGHUP reloads `path`. The `companion` runs beside it meanwhile."""
    async with _signals() as signals, Gateway(site) as gateway:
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


@asynccontextmanager
async def _signals() -> AsyncIterator[asyncio.Queue[signal.Signals]]:
    loop = asyncio.get_running_loop()
    signals: asyncio.Queue[signal.Signals] = asyncio.Queue()
    for number in _SIGNALS:
        loop.add_signal_handler(number, signals.put_nowait, number)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    try:
        yield signals
    finally:
        # The process is about to end well: a repeated signal must not make that a failure.
        for number in _SIGNALS:
            loop.remove_signal_handler(number)
            signal.signal(number, signal.SIG_IGN)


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
        except Exception as error:
            # Even a defect that only the new file meets must not end a gateway that runs well on the old one.
            defect = not isinstance(error, KvwatchError)
            why = gateway.reload_error = redact(repr(error) if defect else str(error))
            log.error("The site file was not reloaded, and the old one stays in force:\n%s", why, exc_info=defect)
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
