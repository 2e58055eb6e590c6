"""Gateways on simulated time: the real engine, store and outputs, with the simulator in place of polling."""

import asyncio
import json
from contextlib import asynccontextmanager
from functools import cache

import yaml

from gateway.engine import Engine
from gateway.outputs.outputs import Outputs
from gateway.service.health import device_health, gateway_health, substation_health
from gateway.service.samples import take_sample
from gateway.simulator.faults import Fault
from gateway.simulator.simulation import Simulation
from gateway.site.loader import parse_site
from gateway.storage.store import Store
from tests.support import CONFIG
from tests.support.outputs import eventually

AT_ONCE = {"on_delay": "0 s", "off_delay": "0 s"}
SAMPLE_EVERY = 30


@cache
def _example(name):
    return yaml.safe_load((CONFIG / f"{name}.yaml").read_text(encoding="utf-8"))


def site_of(folder, gateway, substations, example="reference", heating="heating", **sections):
    """Copies of an example, held in its first season. The devices of the nth are called `NAME_n`."""
    original = _example(example)
    (plant,) = original["substations"].values()
    circuits = {heating if name == "heating" else name: circuit for name, circuit in plant["circuits"].items()}
    text = json.dumps(plant | {"circuits": circuits, "season": next(iter(plant["seasons"]))}, ensure_ascii=False)
    site = {"name": gateway, "storage": {"path": "store"}, "devices": {}, "substations": {}, **sections}
    for number, name in enumerate(substations):
        own = text
        for device, settings in original["devices"].items():
            own = own.replace(f'"{device}.', f'"{device}_{number}.')
            points = {point: {**how} for point, how in settings["points"].items()}
            url = f"{settings['url'].partition(':')[0]}://127.0.0.1:{20000 + len(site['devices'])}"
            site["devices"][f"{device}_{number}"] = settings | {"url": url, "points": points}
        site["substations"][name] = json.loads(own)
    folder.mkdir(parents=True, exist_ok=True)
    return parse_site(json.dumps(site, ensure_ascii=False), folder / "site.yaml")


class Box:
    def __init__(self, site, store, **conditions):
        self.site, self.store, self.engine = site, store, Engine(site)
        self.simulation = Simulation(site, **conditions)
        self.outputs = Outputs(site, store, self)
        self.estimates = self.engine.estimates

    def open_alarms(self):
        return self.engine.alarms.open()

    def inject(self, kind, substation=None, subject=None, severity=None):
        return self.simulation.inject(Fault(kind, subject, severity, substation))

    async def run(self, samples=1, every=SAMPLE_EVERY):
        for _ in range(samples):
            self.simulation.advance(every)
            now, devices = self.simulation.now, self.simulation.devices()
            if events := self.engine.step(now, devices):
                await self.store.record(events)
            for device in devices.values():
                device.latency = 0.004 + now.monotonic * 0.618 % 0.003
            alarms, outputs, states = self.open_alarms(), self.outputs.health(), devices.values()
            health = [
                gateway_health(self.store.health()[0], outputs, states, alarms, now.monotonic),
                *outputs,
                *map(device_health, states),
                *substation_health(self.site, self.site.substations, alarms),
            ]
            self.store.add_sample(take_sample(now, self.estimates.values(), states, health))

    async def operate(self, action, kind, **details):
        (alarm,) = (alarm for alarm in self.open_alarms() if alarm.key.kind == kind)
        await self.store.record(getattr(self.engine.alarms, action)(alarm.id, self.simulation.now, **details))

    async def delivered(self):
        await self.store.flush()
        await eventually(lambda: all(status["backlog"] == 0 for status in self.outputs.status()), seconds=600)
        assert not any(status["set_aside"] for status in self.outputs.status())

    @asynccontextmanager
    async def sending(self):
        task = asyncio.create_task(self.outputs.run())
        try:
            yield
            await self.delivered()
        finally:
            task.cancel()
            await asyncio.wait([task])


@asynccontextmanager
async def box(site, **conditions):
    """What it has stored is delivered when the block ends."""
    async with Store(site) as store:
        running = Box(site, store, **conditions)
        yield running
        await store.flush()
        async with running.sending():
            pass


async def fill_city(folder, influxdb, *, gateways, each, samples, now, reference_every=1):
    """Substations that are each simulated on their own, with the same names at every gateway.

    Every so many gateways have reference substations, and the rest small ones with only a heat meter.
    At gateway 7 the first cavitates, at 14 the last is short of Δp, and 21 fell silent an hour ago.
    Returns the last `Estimates` by gateway and substation.
    """
    names, estimates = [f"Węzeł {number}" for number in range(each)], {}
    for number in range(gateways):
        name = f"Poznań {number}"
        example = "heat-meter-only" if number % reference_every else "reference"
        site = site_of(folder / str(number), name, names, example, influxdb=influxdb, alarms={"cavitation": AT_ONCE})
        start = now - samples * SAMPLE_EVERY - 3600 * (number == 21)
        async with box(site, seed=number, start=start, load=0.4 + number % 10 / 30, hot_water=0.2) as running:
            if number == 7:
                running.inject("network_dp_high", names[0], severity=12)
            elif number == 14:
                running.inject("network_dp_low", names[-1], severity=0.25)
            await running.run(samples)
        estimates |= {(name, substation): values for substation, values in running.estimates.items()}
    return estimates
