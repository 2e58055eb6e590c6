"""What the parts share."""

import os
from pathlib import Path

from tests.support.boxes import site_of

CITY = 5000
DAY = 86400
MONTH = 30 * DAY
EXAMPLES = ("reference", "heat-meter-only")


def one_substation(folder, example="reference", **sections):
    return site_of(folder, "box-0001", ["Poznańska 12"], example, **sections)


def cpu_seconds(server):
    counters = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(counters[11]) + int(counters[12])) / os.sysconf("SC_CLK_TCK")


def resident_mb(server):
    return int(Path(f"/proc/{server.process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
