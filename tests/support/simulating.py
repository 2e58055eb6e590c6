"""The shipped sites, and small ones made on the spot, for the simulator's tests."""

import json
from functools import cache

from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site, parse_site
from tests.support import CONFIG

EXAMPLES = (
    "reference",
    "return-regulator",
    "flow-regulator",
    "three-port",
    "paired-valves",
    "mixing-circuit",
    "heat-meter-only",
    "single-valve",
)


@cache
def example(name):
    return load_site(CONFIG / f"{name}.yaml")


def site_from(devices=None, **substations):
    return parse_site(json.dumps({"devices": devices or {}, "substations": substations}, ensure_ascii=False))


def reference(**options):
    return Simulation(example("reference"), **options)


def truth(simulation):
    return simulation.truth(next(iter(simulation.site.substations)))


def course(simulation, seconds, step=60):
    """The truth after each step."""
    rows = []
    for _ in range(round(seconds / step)):
        simulation.advance(step)
        rows.append(truth(simulation))
    return rows


def shown(simulation, point):
    device, _, name = point.partition(".")
    return simulation.devices()[device].readings[name].value
