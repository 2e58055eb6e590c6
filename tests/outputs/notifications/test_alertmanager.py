"""Against a real Prometheus Alertmanager."""

import asyncio

import pytest

from gateway.outputs.notifications.messages import trial_message
from gateway.outputs.notifications.routes import route_sender
from gateway.readings import Instant
from gateway.site.loader import parse_site
from tests.support.alertmanager import Alertmanager
from tests.support.outputs import eventually, gateway, site_text


@pytest.fixture
def server(tmp_path):
    with Alertmanager(tmp_path) as alertmanager:
        yield alertmanager


def route(server, **keys):
    return {"routes": {"am": {"alertmanager": server.url, **keys}}}


def firing(server, label="alertname"):
    return sorted(alert["labels"].get(label, "") for alert in server.alerts())


async def test_an_alarm_fires_with_its_labels_and_resolves_when_it_clears(tmp_path, server):
    async with gateway(tmp_path, notifications=route(server, labels={"team": "heat"})) as rig:
        alarm = await rig.raise_alarm()
        await rig.operate("acknowledge", alarm)
        await rig.drained()
        (alert,) = server.alerts()
        await rig.clear(alarm)
        await rig.drained()
    assert alert["labels"] == {
        "alertname": "cavitation",
        "gateway": "box",
        "substation": "north",
        "subject": "heating.valve",
        "subject_type": "element",
        "severity": "critical",
        "team": "heat",
    }
    assert alert["annotations"] == {
        "summary": "cavitation at north heating.valve",
        "description": "cavitation is seen.",
        "advice": "Go and look.",
        "alarm_id": alarm.id,
        "state": "acknowledged",
        "acknowledged_by": "Ola",
    }
    await eventually(lambda: not firing(server))


async def test_a_change_of_severity_leaves_one_alert_and_shelving_none(tmp_path, server):
    async with gateway(tmp_path, notifications=route(server)) as rig:
        for severity in ("warning", "critical"):
            alarm = await rig.raise_alarm(severity=severity)
            await eventually(lambda severity=severity: firing(server, "severity") == [severity])
        await rig.operate("shelve", alarm, until=Instant.now().wall + 3600, reason="known")
        await eventually(lambda: not firing(server))
        await rig.operate("unshelve", alarm)
        await eventually(lambda: firing(server, "severity") == ["critical"])


async def test_a_standing_alarm_is_kept_refreshed_and_returns_after_a_restart(tmp_path, server):
    async with gateway(tmp_path, notifications=route(server, refresh_every="0.1 s")) as rig:
        await rig.raise_alarm()
        (first,) = await eventually(server.alerts)
        await eventually(lambda: server.alerts()[0]["endsAt"] > first["endsAt"])
        server.kill()
        await rig.failure()
        await asyncio.to_thread(server.start)
        (again,) = await eventually(server.alerts)
    assert (again["fingerprint"], again["startsAt"]) == (first["fingerprint"], first["startsAt"])


async def test_what_ended_while_nothing_was_sent_is_resolved_and_what_was_missed_fires_briefly(tmp_path, server):
    async with gateway(tmp_path, notifications=route(server)) as rig:
        alarm = await rig.raise_alarm("cavitation")
        await rig.drained()
        await rig.stop()
        await rig.clear(alarm)
        await rig.clear(await rig.raise_alarm("hunting"))
    async with gateway(tmp_path, notifications=route(server)):
        await eventually(lambda: firing(server) == ["hunting"])
    (alert,) = server.alerts()
    assert alert["labels"]["missed"] == "true"
    assert "cleared" in alert["annotations"]


async def test_an_alarm_raised_before_the_clock_was_set_back_still_fires(tmp_path, server):
    async with gateway(tmp_path, notifications=route(server)) as rig:
        await rig.raise_alarm(ago=-30 * 86400)
        await rig.drained()
    assert firing(server) == ["cavitation"]


async def test_a_test_message_fires_an_alert_of_its_own(server):
    site = parse_site(site_text(notifications=route(server)))
    sender = route_sender(site, site.notifications.routes["am"])
    await sender.send(trial_message("box", "am", Instant.now().wall))
    sender.close()
    assert firing(server) == ["kvwatch_test"]
