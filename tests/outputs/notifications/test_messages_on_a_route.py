"""Routing, grouping, reminders and digests, as a webhook's receiver sees them."""

import asyncio

import pytest

from gateway.analysis.symptoms import AlarmKey, Verdict
from gateway.readings import Instant
from tests.support.http_server import Answer
from tests.support.outputs import eventually, gateway


@pytest.fixture
def route(receiver):
    def sections(**keys):
        return {"notifications": {"routes": {"desk": {"webhook": receiver.url, "group_wait": "0 s", **keys}}}}

    return sections


def heard(receiver):
    """Each message as a list of news and kind."""
    return [[(a["news"], a["kind"]) for a in request.json()["alarms"]] for request in receiver.accepted]


def of_type(receiver, kind):
    return [request.json() for request in receiver.accepted if request.json()["type"] == kind]


def in_an_hour():
    return {"until": Instant.now().wall + 3600, "reason": "being mended"}


async def test_it_says_when_an_alarm_is_raised_worsens_and_clears_and_nothing_between(tmp_path, receiver, route):
    async with gateway(tmp_path, **route()) as rig:
        for severity in ("warning", "critical", "warning", "critical"):
            alarm = await rig.raise_alarm(severity=severity)
            await rig.drained()
        await rig.operate("acknowledge", alarm)
        await rig.drained()
        await rig.clear(alarm)
        await rig.drained()
    assert [message["title"] for message in of_type(receiver, "alarms")] == [
        "[box] WARNING: cavitation at north heating.valve",
        "[box] Now CRITICAL: cavitation at north heating.valve",
        "[box] Cleared: cavitation at north heating.valve",
    ]
    first = receiver.accepted[0].json()
    assert "cavitation is seen.\nWhat to do: Go and look." in first["text"]
    assert (first["alarms"][0]["id"], first["alarms"][0]["evidence"]) == (alarm.id, {"margin": -3.0})


async def test_a_burst_is_one_message_with_the_worst_first_and_a_flush_does_not_wait(tmp_path, receiver, route):
    async with gateway(tmp_path, **route(group_wait="1 h")) as rig:
        await rig.clear(await rig.raise_alarm("velocity_high"))
        await rig.raise_alarm("hunting", severity="warning")
        await rig.raise_alarm("cavitation")
        await rig.outputs.flush(60)
    assert heard(receiver) == [[("raised", "cavitation"), ("raised", "hunting"), ("came_and_went", "velocity_high")]]
    assert receiver.accepted[0].json()["title"] == "[box] 3 alarms: 1 critical, 1 warning, 1 came and went"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {"cavitation", "hunting", "device_offline", "output_failing"}),
        ({"min_severity": "critical"}, {"cavitation"}),
        ({"substations": "north"}, {"cavitation", "output_failing"}),
        ({"substations": ["south"]}, {"hunting", "device_offline", "output_failing"}),
        ({"kinds": ["hunting", "velocity_high"]}, {"hunting"}),
        ({"except_kinds": ["output_failing", "hunting"]}, {"cavitation", "device_offline"}),
    ],
)
async def test_a_route_hears_only_of_its_own_alarms(tmp_path, receiver, route, keys, expected):
    async with gateway(tmp_path, **route(**keys)) as rig:
        await rig.raise_alarm("cavitation", "north")
        await rig.raise_alarm("hunting", "south", severity="warning")
        await rig.raise_alarm(key=AlarmKey(None, "south_meter", "device", "device_offline"), severity="warning")
        await rig.raise_alarm(key=AlarmKey(None, "mqtt", "output", "output_failing"), severity="info")
        await rig.drained()
    assert {kind for message in heard(receiver) for _, kind in message} == expected


@pytest.mark.parametrize(("silence", "undo"), [("shelve", "unshelve"), ("remove_from_service", "return_to_service")])
async def test_a_silenced_alarm_says_nothing_until_it_is_back(tmp_path, receiver, route, silence, undo):
    async with gateway(tmp_path, **route()) as rig:
        alarm = await rig.raise_alarm(severity="warning")
        await rig.drained()
        await rig.operate(silence, alarm, **(in_an_hour() if silence == "shelve" else {"reason": "removed"}))
        for change in (rig.clear(alarm), rig.raise_alarm(severity="critical")):
            await change
            await rig.drained()
        assert len(heard(receiver)) == 1
        await rig.operate(undo, alarm)
        await rig.drained()
    assert heard(receiver) == [[("raised", "cavitation")], [("returned", "cavitation")]]


async def test_what_is_shelved_or_explained_before_its_message_leaves_is_not_in_it(tmp_path, receiver, route):
    async with gateway(tmp_path, **route(group_wait="1 h")) as rig:
        await rig.operate("shelve", await rig.raise_alarm("velocity_high"), **in_an_hour())
        await rig.raise_alarm("hunting")
        cause = await rig.raise_alarm("cavitation")
        assert (await rig.raise_alarm("hunting", cause=cause.key)).suppressed
        await rig.outputs.flush(60)
    assert heard(receiver) == [[("raised", "cavitation")]]
    assert "Consequence: hunting is seen." in receiver.accepted[0].json()["text"]


@pytest.mark.parametrize("action", ["acknowledge", "shelve"])
async def test_only_a_critical_alarm_is_reminded_of_and_only_until_someone_acts(tmp_path, receiver, route, action):
    async with gateway(tmp_path, **route(remind_every="0.1 s")) as rig:
        await rig.raise_alarm("hunting", severity="warning")
        first, second = await rig.raise_alarm("cavitation"), await rig.raise_alarm("velocity_high")
        await eventually(lambda: [("reminder", "cavitation"), ("reminder", "velocity_high")] in heard(receiver))
        await rig.operate(action, first, **(in_an_hour() if action == "shelve" else {}))
        await eventually(lambda: heard(receiver)[-2:] == [[("reminder", "velocity_high")]] * 2)
    reminders = of_type(receiver, "reminder")
    assert reminders[-1]["alarms"][0]["id"] == second.id
    assert len({reminder["id"] for reminder in reminders}) == len(reminders)


async def test_a_restart_repeats_nothing_and_still_reminds_and_says_when_it_clears(tmp_path, receiver, route):
    async with gateway(tmp_path, **route(remind_every="never")) as rig:
        alarm = await rig.raise_alarm()
        await rig.drained()
    async with gateway(tmp_path, **route(remind_every="0.1 s")) as rig:
        await eventually(lambda: of_type(receiver, "reminder"))
        await rig.clear(alarm)
        await rig.drained()
    assert [message[0][0] for message in heard(receiver) if message[0][0] != "reminder"] == ["raised", "cleared"]


async def test_a_new_route_hears_of_what_stands_and_not_of_the_past(tmp_path, receiver, route):
    async with gateway(tmp_path) as rig:
        await rig.clear(await rig.raise_alarm("hunting"))
        await rig.raise_alarm("cavitation")
    async with gateway(tmp_path, **route()):
        assert await eventually(lambda: heard(receiver)) == [[("raised", "cavitation")]]


async def test_a_long_outage_ends_in_one_digest_that_misses_no_alarm(tmp_path, receiver, route):
    receiver.answer = lambda request: Answer(503)
    keys = [AlarmKey("north", f"element{n}", "element", "hunting") for n in range(60)]
    async with gateway(tmp_path, **route()) as rig:
        alarms = await asyncio.gather(*(rig.raise_alarm(key=key, ago=7200) for key in keys))
        await asyncio.gather(*map(rig.clear, alarms[1:]))
        errors = rig.status()["errors"]
        await eventually(lambda: rig.status()["errors"] > errors + 1)
        receiver.answer = lambda request: Answer()
        await rig.drained()
    (digest,) = (request.json() for request in receiver.accepted)
    assert (digest["type"], digest["title"]) == ("digest", "[box] Digest: 60 alarms: 1 critical, 59 came and went")
    assert {alarm["id"] for alarm in digest["alarms"]} == {alarm.id for alarm in alarms}
    assert len(digest["text"].splitlines()) < 100


async def test_a_message_that_is_too_large_for_the_receiver_goes_in_parts(tmp_path, receiver, route):
    receiver.answer = lambda request: Answer(413 if len(request.json()["alarms"]) > 1 else 204)
    async with gateway(tmp_path, start=False, **route()) as rig:
        for kind in ("cavitation", "hunting", "velocity_high"):
            await rig.raise_alarm(kind)
        rig.start()
        await rig.drained()
    assert heard(receiver) == [[("raised", kind)] for kind in ("cavitation", "hunting", "velocity_high")]


async def test_an_alarm_closed_by_hand_does_not_pass_for_a_recovery(tmp_path, receiver, route):
    async with gateway(tmp_path, **route()) as rig:
        alarm = await rig.raise_alarm()
        await rig.drained()
        await rig.judge(alarm.key, Verdict.UNKNOWN)
        await rig.operate("close", alarm, reason="sensor removed")
        await rig.drained()
    assert receiver.accepted[-1].json()["text"].startswith("Closed with no recovery seen: sensor removed")
