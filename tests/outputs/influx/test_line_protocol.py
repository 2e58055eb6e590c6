"""What is encoded, as a real InfluxDB reads it back."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace

import pytest

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.symptoms import AlarmKey
from gateway.outputs.influx.line_protocol import LineEncoder
from gateway.site.loader import load_site, parse_site
from gateway.storage.records import Sample, SubstationSample
from tests.support import REFERENCE_SITE
from tests.support.outputs import sample, site_text

NOON = 1797854400
NOON_NS = NOON * 10**9
KEY = AlarmKey("north", "heating.valve", "element", "cavitation")
ALARM = Alarm("a1", KEY, "critical", "It cavitates.", "Lower the Δp.", {}, NOON)
AWKWARD = ["".join(letters) for size in (1, 2, 3) for letters in itertools.product("a ,=\"'\\#ż", repeat=size)]


@pytest.fixture
def encoder():
    return LineEncoder(parse_site(site_text()))


@pytest.fixture
def stored(influxd, database):
    def write_and_read(lines, query):
        influxd.write("\n".join(lines), database)
        rows = influxd.query(query, database)
        return [{name: value for name, value in row.items() if value is not None} for row in rows]

    return write_and_read


def test_state_holds_value_uncertainty_and_design_under_its_subject(encoder, stored):
    common = {"time": NOON_NS, "gateway": "box", "substation": "north"}
    valve = {"kv": 1.25, "kv_uncertainty": 0.03, "kv_design": 2.46, "authority_design": 0.528}
    rows = stored(encoder.sample_lines(sample(NOON)), "SELECT * FROM state")
    assert sorted(rows, key=lambda row: row["subject"]) == [
        {**common, "subject": "heating", "circuit": "heating", "flow": 1, "flow_uncertainty": 0.02},
        {**common, "subject": "heating.valve", "circuit": "heating", **valve},
        {**common, "subject": "substation", "flow": 2, "flow_uncertainty": 0.04},
    ]


def test_design_figures_follow_the_season_and_leave_out_the_sheets_working(stored):
    encoder = LineEncoder(load_site(REFERENCE_SITE))
    sheets = ({"regulator.setpoint": setpoint, "heating.secondary.pump_head": 70} for setpoint in (34, 31))
    seasons = [SubstationSample("any", {}, sheet) for sheet in sheets]
    lines = [
        line for n, part in enumerate(seasons) for line in encoder.sample_lines(Sample(NOON + n, {"poznan": part}))
    ]
    rows = stored(lines, "SELECT * FROM state")
    assert [(row["setpoint_design"], row.get("circuit")) for row in rows] == [(34, None), (31, None)]


def test_health_is_tagged_by_its_scope(encoder, stored):
    rows = stored(encoder.sample_lines(sample(NOON)), "SELECT * FROM health")
    assert sorted(rows, key=len) == [
        {"time": NOON_NS, "gateway": "box", "uptime": 5},
        {"time": NOON_NS, "gateway": "box", "device": "north_meter", "polls": 7},
    ]


def test_every_number_is_a_float(encoder, stored):
    lines = [*encoder.sample_lines(sample(NOON)), encoder.event_line(1, AlarmEvent("e", NOON, "raised", ALARM))]
    assert {row["fieldType"] for row in stored(lines, "SHOW FIELD KEYS")} == {"float", "string"}


def test_a_counter_keeps_its_digits_and_what_is_not_finite_is_left_out(encoder, stored):
    readings = {"meter": {"energy": 123456789012.0, "tiny": 1e-7, "nan": math.nan}, "broken": {"flow": math.inf}}
    state = {"north": SubstationSample("any", {"flow": (math.nan, 1.0)}, {})}
    assert stored(encoder.sample_lines(Sample(NOON, state, readings)), "SELECT * FROM /.*/") == [
        {"time": NOON_NS, "gateway": "box", "device": "meter", "energy": 123456789012, "tiny": 1e-7}
    ]


def test_a_sample_under_a_doubtful_clock_is_flagged(encoder, stored):
    lines = encoder.sample_lines(replace(sample(NOON), clock_doubtful=True))
    assert [row["clock_doubtful"] for row in stored(lines, "SELECT * FROM state")] == [1, 1, 1]


def test_any_name_arrives_unchanged_as_a_tag(encoder, stored):
    names = [f"{name}x" for name in AWKWARD] + [name for name in AWKWARD if not name.endswith("\\")]
    readings = {name: {"n": n} for n, name in enumerate(names)}
    rows = stored(encoder.sample_lines(Sample(NOON, readings=readings)), "SELECT * FROM reading")
    assert {row["device"]: {"n": row["n"]} for row in rows} == readings


def test_any_name_that_the_protocol_can_spell_arrives_unchanged_as_a_field(encoder, stored):
    names = [name for name in AWKWARD if not any(f"\\{after}" in f"{name}=" for after in ",= ")]
    points = {name: n for n, name in enumerate(names)}
    lines = list(encoder.sample_lines(Sample(NOON, readings={"a": points, "b": points})))
    assert stored(lines, "SELECT * FROM reading") == [
        {"time": NOON_NS, "gateway": "box", "device": device, **points} for device in "ab"
    ]


def test_a_name_that_the_protocol_cannot_spell_still_keeps_its_data(encoder, stored):
    readings = {"two\nlines\\": {"time": 1, "a\\ b": 2, "c\\": 3}}
    assert stored(encoder.sample_lines(Sample(NOON, readings=readings)), "SELECT * FROM reading") == [
        {"time": NOON_NS, "gateway": "box", "device": "two%0Alines%5C", "time_": 1, "a%5C b": 2, "c%5C": 3}
    ]


def test_an_event_carries_what_a_table_needs(encoder, stored):
    event = AlarmEvent("e1", NOON + 60, "acknowledged", replace(ALARM, acknowledged=True), 'Ola "K" \\', "on\nmy way")
    assert stored([encoder.event_line(7, event)], "SELECT * FROM alarm") == [
        {
            "time": NOON_NS + 60 * 10**9 + 7,
            "gateway": "box",
            "substation": "north",
            "subject": "heating.valve",
            "kind": "cavitation",
            "event": "acknowledged",
            "id": "a1",
            "event_id": "e1",
            "subject_type": "element",
            "severity": "critical",
            "level": 3,
            "state": "acknowledged",
            "active": 1,
            "acknowledged": 1,
            "silenced": 0,
            "raised": NOON * 1000,
            "message": "It cavitates.",
            "advice": "Lower the Δp.",
            "cause": "",
            "by": 'Ola "K" \\',
            "note": "on my way",
        }
    ]


def test_events_of_one_instant_keep_their_order_and_repeats_add_nothing(encoder, stored):
    lines = [encoder.event_line(seq, AlarmEvent(f"e{seq}", NOON, "updated", ALARM)) for seq in (1, 2, 3, 2, 1)]
    assert [row["event_id"] for row in stored(lines, "SELECT * FROM alarm")] == ["e1", "e2", "e3"]


def test_the_client_library_is_loaded_lean_and_stays_whole_for_others():
    program = """if True:
        import gc
        from gateway.outputs.influx.library import rest_layer
        assert rest_layer()[1].RESTClientObject
        assert not any(isinstance(each, type) and each.__name__ == "BucketsService" for each in gc.get_objects())
        from influxdb_client import InfluxDBClient
    """
    subprocess.run([sys.executable, "-c", program], check=True)
