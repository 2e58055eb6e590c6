import math

import pytest
from fluids.control_valve import size_control_valve_l
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.site.loader import load_site, parse_site
from tests.support import CONFIG
from tests.support.estimating import Bench, estimate, small_site

AT_80 = 972.2
VALVE = "kind: control_valve, kvs: 4, characteristic: linear"


def one_valve(flow_unit="m3/h", data=""):
    return small_site(
        {"p1": "bar g", "p2": "bar g", "t": "°C", "q": flow_unit},
        f"""
        circuits:
          c:
            elements:
              - name: v
                kind: control_valve
                {data}
                sensors: {{inlet_pressure: d.p1, outlet_pressure: d.p2, temperature: d.t, flow: d.q}}
        """,
    )


@pytest.mark.parametrize(("unit", "flow"), [("m3/h", 2.0), ("l/s", 2 / 3.6), ("t/h", 2 * AT_80 / 1000)])
def test_one_valve_with_no_design_data_gets_its_kv(unit, flow):
    estimates = estimate(one_valve(unit), p1=6.0, p2=5.0, t=80.0, q=flow)

    assert estimates.value("c.v.kv") == pytest.approx(2 * (AT_80 / 1000) ** 0.5, rel=1e-3)
    assert estimates.basis("c.v.kv") == "measured"
    assert "kvs" in estimates.reason("c.v.opening")
    assert estimates.basis("available_dp") == estimates.basis("c.kv") == "inferred"


def test_choked_flow_gives_the_kv_that_iec_60534_does():
    estimates = estimate(one_valve(data="fl: 0.6"), p1=6.0, p2=1.0, t=80.0, q=2.0)
    oracle = size_control_valve_l(AT_80, 47.41e3, 22.064e6, 3.5e-4, 701.325e3, 201.325e3, 2 / 3600, FL=0.6)

    assert estimates.value("c.v.kv") == pytest.approx(oracle, rel=2e-3)


def test_a_missing_temperature_is_assumed_and_said_to_be():
    known, assumed = (estimate(one_valve(), p1=6.0, p2=5.0, t=t, q=2.0) for t in (80.0, None))

    assert assumed.basis("c.v.kv") == "inferred"
    assert assumed.get("c.v.kv").uncertainty > known.get("c.v.kv").uncertainty


def test_a_curve_gives_a_flow_but_never_a_kv():
    site = small_site(
        {"dp": "kPa", "h": "%", "t": "°C"},
        f"""
        sensors: {{supply_temperature: d.t}}
        circuits: {{c: {{elements: [{{name: v, {VALVE}, sensors: {{dp: d.dp, position: d.h}}}}]}}}}
        """,
    )
    estimates = estimate(site, dp=25.0, h=50.0, t=80.0)

    assert estimates.value("c.flow") == pytest.approx(2 * (25 / 97.22) ** 0.5, rel=1e-3)
    assert estimates.get("c.v.kv") is estimates.get("c.kv") is None
    assert "curve" in estimates.reason("c.v.kv")


def test_a_drop_over_a_known_resistance_gives_the_flow_but_not_that_resistance():
    site = small_site(
        {"orifice": "kPa", "dp": "kPa", "t": "°C"},
        f"""
        sensors: {{supply_temperature: d.t}}
        circuits:
          c:
            elements:
              - {{name: orifice, kv: 5, sensors: {{dp: d.orifice}}}}
              - {{name: v, {VALVE}, sensors: {{dp: d.dp}}}}
        """,
    )
    estimates = estimate(site, orifice=10.0, dp=40.0, t=80.0)

    assert estimates.value("c.v.kv") == pytest.approx(2.5)
    assert estimates.get("c.orifice.kv") is None


def test_a_heat_meters_power_and_temperatures_give_the_flow():
    site = small_site(
        {"p": "kW", "s": "°C", "r": "°C"},
        """
        sensors: {power: d.p, supply_temperature: d.s, return_temperature: d.r}
        circuits: {c: {elements: [{name: x, kind: exchanger}]}}
        """,
    )

    assert estimate(site, p=100.0, s=80.0, r=40.0).value("c.flow") == pytest.approx(2152 / AT_80, rel=2e-3)
    assert "ΔT" in estimate(site, p=0.0, s=40.5, r=40.0).reason("flow")


TWO_UNMETERED = small_site(
    {"q": "t/h", "dp": "kPa", "a": "%", "b": "%", "t": "°C"},
    f"""
    sensors: {{flow: d.q, available_dp: d.dp, supply_temperature: d.t}}
    circuits:
      a: {{elements: [{{name: v, {VALVE}, sensors: {{position: d.a}}}}]}}
      b: {{elements: [{{name: v, {VALVE}, sensors: {{position: d.b}}}}]}}
    """,
)


def test_unmetered_circuits_share_the_flow_by_their_curves():
    estimates = estimate(TWO_UNMETERED, q=2.0, dp=25.0, a=75.0, b=25.0, t=80.0)

    assert estimates.value("a.flow") == pytest.approx(1500 / AT_80, rel=1e-3)
    assert estimates.get("a.v.kv") is None


def test_beside_a_shut_neighbour_a_valve_gets_its_kv():
    estimates = estimate(TWO_UNMETERED, q=1.0, dp=25.0, a=75.0, b=0.0, t=80.0)

    assert estimates.value("a.v.kv") == pytest.approx(1000 / AT_80 * (97.22 / 25) ** 0.5, rel=1e-3)
    assert "shut:b.v" in estimates.sources("a.v.kv")


def test_a_command_stands_in_for_the_position_once_the_actuator_has_travelled():
    elements = f"[{{name: v, {VALVE}, travel_time: 100 s, sensors: {{command: d.c}}}}]"
    bench = Bench(small_site({"c": "%"}, f"circuits: {{c: {{elements: {elements}}}}}"))

    assert "travel" in bench.read({"c": 20.0}).reason("c.v.position")
    assert bench.read({"c": 20.0}, after=80).value("c.v.position") == 20
    assert bench.read({"c": 80.0}).get("c.v.position") is None
    assert bench.read({"c": 80.0}, after=40).get("c.v.position") is None
    settled = bench.read({"c": 80.0}, after=20)
    assert (settled.value("c.v.position"), settled.basis("c.v.position")) == (80, "inferred")


def metered_valve(meter):
    return small_site(
        {"q": meter, "h": "%", "dp": "kPa"},
        f"circuits: {{c: {{elements: [{{name: v, {VALVE}, sensors: {{flow: d.q, position: d.h, dp: d.dp}}}}]}}}}",
    )


@pytest.mark.parametrize(("layout", "width"), [("scale: 0.5", 0.25), ("parts: [10000, 1, 0.001]", 0.03)])
def test_an_integer_register_is_no_better_than_half_its_finest_step(layout, width):
    site = parse_site(f"""
        devices: {{d: {{url: "modbus+tcp://127.0.0.1", points: {{q: {{holding: 0, unit: m3/h, {layout}}}}}}}}}
        substations: {{s: {{circuits: {{c: {{elements: [{{name: m, sensors: {{flow: d.q}}}}]}}}}}}}}
    """)

    assert estimate(site, q=1.0).get("c.m.flow").uncertainty == pytest.approx(width)


def test_an_old_reading_is_less_certain_and_far_less_once_the_valve_has_moved():
    bench = Bench(metered_valve("m3/h"))
    fresh = bench.read({"q": 1.0, "h": 50.0, "dp": 25.0}).get("c.v.flow")
    old = bench.read({"h": 50.0, "dp": 25.0}, after=60).get("c.v.flow")
    outdated = bench.read({"h": 60.0, "dp": 25.0}).get("c.v.flow")

    assert fresh.uncertainty < old.uncertainty < 1.2 * fresh.uncertainty
    assert outdated.high > 1.2


def test_a_meter_that_refreshes_slowly_is_old_even_when_just_polled():
    bench = Bench(metered_valve("m3/h, refresh: 32 s"))
    for _ in range(100):
        steady = bench.read({"q": 1.0, "h": 50.0, "dp": 25.0}).get("c.v.flow")
    outdated = bench.read({"q": 1.0, "h": 60.0, "dp": 25.0}).get("c.v.flow")
    renewed = bench.read({"q": 1.2, "h": 60.0, "dp": 25.0}).get("c.v.flow")

    assert 0.03 < steady.uncertainty < 0.035
    assert outdated.high > 1.2
    assert renewed.uncertainty < 0.045


SITES = [load_site(path) for path in sorted(CONFIG.glob("*.yaml"))]
ANY_READING = st.one_of(st.none(), st.sampled_from([0.0, 1.0, 100.0]), st.floats(-1e4, 1e6))


@settings(max_examples=60)
@given(st.sampled_from(SITES), st.data())
def test_any_readings_give_finite_values_or_reasons(site, data):
    points = sorted(set(next(iter(site.substations.values())).sensor_points().values()))
    estimates = Bench(site).read({point: data.draw(ANY_READING) for point in points})

    for name, entry in estimates.as_json()["values"].items():
        if entry["value"] is None:
            assert entry["reason"], name
        else:
            assert math.isfinite(entry["value"]) and 0 <= entry["uncertainty"] < math.inf, name
