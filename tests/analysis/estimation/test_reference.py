"""The reference substation at its winter design point, worked by hand with IF97's densities."""

import json

import pytest

from gateway.analysis.estimator import Estimator
from gateway.readings import DeviceState, Instant, Reading
from gateway.site.loader import load_site, parse_site
from tests.support import REFERENCE_SITE
from tests.support.estimating import JANUARY, JULY, Bench

AT_125, AT_60 = 939.4, 983.6
SITE = load_site(REFERENCE_SITE)
WINTER = {
    "plc.supply_pressure": 9.29, "plc.return_pressure": 8.54, "plc.controlled_dp": 34.0, "plc.strainer_dp": 0.56,
    "plc.heating_valve_dp": 20.0, "plc.heating_position": 97.0, "plc.heating_command": 97.0,
    "plc.hot_water_position": 45.0, "air_handler.position": 85.0,
    "main_meter.flow": 1480.0, "main_meter.supply": 125.0, "main_meter.return": 60.0,
    "heating_meter.flow": 1000.0, "heating_meter.return": 60.0,
    "air_handler.flow": 0.33, "air_handler.return": 60.0,
}  # fmt: skip
SUMMER = WINTER | {
    "plc.return_pressure": 8.44, "plc.controlled_dp": 31.0, "plc.strainer_dp": 0.12, "plc.heating_valve_dp": 30.7,
    "main_meter.flow": 700.0, "main_meter.supply": 70.0, "main_meter.return": 25.0,
    "heating_meter.flow": 0.0, "air_handler.flow": 0.0, "plc.heating_position": 0.0, "air_handler.position": 0.0,
}  # fmt: skip


def drop(flow, kv, density):
    return 100 * density / 1000 * (flow / kv) ** 2


def hot(flow):
    return flow * AT_60 / AT_125


def winter(**changes):
    return Bench(SITE).read(WINTER | {name.replace("__", "."): value for name, value in changes.items()})


def test_the_heating_valves_kv_is_measured_at_its_own_temperature():
    estimates = winter()
    kv = estimates.get("heating.valve.kv")

    assert kv.value == pytest.approx(hot(1.0) * (AT_125 / 1000 * 100 / 20) ** 0.5, rel=1e-3)
    assert kv.uncertainty / kv.value == pytest.approx((0.02**2 + (0.5 / 20 / 2) ** 2) ** 0.5, rel=0.01)
    assert estimates.basis("heating.valve.kv") == "measured"


def test_the_air_handling_valve_takes_what_the_other_resistances_leave():
    others = (
        2 * drop(hot(0.33), 14, AT_125) + 3.60 * AT_125 / 1000 * (hot(0.33) / 0.35) ** 2
        + drop(0.33, 3.2, AT_60) + 0.21 * AT_60 / 1000 * (0.33 / 0.35) ** 2 + drop(1.48, 13.4, AT_60)
    )  # fmt: skip
    estimates = winter()

    assert estimates.value("air_handling.valve.dp") == pytest.approx(34 - others, rel=1e-3)
    assert estimates.basis("air_handling.valve.kv") == "inferred"


def test_hot_water_is_the_main_meter_less_the_others_by_mass():
    flow = winter(main_meter__return=25.0).get("hot_water.flow")

    assert flow.value == pytest.approx((1.48 * 997.45 - 1.33 * AT_60) / AT_125, rel=2e-3)
    assert flow.uncertainty == pytest.approx(0.02 * (1.5715**2 + hot(1.0) ** 2 + hot(0.33) ** 2) ** 0.5, rel=0.01)


def test_the_regulator_leaves_its_limiter_out():
    limiter = 20 * (hot(1.48) / 1.6) ** 2
    dp = 75 - 34 - 0.56 - limiter - 0.09
    estimates = winter()

    assert estimates.value("regulator.limiter_dp") == pytest.approx(limiter, rel=1e-3)
    assert estimates.value("regulator.dp") == pytest.approx(dp, rel=2e-3)
    assert estimates.value("regulator.opening") == pytest.approx(hot(1.48) * (93.94 / dp) ** 0.5 / 4, rel=2e-3)
    assert estimates.value("regulator.cavitation_margin") == pytest.approx(0.6 * (1029.7 - 232.2) - dp, rel=1e-3)


def test_authority_does_not_blame_a_circuit_for_its_neighbours_flow():
    alone = winter(air_handler__flow=0.05, main_meter__flow=100.0, heating_meter__flow=0.0, plc__heating_valve_dp=34.0)
    crowded = winter(air_handler__flow=0.05)

    assert crowded.value("air_handling.valve.authority") == pytest.approx(alone.value("air_handling.valve.authority"))
    assert crowded.value("air_handling.valve.authority") == pytest.approx(0.64, abs=0.02)


def test_a_failed_regulator_lowers_effective_authority():
    effective = winter(plc__controlled_dp=68.0).value("heating.valve.effective_authority")

    assert effective == pytest.approx(drop(1.06, 2.5, AT_125) / 68, rel=1e-3)


def test_headroom_is_what_is_left_with_the_hardest_valve_and_the_regulator_wide_open():
    spare_at_valve = 20 - drop(hot(1.0), 2.5, AT_125)
    estimates = winter()
    spare_at_regulator = estimates.value("regulator.dp") - drop(hot(1.48), 4, AT_125)

    assert estimates.value("dp_headroom") == pytest.approx(spare_at_valve + spare_at_regulator, abs=0.02)
    assert estimates.value("required_setpoint") == pytest.approx(34 - spare_at_valve, abs=0.02)
    assert estimates.value("required_dp") == pytest.approx(75 - spare_at_regulator, abs=0.02)


def test_the_opening_limit_stays_at_design_flow():
    expected = drop(1.55, 0.3 * 4, AT_125) + 20 * (1.55 / 1.6) ** 2 + 34 + 0.65

    for flow in (1480.0, 1400.0):
        assert winter(main_meter__flow=flow).value("regulator.opening_dp_limit") == pytest.approx(expected, rel=1e-3)


def test_a_kv_at_no_flow_is_unknown():
    estimates = winter(main_meter__flow=1330.0)

    assert estimates.get("hot_water.valve.kv") is None
    assert estimates.reason("hot_water.valve.kv") == "flow is too small to tell from zero"
    assert estimates.value("hot_water.flow") == pytest.approx(0, abs=1e-6)


def test_a_kv_from_a_drop_that_drowns_in_its_error_is_unknown():
    assert "too small" in winter(plc__strainer_dp=0.1).reason("strainer.kv")


def test_meters_that_contradict_each_other_give_no_flow_by_difference():
    estimates = winter(main_meter__flow=900.0)

    assert "more than the whole" in estimates.reason("hot_water.flow")
    assert estimates.value("flow_imbalance") == pytest.approx(hot(0.9 - 1.33), rel=1e-3)


def test_a_lost_sensor_is_named_and_the_rest_stands():
    estimates = winter(plc__supply_pressure=None)

    assert estimates.reason("available_dp") == "plc.supply_pressure: illegal address 6"
    assert estimates.get("heating.valve.kv") == winter().get("heating.valve.kv")


def test_a_lost_or_distrusted_sensor_is_worked_around_with_a_wider_band():
    distrusted = Bench(SITE).read(WINTER, distrusted=frozenset({"plc.heating_valve_dp"}))
    lost = winter(plc__heating_valve_dp=None)

    assert distrusted.get("heating.valve.kv") == lost.get("heating.valve.kv")
    assert lost.basis("heating.valve.kv") == "inferred"
    assert lost.get("heating.valve.kv").uncertainty > winter().get("heating.valve.kv").uncertainty


def test_stale_readings_leave_nothing_known():
    devices = {name: DeviceState(name, stale_after=4.0) for name in SITE.devices}
    for name, value in WINTER.items():
        device, point = name.split(".")
        devices[device].readings[point] = Reading(value, Instant(JANUARY, 0.0))
    estimates = Estimator(SITE, "poznan").estimate(Instant(JANUARY + 5, 5.0), devices)

    assert list(estimates.known()) == []
    assert "stale" in estimates.reason("heating.valve.kv")


def test_json_gives_each_value_with_its_design_figure_or_its_reason():
    document = json.loads(json.dumps(winter(main_meter__flow=1330.0).as_json(), allow_nan=False))
    values = document["values"]

    assert (document["name"], document["season"]) == ("poznan", "winter")
    assert values["heating.valve.kv"].keys() == {"value", "unit", "uncertainty", "basis", "design"}
    assert values["heating.valve.kv"]["design"] == pytest.approx(2.46, abs=0.005)
    assert all(entry["reason"] for entry in values.values() if entry["value"] is None)


@pytest.mark.parametrize(
    ("wall", "readings", "season", "setting"),
    [
        (JANUARY, WINTER, "winter", "winter"),
        (JULY, SUMMER, "summer", "summer"),
        (JULY, WINTER, "summer", "winter"),
        (JANUARY, SUMMER, "winter", "summer"),
        (JULY, WINTER | {"plc.controlled_dp": 31.0}, "summer", "winter"),
    ],
)
def test_the_readings_tell_which_seasons_setting_is_in_force(wall, readings, season, setting):
    estimates = Bench(SITE, wall).read(readings)

    assert (estimates.season, estimates.setting_season) == (season, setting)
    assert estimates.value("regulator.flow_limit") == {"winter": 1.6, "summer": 0.8}[setting]


def test_a_setting_that_the_readings_leave_open_widens_the_band():
    limiter = Bench(SITE).read(SUMMER | {"plc.controlled_dp": 22.0}).get("regulator.limiter_dp")

    assert limiter.low < 20 * (0.714 / 1.6) ** 2 and limiter.high > 20 * (0.714 / 0.8) ** 2 - 0.1


def test_the_setting_last_seen_stays_while_its_limiter_makes_the_dp_sag():
    bench = Bench(SITE, JANUARY)
    bench.read(SUMMER)
    capped = bench.read(SUMMER | {"plc.controlled_dp": 22.0, "main_meter.flow": 785.0})

    assert capped.setting_season == "summer"
    assert capped.value("regulator.limiter_dp") == pytest.approx(20, rel=0.01)


def test_a_pinned_season_wins():
    site = parse_site(REFERENCE_SITE.read_text().replace("  poznan:\n", "  poznan:\n    season: winter\n"))
    estimates = Bench(site, JULY).read(SUMMER)

    assert (estimates.season, estimates.setting_season) == ("winter", "winter")
