"""Pairs of states that look alike, of which only one deserves the alarm."""

import pytest

from tests.support.diagnosing import HOUR, JULY, MINUTE, Watch, house, one_circuit, poznan, reference, wave

MILD_WEATHER = {"flow": 0.55, "supply": 100.0, "return": 50.0, "delivered": 48.0, "back": 39.0, "setpoint": 48.0}


def test_a_wide_approach_at_part_load_is_not_fouling_while_the_return_is_as_designed():
    assert Watch(one_circuit(), step=300).run(4 * HOUR, house(**MILD_WEATHER)).raised == []


def test_it_is_fouling_if_the_exchanger_did_better_at_that_load():
    watch = Watch(one_circuit(), step=300).run(HOUR, house(**MILD_WEATHER | {"flow": 0.45, "return": 39.5}))
    assert watch.run(3 * HOUR, house(**MILD_WEATHER)).raised == [("exchanger_fouled", "heating.exchanger")]


def test_a_hot_return_from_the_building_is_not_the_exchangers_fault():
    watch = Watch(one_circuit(), step=300).run(3 * HOUR, house(flow=0.7, return_=65.0, back=60.0))
    assert watch.raised == [("return_temperature_high", "substation")]


def test_a_return_that_was_always_held_still_is_not_frozen():
    def weather(seconds):
        warmth = wave(seconds, 8 * HOUR, 0, 6)
        return house(flow=1.0 + warmth / 20, delivered=59 + warmth, setpoint=59 + warmth, back=41 + warmth / 1.5)

    site = one_circuit() + "alarms: {exchanger_fouled: {enabled: false}}\n"
    assert Watch(site, step=300).run(8 * HOUR, weather).raised == []


@pytest.mark.parametrize("factor", [0.5, 1.6])
def test_a_meter_that_jumps_does_not_make_its_steady_neighbours_frozen(factor):
    sound = poznan(0.6, 0.3)
    watch = Watch(reference(), step=120).run(HOUR, sound)
    watch.run(HOUR, sound, heating_meter__flow=factor * sound["heating_meter.flow"])
    assert watch.raised == [("meter_mismatch", "substation")]


@pytest.mark.parametrize(("factor", "hot_water"), [(0.82, 0.3), (1.35, 0.0)])
def test_a_main_meter_that_is_off_is_not_blamed_on_the_unmetered_valve(factor, hot_water):
    sound = poznan(0.7, hot_water)
    watch = Watch(reference(), step=120).run(HOUR, sound, main_meter__flow=factor * sound["main_meter.flow"])
    assert watch.raised == [("meter_mismatch", "substation")]


@pytest.mark.parametrize(
    ("point", "value"),
    [
        ("heating_meter.flow", 65535.0),
        ("heating_meter.flow", -900.0),
        ("plc.heating_valve_dp", -50.0),
        ("plc.controlled_dp", 500.0),
        ("main_meter.return", 150.0),
        ("main_meter.supply", 0.0),
    ],
)
def test_an_impossible_reading_is_one_alarm_on_its_own_sensor(point, value):
    sound = poznan(0.6, 0.3)
    watch = Watch(reference(), step=120).run(30 * MINUTE, sound).run(90 * MINUTE, sound | {point: value})
    assert watch.raised == [("sensor_fault", point)]


def test_a_strong_network_does_not_excuse_a_regulator_that_stands_open():
    watch = Watch(reference(), step=120).run(HOUR, poznan(available=300.0, controlled=280.0))
    assert sorted(watch.raised) == [("available_dp_high", "regulator"), ("regulator_off_setpoint", "regulator")]


def test_a_sagging_regulator_shows_a_weak_network_in_summer():
    readings = poznan(0.0, 1.1, available=35.0, controlled=19.6, plc__hot_water_position=100.0)
    readings |= {"main_meter.supply": 70.0, "main_meter.return": 25.0, "plc.hot_water_supply": 50.0}
    readings |= {"plc.heating_supply": 22.0, "plc.heating_return": 22.0, "main_meter.flow": 626.0}
    assert Watch(reference(), JULY, step=120).run(HOUR, readings).raised == [("available_dp_low", "substation")]


def test_hot_water_that_is_short_in_every_draw_is_found_across_the_pauses():
    def draws(seconds):
        return poznan(0.5, 0.5 * (seconds % HOUR < 40 * MINUTE), plc__hot_water_supply=42.0)

    assert Watch(reference(), step=300).run(6 * HOUR, draws).raised == [("secondary_off_setpoint", "hot_water")]


@pytest.mark.parametrize(("smooth", "raised"), [(True, [("hunting", "hot_water.valve")]), (False, [])])
def test_wide_swings_of_a_hot_water_valve_are_hunting_unless_they_come_as_steps(smooth, raised):
    def swinging(seconds):
        draw = wave(seconds, 600, 0.4, 0.33)
        return poznan(0.5, draw if smooth else 0.73 if draw > 0.4 else 0.07)

    assert Watch(reference(), step=30).run(90 * MINUTE, swinging).raised == raised


def test_a_short_delay_finds_a_frozen_meter_within_minutes():
    watch = Watch(reference("sensor_fault: {on_delay: 20 s}"), step=10).run(2 * MINUTE, poznan(0.4))
    watch.run(5 * MINUTE, poznan(0.8), heating_meter__flow=poznan(0.4)["heating_meter.flow"])
    assert watch.raised == [("sensor_fault", "heating_meter.flow")]


def test_the_meter_of_a_shut_circuit_does_not_keep_the_others_from_being_judged():
    def blocked(seconds):
        taps = poznan(0.0, 0.7)["plc.hot_water_position"]
        return poznan(0.0, 0.4, plc__hot_water_position=taps, air_handler__position=0.2 + seconds / (4 * HOUR))

    assert Watch(reference(), step=120).run(HOUR, blocked).raised == [("valve_kv_low", "hot_water.valve")]
