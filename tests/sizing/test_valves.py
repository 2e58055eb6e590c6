"""Selection of control valves through the command line, against published examples."""

import pytest
from pytest import approx

from tests.support import CONFIG, REFERENCE_SITE
from tests.support.plants import EXCHANGER, SEASON, kvwatch_json, site_text

FLOOR = "--primary-temperature 80 C --supply-temperature 50 C --return-temperature 45 C"


@pytest.fixture
def size(capsys):
    return lambda command: kvwatch_json(capsys, f"size {command}")


def some(result, **expected):
    assert {name: result["figures"][name] for name in expected} == approx(expected, rel=0.003)


def taken(result):
    return result["selected"]["kvs"], result["selected"]["figures"]["dp_open"]


def runner_up(result, kvs):
    return next(candidate for candidate in result["runners_up"] if candidate["kvs"] == kvs)


def test_rotary_valve_for_a_flow(size):
    result = size("rotary --flow 37 m3/h")
    assert taken(result) == approx((170, 4.74), abs=0.005)
    some(runner_up(result, 240), dp_open=2.38)


def test_rotary_valve_for_a_load(size):
    result = size("rotary --load 425 kW --delta-t 20 K")
    some(result, flow=18.3)
    assert taken(result) == approx((81, 5.09), abs=0.005)


def test_a_generic_rotary_valve_stands_in_where_no_known_one_is_near(size):
    selected = size("rotary --flow 1 m3/h")["selected"]
    assert (selected["kvs"], selected["generic"], selected["dn"]) == (4, True, None)


def test_floor_heating_with_a_fixed_bypass(size):
    some(size(f"fixed-bypass --flow 20 m3/h {FLOOR}"), valve_flow=2.86, mixed_temperature=50)
    rounded_up = size(f"fixed-bypass --flow 20 m3/h {FLOOR} --valve-flow 3 m3/h")
    some(rounded_up, bypass_flow=17, mixed_temperature=50.3)
    assert taken(rounded_up) == approx((19, 2.49), abs=0.005)


def test_floor_heating_from_its_load(size):
    some(size(f"fixed-bypass --load 212 kW {FLOOR}"), valve_flow=5.21, circuit_flow=36.5)
    assert taken(size(f"fixed-bypass --load 212 kW {FLOOR} --valve-flow 5.5 m3/h")) == approx((29, 3.60), abs=0.005)


def test_an_injection_circuit_gets_a_three_port_valve_that_drops_4_to_6_kpa(size):
    result = size(f"injection --load 90 kW {FLOOR}")
    assert result["selected"]["series"] == "generic three-port"
    assert taken(result) == approx((10, 4.89), abs=0.005)


def test_with_no_dp_given_the_largest_valve_that_drops_as_much_as_the_rest_is_taken(size):
    result = size("valve --flow 4 m3/h --rest-dp 12 kPa")
    assert taken(result) == approx((10, 16))
    assert runner_up(result, 16)["lost_because"] == "its authority is 0.34, under 0.5"


def test_with_a_dp_given_the_smallest_valve_that_passes_the_flow_is_taken(size):
    assert taken(size("valve --ports 3 --flow 4 m3/h --rest-dp 12 kPa --available-dp 60 kPa"))[0] == 6.3


def test_a_dp_too_small_for_good_authority_is_a_warning(size):
    selected = size("valve --flow 4 m3/h --rest-dp 12 kPa --available-dp 20 kPa")["selected"]
    assert (selected["kvs"], selected["warnings"]) == (16, ["its authority is 0.34, under 0.5"])


def test_nothing_fits_when_the_rest_takes_all_the_dp(size):
    assert "the rest takes all" in size("valve --flow 4 m3/h --rest-dp 30 kPa --available-dp 20 kPa")["obstacles"][0]


@pytest.mark.parametrize(
    ("option", "rest"),
    [("", 10), *((f"--appliance {kind}", dp) for kind, dp in (
        ("shell-and-tube", 15), ("plate-exchanger", 25), ("shallow-coil", 12.5), ("deep-coil", 25),
    ))],
)  # fmt: skip
def test_an_unknown_rest_is_assumed_from_the_appliance(size, option, rest):
    some(size(f"valve --flow 4 m3/h {option}"), rest_dp=rest)


def test_a_load_with_both_temperatures_becomes_the_flow_of_the_sheet(size):
    some(size("valve --load 75 kW --supply-temperature 125 C --return-temperature 60 C"), flow=1.055)


def test_a_pair_reaches_a_least_flow_that_one_valve_cannot(size):
    duty = "--flow 20 m3/h --rest-dp 25 kPa --least-flow 200 l/h"
    assert "under its Kvr" in size(f"valve {duty}")["selected"]["warnings"][0]
    pair = size(f"valve --pair {duty}")["selected"]
    some(pair, first_kvs=6.3, second_kvs=25, dp_open=100 * (20 / 31.3) ** 2)
    assert pair["warnings"] == []


@pytest.mark.parametrize(("circuit", "kvs"), [("heating", 2.5), ("air_handling", 1), ("hot_water", 1.6)])
def test_the_reference_site_gets_the_valves_that_its_designer_chose(size, circuit, kvs):
    selected = size(f"valve --site {REFERENCE_SITE} --circuit {circuit}")["selected"]
    assert (selected["kvs"], selected["warnings"]) == (kvs, [])


def test_a_site_keeps_its_arrangement(size):
    assert size(f"valve --site {CONFIG}/three-port.yaml")["selected"]["series"] == "generic three-port"
    assert size(f"valve --site {CONFIG}/paired-valves.yaml")["title"] == "Two valves in parallel"
    assert size(f"rotary --site {CONFIG}/mixing-circuit.yaml")["selected"]["kvs"] == 6.3


def test_a_circuit_with_no_valve_yet_can_be_sized(size, tmp_path):
    plant = {"seasons": {"design": SEASON}, "circuits": {"heating": {"flow": "2 m3/h", "elements": [EXCHANGER]}}}
    (tmp_path / "site.yaml").write_text(site_text(plant), encoding="utf-8")
    assert taken(size(f"valve --site {tmp_path}/site.yaml")) == approx((4, 25))


def test_saturated_steam_and_what_the_next_smaller_valve_would_drop(size):
    result = size("steam --flow 250 kg/h --inlet-pressure 6 bar abs --dp 1.5 bar")
    some(result, kv=4.30)
    some(runner_up(result, 4), dp_open=190)


@pytest.mark.parametrize(
    ("duty", "figures", "kvs"),
    [
        ("--load 500 kW --inlet-pressure 6 bar abs --dp 30 %", {"flow": 800, "kv": 13.0}, 16),
        ("--flow 100 kg/h --inlet-pressure 2.8 bar abs --dp 0.8 bar --superheat 59 K", {"kv": 3.80}, 4),
        ("--flow 100 kg/h --inlet-pressure 2.8 bar abs --dp 0.8 bar --temperature 190 C", {"superheat": 58.8}, 4),
        (
            "--flow 2.5 t/h --inlet-pressure 4 bar abs --dp 1 bar --superheat 150 K",
            {"kv": 77, "saturated_kv": 64.4},
            100,
        ),
    ],
)
def test_steam(size, duty, figures, kvs):
    result = size(f"steam {duty}")
    some(result, **figures)
    assert result["selected"]["kvs"] == kvs


def test_steam_past_the_critical_drop_is_sized_at_it(size):
    result = size("steam --flow 250 kg/h --inlet-pressure 6 bar abs --dp 4 bar")
    some(result, kv=250 / (22.4 * (2.52 * 3.48) ** 0.5))
    assert "critical" in result["notes"][0]


def test_a_manifold_under_a_fifth_of_the_weakest_head_needs_no_primary_pump(size):
    assert "no primary pump" in size("manifold --source-dp 5.9 kPa --pump-head 30 kPa")["notes"][0]


def test_a_low_loss_manifold_gets_a_bypass_and_a_pump(size):
    result = size("manifold --source-dp 6 kPa --pump-head 30 kPa --flow 20 m3/h")
    some(result, primary_pump_flow=22, least_bypass_kv=282.8)


def test_recycle_pump(size):
    boiler = "--load 200 kW --boiler-temperature 90 C --least-return 50 C"
    result = size(f"recycle-pump {boiler} --design-flow 8.6 m3/h --design-dp 12 kPa --branch-dp 4 kPa")
    some(result, flow=4.3, head=12 / 4 + 4)
    assert "head" not in size(f"recycle-pump {boiler}")["figures"]


@pytest.mark.parametrize("pipe", ["--content 5.14 l/m", "--bore 80,9 mm"])
def test_flow_from_transit_time(size, pipe):
    some(size(f"transit-time --length 4 m --time 7 s {pipe}"), flow=10.6)
