import pytest

from tests.support.diagnosing import DAY, HOUR, MINUTE, Watch, house, one_circuit, poznan, reference, wave

VALVE = "heating.valve"
COLD = {"delivered": 20.0, "back": 20.0, "setpoint": 10.0, "return": 25.0}


def shut(**changes):
    return house(**{"position": 0.0, "command": 0.0, "flow": 0.0, "dp": 50.0} | COLD | changes)


@pytest.mark.parametrize("step", [5, 900])
@pytest.mark.parametrize(("factor", "kind"), [(0.7, "valve_kv_low"), (1.4, "valve_kv_high")])
def test_a_kv_off_its_curve_is_named_at_any_pace(factor, kind, step):
    watch = Watch(reference(), step=step).run(HOUR, poznan(0.6)).run(1.5 * HOUR, poznan(0.6, heating_kv=factor))
    assert watch.raised == [(kind, VALVE)]
    assert watch.alarm(kind).evidence["ratio"] == pytest.approx(factor, rel=0.02)


def test_the_message_gives_the_figures_and_the_advice_says_what_to_do():
    alarm = Watch(reference()).run(HOUR, poznan(0.5, heating_kv=0.6)).alarm("valve_kv_low")
    assert "passes 40 % less than its curve" in alarm.message
    assert "seat" in alarm.advice and "strainer" in alarm.advice


@pytest.mark.parametrize("factor", [0.89, 1.11])
def test_a_new_valve_may_be_a_tenth_off(factor):
    assert Watch(reference(), step=300).run(6 * HOUR, poznan(0.6, heating_kv=factor)).raised == []


def test_a_gap_proves_nothing():
    watch = Watch(reference()).run(10 * MINUTE, poznan(0.6, heating_kv=0.6))
    watch.seconds += DAY
    assert watch.run(5 * MINUTE, poznan(0.6, heating_kv=0.6)).raised == []


def test_slow_blockage_at_a_constant_load_is_neither_a_stuck_valve_nor_a_frozen_meter():
    watch = Watch(reference(), step=900).run(3 * DAY, lambda seconds: poznan(0.4, heating_kv=1 - seconds / (6 * DAY)))
    assert watch.raised == [("valve_kv_low", VALVE)]


def test_an_open_valve_that_passes_nothing_is_blocked():
    watch = Watch(one_circuit("position dp")).run(HOUR, shut(position=100.0))
    assert watch.raised == [("valve_kv_low", VALVE)]


def test_let_by_is_told_from_parasitic_circulation():
    warm = {"delivered": 45.0, "back": 38.0}
    let_by = Watch(one_circuit("position dp")).run(2 * HOUR, shut(flow=0.15, **warm)).alarm("valve_leaking")
    parasitic = Watch(one_circuit("position dp")).run(2 * HOUR, shut(**warm)).alarm("valve_leaking")
    assert (let_by.evidence["mechanism"], parasitic.evidence["mechanism"]) == ("let_by", "parasitic_circulation")
    assert let_by.evidence["share_of_kvs"] == pytest.approx(0.053, abs=0.003)


def test_a_building_that_cools_behind_a_shut_valve_is_no_leak():
    def cooling(seconds):
        warmth = 45 * 0.5 ** (seconds / HOUR)
        return shut(delivered=20 + warmth, back=20 + 0.8 * warmth)

    assert Watch(one_circuit("position dp")).run(HOUR, house()).run(6 * HOUR, cooling).raised == []


def test_a_leak_shows_with_a_command_a_heat_meter_and_no_design_data():
    watch = Watch(one_circuit("command", valve="", designed=False)).run(HOUR, house()).run(HOUR, shut(flow=0.12))
    assert watch.raised == [("valve_leaking", VALVE)]


def test_an_unmetered_valves_leak_shows_on_the_main_meter():
    readings = poznan(0.3)
    readings["main_meter.flow"] += 46
    assert Watch(reference()).run(HOUR, readings).raised == [("valve_leaking", "hot_water.valve")]


def test_an_opened_valve_does_not_clear_its_leak():
    watch = Watch(one_circuit("position dp")).run(HOUR, shut(flow=0.15)).run(3 * HOUR, house())
    assert watch.active == [("valve_leaking", VALVE)]
    assert watch.run(HOUR, shut()).active == []


@pytest.mark.parametrize("sensors", ["position command dp", "command dp", "command"])
def test_a_stuck_valve_is_one_alarm_whatever_shows_it(sensors):
    def wound_down(seconds):
        return house(command=max(60 - seconds / 30, 0.0), setpoint=50.0)

    watch = Watch(one_circuit(sensors)).run(HOUR, house()).run(4 * HOUR, wound_down)
    assert watch.raised == [("valve_stuck", VALVE)]


def test_a_command_that_passes_by_a_seized_valve_does_not_clear_it_even_after_a_restart():
    watch = Watch(one_circuit("position command dp")).run(HOUR, house(command=90.0))
    watch.restart()
    assert watch.run(HOUR, house()).active == [("valve_stuck", VALVE)]
    assert watch.run(HOUR, house(command=50.0, position=50.0, flow=1.02)).active == []


@pytest.mark.parametrize(("step", "period"), [(2, 60), (30, 240), (60, 1200), (900, 410)])
def test_hunting_of_five_percent_is_found(step, period):
    watch = Watch(one_circuit("command"), step=step)
    watch.run(max(40 * MINUTE, 6 * period, 24 * step), lambda t: house(command=round(wave(t, period, 60, 5))))
    assert watch.raised == [("hunting", VALVE)]
    assert watch.alarm("hunting").evidence.get("period_s") == (pytest.approx(period, rel=0.1) if step < 900 else None)


def test_hunting_shows_in_the_flow_where_no_stroke_is_read_and_clears_when_it_stops():
    watch = Watch(one_circuit()).run(2 * HOUR, lambda t: house(flow=wave(t, 600, 1.0, 0.16)))
    assert watch.raised == [("hunting", VALVE)]
    assert watch.run(2 * HOUR, house()).active == []


def test_a_swing_that_dies_down_is_not_hunting():
    watch = Watch(one_circuit("command"), step=10)
    assert watch.run(HOUR, lambda t: house(command=wave(t, 300, 60, 25 * 0.5 ** (t / 600)))).raised == []


def test_hot_water_drawn_by_the_clock_is_not_hunting():
    watch = Watch(reference(), step=30).run(3 * HOUR, lambda t: poznan(0.5, hot_water=0.6 * (t % 600 < 240)))
    assert watch.raised == []


def test_an_oversized_valve_is_told_the_kvs_that_fits():
    site = one_circuit("position dp", valve="kvs: 25, characteristic: linear,")
    watch = Watch(site).run(HOUR, house(position=9.6))
    assert watch.raised == [("valve_oversized", VALVE)]
    assert watch.alarm("valve_oversized").evidence["fitting_kvs"] == 4


def test_a_cold_spell_shows_that_the_design_load_never_comes():
    def small(outdoor):
        return house(position=6.0, flow=0.122, outdoor=outdoor)

    watch = Watch(one_circuit("position dp"), step=1800).run(4 * DAY, small(8.0))
    assert watch.raised == []
    assert watch.run(DAY, small(-12.0)).raised == [("valve_oversized", VALVE)]


def test_an_undersized_valve_explains_the_cold_building():
    site = one_circuit("position dp", valve="kvs: 1.6, characteristic: linear,")
    short = house(position=100.0, flow=0.82, delivered=55.0, back=40.0, return_=42.0)
    watch = Watch(site, step=300).run(4 * HOUR, short)
    alarm = watch.alarm("valve_undersized")
    assert watch.raised == [("valve_undersized", VALVE)]
    assert [each.kind for each in alarm.consequences] == ["secondary_off_setpoint"]
    assert alarm.evidence["fitting_kvs"] in (2.5, 4)


def test_a_morning_start_up_is_no_fault():
    def morning(seconds):
        delivered = min(30 + 35 * seconds / (2 * HOUR), 65.0)
        warm = {"delivered": delivered, "back": delivered - 20, "return": delivered - 15}
        return house(**warm | ({"position": 100.0, "flow": 2.03} if delivered < 65 else {}))

    watch = Watch(one_circuit("position dp"), step=300)
    for _ in range(4):
        watch.run(6 * HOUR, shut()).run(6 * HOUR, morning)
    assert watch.raised == []


def test_a_blocked_valve_that_leaps_wide_open_for_the_same_flow_is_not_stuck():
    watch = Watch(one_circuit("position command dp"), step=900).run(3 * HOUR, house())
    assert watch.run(3 * HOUR, house(position=100.0, command=100.0)).raised == [("valve_kv_low", VALVE)]
