"""Other people's recordings, with the default settings unless a test says otherwise."""

from collections import Counter
from datetime import UTC, datetime

from gateway.engine import Engine
from gateway.field.recording import Recording
from gateway.site.loader import parse_site
from tests.support import CONFIG, public_data

RSE_VALVES = [f"heating.FCV7{number}1" for number in range(4)]


def replayed(site_name, recording, alarms=""):
    site = parse_site((CONFIG / f"{site_name}.yaml").read_text(encoding="utf-8") + f"\nalarms: {{{alarms}}}")
    engine = Engine(site)
    events = (
        event for row in Recording(site, public_data(f"{site_name}/{recording}.csv")) for event in engine.step(*row)
    )
    return [event.alarm for event in events if event.event == "raised"]


def subjects(alarms, kind):
    return sorted(alarm.key.subject for alarm in alarms if alarm.key.kind == kind)


def test_rse_valves_have_next_to_no_authority():
    alarms = replayed("rse", "2601_Test1")
    assert subjects(alarms, "authority_low") == RSE_VALVES
    assert len(alarms) == 4


def test_rse_fcv711_hunts_and_fcv701_does_not():
    alarms = replayed("rse", "2401_Test2")
    assert subjects(alarms, "hunting") == ["heating.FCV711"]
    assert 220 < next(alarm.evidence["period_s"] for alarm in alarms if alarm.key.kind == "hunting") < 280
    assert {alarm.key.kind for alarm in alarms} == {"hunting", "authority_low"}


def test_rse_minutes_of_flow_past_shut_valves_are_found_with_a_short_delay():
    alarms = replayed("rse", "1701_Test2", "valve_leaking: {on_delay: 2 min}")
    assert subjects(alarms, "valve_leaking") == RSE_VALVES
    assert all(0.42 < alarm.evidence["kv"] < 0.66 for alarm in alarms if alarm.key.kind == "valve_leaking")


def test_three_uncleaned_years_at_nis_raise_few_alarms_and_none_for_an_idle_summer():
    alarms = replayed("nis", "xai4heat_scada_L22")
    assert len(alarms) <= 30
    assert Counter(alarm.key.kind for alarm in alarms).most_common(1)[0][0] == "sensor_fault"
    months = {(datetime.fromtimestamp(alarm.raised, UTC).strftime("%Y-%m"), alarm.key.subject) for alarm in alarms}
    assert {("2022-11", "scada.secondary_supply"), ("2023-04", "scada.secondary_supply")} <= months
    assert not [month for month, _ in months if month[-2:] in ("06", "07", "08", "09")]
