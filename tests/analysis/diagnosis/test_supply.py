"""The network, the regulator, the strainer and the meters; and that none of them gets a valve blamed."""

import pytest

from tests.support.diagnosing import DAY, HOUR, MINUTE, Watch, poznan, reference, wave

STARVED = {"plc__heating_supply": 62.0, "plc__heating_return": 47.0, "heating_meter__return": 50.0}


@pytest.mark.parametrize("step", [10, 900, 3600])
@pytest.mark.parametrize("load", [0.0, 0.03, 0.15, 0.5, 1.0])
def test_a_steady_healthy_plant_raises_nothing(load, step):
    assert Watch(reference(), step=step).run(max(3 * HOUR, 12 * step), poznan(load)).raised == []


@pytest.mark.parametrize("noisy", [False, True])
def test_a_daily_load_cycle_with_constant_temperatures_and_pressures_raises_nothing(noisy):
    def day(seconds):
        return poznan(wave(seconds, DAY, 0.55, 0.35), hot_water=0.5 * (seconds % HOUR < 10 * MINUTE))

    assert Watch(reference(), step=300, noisy=noisy).run(2 * DAY, day).raised == []


def test_the_limiter_capping_a_hot_water_peak_is_as_designed():
    peak = poznan(
        0.81, 0.82, controlled=22.3, plc__heating_supply=69.0, plc__heating_return=52.0, heating_meter__return=56.0
    )
    peak |= dict.fromkeys(("plc.heating_command", "plc.heating_position"), 100.0)
    assert Watch(reference(), step=300).run(6 * HOUR, peak).raised == []


def test_a_regulator_still_on_the_other_seasons_setting_is_accepted():
    assert Watch(reference(), step=300).run(6 * HOUR, poznan(0.5, controlled=31.0)).raised == []


def test_a_weak_network_is_one_alarm_with_its_consequences():
    watch = Watch(reference(), step=300).run(6 * HOUR, poznan(0.6, available=21.0, controlled=11.8, **STARVED))
    assert watch.raised == [("available_dp_low", "substation")]
    assert [each.kind for each in watch.alarm("available_dp_low").consequences] == ["secondary_off_setpoint"]
    assert watch.run(HOUR, poznan()).active == []


def test_less_than_the_design_dp_is_enough_for_a_small_load():
    assert Watch(reference(), step=300).run(6 * HOUR, poznan(0.2, available=30.0, controlled=28.5)).raised == []


def test_a_failed_regulator_is_not_blamed_on_the_valves():
    watch = Watch(reference(), step=300).run(6 * HOUR, poznan(0.6, controlled=64.0))
    assert watch.raised == [("regulator_off_setpoint", "regulator")]
    assert ("air_handling.valve", "authority_low") in [
        c[:2] for c in watch.alarm("regulator_off_setpoint").consequences
    ]


def test_a_regulator_that_holds_too_little_although_it_could():
    assert Watch(reference()).run(HOUR, poznan(0.4, controlled=20.0)).raised == [
        ("regulator_off_setpoint", "regulator")
    ]


def test_flow_over_the_contracted_limit():
    watch = Watch(reference()).run(HOUR, poznan(0.98, 1.0, available=110.0, controlled=36.0))
    assert watch.raised == [("flow_over_limit", "regulator")]


def test_a_clogged_strainer_that_starves_the_plant_is_one_alarm():
    watch = Watch(reference(), step=300).run(6 * HOUR, poznan(0.6, controlled=11.8, strainer_kv=1.12, **STARVED))
    assert watch.raised == [("resistance_high", "strainer")]
    assert watch.alarm("resistance_high").evidence["kv_ratio"] == pytest.approx(1.12 / 20, rel=0.03)


def test_a_slightly_clogged_strainer_hides_no_other_fault():
    watch = Watch(reference()).run(HOUR, poznan(0.6, controlled=64.0, strainer_kv=7.0))
    assert sorted(watch.raised) == [("regulator_off_setpoint", "regulator"), ("resistance_high", "strainer")]


def test_a_blocked_exchanger_is_the_circuits_fault_and_not_its_valves():
    blocked = poznan(0.6, heating_kv=0.707)
    blocked["plc.heating_valve_dp"] /= 2
    assert Watch(reference()).run(2 * HOUR, blocked).raised == [("resistance_high", "heating")]


@pytest.mark.parametrize(("point", "factor"), [("main_meter", 0.8), ("heating_meter", 1.3), ("heating_meter", 0.7)])
def test_a_meter_that_is_off_is_a_mismatch_and_no_valves_fault(point, factor):
    readings = poznan()
    readings[f"{point}.flow"] *= factor
    assert Watch(reference()).run(2 * HOUR, readings).raised == [("meter_mismatch", "substation")]


def test_valves_that_all_seem_blocked_behind_an_unmeasured_strainer_blame_the_strainer():
    text = """
    devices:
      plc:
        points:
          dp: {column: a, unit: kPa}
          flow1: {column: b, unit: m3/h}
          flow2: {column: c, unit: m3/h}
          stroke1: {column: d, unit: "%"}
          stroke2: {column: e, unit: "%"}
    substations:
      house:
        sensors: {available_dp: plc.dp}
        supply_line: [{name: strainer, kind: strainer, kv: 40}]
        circuits:
    """ + "".join(
        f"""
          c{n}: {{elements: [{{name: valve, kind: control_valve, kvs: 4, characteristic: linear,
                             sensors: {{flow: plc.flow{n}, position: plc.stroke{n}}}}}]}}"""
        for n in (1, 2)
    )
    readings = {"plc.dp": 100.0, "plc.stroke1": 50.0, "plc.stroke2": 75.0, "plc.flow1": 2.0, "plc.flow2": 3.0}
    watch = Watch(text).run(HOUR, readings)
    assert watch.run(HOUR, readings | {"plc.flow1": 1.2, "plc.flow2": 1.8}).raised == [("resistance_high", "strainer")]
