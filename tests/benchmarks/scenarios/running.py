"""Runs one fault, or one healthy stretch, through the engine."""

from datetime import UTC, datetime
from typing import NamedTuple
from zlib import crc32

from gateway.engine import Engine
from gateway.simulator.simulation import Simulation
from tests.benchmarks.scenarios.cases import BUILT_IN, Case, only_substation, site_named

HOUR, DAY = 3600, 86400
DEADLINE = 6 * HOUR
PARTS_TOLERANCE = 0.08
"""How far each Kv and the regulator's setpoint may be off the sheet."""


class Result(NamedTuple):
    case: Case
    named_after: float | None
    alarms: list
    """Every alarm raised, before the fault and in the six hours after it."""


def raised_during(engine, simulation, seconds, step):
    """Each alarm that is raised, with the seconds that had passed."""
    for count in range(1, round(seconds / step) + 1):
        simulation.advance(step)
        for event in engine.step(simulation.now, simulation.devices()):
            if event.event == "raised":
                yield count * step, event.alarm


def run_case(case, seed, step=60):
    """None if the fault turns out to have no effect on this plant."""
    site = case.site()
    simulation = Simulation(
        site,
        seed=crc32(f"{seed} {case}".encode()),
        season=case.condition.season,
        tolerance=PARTS_TOLERANCE,
        **case.condition.before,
    )
    engine = Engine(site)
    lead_in = 0 if case.trial.fault in BUILT_IN else max(HOUR, 12 * step)
    alarms = {alarm.id: alarm for _, alarm in raised_during(engine, simulation, lead_in, step)}
    case.afflict(simulation)
    named_after = None
    for seconds, alarm in raised_during(engine, simulation, DEADLINE, step):
        alarms.setdefault(alarm.id, alarm)
        if named_after is None and alarm.key.kind == case.trial.alarm and alarm.key.subject in case.named:
            named_after = seconds
    shown = case.shows(simulation.truth(only_substation(site)[0]))
    return Result(case, named_after, list(alarms.values())) if shown or named_after else None


def healthy_starts(site_name):
    """Fifteen days before each change of season, and a month of deep winter."""
    _, substation = only_substation(site_named(site_name))
    days = [season.starts for season in substation.seasons.values() if season.starts] or ["10-01"]
    return [
        datetime.strptime(f"2026-{day}", "%Y-%m-%d").replace(tzinfo=UTC).timestamp() - 15 * DAY
        for day in (*days, "01-20")
    ]


def run_healthy(site_name, start, seed, days=30, step=60):
    site = site_named(site_name)
    simulation = Simulation(
        site, seed=crc32(f"{seed} {site_name} {start}".encode()), start=start, tolerance=PARTS_TOLERANCE
    )
    return list(raised_during(Engine(site), simulation, days * DAY, step))
