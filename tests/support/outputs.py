"""Outputs on a real store and a real alarm book, with the test in place of polling."""

import asyncio
import inspect
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import yaml

from gateway.alarms.book import AlarmBook
from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.outputs.outputs import Outputs
from gateway.readings import Instant
from gateway.site.loader import parse_site
from gateway.storage.records import Health, Sample, SubstationSample
from gateway.storage.store import Store

_AT_ONCE = {"on_delay": "0 s", "off_delay": "0 s"}
_KINDS = ("cavitation", "hunting", "velocity_high", "device_offline", "output_failing")


def site_text(**sections):
    """Two small substations, `north` and `south`, each with a device of its own."""
    valve = {"name": "valve", "kind": "control_valve", "kvs": 2.5}
    point = {"flow": {"column": "flow", "unit": "m3/h"}}
    site = {
        "name": "box",
        "alarms": dict.fromkeys(_KINDS, _AT_ONCE),
        "devices": {"north_meter": {"points": point}, "south_meter": {"points": point}},
        "substations": {
            name: {"sensors": {"flow": f"{name}_meter.flow"}, "circuits": {"heating": {"elements": [valve]}}}
            for name in ("north", "south")
        },
    }
    return yaml.safe_dump(site | sections, allow_unicode=True)


def sample(time, kv=1.25):
    values = {"flow": (2.0, 0.04), "heating.flow": (1.0, 0.02), "heating.valve.kv": (kv, 0.03)}
    north = SubstationSample("winter", values, {"heating.valve.kv": 2.46, "heating.valve.authority": 0.528})
    health = (Health("gateway", "box", {"uptime": 5}), Health("device", "north_meter", {"polls": 7}))
    return Sample(time, {"north": north}, {"north_meter": {"flow": 2}}, health)


async def eventually(condition, seconds=60):
    """The first true result of a plain or an async function."""
    deadline = time.monotonic() + seconds
    while True:
        result = condition()
        if result := await result if inspect.isawaitable(result) else result:
            return result
        assert time.monotonic() < deadline, "the condition was never met"
        await asyncio.sleep(0.01)


class Rig:
    def __init__(self, site, store):
        self.store = store
        self.book = AlarmBook(site, store.open_alarms())
        self.estimates = {}
        self.outputs = Outputs(site, store, self)
        self._task = None

    def open_alarms(self):
        return self.book.open()

    def start(self):
        self._task = asyncio.create_task(self.outputs.run())

    async def stop(self):
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
            assert self._task.cancelled()

    def status(self, name=None):
        (status,) = (status for status in self.outputs.status() if name in (None, status["name"]))
        return status

    async def failure(self, name=None):
        return await eventually(lambda: self.status(name)["error"])

    async def drained(self, name=None):
        await self.store.flush()
        await eventually(lambda: self.status(name)["backlog"] == 0)

    def estimate(self, substation, kv):
        self.estimates[substation] = SimpleNamespace(as_json=lambda: {"name": substation, "values": {"kv": kv}})

    async def judge(self, key, verdict, severity="critical", cause=None, ago=0):
        words = Description(f"{key.kind} is seen.", "Go and look.", {"margin": -3.0})
        symptom = Symptom(key, verdict, severity, lambda: words, cause)
        await self.store.record(self.book.update(Instant(time.time() - ago, time.monotonic()), [symptom]))

    async def raise_alarm(self, kind="cavitation", substation="north", key=None, **how):
        key = key or AlarmKey(substation, "heating.valve", "element", kind)
        await self.judge(key, Verdict.PRESENT, **how)
        return next(alarm for alarm in self.book.open() if alarm.key == key)

    async def clear(self, alarm):
        await self.judge(alarm.key, Verdict.ABSENT)

    async def operate(self, action, alarm, **details):
        await self.store.record(getattr(self.book, action)(alarm.id, Instant.now(), by="Ola", **details))


@asynccontextmanager
async def gateway(folder, *, start=True, **sections):
    """A second one in the same folder is a restart."""
    site = parse_site(site_text(**sections), folder / "site.yaml")
    async with Store(site) as store:
        rig = Rig(site, store)
        if start:
            rig.start()
        try:
            yield rig
        finally:
            await rig.stop()
