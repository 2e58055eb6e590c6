"""A period of a real store, read while the store is open for writing."""

from dataclasses import replace

import pytest

from gateway.alarms.model import Alarm, AlarmEvent
from gateway.analysis.symptoms import AlarmKey
from gateway.cli import main
from gateway.readings import iso_time
from gateway.site.loader import load_site
from gateway.storage.records import Sample, SubstationSample
from gateway.storage.store import Store
from tests.support.reports import HOUR, report
from tests.support.stores import T0, VALVE, Clock, site_text

OFFLINE = AlarmKey(None, "plc", "device", "device_offline")
LEAK = VALVE._replace(kind="valve_leaking")
HTML = '<img src=x onerror="alert(1)">'


def sample(seconds, back=50.0):
    values = {"flow": (2.0, 0.05), "return_temperature": (back, 0.5)}
    return Sample(T0 + seconds, {"north": SubstationSample("all_year", values, {})}, {"plc": {"flow": 2.0, "dp": 30.0}})


def changes(key, *times, severity="warning", **details):
    """Of one alarm that is raised and cleared in turn."""
    words = {"message": f"It shows {key.kind}", "advice": "Look at it", "evidence": {}} | details
    alarm = Alarm(f"{key.kind}-{times[0]}", key, severity, raised=T0 + times[0], **words)
    return [
        AlarmEvent(f"{alarm.id}-{time}", T0 + time, "cleared", replace(alarm, cleared=T0 + time))
        if turn % 2
        else AlarmEvent(f"{alarm.id}-{time}", T0 + time, "raised", alarm)
        for turn, time in enumerate(times)
    ]


@pytest.fixture
async def stored(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(site_text(), encoding="utf-8")
    async with Store(load_site(path), Clock(T0 + 9 * HOUR)) as store:

        async def fill(events=(), samples=None):
            for each in map(sample, range(0, 2 * HOUR + 1, 30)) if samples is None else samples:
                store.add_sample(each)
            await store.record(events)
            await store.flush()
            return path

        yield fill


async def test_what_stands_comes_before_what_has_ended_and_the_plant_before_the_monitor(stored, tmp_path):
    events = changes(OFFLINE, 0, 6000) + changes(VALVE, 600, 1200, severity="critical") + changes(LEAK, HOUR)
    page = report(tmp_path, await stored(events))
    assert page.kinds == ["valve_leaking", "cavitation", "device_offline"]
    assert "Needs attention: 1 fault was still present" in page.text
    assert "What to do: Look at it" in page.text


async def test_an_alarm_that_returns_under_one_id_counts_only_while_it_stood(stored, tmp_path):
    page = report(tmp_path, await stored(changes(VALVE, 0, 600, 3000, 3300)))
    assert "Twice, for 15 min in all" in page.text


async def test_the_period_cuts_samples_and_alarms(stored, tmp_path):
    samples = [sample(time, 40.0 if 1800 <= time <= HOUR else 70.0) for time in range(0, 2 * HOUR, 30)]
    site = await stored(changes(LEAK, 0, 600) + changes(VALVE, 900, 5000, severity="critical"), samples)
    page = report(tmp_path, site, "--from", iso_time(T0 + 1800), "--to", iso_time(T0 + HOUR))
    assert page.kinds == ["cavitation"]
    assert "Act now" in page.text
    assert "For 30 min, from the start of the period to the end of the period." in page.text
    assert page.cell("north", "Return, by flow") == "40.0 °C"
    assert page.cell("south", "Findings") == "No data"


async def test_the_samples_that_alarms_add_weigh_nothing_and_make_no_gaps(stored, tmp_path):
    times = sorted({*range(0, 1861, 31), *(start + extra for start in range(0, 930, 31) for extra in (1, 2, 3))})
    site = await stored(samples=[sample(time, 60.0 if time < 930 else 40.0) for time in times])
    page = report(tmp_path, site, "--substation", "north")
    assert page.number("Whole substation", "Return, weighted by flow") == 50.0
    assert "There are data for 100 % of the period" in page.text


async def test_one_substation_has_its_own_alarms_and_its_devices(stored, tmp_path):
    site = await stored(changes(OFFLINE, 0, 60) + changes(LEAK._replace(substation="south"), 90))
    page = report(tmp_path, site, "--substation", "north")
    assert page.kinds == ["device_offline"]
    assert "south" not in page.text


async def test_notes_stay_text_and_secrets_stay_out(stored, tmp_path, monkeypatch):
    monkeypatch.setenv("REPORT_TOKEN", "t0ken-of-the-utility")
    message = "no answer from mqtt://box:hunter2-pw@127.0.0.1, given t0ken-of-the-utility"
    site = await stored(changes(LEAK, 0, message=message, acknowledged_by=HTML, out_of_service=True, reason="</p>&"))
    with site.open("a") as file:
        file.write('influxdb: {url: "http://127.0.0.1:8086", database: box, token: "${REPORT_TOKEN}"}\n')
    page = report(tmp_path, site)
    assert f"Acknowledged by {HTML}. The alarm was taken out of service: “</p>&”." in page.text
    assert "img" not in page.tags
    assert "no answer from" in page.text
    assert "hunter2" not in page.html
    assert "t0ken" not in page.html


async def test_a_single_sample_is_enough_for_a_report(stored, tmp_path):
    page = report(tmp_path, await stored(samples=[sample(0)]), "--substation", "north")
    assert page.number("Flow", "Typical") == 2.0
    assert "No fault was found in operation" not in page.text


async def test_an_empty_period_says_what_the_store_holds(stored, tmp_path, capsys):
    out = tmp_path / "out.html"
    assert main(["report", str(await stored(samples=[])), "-o", str(out)]) == 2
    assert "holds no sample yet" in capsys.readouterr().err
    assert main(["report", str(await stored()), "--to", "2026-12-20", "-o", str(out)]) == 2
    assert "the store runs from 2026-12-21T06:00:00Z to 2026-12-21T08:00:00Z" in capsys.readouterr().err
    assert not out.exists()


async def test_a_period_longer_than_the_data_is_said_to_be(stored, tmp_path):
    page = report(tmp_path, await stored(), "--from", "2026-12-01", "--timezone", "Europe/Warsaw")
    assert "there are no data before 21 Dec 2026, 07:00." in page.text
