"""python -m tests.benchmarks.cost [NAME…]: prints the table of docs/performance.md, and fails if a target is missed."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.cost.latency import measure_latency
from tests.benchmarks.cost.polling import measure_fleets, measure_reference_memory
from tests.benchmarks.cost.replay import measure_replay, write_recording
from tests.benchmarks.cost.sites import influx_section
from tests.support import CONFIG, PUBLIC_DATA
from tests.support.influxd import Influxd
from tests.support.running_site import write_reference


class Row(NamedTuple):
    what: str
    figure: float
    most: float
    detail: str = ""


def polling(folder):
    gateway, bare = measure_fleets(folder, [40], beside_bare_loop=True)
    detail = f"{gateway.cpu * 1e3:.2f} against {bare.cpu * 1e3:.2f} ms a poll of one substation"
    yield Row("CPU for 40 substations, over the bare loop's", gateway.cpu / bare.cpu, 3, detail)
    yield Row("Polls missed of those", gateway.missed, 0)
    yield Row("Memory for those, MB", gateway.megabytes, 120)


def scaling(folder):
    few, many = measure_fleets(folder, [20, 200])
    detail = f"{many.cpu * 1e3:.2f} against {few.cpu * 1e3:.2f} ms; {many.megabytes:.0f} MB for the 200"
    yield Row("CPU per substation at 200, over that at 20", many.cpu / few.cpu, 1.2, detail)
    yield Row("Polls missed of the 200", many.missed, 0)


def memory(folder):
    yield Row("Memory for the reference site, MB", measure_reference_memory(folder), 110)


def month(folder):
    with Influxd(folder) as influxd:
        site = write_reference(folder, f"influxdb: {json.dumps(influx_section(influxd))}\n")
        output = subprocess.check_output([sys.executable, "-m", "tests.benchmarks.cost.month", site], text=True)
    days = [float(line) for line in output.split()]
    yield Row(
        "Memory on day 30, over that on day 5", days[29] / days[4], 1.02, f"{days[29]:.1f} against {days[4]:.1f} MB"
    )


def replay(folder):
    cost = {}
    for rows, every in ((20_000, 1), (80_000, 1), (20_000, 30), (20_000, 900)):
        replayed, parsed = measure_replay(write_recording(folder / "rows.csv", rows, every))
        cost[rows, every] = replayed / rows
        detail = f"{replayed / rows * 1e6:.0f} against {parsed / rows * 1e6:.1f} µs a row"
        yield Row(f"Replay of {rows:,} reference rows {every} s apart, over parsing", replayed / parsed, 100, detail)
    yield Row("Cost of a row among 80,000, over that among 20,000", cost[80_000, 1] / cost[20_000, 1], 1.2)
    if (recording := PUBLIC_DATA / "rse/2601_Test1.csv").exists():
        replayed, parsed = measure_replay(recording, CONFIG / "rse.yaml")
        yield Row("Replay of RSE's four substations, over parsing", replayed / parsed, 100, f"{replayed:.1f} s in all")


def latency(folder):
    delays = [1000 * delay for delay in measure_latency(folder)]
    detail = f"{len(delays)} alarms; median {statistics.median(delays):.0f}, worst {max(delays):.0f}"
    slowest = statistics.quantiles(delays, n=100, method="inclusive")[98]
    yield Row("Register to MQTT at 1 s polls, 99th percentile, ms", slowest, 1100, detail)


BENCHMARKS = {each.__name__: each for each in (polling, scaling, memory, month, replay, latency)}


def main(names):
    if not set(names) <= BENCHMARKS.keys():
        return f"choose from: {' '.join(BENCHMARKS)}"
    print("| Figure | Measured | At most | |\n|---|---|---|---|")
    missed = False
    for name in names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            for what, figure, most, detail in BENCHMARKS[name](Path(folder)):
                missed |= figure > most
                shown = f"{figure:.0f}" if most >= 100 or not most else f"{figure:.2f}"
                print(f"| {what} | {shown}{' MISSED' * (figure > most)} | {most} | {detail} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
