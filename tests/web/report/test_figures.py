"""The report's figures, against a plant that can be worked out by hand."""

import re

import pytest

from tests.support.reports import HOUR, SITE, report_of_rows, steady

WHOLE, VALVE = "Whole substation", "Heating valve"


def test_the_return_is_weighted_by_flow(tmp_path):
    page = report_of_rows(tmp_path, steady(0, HOUR, kv=6, back=60) + steady(HOUR, HOUR + 20, kv=2, back=40))
    assert page.number(WHOLE, "Return, weighted by flow") == pytest.approx((6 * 60 + 2 * 40) / 8, abs=0.05)
    assert page.number(WHOLE, "Return, plain average") == pytest.approx(50, abs=0.05)


def test_many_rows_weigh_no_more_than_few_over_the_same_time(tmp_path):
    page = report_of_rows(tmp_path, steady(0, HOUR, every=5, back=60) + steady(HOUR, HOUR + 30, every=30, back=40))
    assert page.number(WHOLE, "Return, weighted by flow") == pytest.approx(50, abs=0.05)


def test_a_gap_counts_for_nothing(tmp_path):
    cavitating = steady(0, HOUR + 20, dp=400, kv=2, back=60)
    page = report_of_rows(tmp_path, cavitating + steady(9 * HOUR, HOUR + 20, back=40))
    assert page.number(WHOLE, "Return, weighted by flow") == pytest.approx(50, abs=0.05)
    assert page.cell(VALVE, "Cavitating") == "60 min (50 %)"
    assert "For 60 min with data" in page.text
    assert "There are data for 20 % of the period. A gap lasts 8 h, from 15 Jan 2026, 01:00." in page.text
    # 4.057 m³/h of 972 kg/m³, cooled by 20 K for an hour and by 40 K for another.
    assert page.number(WHOLE, "Heat") == pytest.approx(4.057 * 972 / 3600 * 4.19 * 60, rel=0.03)


def test_time_cavitating_and_near_shut(tmp_path):
    # Cavitation starts at 0.5·(600 − 47) = 276 kPa.
    rows = steady(0, 1800, dp=300) + steady(1800, 900, kv=1) + steady(2700, 900, kv=0.0) + steady(HOUR, HOUR + 20)
    page = report_of_rows(tmp_path, rows)
    assert page.cell(VALVE, "Cavitating") == "30 min (25 %)"
    assert page.number(VALVE, "Least margin") == pytest.approx(-24, abs=1)
    assert page.cell(VALVE, "Near shut").startswith("15 min")
    assert page.cell(VALVE, "Wide open") == "never"


def test_repeats_of_an_alarm_are_one_finding_with_the_time_that_they_stood(tmp_path):
    rows = [row for turn in range(4) for row in steady(180 * turn, 180, dp=100 if turn % 2 else 400)]
    page = report_of_rows(tmp_path, rows)
    assert page.kinds.count("cavitation") == 1
    assert "Twice, for 6 min in all" in page.text
    assert "came and went" in page.text


def test_a_design_figure_is_compared_only_at_design_load(tmp_path):
    assert report_of_rows(tmp_path, steady(0, HOUR, kv=2, back=62)).cell("Return temperature", "Comparison") == (
        "load differs"
    )
    at_design = report_of_rows(tmp_path, steady(0, 600, kv=7, back=65) + steady(600, HOUR))
    assert at_design.cell("Return temperature", "Comparison") == "as designed"
    assert at_design.number("Flow", "Comparison") == pytest.approx(100 * 7.1 / 4, abs=2)


def test_each_season_is_compared_with_its_own_design(tmp_path):
    seasons = 'seasons: {old: {starts: "06-01", return_temperature: 45 °C}, new: {starts: "01-15", return_temperature'
    site = SITE.replace("seasons: {winter: {supply_temperature: 80 °C, return_temperature", seasons)
    page = report_of_rows(tmp_path, steady(-HOUR, HOUR, back=41) + steady(0, HOUR, back=52), site=site)
    assert [(row[1], row[3]) for row in page.rows if row[0] == "Return temperature"] == [
        ("45 °C", "41.0 °C"),
        ("50 °C", "52.0 °C"),
    ]


def test_a_valve_that_blocks_shows_in_its_curve_and_is_not_sized(tmp_path):
    page = report_of_rows(tmp_path, steady(0, HOUR) + steady(HOUR, HOUR, kv=4, position=80))
    assert "In the last quarter of the period it passed 50 % of what the catalogue gives." in page.text
    assert page.cell(VALVE, "Advice").startswith("Mend it first")


def test_the_size_follows_from_the_peak_and_not_from_a_stray_reading(tmp_path):
    page = report_of_rows(tmp_path, steady(0, HOUR) + steady(HOUR, 20, kv=9) + steady(HOUR + 20, HOUR))
    assert page.number(VALVE, "Peak Kv") == pytest.approx(4, abs=0.05)
    assert page.cell(VALVE, "Kvs called for") == "6.3"
    assert "no high load" not in page.text


def test_a_period_of_low_load_carries_its_caveat(tmp_path):
    page = report_of_rows(tmp_path, steady(0, 600, kv=1.2))
    assert "The period saw no high load" in page.text
    assert "heating reached 30 %" in page.text
    assert "Keep it until a high load has been seen" in page.cell(VALVE, "Advice")


def test_with_no_position_and_no_pressure_the_size_rests_on_the_sheet(tmp_path):
    site = re.sub(r"dp: plc.dp.*}", "}", SITE).replace("50 °C}", "50 °C, available_dp: 65 kPa}")
    page = report_of_rows(tmp_path, steady(0, 300), site=site)
    # 4.06 m³/h at the 64 kPa that the exchanger leaves.
    assert page.number(VALVE, "Peak Kv") == pytest.approx(5.07, abs=0.1)
    assert "rests on the design Δp" in page.cell(VALVE, "Advice")


def test_a_valve_that_stands_wide_open_gets_no_size(tmp_path):
    page = report_of_rows(tmp_path, steady(0, 600, kv=10, dp=16))
    assert "hides the demand" in page.cell(VALVE, "Advice")


@pytest.mark.parametrize(
    ("kv", "dp", "setpoint", "advice"),
    [
        (4, 100, 101, "21 kPa would have carried this period"),
        (9.3, 19, 20, "Keep it."),
        (10, 17, 18, "Do not lower it"),
    ],
)
def test_the_setpoint_that_the_loads_call_for(tmp_path, kv, dp, setpoint, advice):
    regulator = f"    supply_line: [{{name: regulator, kind: dp_regulator, kvs: 16, setpoint: {setpoint} kPa}}]\n"
    page = report_of_rows(tmp_path, steady(0, 300, kv=kv, dp=dp), site=SITE + regulator)
    # About 4.1 m³/h through Kv 10 and Kv 40 takes 16 + 1 kPa, give or take the 3 kPa of the Kvs's tolerance.
    assert re.search(r"the peak loads needed 1[78] ± [34] kPa", page.text)
    assert advice in page.text


def test_a_short_period_does_not_pass_for_a_healthy_one(tmp_path):
    page = report_of_rows(tmp_path, steady(0, 120))
    assert "No fault was found, but much could not be judged." in page.text
    assert any("a blocked valve" in row[0].lower() and "at least 20 min" in row[-1] for row in page.rows)


def test_sensors_that_give_nothing_judge_nothing(tmp_path):
    page = report_of_rows(tmp_path, [row.partition(",")[0] + ",,,,,," for row in steady(0, 600)])
    assert "Too little was measured to judge the plant." in page.text
    assert "There are data for 0 % of the period" in page.text
    assert "Nothing can be sized" in page.text
