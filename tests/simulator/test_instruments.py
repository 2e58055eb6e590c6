from itertools import pairwise

import pytest
from pytest import approx

from gateway.hydraulics import water
from gateway.simulator.simulation import Simulation
from tests.support.simulating import example, reference, shown, site_from, truth


def test_exact_readings_are_the_truth_in_each_points_own_unit():
    simulation = reference(exact=True)
    values = truth(simulation)
    assert shown(simulation, "plc.supply_pressure") == approx((values["supply_pressure"] - 101.325) / 100)
    assert shown(simulation, "main_meter.flow") == approx(1000 * values["main_meter.flow"])
    assert shown(simulation, "plc.heating_position") == approx(values["heating.valve.position"])
    assert shown(simulation, "plc.strainer_dp") == approx(values["strainer.dp"])
    assert shown(simulation, "heating_meter.supply") == approx(values["supply_temperature"])


def test_a_mass_flow_point_shows_mass():
    simulation = Simulation(example("return-regulator"), exact=True)
    values = truth(simulation)
    tonnes = values["flow"] * water.density(values["supply_temperature"]) / 1000
    assert shown(simulation, "main_meter.flow") == approx(tonnes)


def errors_of_controlled_dp(**options):
    simulation, errors = reference(load=0.5, hot_water=0, **options), []
    for _ in range(100):
        simulation.advance(1)
        errors.append(shown(simulation, "plc.controlled_dp") - 34)
    return errors


def test_noise_and_bias_together_stay_inside_the_accuracy():
    runs = [errors_of_controlled_dp(seed=seed) for seed in range(8)]
    assert 0.3 < max(abs(error) for errors in runs for error in errors) <= 0.5
    assert all(max(errors) - min(errors) > 0.2 for errors in runs)


def test_bias_alone_stands_still_and_noise_alone_averages_out():
    biased, noisy = errors_of_controlled_dp(noise=False), errors_of_controlled_dp(bias=False)
    assert len(set(biased)) == 1
    assert abs(biased[0]) > 0.01
    assert sum(noisy) / len(noisy) == approx(0, abs=0.03)


def test_an_integer_register_moves_in_steps_of_its_scale():
    tenths = 10 * shown(reference(), "plc.heating_supply")
    assert tenths == approx(round(tenths), abs=1e-9)


def test_a_meter_renews_its_values_only_at_its_refresh():
    simulation, supplies = Simulation(example("heat-meter-only")), []
    for _ in range(100):
        supplies.append(shown(simulation, "meter.supply"))
        simulation.advance(1)
    assert [second for second, (a, b) in enumerate(pairwise(supplies), 1) if a != b] == [32, 64, 96]


def test_the_energy_counter_adds_up_the_power():
    simulation = Simulation(example("heat-meter-only"), load=1, exact=True)
    before = shown(simulation, "meter.energy")
    simulation.advance(3600)
    assert shown(simulation, "meter.energy") - before == approx(85, rel=0.02)


@pytest.mark.parametrize("load", [0.15, 0.9])
def test_each_valve_of_a_pair_may_report_its_own_stroke(load):
    points = {name: {"column": name, "unit": "%"} for name in ("small", "large")}
    valve = {"name": "v", "kind": "control_valve", "kvs": 2, "second_valve": {"kvs": 2}, "characteristic": "linear"}
    valve["sensors"] = {"position": "d.small", "second_position": "d.large"}
    site = site_from({"d": {"points": points}}, s={"circuits": {"c": {"elements": [valve]}}})
    simulation = Simulation(site, load=load, exact=True)
    small, large = shown(simulation, "d.small"), shown(simulation, "d.large")
    assert large == 0 or small == 100
    assert 2 * (small + large) / 100 == approx(truth(simulation)["c.v.kv"], abs=0.002)
