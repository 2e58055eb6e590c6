import statistics
from collections import defaultdict

import pytest

from gateway.analysis.estimator import Estimator
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support import CONFIG, REFERENCE_SITE

SITES = [
    "reference", "return-regulator", "flow-regulator", "three-port", "paired-valves", "mixing-circuit",
    "heat-meter-only", "single-valve",
]  # fmt: skip
ALLOWED = {"measured": 0.01, "inferred": 0.04}


def compared(site, simulation):
    """Name, estimate, basis and truth of all that both know, once any actuator has had time to travel."""
    name = next(iter(site.substations))
    estimator = Estimator(site, name)
    for _ in range(4):
        simulation.advance(60)
        estimates = estimator.estimate(simulation.now, simulation.devices())
    truth = simulation.truth(name)
    return [
        (value, estimates.get(value), estimates.basis(value), truth[value])
        for value in estimates.names
        if value in truth and estimates.get(value)
    ]


@pytest.mark.parametrize("load", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("name", SITES)
def test_exact_readings_give_measured_values_within_1_and_inferred_within_4_percent(name, load):
    site = load_site(CONFIG / f"{name}.yaml")
    rows = compared(site, Simulation(site, exact=True, load=load, hot_water=0.5))

    assert len(rows) >= 6
    off = {
        value: (estimate.value, truth, basis)
        for value, estimate, basis, truth in rows
        if estimate.value != pytest.approx(truth, rel=ALLOWED[basis], abs=1e-6)
    }
    assert off == {}


@pytest.mark.parametrize("name", SITES)
def test_the_truth_lies_within_the_uncertainty_nine_times_in_ten(name):
    site = load_site(CONFIG / f"{name}.yaml")
    inside = defaultdict(list)
    for seed in range(60):
        simulation = Simulation(site, seed=seed, tolerance=0.04, load=0.2 + seed % 8 / 10, hot_water=seed % 5 / 6)
        for value, estimate, _, truth in compared(site, simulation):
            inside[value].append(abs(estimate.value - truth) <= estimate.uncertainty + 1e-9)

    shares = {value: statistics.mean(hits) for value, hits in inside.items() if len(hits) >= 20}
    assert len(shares) >= 6
    assert {value: share for value, share in shares.items() if share < 0.9} == {}


def test_the_band_is_no_wider_than_the_errors_call_for():
    site = load_site(REFERENCE_SITE)
    used = defaultdict(list)
    for seed in range(100):
        for value, estimate, _, truth in compared(site, Simulation(site, seed=seed, load=0.8, hot_water=0.5)):
            used[value].append(abs(estimate.value - truth) / (estimate.uncertainty or 1))

    for value in ("heating.valve.kv", "air_handling.valve.kv", "hot_water.flow", "available_dp", "regulator.kv"):
        assert max(used[value]) > 0.5, value
