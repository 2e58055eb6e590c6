"""Feeds an engine with readings worked out by hand, which owe nothing to the simulator."""

import math
from datetime import UTC, datetime
from random import Random

from gateway.engine import Engine
from gateway.hydraulics.water import density
from gateway.readings import DeviceState, Instant, Reading
from gateway.site.loader import parse_site
from tests.support import REFERENCE_SITE

MINUTE, HOUR, DAY = 60, 3600, 86400
JANUARY = datetime(2026, 1, 15, tzinfo=UTC).timestamp()
JULY = datetime(2026, 7, 15, tzinfo=UTC).timestamp()
INVALID = object()

ONE_CIRCUIT = """
devices:
  plc:
    points:
      flow: {column: flow, unit: m3/h}
      dp: {column: dp, unit: kPa}
      position: {column: position, unit: "%", accuracy: 1 %}
      command: {column: command, unit: "%"}
      supply: {column: supply, unit: °C}
      return: {column: return, unit: °C}
      delivered: {column: delivered, unit: °C}
      back: {column: back, unit: °C}
      setpoint: {column: setpoint, unit: °C}
      outdoor: {column: outdoor, unit: °C}
substations:
  house:
    seasons: {all: {SEASON}}
    sensors: {supply_temperature: plc.supply, return_temperature: plc.return, outdoor_temperature: plc.outdoor,
              flow: plc.flow}
    circuits:
      heating:
        {DUTY sensors: {secondary_supply_temperature: plc.delivered, secondary_return_temperature: plc.back,
                       setpoint: plc.setpoint},
         elements: [{name: valve, kind: control_valve, VALVE sensors: {SENSORS}}, {name: exchanger, kind: exchanger}]}
"""


def one_circuit(sensors="", valve="kvs: 4, characteristic: linear,", designed=True):
    """A heat meter and four temperatures, with these sensors on the valve. Designed for 70 kW, 100/50 and 65/45 °C."""
    parts = {
        "SEASON": "supply_temperature: 100 °C, return_temperature: 50 °C" * designed,
        "DUTY": "load: 70 kW, secondary: {supply_temperature: 65 °C, return_temperature: 45 °C}," * designed,
        "VALVE": valve,
        "SENSORS": ", ".join(f"{name}: plc.{name}" for name in sensors.split()),
    }
    text = ONE_CIRCUIT
    for name, part in parts.items():
        text = text.replace(name, part)
    return text


def house(**changes):
    """Readings of `one_circuit` at its design point: 1.22 m³/h through a Kv of 2.4."""
    readings = {"flow": 1.22, "dp": 26.3, "position": 60.0, "command": 60.0, "supply": 100.0, "return": 50.0}
    readings |= {"delivered": 65.0, "back": 45.0, "setpoint": 65.0, "outdoor": -2.0}
    return {f"plc.{name.rstrip('_')}": value for name, value in (readings | changes).items()}


def reference(alarms=""):
    return REFERENCE_SITE.read_text(encoding="utf-8") + (f"\nalarms: {{{alarms}}}\n" if alarms else "")


def _drop(flow, kv, temperature):
    """`flow` is the volume at 125 °C."""
    return 0.1 * density(temperature) * (flow * density(125) / density(temperature) / kv) ** 2


def _stroke(kv, kvs):
    share, knee = kv / kvs, math.exp(-3.3 * 0.9)
    return min(100 * (1 + math.log(share) / 3.3), 100.0) if share > knee else 10 * share / knee


def poznan(load=0.7, hot_water=0.0, *, available=75.0, controlled=34.0, heating_kv=1.0, strainer_kv=20.0, **changes):
    """The reference substation in steady state at these shares of design flow, with its temperatures at design.

    `heating_kv` is the factor by which that valve is off its curve. `changes` replace readings: `plc__outdoor=3`.
    """
    heating, air, taps = 1.06 * load, 0.35 * load, 0.56 * hot_water
    total = heating + air + taps
    header = controlled - _drop(total, 13.4, 60)

    def valve(flow, hot_kv, cold_kvs, kvs, factor=1.0):
        dp = header - _drop(flow, hot_kv, 125) - sum(_drop(flow, kv, 60) for kv in cold_kvs)
        return dp, _stroke(flow * math.sqrt(0.1 * density(125) / max(dp, 1e-6)) / factor, kvs)

    heating_dp, heating_stroke = valve(heating, 18.4, (7.31, 3.2, 13.5), 2.5, heating_kv)
    at_meter = density(125) / density(60)
    readings = {
        "plc.supply_pressure": 9.5,
        "plc.return_pressure": 9.5 - available / 100,
        "plc.controlled_dp": controlled,
        "plc.strainer_dp": _drop(total, strainer_kv, 125),
        "plc.heating_valve_dp": heating_dp,
        "plc.outdoor": -6.0,
        "plc.heating_supply": 75.0,
        "plc.heating_return": 55.0,
        "plc.heating_setpoint": 75.0,
        "plc.heating_command": heating_stroke,
        "plc.heating_position": heating_stroke,
        "plc.hot_water_supply": 60.0,
        "plc.hot_water_position": valve(taps, 26, (3.39, 26, 11.8), 1.6)[1],
        "air_handler.position": valve(air, 9.9, (1.84, 3.2, 7.6), 1.0)[1],
        "air_handler.flow": air * at_meter,
        "air_handler.return": 60.0,
    }
    for meter, flow in (("main_meter", total), ("heating_meter", heating)):
        readings |= {f"{meter}.flow": 1000 * flow * at_meter, f"{meter}.supply": 125.0, f"{meter}.return": 60.0}
    return readings | {name.replace("__", "."): value for name, value in changes.items()}


def wave(seconds, period, middle, amplitude):
    return middle + amplitude * math.sin(math.tau * seconds / period)


def with_noise(readings, random):
    return {
        name: value if name.endswith("setpoint") else value * random.gauss(1, 0.001) for name, value in readings.items()
    }


class Watch:
    """An engine, its clock, and what it has raised."""

    def __init__(self, text, start=JANUARY, step=60, noisy=False):
        self.site, self.step = parse_site(text), step
        self.engine = Engine(self.site)
        self.start, self.seconds = start, 0.0
        self.events = []
        self.offline = set()
        self._random = Random(1) if noisy else None

    @property
    def now(self):
        return Instant(self.start + self.seconds, self.seconds)

    @property
    def diagnosis(self):
        return next(iter(self.engine.diagnoses.values()))

    @property
    def raised(self):
        return [(event.alarm.key.kind, event.alarm.key.subject) for event in self.events if event.event == "raised"]

    @property
    def active(self):
        return [(alarm.key.kind, alarm.key.subject) for alarm in self.engine.alarms.open() if alarm.active]

    def alarm(self, kind):
        return next(alarm for alarm in self.engine.alarms.open() if alarm.key.kind == kind)

    def reason(self, subject, kind):
        """Why it is not judged."""
        rows = self.diagnosis.coverage(next(iter(self.engine.estimates.values())))
        return next(row.reason for row in rows if (row.subject, row.kind) == (subject, kind))

    def poll(self, readings, **exactly):
        """`exactly` are readings that stay free of noise."""
        if self._random:
            readings = with_noise(readings, self._random)
        now = self.now
        devices = {name: DeviceState(name, online=name not in self.offline) for name in self.site.devices}
        for name, value in (readings | {name.replace("__", "."): value for name, value in exactly.items()}).items():
            device, _, point = name.partition(".")
            if device not in self.offline:
                bad = value is INVALID
                devices[device].readings[point] = Reading(None if bad else value, now, "invalid value" * bad, bad)
        self.events += self.engine.step(now, devices)
        self.seconds += self.step

    def run(self, seconds, readings, **exactly):
        """`readings` may be a function of the seconds since this call."""
        for count in range(round(seconds / self.step)):
            self.poll(readings(count * self.step) if callable(readings) else readings, **exactly)
        return self

    def restart(self, text=None):
        self.site = parse_site(text) if text else self.site
        self.engine = Engine(self.site, self.engine.alarms.open(), self.engine.memory())
