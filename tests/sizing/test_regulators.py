"""Selection of regulators through the command line, against the makers' worked examples."""

import pytest
from pytest import approx

from tests.support import REFERENCE_SITE
from tests.support.plants import EXCHANGER, SEASON, VALVE, kvwatch_json, site_text


@pytest.fixture
def size(capsys):
    def run(series, flow, available, setpoint, more=""):
        duty = f"--flow {flow} m3/h --available-dp {available} kPa --setpoint {setpoint} kPa"
        return kvwatch_json(capsys, f"size regulator --series {series} {duty} {more}")

    return run


def some(candidate, **expected):
    assert {name: candidate["figures"][name] for name in expected} == approx(expected, rel=0.005)


def test_polna_without_a_limiter(size):
    selected = size("ZSN", 12, 450, 60)["selected"]
    assert (selected["model"], selected["generic"], selected["warnings"]) == ("ZSN5 DN40 Kvs 8", True, [])
    some(selected, dp=390, kv=6.08, spring_from=40, spring_to=160, least_drop=225, flow_wide_open=15.8)
    assert selected["notes"] == [
        "Cavitation is not checked: that takes the inlet pressure and the temperature",
        "DN25 is too small: quiet up to 5.31 m³/h, 8.75 at most",
        "DN32 is loud: quiet up to 8.7 m³/h, 14.3 at most",
        "DN40 is quiet: quiet up to 13.6 m³/h, 22.4 at most",
    ]


def test_polna_with_a_limiter_on_the_return(size):
    selected = size("ZSN", 32, 400, 180, "--limiter-dp 50 kPa --mounting return")["selected"]
    assert (selected["series"], selected["kvs"]) == ("ZSN92", 32)
    some(selected, dp=170, kv=24.5, least_kvs=28.9, spring_from=80, spring_to=320, least_available_dp=360)
    some(selected, least_settable_flow=2.26, most_settable_flow=22.6, least_drop=150)
    assert "DN50 is loud: quiet up to 21.2 m³/h, 35 at most" in selected["notes"]
    assert selected["warnings"] == ["32 m³/h is beyond the settable range of 2.26 to 22.6 m³/h"]


@pytest.mark.parametrize("family", ["ZSN", "ZSG"])
@pytest.mark.parametrize(("kind", "dp"), [(5, 240), (6, 240), (8, 220), (91, 220), (92, 220)])
def test_only_the_polna_types_with_a_limiter_give_up_its_drop(size, family, kind, dp):
    some(size(f"{family}{kind}", 4, 300, 60)["selected"], dp=dp, kv=40 / dp**0.5)


def test_polna_type_10_holds_a_dp(size):
    assert size("ZSN10", 12, 450, 60)["selected"]["model"] == "ZSN10 DN40 Kvs 8"


@pytest.mark.parametrize(
    ("series", "spring"), [("ZSN1", 160), ("ZSN2", 160), ("ZSG1", 160), ("ZSN3", 320), ("ZSG3", 320)]
)
def test_a_pressure_regulator_takes_its_spring_from_the_side_that_it_holds(capsys, series, spring):
    duty = "--flow 4 m3/h --inlet-pressure 1.9 bar g --outlet-pressure 0.9 bar g"
    selected = kvwatch_json(capsys, f"size regulator --series {series} {duty}")["selected"]
    some(selected, dp=100, kv=4, spring_to=spring)
    assert selected["kvs"] == 5


@pytest.mark.parametrize("series", ["ZSN7", "ZSG7"])
def test_a_bypass_regulator_drops_the_dp_that_it_holds(capsys, series):
    some(kvwatch_json(capsys, f"size regulator --series {series} --flow 4 m3/h --setpoint 64 kPa")["selected"], kv=5)


def test_a_setpoint_in_the_upper_half_of_one_spring_takes_the_next(size):
    some(size("ZSN5", 12, 450, 120)["selected"], spring_from=80)


def test_a_spring_that_is_not_known_is_not_invented(size):
    selected = size("ZSN5", 12, 450, 20)["selected"]
    assert "spring_from" not in selected["figures"]
    assert "ask the maker" in selected["warnings"][0]


def test_ldm_with_its_order_code(capsys):
    parts = "--valve-dp 30 kPa --appliance-dp 20 kPa --pipework-dp 10 kPa"
    result = kvwatch_json(capsys, f"size regulator --series RD 122 D --flow 12 m3/h --available-dp 110 kPa {parts}")
    selected = result["selected"]
    assert (result["figures"]["setpoint"], selected["dn"], selected["kvs"]) == (60, 40, 21)
    some(selected, dp=50, kv=16.97, least_kvs=18.7, most_kvs=22.1, spring_from=25, spring_to=70, most_flow=15.325)
    assert (selected["order_code"], selected["warnings"]) == ("RD 122 D 2211 25/150-40/T", [])
    smaller, larger = result["runners_up"]
    assert (smaller["kvs"], smaller["lost_because"]) == (15, "its Kvs is under the 18.7 needed")
    assert (larger["kvs"], "1.3 at most" in larger["lost_because"]) == (32, True)


@pytest.mark.parametrize(
    ("duty", "code"),
    [
        (("RD122D", 8, 330, 250), "RD 122 D 2411 25/150-25/T"),
        (("RD122D", 1.5, 100, 40, "--impulse-line 2,5 m --connection welded"), "RD 122 D 2222 25/150-15/W"),
        (("RD122D", 1, 20, 10), "RD 122 D 1111 25/150-15/T"),
        (("RD122D", 5, 25, 10), "RD 122 D 1011 25/150-32/T"),
        (("RD122P", 20, 170, 100, "--connection flanged"), "RD 122 P 2311 25/150-50/F"),
    ],
)
def test_ldm_order_codes(size, duty, code):
    assert size(*duty)["selected"]["order_code"] == code


def test_the_ldm_p_type_limits_flow_by_its_handwheel_and_gives_up_no_drop(size):
    selected = size("RD122P", 20, 170, 100)["selected"]
    some(selected, dp=70)
    assert (selected["kvs"], selected["notes"]) == (28.5, ["Set its handwheel to Kvs 23.9"])


def test_ldm_over_250_kpa_belongs_on_the_supply(size):
    assert any("on the supply" in warning for warning in size("RD122D", 2, 400, 100)["selected"]["warnings"])


def test_ldm_warns_of_a_setpoint_at_the_end_of_a_spring(size):
    selected = size("RD122D", 3, 110, 60)["selected"]
    some(selected, spring_to=60)
    assert "30–210 kPa is safer" in selected["warnings"][-1]


@pytest.mark.parametrize(("flow", "kvs"), [(0.15, 0.4), (0.8, 1.6), (1.5, 4), (2.8, 6.3), (7, 12.5)])
def test_danfoss_is_chosen_by_its_nominal_flow(size, flow, kvs):
    assert size("AVPQ", flow, 200, 50)["selected"]["kvs"] == kvs


def test_danfoss_runs_over_its_nominal_flow_only_when_no_size_is_larger(size):
    selected = size("AVPQ 4", 14, 200, 50)["selected"]
    assert (selected["dn"], selected["warnings"]) == (50, ["14 m³/h is over its nominal flow of 12"])


@pytest.mark.parametrize(
    ("duty", "limit"),
    [
        (("RD122D", 60, 110, 60), "its Kvs is under the 93.3 needed"),
        (("RD122D", 20, 300, 30), "at this setpoint it passes 14.4 m³/h at most"),
        (("RD122D", 5, 1000, 500), "no spring holds 500 kPa"),
        (("RD122D", 5, 300, 10), "spring stands a Δp of 200 kPa at most"),
        (("RD122D", 5, 1800, 100), "the Δp when shut of 1800 kPa is over its limit of 1600"),
        (("RD122D", 5, 200, 100, "--temperature 160 C"), "the temperature of 160 °C is over its limit of 150"),
        (("RD122D", 5, 200, 100, "--inlet-pressure 30 bar g"), "the pressure of 3000 kPa g is over its limit of 2500"),
        (("RD122D", 5, 200, 100, "--limit-flow"), "it has no flow limit to set"),
        (("ZSG5", 20, 450, 60), "DN32 carries 14.3 m³/h at most"),
        (("ZSN91", 5, 300, 180), "over 2 × the setpoint, which is 360 kPa"),
        (("ZSN6", 5, 300, 60, "--limiter-dp 20 kPa"), "it has no limiter"),
        (("ZSN92", 5, 300, 60, "--limiter-dp 30 kPa"), "its limiter takes 20 or 50 kPa"),
        (("AVPQ", 1, 65, 50), "no Δp is left for it once its limiter has taken 20 kPa"),
        (("AVPQ", 16, 300, 50), "its flow can be set to 15 m³/h at most"),
        (("AVPQ", 0.01, 300, 50), "its flow cannot be set under 0.015 m³/h"),
        (("AVPQ", 1, 200, 50, "--mounting supply"), "it goes on the return"),
    ],
)
def test_when_nothing_fits_the_limit_in_the_way_is_named(size, duty, limit):
    result = size(*duty)
    assert result["selected"] is None
    assert limit in result["obstacles"][0]


def test_cavitation_is_a_warning_with_its_remedies(size):
    selected = size("AVPQ 4", 1.5, 600, 34, "--inlet-pressure 1.03 MPa abs --temperature 125 C")["selected"]
    some(selected, cavitation_margin=0.6 * (1030 - 232.2) - 546)
    assert any("cavitates" in warning for warning in selected["warnings"])
    assert "orifice" in selected["notes"][0]


def test_the_reference_site_gets_the_regulator_that_it_has_and_the_summer_warning(capsys):
    selected = kvwatch_json(capsys, f"size regulator --site {REFERENCE_SITE}")["selected"]
    assert selected["model"] == "AVPQ 4 DN15 Kvs 4"
    assert selected["warnings"] == ["in summer, it stands at 29.5 % open, under 30 %"]


def test_a_site_with_no_regulator_yet_is_sized_at_its_required_setpoint(capsys, tmp_path):
    heating = {"flow": "2 m3/h", "elements": [VALVE, EXCHANGER]}
    plant = {"seasons": {"design": SEASON | {"available_dp": "140 kPa"}}, "circuits": {"heating": heating}}
    (tmp_path / "site.yaml").write_text(site_text(plant), encoding="utf-8")
    result = kvwatch_json(capsys, f"size regulator --site {tmp_path}/site.yaml --series RD122D --mounting return")
    assert result["figures"] == approx({"flow": 2, "setpoint": 40, "available_dp": 140, "dp_left": 100})
    assert result["selected"]["kvs"] == 2.5
