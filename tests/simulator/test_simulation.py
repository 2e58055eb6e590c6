from datetime import UTC, datetime
from itertools import pairwise
from statistics import fmean, median

import pytest
from pytest import approx

from gateway.errors import KvwatchError
from gateway.simulator.simulation import Simulation
from tests.support.simulating import course, example, reference, site_from, truth

HOUR, DAY = 3600, 86400


def test_a_seed_repeats_its_run_and_another_does_not():
    def run(seed):
        simulation = reference(seed=seed)
        simulation.advance(HOUR)
        return simulation.devices()

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("step", [1, 7.5, 60, 900])
def test_the_loops_settle_after_a_change_of_load_without_swinging_at_any_step(step):
    simulation = reference(load=0.3, hot_water=0.2)
    simulation.hold(load=0.7)
    simulation.advance(0)
    for _ in range(round(2700 / step)):
        simulation.advance(step)
    rows = course(simulation, 1800, max(step, 7.5))
    assert rows[-1]["heating.secondary_supply_temperature"] == approx(rows[-1]["heating.setpoint"], abs=0.2)
    assert rows[-1]["hot_water.secondary_supply_temperature"] == approx(60, abs=0.2)
    for valve in ("heating", "air_handling", "hot_water"):
        assert sum(abs(b - a) for a, b in pairwise(row[f"{valve}.valve.position"] for row in rows)) < 2


def test_a_valve_moves_no_faster_than_its_actuator():
    simulation = reference(load=0.9)
    simulation.hold(load=0)
    positions = [row["heating.valve.position"] for row in course(simulation, 130, 1)]
    assert max(a - b for a, b in pairwise(positions)) == approx(100 / 120)
    assert positions[-1] == 0


def test_a_winter_day_has_a_night_setback_a_start_up_and_hot_water_peaks():
    rows = course(reference(outdoor=-5, start=datetime(2026, 1, 20, tzinfo=UTC)), DAY)
    night, morning, noon, evening = rows[3 * 60], rows[5 * 60 + 8], rows[12 * 60], rows[18 * 60 : 21 * 60]
    assert night["heating.setpoint"] < noon["heating.setpoint"] - 4
    assert night["air_handling.valve.position"] == 0
    assert morning["air_handling.power"] > 1.1 * noon["air_handling.power"]
    assert max(row["hot_water.power"] for row in evening) > 25
    assert median(row["hot_water.power"] for row in rows[60:240]) < 3
    assert fmean(row["hot_water.power"] for row in rows) == approx(10, rel=0.35)
    assert all(48 < row["hot_water.secondary_supply_temperature"] < 68 for row in rows)


def test_a_healthy_summer_stays_under_the_opening_limit_with_the_heating_off():
    rows = course(reference(season="summer"), DAY, 900)
    assert fmean(row["available_dp"] for row in rows) == approx(85, abs=1)
    assert max(row["available_dp"] for row in rows) < 93.4
    assert {row["heating.valve.position"] for row in rows} == {0}


def test_the_season_turns_on_its_date_and_the_regulator_is_reset_some_days_off_it():
    rows = course(reference(start=datetime(2026, 5, 9, tzinfo=UTC)), 12 * DAY, 6 * HOUR)
    reset = [row["regulator.setpoint"] for row in rows].index(31)
    turned = [row["available_dp"] > 80 for row in rows].index(True)
    assert rows[0]["regulator.setpoint"] == 34
    assert turned == 6 * 4 - 1
    assert 2 <= abs(reset - turned) <= 22


def test_substations_share_the_weather_but_not_their_draws():
    one = {"circuits": {"hot_water": {"load": "40 kW"}}}
    simulation = Simulation(site_from(a=one, b=one), start=datetime(2026, 1, 20, 19, tzinfo=UTC))
    a, b = simulation.truth("a"), simulation.truth("b")
    assert a["outdoor_temperature"] == b["outdoor_temperature"]
    assert a["power"] != approx(b["power"], rel=0.01)


@pytest.mark.parametrize("name", ["rse", "nis", "single-valve"])
def test_a_site_without_design_data_gets_a_plant_that_works(name):
    values = truth(Simulation(example(name), load=0.8))
    (setpoint,) = (name for name in values if name.endswith(".setpoint"))
    assert values[setpoint.replace("setpoint", "secondary_supply_temperature")] == approx(values[setpoint], abs=0.3)
    assert values["delta_t"] > 20


def test_an_action_comes_at_its_own_time_inside_a_long_step():
    simulation, times = reference(), []
    simulation.after(100, lambda: times.append(simulation.now.monotonic))
    simulation.after(40, lambda: times.append(simulation.now.monotonic))
    simulation.advance(900)
    assert (times, simulation.now.monotonic) == ([40, 100], 900)


def test_an_unknown_season_is_refused_with_the_known_ones():
    with pytest.raises(KvwatchError, match="no season 'spring'; choose from winter, summer"):
        reference(season="spring")
