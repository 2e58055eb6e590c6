"""Listing alarms, acting on them, and the journal."""

import time
from datetime import datetime

import pytest

from gateway.storage.errors import StoreUnwritable
from gateway.storage.reader import StoreReader
from tests.support.processes import wait_until
from tests.support.served_site import CAVITATION

PARTS = ["strainer", "main_meter", "supply_shutoff", "return_shutoff", "heating.meter"]


def act(site, id, action, **body):
    return site.http.post(f"/api/v1/alarms/{id}/{action}", json={"by": "Anna", **body})


def subjects(items):
    return [item.get("alarm", item)["subject"] for item in items]


def pages(site, path):
    while path:
        reply = site.http.get(path)
        yield subjects(reply.json())
        path = reply.links.get("next", {}).get("url")


def test_a_fault_in_the_plant_is_listed_until_it_has_cleared_and_been_acknowledged(site):
    assert site.get("alarms") == []
    site.inject(CAVITATION)
    (alarm,) = wait_until(lambda: site.get("alarms", kind="cavitation", severity="critical"))

    expected = {"substation": "poznan", "subject": "regulator", "subject_type": "element", "cleared": None}
    assert expected.items() <= alarm.items()
    assert alarm["active"] and not alarm["acknowledged"]
    assert alarm["message"] and alarm["advice"] and alarm["evidence"]

    site.lift(CAVITATION)
    wait_until(lambda: site.get("alarms", subject="regulator", active=False))
    assert act(site, alarm["id"], "ack").json()["state"] == "closed"
    assert site.get("alarms", subject="regulator") == []
    assert site.get(f"alarms/{alarm['id']}")["acknowledged_by"] == "Anna"


def test_an_acknowledgement_is_on_disk_when_it_is_confirmed(site):
    id = site.judge("strainer")

    assert act(site, id, "ack", note="Zażółć\ngęślą").json()["acknowledged"] is True

    (stored,) = StoreReader(site.gateway.site).alarms(0, time.time() + 60)
    assert stored.acknowledged_by == "Anna"
    (line,) = site.get("journal", event="acknowledged")
    assert (line["by"], line["note"], line["alarm"]["id"]) == ("Anna", "Zażółć\ngęślą", id)


def test_an_acknowledgement_that_cannot_be_written_is_not_confirmed(site, monkeypatch):
    id = site.judge("strainer")

    async def refuse(_):
        raise StoreUnwritable("the disk is full")

    monkeypatch.setattr(site.gateway.store, "record", refuse)
    for _ in range(2):
        reply = act(site, id, "ack")
        assert reply.status_code == 503
        assert "not yet on disk: the disk is full" in reply.json()["detail"]


def test_acknowledging_again_changes_nothing_even_once_it_is_closed(site):
    id = site.judge("strainer")
    act(site, id, "ack")
    assert act(site, id, "ack", by="Piotr").json()["acknowledged_by"] == "Anna"
    site.judge("strainer", present=False)

    assert act(site, id, "ack", by="Piotr").json()["state"] == "closed"
    assert act(site, id, "shelve", duration="1h", reason="late").status_code == 409
    assert len(site.get("journal", event="acknowledged")) == 1


def test_an_alarm_can_be_shelved_and_taken_out_of_service(site):
    id = site.judge("strainer")

    shelved = act(site, id, "shelve", duration="8h", reason="part on order").json()
    assert (shelved["state"], shelved["reason"]) == ("shelved", "part on order")
    assert datetime.fromisoformat(shelved["shelved_until"]).timestamp() == pytest.approx(time.time() + 8 * 3600, abs=90)
    assert site.get("substations")[0]["alarms"]["warning"] == 0
    assert act(site, id, "unshelve").json()["state"] == "unacknowledged"
    assert act(site, id, "out-of-service", reason="removed").json()["state"] == "out_of_service"
    assert act(site, id, "in-service").json()["state"] == "unacknowledged"

    changes = [line["event"] for line in site.get("journal", alarm=id, by="Anna")]
    assert changes == ["in_service", "out_of_service", "unshelved", "shelved"]


def test_a_bad_action_is_refused_with_the_cause_and_changes_nothing(site):
    id = site.judge("strainer")
    for action, body, status, cause in [
        ("ack", {"by": " "}, 422, "say who you are"),
        ("ack", {"by": "x" * 101}, 422, "by: "),
        ("ack", {"by": "\x1b[2J"}, 422, "control characters"),
        ("ack", {"notes": "typo"}, 422, "notes: "),
        ("shelve", {"duration": "1h"}, 422, "reason: "),
        ("shelve", {"reason": "r"}, 422, "either until"),
        ("shelve", {"reason": "r", "duration": "long"}, 422, "duration: "),
        ("shelve", {"reason": "r", "until": "2020-01-01"}, 409, "already passed"),
        ("unshelve", {}, 409, "not shelved"),
    ]:
        reply = act(site, id, action, **body)
        assert (reply.status_code, cause in reply.json()["detail"]) == (status, True), reply.text
    for content in (b"by=Anna", b"[1]", b'{"by": "\\ud800"}', b"\xff", b"[" * 5000):
        assert site.http.post(f"/api/v1/alarms/{id}/ack", content=content).status_code in (400, 422)
    assert act(site, "nothing", "ack").status_code == 404
    assert len(site.get("journal")) == 1


def test_open_and_closed_alarms_are_filtered_alike(site):
    ids = {part: site.judge(part, severity="critical" if part == "strainer" else "warning") for part in PARTS[:3]}
    act(site, ids["main_meter"], "ack")
    site.judge("main_meter", present=False)

    assert subjects(site.get("alarms")) == ["supply_shutoff", "strainer"]
    assert subjects(site.get("alarms", state="closed")) == ["main_meter"]
    for state in ("open", "all"):
        assert subjects(site.get("alarms", state=state, severity="critical")) == ["strainer"]
        assert subjects(site.get("alarms", state=state, subject=["supply_shutoff", "other"])) == ["supply_shutoff"]
        assert site.get("alarms", state=state, substation="elsewhere") == []
        assert site.get("alarms", state=state, kind="cavitation") == []
        assert site.get("alarms", state=state, to="-1h") == []
        assert len(site.get("alarms", state=state, active=True, **{"from": "-1h"})) == 2
    assert "none of" in site.http.get("/api/v1/alarms?kind=cavitaton").json()["detail"]


def test_lists_are_paged_by_their_link_header(site):
    for part in PARTS:
        site.judge(part)
    newest = PARTS[::-1]
    first_event = site.get("journal")[-1]["id"]

    for path in ("alarms?kind=hunting&", "alarms?state=all&", "journal?"):
        assert list(pages(site, f"/api/v1/{path}limit=2")) == [newest[:2], newest[2:4], newest[4:]]
    assert list(pages(site, f"/api/v1/journal?after={first_event}&limit=2")) == [PARTS[1:3], PARTS[3:]]
    assert site.http.get("/api/v1/alarms?limit=2").headers["X-Total-Count"] == "5"
    assert site.http.get("/api/v1/journal?before=nothing").status_code == 404


def test_an_alarm_whose_sensors_have_left_the_site_file_says_so_and_can_be_closed(site):
    site.inject(CAVITATION)
    (alarm,) = wait_until(lambda: site.get("alarms", kind="cavitation", severity="critical"))
    assert alarm["verdict"] == "present"
    assert act(site, alarm["id"], "close", reason="a nuisance").status_code == 409

    for sensor in ("supply_pressure", "return_pressure"):
        del site.data["substations"]["poznan"]["sensors"][sensor]
    site.reload()
    wait_until(lambda: site.gateway.estimates)
    standing = site.get(f"alarms/{alarm['id']}")
    assert (standing["active"], standing["verdict"]) == (True, "unknown")

    closed = act(site, alarm["id"], "close", reason="sensors removed").json()
    assert (closed["state"], closed["verdict"], closed["reason"]) == ("closed", None, "sensors removed")
    assert site.get("journal", by="Anna")[0]["note"] == "sensors removed"
