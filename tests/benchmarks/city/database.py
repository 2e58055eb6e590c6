"""InfluxDB's disk, its cost of writing, and how long the dashboards' queries take."""

import gzip
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import httpx

from gateway.outputs.influx.line_protocol import LineEncoder
from gateway.storage.reader import StoreReader
from tests.benchmarks.city.figures import CITY, DAY, MONTH, cpu_seconds, one_substation, resident_mb
from tests.support.boxes import SAMPLE_EVERY, box, fill_city
from tests.support.grafana import BOARDS, View
from tests.support.influxd import Influxd
from tests.support.outputs import eventually

_A_MONDAY_IN_JANUARY = 1767571200
"""A shard starts on a Monday, so each run stays within one."""


class CompactingInfluxd(Influxd):
    """Does to a shard within seconds what it otherwise does hours after the last write."""

    def arguments(self):
        arguments = super().arguments()
        config = Path(arguments[-1])
        cold = 'cache-snapshot-write-cold-duration = "5s"\ncompact-full-write-cold-duration = "10s"'
        config.write_text(config.read_text().replace("[data]", f"[data]\n{cold}"))
        return arguments

    def compacted_bytes(self, database):
        """None until the log is empty and one file is left."""
        waiting = sum(path.stat().st_size for path in (self.folder / "wal" / database).rglob("*.wal"))
        files = list((self.folder / "data" / database).rglob("*.tsm*"))
        return files[0].stat().st_size if not waiting and len(files) == 1 else None


async def disk(folder):
    with CompactingInfluxd(folder) as server:
        for example, every, days in (("reference", 30, 2), ("reference", 300, 6), ("heat-meter-only", 30, 2)):
            name, samples = f"{example}-{every}", days * DAY // every
            site = one_substation(folder / name, example, influxdb={"url": server.url, "database": name})
            async with box(site, start=_A_MONDAY_IN_JANUARY) as running:
                for _ in range(samples // 96):
                    await running.run(96, every)
                    await running.store.flush()
            size = await eventually(lambda name=name: server.compacted_bytes(name), seconds=600)
            series = server.query("SELECT count(*) FROM reading, state, health GROUP BY *", name)
            counts = [[n for column, n in row.items() if column.startswith("count_") and n] for row in series]
            points, values = (sum(map(total, counts)) / samples for total in (max, sum))
            print(
                f"  {example}, every {every} s for {days} days: {len(series)} series, {sum(map(len, counts))} fields;"
                f" a sample has {points:.1f} points and {values:.0f} values, and takes {size / samples:.0f} B\n"
                f"    {CITY} of them: {CITY * len(series)} series, {CITY * points / every:.0f} points/s,"
                f" {CITY * values / every:.0f} values/s, {CITY * size / samples * MONTH / every / 1e9:.1f} GB a month",
                flush=True,
            )


def _time_panels(server, view):
    total = 0.0
    for panel in view.board["panels"]:
        walls, before = [], cpu_seconds(server)
        for _ in range(5):
            began = time.perf_counter()
            rows = sum(map(len, view.frames(panel["title"])))
            walls.append(time.perf_counter() - began)
        total += (cpu := (cpu_seconds(server) - before) / 5)
        print(f"    {panel['title']:40} {rows:6} rows {median(walls):6.2f} s, InfluxDB's CPU {cpu:5.2f} s")
    print(f"  {view.board['title']}: {total:.2f} s of InfluxDB's CPU for one refresh", flush=True)


async def _time_writes(folder, server, gateways):
    """One request for each sample, as the gateways send by default, to series that exist."""
    site = one_substation(folder, influxdb={"url": server.url})
    async with box(site, start=time.time() - 600) as running:
        await running.run(10)
    samples = [replace(sample, time=sample.time + 600) for sample in StoreReader(site).samples()]
    encoders = [LineEncoder(site.model_copy(update={"name": f"box {number}"})) for number in range(gateways)]
    with httpx.Client(base_url=server.url, headers={"Content-Encoding": "gzip"}, trust_env=False, timeout=120) as http:
        for index, sample in enumerate(samples):
            if index == 1:
                before = cpu_seconds(server)
            for encoder in encoders:
                body = gzip.compress("\n".join(encoder.sample_lines(sample)).encode())
                http.post("/write?db=kvwatch", content=body).raise_for_status()
    each = (cpu_seconds(server) - before) / gateways / (len(samples) - 1)
    print(f"  writing a sample takes {1000 * each:.2f} ms of CPU: {each * CITY / SAMPLE_EVERY:.2f} cores for {CITY}")


async def fleet(folder, substations, samples):
    now = time.time()
    with Influxd(folder) as server:
        await fill_city(folder, {"url": server.url}, gateways=substations, each=1, samples=samples, now=now)
        print(f"  {substations} gateways, {samples} samples each: InfluxDB holds {resident_mb(server):.0f} MB")
        views = [View(server, name, now=now, interval="1m" if name == "alarms" else "30s") for name in BOARDS]
        rows = views[0].table("Substations, worst first")
        assert (len(rows), rows[0]["Gateway"], rows[1]["Status"]) == (substations, "Poznań 7", "Silent"), rows[:3]
        for view in views:
            _time_panels(server, view)
        await _time_writes(folder / "writes", server, min(substations, 500))
