"""CPU, missed polls and memory of `kvwatch run`, with analysis, alarms, storage and InfluxDB all on."""

import json
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from gateway.field.modbus.plan import Wanted, plan
from gateway.site.loader import load_site
from tests.benchmarks.cost import bare_loop
from tests.benchmarks.cost.sites import influx_section, write_fleet
from tests.support.influxd import Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Kvwatch, megabytes, wait_until
from tests.support.running_site import VALUES, all_online, run, simulate, write_reference

WARM_UP, WINDOW = 20, 90


class Cost(NamedTuple):
    cpu: float
    """Seconds per second and substation."""
    missed: int
    megabytes: float


def cpu_seconds(process):
    """Of all its threads."""
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{process.pid}/task").glob("*/schedstat")) / 1e9


def _lost_polls(gateway):
    return sum(device["errors"] + device["overruns"] for device in gateway.get("/api/v1/devices"))


def _start_bare_loop(path):
    requests = {}
    for device in load_site(path).devices.values():
        blocks = plan(device, [Wanted(name, point, None) for name, point in device.points.items()])
        requests.setdefault(device.endpoint.port, []).extend(
            (device.unit_id, block.request.table, block.request.start, block.request.count) for block in blocks
        )
    (path.parent / "requests.json").write_text(json.dumps(requests))
    return Kvwatch(path.parent, "requests.json", command=(sys.executable, bare_loop.__file__))


def measure_fleets(folder, counts, *, beside_bare_loop=False):
    """Runs a gateway for each count at the same time. The bare loop's cost, on the first fleet, comes last."""
    with ExitStack() as stack:
        influxd = stack.enter_context(Influxd(folder))
        gateways = {}
        for count in counts:
            path = write_fleet(folder / str(count), count, influxdb=influx_section(influxd), name=f"fleet-{count}")
            stack.enter_context(simulate(path)).wait_for_log("Simulating")
            gateways[count] = stack.enter_context(run(path))
            all_online(gateways[count])
        processes = [(count, gateway.process) for count, gateway in gateways.items()]
        if beside_bare_loop:
            bare = stack.enter_context(_start_bare_loop(folder / str(counts[0]) / "site.yaml"))
            processes.append((counts[0], bare.process))
        time.sleep(WARM_UP)

        lost = [_lost_polls(gateway) for gateway in gateways.values()]
        before = [cpu_seconds(process) for _, process in processes]
        time.sleep(WINDOW)
        cpu = [(cpu_seconds(process) - then) / WINDOW / n for (n, process), then in zip(processes, before, strict=True)]
        lost = [_lost_polls(gateway) - then for gateway, then in zip(gateways.values(), lost, strict=True)] + [0]

        assert all(process.poll() is None for _, process in processes)
        for count in counts:
            query = f"SELECT count(kv) FROM state WHERE gateway = 'fleet-{count}' AND subject = 'heating.valve'"
            assert influxd.query(query)[0]["count"] >= 3 * count
        return [Cost(cpu[i], lost[i], megabytes(process.pid, "VmHWM")) for i, (_, process) in enumerate(processes)]


def measure_reference_memory(folder):
    """The most that it held, over Modbus and BACnet, with InfluxDB and MQTT on and the API in use."""
    with Influxd(folder) as influxd, Mosquitto(folder) as broker:
        outputs = f"influxdb: {json.dumps(influx_section(influxd))}\nmqtt: {{url: 'mqtt://127.0.0.1:{broker.port}'}}\n"
        path = write_reference(folder, outputs)
        with simulate(path), run(path) as gateway:
            all_online(gateway)
            wait_until(lambda: len(influxd.query("SELECT kv FROM state WHERE subject = 'heating.valve'")) >= 30, 120)
            for route in ("/", VALUES, f"{VALUES}/history?name=flow", "/api/v1/alarms", "/metrics", "/openapi.json"):
                gateway.api.get(route).raise_for_status()
            return megabytes(gateway.process.pid, "VmHWM")
