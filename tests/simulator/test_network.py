import math

import pytest
from fluids.control_valve import size_control_valve_l
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gateway.hydraulics import water
from gateway.simulator.curves import Curve
from gateway.simulator.faults import Fault
from gateway.simulator.simulation import Simulation
from gateway.site.plant import Element
from tests.support.simulating import course, example, reference, site_from, truth

SEASON = {"supply_temperature": "120 °C", "return_temperature": "60 °C", "min_supply_pressure": "900 kPa abs"}


def test_at_design_load_the_reference_runs_as_its_sheet_says():
    values = truth(reference(load=1, hot_water=0))
    assert values["supply_temperature"] == approx(125, abs=1)
    assert values["controlled_dp"] == approx(34)
    assert values["heating.power"] == approx(75, rel=0.02)
    assert values["heating.flow"] == approx(1.055, rel=0.03)
    assert values["air_handling.flow"] == approx(0.352, rel=0.03)
    assert values["heating.return_temperature"] == approx(60, abs=2)
    assert values["heating.valve.authority"] == approx(0.528, rel=0.05)


def test_a_meter_on_the_return_reads_less_volume_than_passes_the_valve():
    values = truth(reference(load=1, hot_water=0))
    assert 1 - values["heating.meter.flow"] / values["heating.valve.flow"] == approx(0.045, abs=0.002)


def test_in_a_peak_on_a_cold_day_the_limiter_caps_the_flow_and_the_controlled_dp_sags():
    values = truth(reference(load=1, hot_water=1))
    assert values["flow"] == approx(1.6)
    assert values["regulator.limiter_dp"] == approx(20)
    assert values["controlled_dp"] < 30


def test_the_limiter_drops_as_the_square_of_the_flow():
    values = truth(reference(load=0.3, hot_water=0))
    assert values["regulator.limiter_dp"] == approx(20 * (values["flow"] / 1.6) ** 2)


def test_a_weak_network_leaves_the_regulator_wide_open_and_short():
    values = truth(reference(load=0.8, available_dp=30))
    assert values["regulator.opening"] == 1
    assert values["controlled_dp"] < 20


def test_the_regulator_starts_to_cavitate_near_the_sheets_limit():
    def margin(available_dp):
        held = {"supply_temperature": 125, "supply_pressure": 1030, "available_dp": available_dp}
        return truth(reference(load=1, hot_water=1, **held))["regulator.cavitation_margin"]

    assert margin(520) > 0 > margin(540)


@pytest.mark.parametrize("available_dp", [200, 600, 780])
def test_flow_through_a_valve_with_fl_agrees_with_fluids_also_when_choked(available_dp):
    valve = {"name": "valve", "kind": "control_valve", "kvs": 4, "fl": 0.8}
    circuit = {"elements": [{"name": "pipe", "kv": 20}, valve, {"name": "tail", "kv": 20}]}
    site = site_from(s={"seasons": {"all": SEASON}, "circuits": {"c": circuit}})
    simulation = Simulation(site, load=1, available_dp=available_dp)
    simulation.inject(Fault("valve_stuck", severity=1))
    values = truth(simulation)
    temperature = values["c.valve.temperature"]
    oracle = size_control_valve_l(
        rho=water.density(temperature),
        Psat=1e3 * water.vapour_pressure(temperature),
        Pc=22064e3,
        mu=2.3e-4,
        P1=1e3 * values["c.valve.inlet_pressure"],
        P2=1e3 * values["c.valve.outlet_pressure"],
        Q=values["c.valve.flow"] / 3600,
        FL=0.8,
        allow_laminar=False,
        full_output=True,
    )
    assert oracle["choked"] == (available_dp > 200)
    assert oracle["Kv"] == approx(4, rel=0.002)


def test_a_three_port_valve_bypasses_what_the_coil_does_not_take():
    values = truth(Simulation(example("three-port"), load=0.3))
    bypass = values["heating.flow"] - values["heating.coil.flow"]
    bypass_kv = bypass * math.sqrt(water.density(values["supply_temperature"]) / 10 / values["heating.dp"])
    assert bypass_kv == approx(6.3 * (1 - values["heating.valve.position"] / 100))
    assert values["heating.valve.temperature"] < values["return_temperature"] < values["supply_temperature"]


def test_a_mixing_circuit_returns_the_buildings_own_water():
    values = truth(Simulation(example("mixing-circuit"), load=1))
    assert values["return_temperature"] == approx(values["heating.secondary_return_temperature"], abs=0.05)
    assert values["power"] == approx(58, rel=0.02)


@pytest.mark.parametrize(
    ("valve", "stroke", "share"),
    [
        ({"characteristic": {"equal_percentage": 3.3}}, 0.6, 0.267),
        ({"characteristic": {"equal_percentage": 3.3}, "leakage": 0.01}, 0.05, (0.0513 + 0.01) / 2),
        ({"characteristic": "linear"}, 0.4, 0.4),
        ({"characteristic": "linear", "leakage": 0.02}, 0.0, 0.02),
        ({"characteristic": {"table": [(0.5, 0.2)]}}, 0.75, 0.6),
        ({"characteristic": "linear", "kvs": 4, "second_valve": {"kvs": 16}}, 0.75, (4 + 8) / 20),
    ],
)
def test_valve_curves(valve, stroke, share):
    assert Curve(Element(name="valve", kind="control_valve", **valve)).share(stroke) == approx(share, rel=0.002)


def test_plant_tolerance_moves_each_kv_a_little_off_the_sheet():
    kvs = [truth(reference(seed=seed, tolerance=0.05))["strainer.kv"] for seed in range(6)]
    assert all(19 <= kv <= 21 for kv in kvs)
    assert len(set(kvs)) == 6


def some_of(**keys):
    return st.fixed_dictionaries({}, optional={key: st.sampled_from(values) for key, values in keys.items()})


@st.composite
def circuits(draw):
    pair = {"kvs": 4, "second_valve": {"kvs": 10}}
    valve = {"name": "valve", "kind": "control_valve", **draw(st.sampled_from([{}, {"ports": 3}, pair]))}
    valve |= draw(some_of(kvs=[0.4, 4, 40], leakage=[0, 0.02], characteristic=["linear"], fl=[0.9]))
    heater = {"name": "heater", "kind": draw(st.sampled_from(["exchanger", "mixing_point"]))}
    elements = draw(st.permutations([valve, heater | draw(some_of(dp=["8 kPa"])), {"name": "pipe", "kv": 15}]))
    hot_water = {"supply_temperature": "55 °C", "return_temperature": "10 °C"}
    design = draw(some_of(load=["5 kW", "200 kW"], flow=["1.5 t/h"], secondary=[hot_water]))
    return {"elements": elements[: draw(st.sampled_from([3, 3, 3, 2, 1]))], **design}


@st.composite
def substations(draw):
    lines = {"supply_line": [{"name": "strainer", "kv": 25}], "return_line": [{"name": "meter", "kind": "meter"}]}
    if kind := draw(st.sampled_from(["dp_regulator", "flow_regulator", None])):
        regulator = {"name": "regulator", "kind": kind}
        regulator |= draw(some_of(kvs=[2.5, 16], limiter_dp=["20 kPa"], flow_limit=["2 m3/h", "1 kg/s"], fl=[0.9]))
        if kind == "dp_regulator":
            regulator |= draw(some_of(setpoint=["40 kPa"]))
        lines[draw(st.sampled_from(list(lines)))].insert(draw(st.integers(0, 1)), regulator)
    seasons = draw(some_of(seasons=[{"all": SEASON}, {"all": SEASON | {"available_dp": "700 kPa"}}]))
    return (
        {"circuits": dict(zip("abc", draw(st.lists(circuits(), min_size=1, max_size=3)), strict=False))}
        | lines
        | seasons
    )


@settings(max_examples=60)
@given(substations())
def test_any_arrangement_conserves_mass_and_its_drops_add_up(data):
    site = site_from(s=data)
    substation = site.substations["s"]
    for values in course(Simulation(site), 600, 300):

        def mass(subject, values=values):
            return values[f"{subject}.flow"] * water.density(values[f"{subject}.temperature"])

        line_dp = sum(values[f"{element.name}.dp"] for element in (*substation.supply_line, *substation.return_line))
        line_dp += values.get("regulator.limiter_dp", 0)
        assert line_dp + values["a.dp"] == approx(values["available_dp"])
        assert mass("meter") == approx(mass("strainer"))
        assert values["flow"] == approx(sum(values[f"{name}.flow"] for name in substation.circuits))
        assert 0 < values["return_temperature"] < values["supply_temperature"] + 1
        for name, circuit in substation.circuits.items():
            if circuit.valve:
                assert sum(values[f"{name}.{e.name}.dp"] for e in circuit.elements) == approx(values["a.dp"])
        for subject, element in substation.elements():
            if f"{subject}.kv" in values and not element.fl:
                law = water.density(values[f"{subject}.temperature"]) / 10
                law *= (values[f"{subject}.flow"] / values[f"{subject}.kv"]) ** 2
                assert values[f"{subject}.dp"] == approx(law)
        assert values.get("regulator.opening", 0) <= 1 + 1e-9
        assert values["controlled_dp"] <= values.get("regulator.setpoint", math.inf) + 1e-6
