"""Measures what docs/city.md states.

python -m tests.benchmarks.city [link] [disk] [fleet] [servers] [--substations N] [--samples N]
"""

import argparse
import asyncio
import tempfile
from pathlib import Path

from tests.benchmarks.city import database, link, servers

PARTS = {"link": link.measure, "disk": database.disk, "fleet": database.fleet, "servers": servers.measure}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--substations", type=int, default=500, help="for fleet, each with a gateway of its own")
    parser.add_argument("--samples", type=int, default=40, help="for fleet, of each substation")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if arguments.substations < 22 or arguments.samples < 1:
        parser.error("the fleet needs at least 22 substations and one sample")
    for name in arguments.parts or PARTS:
        print(f"\n{name}", flush=True)
        size = (arguments.substations, arguments.samples) if name == "fleet" else ()
        with tempfile.TemporaryDirectory() as folder:
            asyncio.run(PARTS[name](Path(folder), *size))


if __name__ == "__main__":
    main()
