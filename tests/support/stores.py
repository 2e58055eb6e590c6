"""A small site with a store of its own, and things to put in it."""

import json
import random
from pathlib import Path

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.symptoms import AlarmKey
from gateway.readings import Instant
from gateway.site.loader import parse_site
from gateway.storage.records import Sample, SubstationSample

T0 = 1_797_832_800.0
"""2026-12-21T06:00:00Z."""
DAY = 86400.0
VALVE = AlarmKey("north", "heating.valve", "element", "cavitation")

SITE = """
name: box
storage: {storage}
alarms: {alarms}
devices:
  plc:
    url: modbus+tcp://127.0.0.1:5020
    points:
      flow: {{holding: 0, type: float32, unit: m3/h}}
      dp: {{holding: 2, type: float32, unit: {dp_unit}}}
      outdoor: {{holding: 4, type: int16, scale: 0.1, unit: °C}}
      energy: {{holding: 6, type: float64, unit: Wh}}
substations:
  north:
    sensors: {{outdoor_temperature: plc.outdoor}}
    circuits:
      heating:
        elements:
          - {{name: strainer, kind: strainer}}
          - {{name: {valve}, kind: control_valve, sensors: {{flow: plc.flow, dp: plc.dp}}}}
  south:
    alarms: {{hunting: {{on_delay: 5 s}}}}
    circuits:
      heating:
        elements: [{{name: valve, kind: control_valve}}]
"""


def site_text(*, alarms=None, valve="valve", dp_unit="kPa", **storage):
    return SITE.format(storage=json.dumps(storage), alarms=json.dumps(alarms or {}), valve=valve, dp_unit=dp_unit)


def small_site(folder=Path(), **options):
    return parse_site(site_text(**options), folder / "site.yaml")


def sample(time, kv=1.31, substations=("north",)):
    values = {} if kv is None else {"heating.valve.kv": (kv, 0.03)}
    parts = {name: SubstationSample("winter", values, {"heating.valve.kv": 2.46}) for name in substations}
    return Sample(time, parts, {"plc": {"dp": 20.5}})


def bulky_sample(time):
    """About 4 kB that does not compress."""
    numbers = random.Random(time)
    return Sample(time, sample(time).substations, {"logger": {f"p{n}": numbers.random() for n in range(500)}})


def event(number, change="raised", *, by=None, note=None, **alarm):
    details = {"key": VALVE, "severity": "critical", "message": "It cavitates", "advice": "", "evidence": {}}
    details |= {"id": f"alarm-{number}", "raised": T0 + number, **alarm}
    return AlarmEvent(f"{change}-{number}", T0 + number, change, Alarm(**details), by, note)


class Clock:
    """One that a test moves: `pass_time` moves both hands, `set` the wall clock alone."""

    def __init__(self, wall=T0):
        self.now = Instant(wall, 1000.0)

    def __call__(self):
        return self.now

    def pass_time(self, seconds):
        self.now = Instant(self.now.wall + seconds, self.now.monotonic + seconds)
        return self.now

    def set(self, wall):
        self.now = self.now._replace(wall=wall)


async def drain_samples(outbox):
    found = []
    while batch := await outbox.samples(500):
        found += [stored for _, stored in batch]
        await outbox.samples_delivered(batch[-1][0])
    return found


def counter(store, name):
    return store.health()[0].fields[name]
