"""Return temperature, setpoint tracking and fouling, from temperatures and a heat meter."""

import pytest

from tests.support.diagnosing import HOUR, Watch, house, one_circuit, poznan, reference

HOT_RETURN = {"return": 65.0, "back": 60.0, "flow": 1.0}
FOULED = {"return": 57.0, "flow": 1.43}


def watch_of(alarms="", **site):
    return Watch(one_circuit(**site) + f"alarms: {{{alarms}}}\n", step=300)


def test_a_high_return_is_priced_in_water():
    watch = watch_of("return_temperature_high: {limit: 55 °C}, exchanger_fouled: {enabled: false}")
    evidence = watch.run(2 * HOUR, house(**HOT_RETURN)).alarm("return_temperature_high").evidence
    # The same heat over 45 K instead of 35 K takes 35/45 of the water.
    assert evidence["excess_flow_m3h"] == pytest.approx(1.02 * (1 - 35 / 45), rel=0.02)
    assert evidence["excess_volume_m3_per_day"] == pytest.approx(24 * evidence["excess_flow_m3h"], rel=0.01)


def test_with_no_cap_the_design_return_sets_one():
    watch = Watch(reference(), step=300)
    watch.run(3 * HOUR, poznan(main_meter__return=80.0, air_handler__return=110.0))
    assert watch.raised == [("return_temperature_high", "substation")]
    assert "air_handling" in watch.alarm("return_temperature_high").advice


def test_a_circuit_can_have_its_own_cap():
    watch = Watch(reference("return_temperature_high: {circuits: {heating: 55 °C}}"), step=300)
    assert watch.run(3 * HOUR, poznan()).raised == [("return_temperature_high", "heating")]


def test_a_hot_trickle_costs_nothing():
    assert watch_of().run(6 * HOUR, house(flow=0.03, return_=85.0, back=64.0)).raised == []


def test_a_floor_is_judged_only_where_one_is_set():
    watch = watch_of().run(2 * HOUR, house())
    assert watch.raised == [] and "floor" in watch.reason("substation", "return_temperature_low")
    watch = watch_of("return_temperature_low: {limit: 55 °C}").run(2 * HOUR, house())
    assert watch.raised == [("return_temperature_low", "substation")]


@pytest.mark.parametrize("setpoint", [73.0, 57.0])
def test_a_lasting_offset_from_the_setpoint(setpoint):
    watch = watch_of().run(3 * HOUR, house(setpoint=setpoint))
    assert watch.raised == [("secondary_off_setpoint", "heating")]
    assert watch.alarm("secondary_off_setpoint").evidence["error_k"] == 65 - setpoint


@pytest.mark.parametrize("supply", [100.0, 25.0])
def test_an_idle_plant_keeps_its_setpoint_and_is_not_at_fault(supply):
    idle = house(flow=0.0, supply=supply, return_=24.0, delivered=22.0, back=22.0)
    assert watch_of().run(12 * HOUR, idle).raised == []


def test_fouling_against_the_design():
    watch = watch_of().run(3 * HOUR, house(**FOULED))
    assert watch.raised == [("exchanger_fouled", "heating.exchanger")]
    # The mean temperature difference is 21.5 K against 15.4 K, at 16 % more primary flow.
    assert watch.alarm("exchanger_fouled").evidence["heat_transfer_ratio"] == pytest.approx(0.68, abs=0.02)


def test_fouling_explains_the_high_return():
    watch = watch_of().run(3 * HOUR, house(flow=2.0, return_=70.0))
    assert watch.raised == [("exchanger_fouled", "heating.exchanger")]
    assert [each.kind for each in watch.alarm("exchanger_fouled").consequences] == ["return_temperature_high"]


def test_without_design_data_fouling_waits_for_a_baseline():
    watch = watch_of(designed=False).run(6 * HOUR, house())
    assert "baseline" in watch.reason("heating.exchanger", "exchanger_fouled")
    watch.diagnosis.accept_baseline(watch.now, "Ola")
    assert watch.run(3 * HOUR, house(**FOULED)).raised == [("exchanger_fouled", "heating.exchanger")]


def test_one_seasons_design_return_is_no_cap_for_another():
    watch = Watch(reference().replace("        return_temperature: 60 °C\n", ""), step=300).run(3 * HOUR, poznan())
    assert watch.raised == [] and watch.reason("substation", "return_temperature_high")
