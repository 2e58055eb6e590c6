"""A gateway comes back from a long outage: alarms go first, polling keeps its pace, and memory stays bounded."""

import asyncio
import time
from dataclasses import replace
from itertools import cycle, islice

from gateway.engine import Engine
from gateway.service.health import device_health, gateway_health, substation_health
from gateway.service.samples import take_sample
from gateway.simulator.simulation import Simulation
from gateway.storage.records import Health
from gateway.storage.store import Store
from tests.support.processes import megabytes, wait_until
from tests.support.rig import BROKEN_SENSORS, CAVITATION, Rig

EVERY = 30.0
_OUTPUT_COUNTERS = ("backlog", "backlog_events", "backlog_samples", "delivered", "errors", "set_aside", "failing")


def simulated_samples(site, store, engine=None):
    """What the service would store every 30 s, for ever."""
    simulation, engine = Simulation(site), engine or Engine(site)
    while True:
        simulation.advance(EVERY)
        now, devices = simulation.now, simulation.devices()
        engine.step(now, devices)
        counters = {**dict.fromkeys(_OUTPUT_COUNTERS, 0.0), "delivered": now.monotonic // EVERY}
        outputs = [Health("output", name, counters) for name in ("influxdb", "mqtt")]
        health = [
            gateway_health(store.health()[0], outputs, devices.values(), [], now.monotonic),
            *outputs,
            *(device_health(replace(state, latency=hash(now) % 9973 / 1e6)) for state in devices.values()),
            *substation_health(site, site.substations, []),
        ]
        yield take_sample(now, engine.estimates.values(), devices.values(), health)


async def _store_backlog(site, count):
    first = time.time() - (count + 1) * EVERY
    async with Store(site) as store:
        for n, sample in enumerate(islice(cycle(islice(simulated_samples(site, store), 100)), count)):
            store.add_sample(replace(sample, time=first + n * EVERY))
            if n % 200 == 0:
                await store.flush()


def _polls(gateway):
    devices = gateway.get("/api/v1/devices")
    return {name: sum(device[name] for device in devices) for name in ("polls", "errors", "overruns")}


def _backlog(gateway):
    return max(output["backlog_samples"] for output in gateway.get("/api/v1/status")["outputs"])


def _raised(rig, kind):
    return any(event["alarm"]["kind"] == kind for event in rig.events_heard())


def prove_backlog(folder, *, samples):
    """Asserts what holds on any machine, and returns the figures that depend on this one."""
    with Rig(folder, poll_every="1 s", store_every="30 s") as rig:
        asyncio.run(_store_backlog(rig.site, samples))
        rig.influx.stop()
        rig.broker.stop()
        rig.set_fault(CAVITATION, True)
        with rig.gateway() as gateway:
            wait_until(lambda: any(a["kind"] == "cavitation" for a in gateway.get("/api/v1/alarms")), what="an alarm")
            resident, polls = round(megabytes(gateway.process.pid, "VmRSS"), 1), _polls(gateway)
            began = time.monotonic()
            rig.broker.start()
            wait_until(lambda: _raised(rig, "cavitation"), 120, "the alarm on MQTT")
            ahead_of_alarm = rig.samples_heard()
            rig.influx.start()
            wait_until(lambda: rig.influx.query("SELECT uptime FROM health LIMIT 1"), 120, "a sample in InfluxDB")
            assert rig.influx.query("SELECT id FROM alarm WHERE kind = 'cavitation'"), "samples went before the alarm"

            rig.set_fault(BROKEN_SENSORS[0], True)
            broke = time.monotonic()
            wait_until(lambda: _raised(rig, "sensor_fault"), 120, "a live alarm on MQTT")
            wait_until(lambda: rig.influx.query("SELECT id FROM alarm WHERE kind = 'sensor_fault'"), 120)
            latency, left = time.monotonic() - broke, _backlog(gateway)

            while _backlog(gateway):
                assert time.monotonic() - began < 120 + samples / 20, "the backlog does not drain"
                time.sleep(0.2)
            took, peak = time.monotonic() - began, round(megabytes(gateway.process.pid, "VmHWM"), 1)
            polls = {name: number - polls[name] for name, number in _polls(gateway).items()}
            assert gateway.stop() == 0, gateway.log
        wait_until(lambda: rig.samples_heard() >= samples, 120, "the samples on MQTT")
        assert len(set(rig.sample_times_heard())) >= samples
        assert len(rig.points("supply_pressure", "reading")) > samples
    return {
        "samples waiting": samples,
        "seconds to drain, with the servers' start": round(took),
        "samples heard on MQTT by the time of the waiting alarm": ahead_of_alarm,
        "seconds from a fault during the drain to its alarm at both servers": round(latency, 2),
        "samples still waiting then": left,
        "resident MB before": resident,
        "resident MB at the peak": peak,
        **polls,
    }
