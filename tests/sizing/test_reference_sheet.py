"""The reference substation's real sizing sheet, recomputed."""

import pytest
from pytest import approx

from gateway.analysis.values import value_names
from gateway.sizing.sheet import design_figures
from tests.support.plants import findings_of, reference

OFF = None
EXPECTED = {
    "flow_from_load": ("1.548", "0.781"),
    "heating.flow_from_load": ("1.055", OFF),
    "air_handling.flow_from_load": ("0.352", OFF),
    "hot_water.flow_from_load": ("0.563", "0.781"),
    "power": ("110", "40"),
    "strainer.dp": ("0.60", "0.15"),
    "main_meter.dp": ("1.34", "0.34"),
    "regulator.dp_open": ("15.02", "3.80"),
    "lines_dp": ("37.05", "24.31"),
    "heating.valve.dp_open": ("17.98", OFF),
    "air_handling.valve.dp_open": ("12.25", OFF),
    "hot_water.valve.dp_open": ("12.25", "23.77"),
    "heating.dp_open": ("32.00", OFF),
    "air_handling.dp_open": ("17.38", OFF),
    "hot_water.dp_open": ("17.85", "29.69"),
    "least_dp": ("69.05", "54.00"),
    "required_setpoint": ("33.34", "30.02"),
    "required_dp": ("69.71", "54.98"),
    "heating.valve.authority": ("0.528", OFF),
    "air_handling.valve.authority": ("0.631", OFF),
    "hot_water.valve.authority": ("0.616", "0.787"),
    "heating.valve.effective_authority": ("0.529", OFF),
    "air_handling.valve.effective_authority": ("0.360", OFF),
    "hot_water.valve.effective_authority": ("0.360", "0.767"),
    "heating.valve.flow_per_kvs": ("0.424", OFF),
    "air_handling.valve.flow_per_kvs": ("0.350", OFF),
    "hot_water.valve.flow_per_kvs": ("0.350", "0.487"),
    "heating.valve.opening": ("0.982", OFF),
    "air_handling.valve.opening": ("0.667", OFF),
    "hot_water.valve.opening": ("0.673", "0.980"),
    "heating.valve.kv": ("2.46", OFF),
    "regulator.cavitation_onset": ("478.3", "599.2"),
    "regulator.cavitation_dp_limit": ("533.0", "650.4"),
    "regulator.dp_at_least_opening": ("166.84", "42.25"),
    "regulator.opening_dp_limit": ("221.5", "93.4"),
    "regulator.setpoint": ("34", "31"),
    "regulator.flow_limit": ("1.6", "0.8"),
}


@pytest.fixture(scope="module")
def sheet():
    return design_figures(reference())


@pytest.mark.parametrize("name", EXPECTED)
def test_each_figure_is_right_to_its_last_printed_digit(sheet, name):
    for season, printed in zip(("winter", "summer"), EXPECTED[name], strict=True):
        if printed is OFF:
            assert name not in sheet[season]
        else:
            assert sheet[season][name] == approx(float(printed), abs=0.51 * 10 ** -len(printed.partition(".")[2]))


@pytest.mark.parametrize(
    ("loop", "flow", "total", "head"),
    [
        ("heating.secondary", 3.31, 19.48, 69.5),
        ("air_handling.secondary", 1.10, 13.07, 53.1),
        ("hot_water.secondary", 0.84, 4.29, None),
        ("hot_water.cold_water", 0.66, 3.86, None),
        ("hot_water.circulation", 0.34, 0.20, 28.0),
    ],
)
def test_secondary_sides_and_pump_heads(sheet, loop, flow, total, head):
    figures = sheet["winter"]
    assert [figures[f"{loop}.flow"], figures[f"{loop}.dp"]] == approx([flow, total], abs=0.012)
    assert figures.get(f"{loop}.pump_head") == (head and approx(head, abs=0.05))


def test_the_slip_that_the_real_sheet_missed_is_the_only_finding(sheet):
    (finding,) = findings_of(reference())
    assert (finding.kind, finding.subject, finding.season) == ("available_dp_high", "regulator", "summer")
    assert (finding.figure, finding.limit) == approx((95, 93.4), abs=0.05)
    assert sheet["summer"]["regulator.opening"] == approx(0.295, abs=5e-4)


@pytest.mark.parametrize(
    "change",
    [
        ("available_dp: 95 kPa", "available_dp: 85 kPa"),
        ("summer: 31 kPa", "summer: 32.6 kPa"),
        ("kvs: 4\n", "kvs: 3.92\n"),
    ],
    ids=["less pressure", "the setpoint of the remedy", "the Kvs of the remedy"],
)
def test_the_remedies_clear_the_finding(change):
    assert findings_of(reference(change)) == []


def test_a_circuit_that_is_off_has_no_flow_and_no_other_figures(sheet):
    assert {name: figure for name, figure in sheet["summer"].items() if name.startswith("heating.")} == {
        "heating.flow": 0,
        "heating.power": 0,
    }


def test_the_drops_in_operation_add_up_to_the_available_dp(sheet):
    winter = sheet["winter"]
    assert winter["return_shutoff.outlet_pressure"] == approx(1030 - 75)
    assert winter["heating.pipework.outlet_pressure"] == approx(winter["main_meter.inlet_pressure"])


def test_every_live_value_has_its_design_figure_unless_the_file_lacks_what_it_needs(sheet):
    lacking = set(value_names(reference())) - set(sheet["winter"])
    without_a_bore = ["supply_pipework", "return_pipework", "regulator_tap"]
    without_a_bore += [f"{circuit}.pipework" for circuit in ("heating", "air_handling", "hot_water")]
    assert lacking == {"regulator_tap.kv", *(f"{subject}.velocity" for subject in without_a_bore)}
