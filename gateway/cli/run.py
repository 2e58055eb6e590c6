"""`kvwatch run SITE`."""

import argparse
import asyncio
import signal
from pathlib import Path

from gateway.service.logs import LEVELS, start_logging
from gateway.site.loader import load_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site file; SIGHUP reloads it")
    parser.add_argument("--log-level", choices=LEVELS, default="info", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> int:
    # Until the gateway listens for it, a request to reload must not end the process.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    start_logging(arguments.log_level)
    site = load_site(arguments.site)

    # Imported late, so that a mistake in the file is told at once.
    from gateway.service.process import run_until_stopped

    asyncio.run(run_until_stopped(arguments.site, site))
    return 0
