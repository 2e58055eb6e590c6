import pytest
from pytest import approx

from tests.support.plants import EXCHANGER, REGULATOR, VALVE, findings_of, one_circuit

VALVE_SUBJECT = "heating.valve"
AT_100 = {"available_dp": "100 kPa"}


def regulated(season=AT_100, **keys):
    return {"season": season, "supply_line": [REGULATOR | keys]}


def small_valve(available, **keys):
    return {"season": {"available_dp": f"{available} kPa"}, "valve": {"kvs": 1, **keys}}


def secondary(**keys):
    return {"circuit": {"secondary": {"flow": "5 m3/h", "elements": [{"name": "pipe", "kv": 25, "dn": 32}], **keys}}}


CASES = {
    "authority": ({"valve": {"kvs": 6.3}}, "authority_low", VALVE_SUBJECT, 0.402, 0.5),
    "effective authority": ({"season": {"available_dp": "125 kPa"}}, "authority_low", VALVE_SUBJECT, 0.2, 0.25),
    "cavitation": (small_valve(515), "cavitation", VALVE_SUBJECT, 500, 400.7),
    "choked": (small_valve(615, fl=0.8), "cavitation", VALVE_SUBJECT, 600, 521.3),
    "flashing": (small_valve(865), "cavitation", VALVE_SUBJECT, 150, 198.7),
    "cavitating regulator": (regulated({"available_dp": "600 kPa"}, kvs=2), "cavitation", "regulator", 550, 480.8),
    "too much dp": (regulated({"available_dp": "400 kPa"}), "available_dp_high", "regulator", 400, 327.8),
    "too little dp": (regulated({"available_dp": "60 kPa"}), "available_dp_low", "substation", 60, 65),
    "too little for the setpoint": (regulated({"available_dp": "70 kPa"}), "available_dp_low", "substation", 70, 75),
    "under the setpoint": (regulated({"available_dp": "45 kPa"}, kvs=None), "available_dp_low", "substation", 45, 50),
    "loud": ({"valve": {"dn": 15}}, "velocity_high", VALVE_SUBJECT, 3.144, 3),
    "too fast": ({"valve": {"dn": 10}}, "velocity_high", VALVE_SUBJECT, 7.074, 5),
    "pn": ({"valve": {"pn": 6}}, "rating_exceeded", VALVE_SUBJECT, 898.7, 600),
    "pn at the highest pressure": (
        {"season": {"max_supply_pressure": "17 bar g"}, "valve": {"pn": 16}},
        "rating_exceeded", VALVE_SUBJECT, 1700, 1600,
    ),
    "too hot": ({"valve": {"max_temperature": "110 °C"}}, "rating_exceeded", VALVE_SUBJECT, 120, 110),
    "too cold": ({"valve": {"min_temperature": "130 °C"}}, "rating_exceeded", VALVE_SUBJECT, 120, 130),
    "actuator": ({"valve": {"actuator_max_dp": "40 kPa"}}, "rating_exceeded", VALVE_SUBJECT, 50, 40),
    "body": (regulated(max_dp="80 kPa"), "rating_exceeded", "regulator", 100, 80),
    "undersized": (regulated(setpoint="31 kPa"), "valve_undersized", VALVE_SUBJECT, 5, 4),
    "nothing left": (regulated(setpoint="10 kPa"), "valve_undersized", VALVE_SUBJECT, -5, 25),
    "setpoint": (regulated(setpoint_range=["10 kPa", "40 kPa"]), "setpoint_out_of_range", "regulator", 50, 40),
    "flow limit": (
        regulated(flow_limit="2 m3/h", flow_limit_range=["2.5 m3/h", "9 m3/h"]),
        "flow_limit_out_of_range", "regulator", 2, 2.5,
    ),
    "over the limit": (regulated(flow_limit="1.8 m3/h"), "flow_over_limit", "regulator", 2, 1.8),
    "pump": (secondary(installation_dp="50 kPa", pump_head="5 m WG"), "pump_head_low", "heating.secondary", 49.05, 54),
    "loud secondary": (secondary(flow="10 m3/h"), "velocity_high", "heating.secondary.pipe", 3.454, 3),
    "stated flow": ({"circuit": {"load": "100 kW"}}, "flow_mismatch", "heating", 2, 1.518),
}  # fmt: skip


@pytest.mark.parametrize(("plant", "kind", "subject", "figure", "limit"), CASES.values(), ids=CASES)
def test_a_flaw_gives_one_finding_with_its_figure_limit_and_remedy(plant, kind, subject, figure, limit):
    (finding,) = findings_of(one_circuit(**plant))
    assert (finding.kind, finding.subject, finding.season) == (kind, subject, "design")
    assert (finding.figure, finding.limit) == approx((figure, limit), rel=2e-3)
    assert finding.remedy


@pytest.mark.parametrize(
    "plant",
    [
        {},
        regulated(),
        regulated({"available_dp": "75 kPa"}, flow_limit="2 m3/h", setpoint_range=["20 kPa", "50 kPa"]),
        {"circuit": {"load": "127 kW"}},
        {"elements": [EXCHANGER, VALVE | {"max_temperature": "110 °C"}]},
        regulated() | {"valve": {"actuator_max_dp": "60 kPa"}},
    ],
    ids=["plain", "regulated", "at every limit", "flow within 5 %", "cool on the return", "shielded by a regulator"],
)
def test_a_sound_design_has_no_finding(plant):
    assert findings_of(one_circuit(**plant)) == []


def test_a_valve_under_its_kvr_is_oversized():
    plant = one_circuit(valve={"kvs": 10, "rangeability": 50}, circuit={"flow": "0.1 m3/h"})
    (finding,) = [finding for finding in findings_of(plant) if finding.kind == "valve_oversized"]
    assert (finding.figure, finding.limit) == approx((0.169, 0.2), rel=2e-3)
    assert "Kvs 0.25" in finding.remedy


def test_an_undersized_valve_is_told_the_kvs_and_the_setpoint_that_would_do():
    (finding,) = findings_of(one_circuit(**regulated(setpoint="31 kPa")))
    assert "Kvs 6.3" in finding.remedy
    assert "40.0 kPa" in finding.remedy


def test_critical_findings_come_first():
    findings = findings_of(one_circuit(valve={"kvs": 6.3, "pn": 6}))
    assert [(finding.kind, finding.severity) for finding in findings] == [
        ("rating_exceeded", "critical"),
        ("authority_low", "warning"),
    ]
