import itertools

import pytest
from fluids import control_valve
from fluids.fittings import Cv_to_Kv
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gateway.hydraulics import valves, water

PASCALS = 1000.0
CRITICAL = 22.064e6


@given(st.floats(0.01, 500), st.floats(0.1, 1000), st.floats(850, 1000))
def test_kv_undoes_the_element_law(flow, kv, density):
    assert valves.flow_coefficient(flow, valves.pressure_drop(flow, kv, density), density) == approx(kv)


def test_a_kv_is_the_flow_at_one_bar():
    assert valves.pressure_drop(2.5, 2.5) == approx(100)


def test_ignoring_the_density_of_hot_water_misreads_kv_by_three_percent():
    assert valves.flow_coefficient(1, 20) / valves.flow_coefficient(1, 20, water.density(125)) == approx(
        1.03, abs=0.003
    )


def test_kv_agrees_with_cv_by_its_definition():
    gallon_per_minute, psi = 0.2271247, 6.894757
    assert valves.flow_coefficient(gallon_per_minute, psi) == approx(0.865, abs=5e-4) == Cv_to_Kv(1)


def test_equal_percentage_curve():
    assert valves.equal_percentage_curve(0.6, 3.3) == approx(0.267, abs=5e-4)
    assert valves.equal_percentage_curve(1.0, 3.3) == 1


def test_equal_percentage_runs_straight_down_to_the_leakage():
    knee = 0.0513
    assert valves.equal_percentage_curve(0.05, 3.3, 0.002) == approx((knee + 0.002) / 2, rel=1e-3)
    assert valves.equal_percentage_curve(0.0, 3.3, 0.002) == 0.002


def test_linear_curve_never_falls_under_the_leakage():
    assert [valves.linear_curve(stroke, 0.02) for stroke in (0, 0.4, 1)] == [0.02, 0.4, 1]


@pytest.mark.parametrize(("stroke", "share"), [(0, 0.01), (0.25, 0.105), (0.5, 0.2), (0.75, 0.6), (1, 1)])
def test_a_table_is_interpolated_and_completed_at_both_ends(stroke, share):
    assert valves.tabulated_curve(stroke, [(0.5, 0.2)], 0.01) == approx(share)


@pytest.mark.parametrize("dn", [15, 40, 100])
def test_the_rules_for_quiet_and_utmost_flow_are_3_and_5_metres_a_second(dn):
    assert valves.velocity(0.0085 * dn**2, dn) == approx(3, rel=0.01)
    assert valves.velocity(0.014 * dn**2, dn) == approx(5, rel=0.01)


def test_a_valve_that_drops_as_much_as_the_rest_has_half_the_authority():
    assert valves.authority(20.0, 20.0) == 0.5


CONDITIONS = list(itertools.product((25, 70, 125, 150), (600, 1030, 2500), (0.6, 0.9)))


@pytest.mark.parametrize(("temperature", "inlet", "fl"), CONDITIONS)
def test_flow_chokes_where_fluids_says(temperature, inlet, fl):
    vapour = water.vapour_pressure(temperature)
    outlet = control_valve.control_valve_choke_P_l(vapour * PASCALS, CRITICAL, fl, P1=inlet * PASCALS)
    assert valves.choked_dp(fl, inlet, vapour) == approx(inlet - outlet / PASCALS, rel=1e-9)


@pytest.mark.parametrize(("temperature", "inlet", "z"), CONDITIONS)
def test_cavitation_starts_where_the_index_of_fluids_is_one_over_z(temperature, inlet, z):
    vapour = water.vapour_pressure(temperature)
    onset = valves.cavitation_onset(z, inlet, vapour)
    assert control_valve.cavitation_index(inlet, inlet - onset, vapour) == approx(1 / z)


@pytest.mark.parametrize("dp", [20, 200, 600, 750])
def test_kv_is_that_of_fluids_whether_choked_or_not(dp):
    density, vapour, inlet, fl = water.density(125), water.vapour_pressure(125), 1030, 0.85
    expected = control_valve.size_control_valve_l(
        density, vapour * PASCALS, CRITICAL, 2e-4, inlet * PASCALS, (inlet - dp) * PASCALS, 12 / 3600, FL=fl
    )
    effective_dp = min(dp, valves.choked_dp(fl, inlet, vapour))
    assert valves.flow_coefficient(12, effective_dp, density) == approx(expected, rel=1e-3)
