"""`kvwatch run SITE`. Its imports take seconds on a small box, so they wait until the signals are seen to."""

import argparse
import os
import signal
from pathlib import Path

_LEVELS = ("debug", "info", "warning", "error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site file; SIGHUP reloads it")
    parser.add_argument("--log-level", choices=_LEVELS, default="info", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    # Nothing is open yet, so a stop has nothing to write. A reload stays pending until the gateway can do it.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])

    from gateway.service.logs import start_logging
    from gateway.site.loader import load_site

    start_logging(arguments.log_level)
    site = load_site(arguments.site)

    # Imported last, so that a mistake in the file is told at once.
    import asyncio

    from gateway.service.process import run_until_stopped

    asyncio.run(run_until_stopped(arguments.site, site))
    return 0
