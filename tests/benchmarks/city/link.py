"""Bytes on a gateway's link, counted both ways on a loopback socket in front of the real servers."""

import asyncio
import math
import time
from contextlib import asynccontextmanager, suppress

from tests.benchmarks.city.figures import EXAMPLES, MONTH, one_substation
from tests.support.alertmanager import Alertmanager
from tests.support.boxes import AT_ONCE, box
from tests.support.certificates import make_certificates
from tests.support.influxd import ADMIN, Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.outputs import eventually

ROUNDS = 10
_SEGMENT = 1400
_HEADERS = 2 * 52
"""IPv4 and TCP with timestamps, on a segment and on an acknowledgement of its own: the most that they come to."""


class Meter:
    def __init__(self):
        self.bytes = self.segments = self.requests = 0

    def read(self):
        """Bytes since the last reading: on the socket, and with the headers that a mobile link would add."""
        figures = self.bytes, self.bytes + self.segments * _HEADERS
        self.bytes = self.segments = self.requests = 0
        return figures

    async def carry(self, reader, writer, upward):
        with suppress(ConnectionError, asyncio.CancelledError):
            while data := await reader.read(1 << 20):
                self.bytes += len(data)
                self.segments += math.ceil(len(data) / _SEGMENT)
                self.requests += upward
                writer.write(data)
        writer.close()


@asynccontextmanager
async def metered(server):
    """Yields a `Meter`, and the URL by which to reach the server through it."""
    meter, tasks = Meter(), []

    async def connect(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", server.port)
        tasks.append(asyncio.gather(meter.carry(reader, far_writer, True), meter.carry(far_reader, writer, False)))

    async with await asyncio.start_server(connect, "127.0.0.1", 0) as proxy:
        yield meter, f"{server.url.rpartition(':')[0]}:{proxy.sockets[0].getsockname()[1]}"
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


def report(what, figures, count, every=None):
    socket, link = (figure / count for figure in figures)
    monthly = f", {link * MONTH / every / 1e6:7.1f} MB a month" if every else ""
    print(f"  {what:58} {socket:7.0f} B on the socket, {link:7.0f} B with headers{monthly}", flush=True)


async def _batches(running, meter, what, samples, every):
    """As many samples at once as `influxdb.every` would gather."""
    for number in range(-2, ROUNDS):
        if number == 0:
            meter.read()
        await running.run(samples, every)
        await running.delivered()
    report(what, meter.read(), ROUNDS, samples * every)


async def _influxdb(folder, server, tls, example):
    async with metered(server) as (meter, url):
        settings = {"url": url, "username": ADMIN[0], "password": ADMIN[1], "tls": tls}
        site = one_substation(folder, example, influxdb=settings)
        async with box(site, start=time.time() - 86400) as running, running.sending():
            for samples, every in ((1, 30), (10, 30), (5, 60), (1, 300), (3, 300)):
                what = f"{example}: InfluxDB, {samples} samples of {every} s at once"
                await _batches(running, meter, what, samples, every)


async def _mqtt(folder, server, tls, example):
    async with metered(server) as (meter, url):
        settings = {"url": url, "tls": tls, "state_every": "1 h", "keepalive": "1 h"}
        async with box(one_substation(folder / "samples", example, mqtt=settings)) as running, running.sending():
            await _batches(running, meter, f"{example}: MQTT samples", 1, 30)
        settings |= {"samples": False, "state_every": "0.5 s"}
        with server.listen("+/+/state/+") as states:
            async with box(one_substation(folder / "state", example, mqtt=settings)) as running, running.sending():
                await running.run(1)
                await eventually(lambda: len(states) >= 3)
                meter.read()
                before = len(states)
                await eventually(lambda: len(states) >= before + ROUNDS)
                report(f"{example}: MQTT state", meter.read(), len(states) - before, 30)


async def _idle_mqtt(folder, server, tls):
    async with metered(server) as (meter, url):
        settings = {"url": url, "tls": tls, "samples": False, "keepalive": "5 s"}
        async with box(one_substation(folder, mqtt=settings)) as running, running.sending():
            await eventually(lambda: server.retained("+/+/status") and running.outputs.status()[0]["state"] == "ok")
            await asyncio.sleep(1)
            report("MQTT, to connect with a client certificate", meter.read(), 1)
            await eventually(lambda: meter.requests >= 2)
            await asyncio.sleep(1)
            pings = meter.requests
            report("MQTT keepalive", meter.read(), pings, 60)


async def _alertmanager(folder, server):
    async with metered(server) as (meter, url):
        routes = {"routes": {"control_room": {"alertmanager": url, "refresh_every": "1 s"}}}
        site = one_substation(folder, notifications=routes, alarms={"cavitation": AT_ONCE})
        async with box(site, start=time.time() - 600, load=0.8) as running, running.sending():
            await running.run(1)
            await asyncio.sleep(3)
            report("Alertmanager, with no alarm", meter.read(), 1)
            running.inject("network_dp_high", severity=9.4)
            await running.run(1)
            await running.delivered()
            meter.read()
            delivered = running.outputs.status()[0]["last_success"]
            for _ in range(ROUNDS):
                await eventually(lambda seen=delivered: running.outputs.status()[0]["last_success"] != seen)
                delivered = running.outputs.status()[0]["last_success"]
            report(f"Alertmanager, {len(server.alerts())} alarm standing, no TLS", meter.read(), ROUNDS, 60)


async def measure(folder):
    files = make_certificates(folder)
    trust, identity = {"ca": str(files.ca)}, {name: str(path) for name, path in files._asdict().items()}
    with Influxd(folder, auth=True, tls=files) as influxd, Mosquitto(folder, tls=files) as broker:
        await _idle_mqtt(folder / "idle", broker, identity)
        for example in EXAMPLES:
            await _mqtt(folder / f"mqtt-{example}", broker, identity, example)
        await asyncio.gather(*(_influxdb(folder / example, influxd, trust, example) for example in EXAMPLES))
    with Alertmanager(folder) as alertmanager:
        await _alertmanager(folder / "alerts", alertmanager)
