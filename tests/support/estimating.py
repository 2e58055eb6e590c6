"""Estimates from readings given by name."""

import textwrap
from datetime import UTC, datetime

from gateway.analysis.estimator import Estimator
from gateway.readings import DeviceState, Instant, Reading
from gateway.site.loader import parse_site

JANUARY = datetime(2026, 1, 15, tzinfo=UTC).timestamp()
JULY = datetime(2026, 7, 15, tzinfo=UTC).timestamp()


def small_site(points, substation):
    """One recorded device `d` with these points, each a unit or a whole mapping, and one substation `s`."""
    lines = [
        f"      {name}: {{column: {name}, unit: {spec}}}"
        if ":" in spec
        else f'      {name}: {{column: {name}, unit: "{spec}"}}'
        for name, spec in points.items()
    ]
    body = textwrap.indent(textwrap.dedent(substation), "    ")
    return parse_site("devices:\n  d:\n    points:\n" + "\n".join(lines) + "\nsubstations:\n  s:\n" + body)


class Bench:
    """Readings stay until they are given anew; None takes one away."""

    def __init__(self, site, wall=JANUARY):
        self.estimator = Estimator(site, next(iter(site.substations)))
        self.devices = {name: DeviceState(name) for name in site.devices}
        self.now = Instant(wall, 0.0)

    def read(self, readings, after=1.0, distrusted=frozenset()):
        self.now = Instant(self.now.wall + after, self.now.monotonic + after)
        for name, value in readings.items():
            device, _, point = name.rpartition(".")
            reason = "illegal address 6" if value is None else None
            self.devices[device or "d"].readings[point] = Reading(value, self.now, reason, value is None)
        return self.estimator.estimate(self.now, self.devices, distrusted)


def estimate(site, **readings):
    return Bench(site).read(readings)
