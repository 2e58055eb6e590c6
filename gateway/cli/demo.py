"""`kvwatch demo`: the simulator and the gateway together, on loopback, in a folder that is thrown away."""

import argparse
import asyncio
import os
import socket
import sys
import tempfile
import textwrap
import time
import webbrowser
from pathlib import Path

from gateway.alarms.model import AlarmEvent
from gateway.analysis.values import unit_of
from gateway.service.gateway import Gateway
from gateway.service.logs import start_logging
from gateway.service.process import run_until_stopped
from gateway.simulator import demo
from gateway.simulator.serving import serve
from gateway.site.loader import load_site

USUAL_PORT = 8080
_SHOWN = ("heating.valve.kv", "air_handling.valve.kv", "hot_water.flow", "available_dp", "regulator.cavitation_margin")
_SHOW_EVERY = 25.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--listen", metavar="HOST:PORT", help=f"default: 127.0.0.1:{USUAL_PORT}, or any free port")
    parser.add_argument("--no-browser", action="store_true", help="do not open the operator page")
    parser.add_argument("--speed", type=_speed, default=1.0, help="simulated seconds a second (default: 1)")


def _speed(text: str) -> float:
    if not 0 < float(text) <= 100:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 100")
    return float(text)


def run(arguments: argparse.Namespace) -> int:
    start_logging("error")
    with tempfile.TemporaryDirectory(prefix="kvwatch-demo-") as folder:
        path = demo.write_site(Path(folder), arguments.listen or _free_address())
        asyncio.run(_play(path, arguments.speed, _has_a_screen() and not arguments.no_browser))
    return 0


def _free_address() -> str:
    try:
        socket.create_server(("127.0.0.1", USUAL_PORT)).close()
    except OSError:
        return "127.0.0.1:0"
    return f"127.0.0.1:{USUAL_PORT}"


def _has_a_screen() -> bool:
    return sys.stdout.isatty() and (sys.platform == "darwin" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)))


async def _play(path: Path, speed: float, open_browser: bool) -> None:
    site = load_site(path)
    story: asyncio.Queue[str] = asyncio.Queue()

    async def narrate(gateway: Gateway) -> None:
        _welcome(gateway, path)
        if open_browser:
            asyncio.get_running_loop().run_in_executor(None, webbrowser.open, gateway.url)
        gateway.listen(lambda event: _tell_alarm(event, gateway.url))
        while True:
            try:
                _tell(await asyncio.wait_for(story.get(), _SHOW_EVERY))
                await asyncio.sleep(3.0 / speed)
            except TimeoutError:
                pass
            _show_values(gateway)

    async with serve(demo.start(site, story.put_nowait), speed):
        await run_until_stopped(path, site, narrate)


def _welcome(gateway: Gateway, path: Path) -> None:
    substation = next(iter(gateway.site.substations))
    print(
        "kvwatch is polling a simulated substation over Modbus and BACnet. Ctrl-C stops it.\n\n"
        f"  Operator page  {gateway.url}/\n"
        f"  Live values    curl {gateway.url}/api/v1/substations/{substation}\n"
        f"  Alarms         curl {gateway.url}/api/v1/alarms\n"
        f"  Site file      {path}",
        flush=True,
    )


def _tell(text: str) -> None:
    clock = f"{time.strftime('%H:%M:%S')}  "
    print("\n" + textwrap.fill(text, 100, initial_indent=clock, subsequent_indent=" " * len(clock)), flush=True)


def _tell_alarm(event: AlarmEvent, url: str) -> None:
    alarm = event.alarm
    if event.event in ("raised", "escalated"):
        heading = f"ALARM ({alarm.severity}) {alarm.key.kind} on {alarm.key.subject}"
        _tell(f"{heading}: {alarm.message} {alarm.advice} See {url}/#/alarms")
    elif event.event == "cleared":
        _tell(f"Cleared: {alarm.key.kind} on {alarm.key.subject}.")


def _show_values(gateway: Gateway) -> None:
    for estimates in gateway.estimates.values():
        print()
        for name in _SHOWN:
            estimate, design = estimates.get(name), estimates.design.get(name)
            if estimate is None:
                shown = f"unknown: {estimates.reason(name)}"
            else:
                digits = 2 if estimate.uncertainty < 0.5 else 0
                now = f"{estimate.value:.{digits}f} ± {estimate.uncertainty:.{digits}f} {unit_of(name)}"
                shown = f"{now:20}{estimates.basis(name):10}" + (
                    "" if design is None else f"design {design:.{digits}f}"
                )
            print(f"{'':10}{name:29}{shown}", flush=True)
