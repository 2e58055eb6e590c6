"""Sheets of other substations than the reference, against figures worked by hand."""

import math

import pytest
from fluids import control_valve
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gateway.site.plant import Substation
from gateway.sizing.findings import design_findings
from gateway.sizing.sheet import design_figures
from gateway.sizing.standard import standard_kvs
from tests.support.plants import EXCHANGER, REGULATOR, VALVE, figures_of, one_circuit, substation_of

METER = {"name": "meter", "kind": "meter", "kv": 10}
TAP = {"name": "tap", "kind": "impulse_tap"}


def some(figures, expected):
    """None stands for a figure that must be left out."""
    wanted = {name: figure for name, figure in expected.items() if figure is not None}
    assert {name: figures[name] for name in expected if name in figures} == approx(wanted, rel=1e-3)


def test_without_a_regulator_the_valve_takes_all_that_is_left():
    figures = figures_of(one_circuit(return_line=[METER]))
    some(figures, {"least_dp": 44, "required_dp": 44, "dp_headroom": 6, "required_setpoint": None})
    some(figures, {"heating.valve.dp": 31, "heating.valve.kv": 3.592, "heating.valve.authority": 25 / 44})
    some(figures, {"heating.valve.effective_authority": 0.5, "heating.dp": 46, "heating.dp_open": 40})


def test_a_regulator_on_the_return_works_in_cool_water_at_a_low_pressure():
    plant = one_circuit({"available_dp": "300 kPa"}, supply_line=[TAP], return_line=[METER, REGULATOR])
    onset = 0.6 * (950 - 19.95)
    some(figures_of(plant), {"regulator.inlet_pressure": 950, "regulator.dp": 250, "required_setpoint": 44})
    some(figures_of(plant), {"regulator.cavitation_margin": onset - 250, "regulator.cavitation_dp_limit": onset + 50})


def test_a_meter_outside_the_controlled_section_counts_toward_the_required_dp_and_not_the_setpoint():
    plant = one_circuit({"available_dp": "100 kPa"}, supply_line=[REGULATOR], return_line=[TAP, METER])
    some(figures_of(plant), {"required_setpoint": 40, "required_dp": 50 + 25 + 4, "least_dp": 69})


def test_a_flow_regulator_throttles_what_the_open_valve_leaves_and_does_not_help_its_authority():
    regulator = {"name": "regulator", "kind": "flow_regulator", "kvs": 4, "limiter_dp": "20 kPa"}
    figures = figures_of(one_circuit({"available_dp": "200 kPa"}, supply_line=[regulator]))
    some(figures, {"regulator.dp": 140, "heating.valve.opening": 1, "required_dp": 85})
    some(figures, {"heating.valve.effective_authority": 25 / 200})


def test_a_valve_after_the_exchanger_has_more_margin_against_cavitation():
    before, after = (figures_of(one_circuit(elements=order)) for order in ([VALVE, EXCHANGER], [EXCHANGER, VALVE]))
    assert before["heating.valve.cavitation_margin"] == approx(0.5 * (1000 - 198.67) - 35, abs=0.1)
    assert after["heating.valve.cavitation_margin"] == approx(0.5 * (985 - 19.95) - 35, abs=0.1)


def test_a_three_port_valves_authority_counts_only_what_its_bypass_spans():
    figures = figures_of(one_circuit(elements=[VALVE | {"ports": 3}, EXCHANGER, METER]))
    some(figures, {"heating.valve.authority": 25 / 40, "heating.valve.effective_authority": 25 / 46})


def test_a_pair_adds_its_kvs_and_shares_the_flow():
    pair = {"kvs": 1, "dn": 15, "second_valve": {"kvs": 3, "dn": 15}, "characteristic": "linear"}
    figures = figures_of(one_circuit(valve=pair))
    stroke = 50 + 50 * (20 / 35**0.5 - 1) / 3
    some(figures, {"heating.valve.dp_open": 25, "heating.valve.velocity": 2.358, "heating.valve.position": stroke})


def test_a_mixing_circuit_gives_back_the_buildings_own_return():
    circuit = {
        "flow": None,
        "load": "100 kW",
        "secondary": {"supply_temperature": "50 °C", "return_temperature": "40 °C"},
    }
    figures = figures_of(one_circuit(elements=[VALVE, {"name": "mixer", "kind": "mixing_point"}], circuit=circuit))
    flow = 100 * 3600 / (4.19 * 80 * 943.5)
    some(figures, {"heating.flow": flow, "heating.flow_from_load": flow, "heating.return_temperature": 40})


def test_a_flow_by_mass_is_a_volume_at_supply_density():
    some(figures_of(one_circuit(circuit={"flow": "1,887 t/h"})), {"heating.flow": 2})


def test_the_real_bore_wins_over_the_nominal_one():
    some(figures_of(one_circuit(valve={"dn": 25, "bore": 20})), {"heating.valve.velocity": 1.768})


@pytest.mark.parametrize("available", [200, 700, 790])
def test_the_design_kv_is_that_of_fluids_also_when_the_flow_is_choked(available):
    figures = figures_of(one_circuit({"available_dp": f"{available} kPa"}, {"fl": 0.8}))
    expected = control_valve.size_control_valve_l(
        1000, 198.67e3, 22.064e6, 2e-4, 1000e3, (1015 - available) * 1e3, 2 / 3600, FL=0.8, full_output=True
    )
    assert figures["heating.valve.kv"] == approx(expected["Kv"], rel=1e-3)
    assert (figures["heating.valve.dp"] > figures["heating.valve.choked_dp"]) == expected["choked"] == (available > 200)


def test_a_site_with_no_design_data_has_an_empty_sheet():
    assert design_figures(substation_of({"circuits": {"heating": {}}})) == {"all_year": {}}


def test_an_unknown_resistance_makes_unknown_only_what_needs_it():
    figures = figures_of(one_circuit(elements=[VALVE, {"name": "exchanger", "kind": "exchanger"}]))
    some(figures, {"heating.valve.dp_open": 25, "heating.valve.effective_authority": 0.5})
    assert not {"least_dp", "heating.valve.kv", "heating.valve.authority", "exchanger.dp"} & set(figures)


def test_a_flow_with_no_seasons_gives_drops_and_authority():
    figures = figures_of(substation_of({"circuits": {"heating": {"flow": "2 m3/h", "elements": [VALVE, EXCHANGER]}}}))
    some(figures, {"least_dp": 40, "heating.valve.authority": 0.625, "heating.valve.opening": None})


@pytest.mark.parametrize(
    ("flow", "dp", "kvs"),
    [(1.06, 18.6, 2.5), (2.5, 100, 2.5), (2.6, 100, 4), (1, 0, None), (0, 10, None), (1e4, 1, None)],
)
def test_the_standard_kvs_is_the_smallest_that_passes_the_flow(flow, dp, kvs):
    assert standard_kvs(flow, dp) == kvs


def amounts(unit):
    return st.sampled_from([0, 1e-6, 0.5, 20, 300, 1e9]).map(lambda number: f"{number} {unit}")


def seasonal(figures):
    return figures | st.dictionaries(st.sampled_from("ab"), figures, min_size=1)


def keys(required=None, **optional):
    return st.fixed_dictionaries({k: st.just(v) for k, v in (required or {}).items()}, optional=optional)


KV = st.sampled_from([1e-6, 1, 16, 1e6])
THROTTLE = {"kvs": KV, "z": st.just(0.5), "fl": st.just(0.9), "dn": st.just(15), "pn": st.just(6)}
REGULATORS = st.sampled_from(["dp_regulator", "flow_regulator"]).flatmap(
    lambda kind: keys(
        {"name": "regulator", "kind": kind},
        **THROTTLE,
        setpoint=seasonal(amounts("kPa")),
        limiter_dp=amounts("kPa"),
        flow_limit=seasonal(amounts("t/h")),
    )
)
VALVES = keys(
    {"name": "valve", "kind": "control_valve"},
    **THROTTLE,
    ports=st.just(3),
    characteristic=st.just("linear"),
    second_valve=st.just({"kvs": 4, "dn": 20}),
)
FIXED = keys({"name": "fixed", "kind": "exchanger"}, dp=seasonal(amounts("kPa"))) | keys({"name": "fixed"}, kv=KV)
CIRCUITS = keys(
    load=seasonal(amounts("kW")),
    mean_load=amounts("kW"),
    flow=seasonal(amounts("m3/h")),
    elements=st.lists(VALVES | FIXED, max_size=2, unique_by=lambda element: element["name"]),
    secondary=keys(supply_temperature=st.just("70 °C"), return_temperature=st.just("50 °C"), elements=st.just([])),
)
SEASONS = keys(
    supply_temperature=st.just("120 °C"),
    return_temperature=st.just("60 °C"),
    available_dp=amounts("kPa"),
    min_supply_pressure=amounts("kPa g"),
    flow=amounts("m3/h"),
)
LINE = st.lists(REGULATORS | FIXED, max_size=2, unique_by=lambda element: element["name"])
SUBSTATIONS = st.builds(
    lambda seasons, circuits, line, side: Substation.model_validate(
        {"seasons": seasons, "circuits": circuits, side: line}
    ),
    st.fixed_dictionaries({"a": SEASONS, "b": SEASONS}),
    st.dictionaries(st.sampled_from(["one", "two"]), CIRCUITS, min_size=1),
    LINE,
    st.sampled_from(["supply_line", "return_line"]),
)


@settings(max_examples=150)
@given(SUBSTATIONS)
def test_whatever_is_missing_or_extreme_every_figure_and_finding_is_finite(substation):
    sheet = design_figures(substation)
    assert all(math.isfinite(figure) for figures in sheet.values() for figure in figures.values())
    for finding in design_findings(substation, sheet):
        assert math.isfinite(finding.figure + finding.limit)
        assert not {"nan", "inf"} & set(f"{finding.message} {finding.remedy}".replace(".", " ").split())
