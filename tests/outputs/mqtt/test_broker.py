"""Against a real Mosquitto."""

import asyncio
import json
import logging
import signal
import sys
import time

import pytest

from tests.support import ROOT
from tests.support.mosquitto import Mosquitto
from tests.support.outputs import eventually, gateway, sample

NOW = int(time.time())
STATUS = "kvwatch/box/status"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as server:
        yield server


@pytest.fixture
def saving_broker(tmp_path):
    with Mosquitto(tmp_path, persistent=True) as server:
        yield server


async def retains(broker, condition):
    async def holds():
        retained = await asyncio.to_thread(broker.retained)
        return condition(retained) and retained

    return await eventually(holds)


def alarm_ids(retained):
    return {json.loads(payload)["id"] for topic, payload in retained.items() if "/alarms/" in topic}


def payloads(messages, ending):
    return [json.loads(message.payload) for message in list(messages) if message.topic.endswith(ending)]


async def test_an_alarm_is_retained_while_active_and_each_change_is_an_event(tmp_path, broker):
    with broker.listen() as messages:
        async with gateway(tmp_path, mqtt={"url": broker.url}) as rig:
            alarm = await rig.raise_alarm()
            await rig.operate("acknowledge", alarm)
            await rig.drained()
            retained = json.loads(broker.retained()[f"kvwatch/box/alarms/{alarm.id}"])
            assert (retained["gateway"], retained["kind"], retained["state"]) == ("box", "cavitation", "acknowledged")
            await rig.clear(alarm)
            await rig.drained()
            assert broker.retained() == {STATUS: b"online"}
        await eventually(lambda: len(payloads(messages, "/events")) == 3)
    assert [event["event"] for event in payloads(messages, "/events")] == ["raised", "acknowledged", "cleared"]
    assert broker.retained() == {STATUS: b"offline"}


async def test_the_last_will_says_offline_when_the_gateway_is_killed(tmp_path, broker):
    program = f"""if True:
        import asyncio, pathlib
        from tests.support.outputs import gateway
        async def main():
            async with gateway(pathlib.Path({str(tmp_path)!r}), mqtt={{"url": {broker.url!r}}}):
                await asyncio.sleep(120)
        asyncio.run(main())
    """
    process = await asyncio.create_subprocess_exec(sys.executable, "-c", program, cwd=ROOT)
    try:
        await retains(broker, lambda retained: retained.get(STATUS) == b"online")
    finally:
        process.kill()
        await process.wait()
    await retains(broker, lambda retained: retained[STATUS] == b"offline")


async def test_a_broker_that_restarts_empty_gets_status_state_and_alarms_again(tmp_path, broker, caplog):
    caplog.set_level(logging.INFO)
    async with gateway(tmp_path, mqtt={"url": broker.url}) as rig:
        rig.estimate("north", 1.0)
        await rig.raise_alarm()
        before = await retains(broker, lambda retained: len(retained) == 3)
        await rig.drained()
        broker.kill()
        await eventually(lambda: rig.status()["errors"] >= 3)
        await asyncio.to_thread(broker.start)
        await retains(broker, lambda retained: retained == before)
        await eventually(lambda: rig.status()["state"] == "ok")
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


async def test_a_broker_that_falls_silent_is_left_and_gets_the_event_later(tmp_path, broker):
    with broker.listen() as messages:
        async with gateway(tmp_path, mqtt={"url": broker.url, "timeout": "1 s"}) as rig:
            await eventually(lambda: rig.status()["state"] == "ok")
            broker.process.send_signal(signal.SIGSTOP)
            try:
                alarm = await rig.raise_alarm()
                assert await rig.failure() == "no answer in time"
                assert rig.status()["backlog"] == 1
            finally:
                broker.process.send_signal(signal.SIGCONT)
            await rig.drained()
            await retains(broker, lambda retained: retained[STATUS] == b"online" and alarm_ids(retained) == {alarm.id})
        assert len({event["id"] for event in await eventually(lambda: payloads(messages, "/events"))}) == 1


async def test_after_an_outage_alarms_come_first_then_every_sample_and_state_is_the_newest(tmp_path, saving_broker):
    broker = saving_broker
    with broker.listen(session="utility") as messages:
        async with gateway(tmp_path, mqtt={"url": broker.url}) as rig:
            ended = await rig.raise_alarm()
            await rig.drained()
            broker.stop()
            await rig.failure()
            for n in range(300):
                rig.store.add_sample(sample(NOW - 300 + n, kv=n))
            rig.estimate("north", 999)
            await rig.clear(ended)
            standing = await rig.raise_alarm("hunting")
            await asyncio.to_thread(broker.start)
            await rig.drained()
            retained = broker.retained()
        await eventually(lambda: len(payloads(messages, "/samples/health")) == 300)
    samples = payloads(messages, "/samples/substations/north")
    assert [each["values"]["heating.valve.kv"] for each in samples] == [[n, 0.03] for n in range(300)]
    assert payloads(messages, "/samples/devices/north_meter")[0]["points"] == {"flow": 2}
    topics = [message.topic for message in messages]
    assert "kvwatch/box/events" not in topics[topics.index("kvwatch/box/samples/health") :]
    assert alarm_ids(retained) == {standing.id}
    assert {state["values"]["kv"] for state in payloads(messages, "/state/north")} == {999}


async def test_a_retained_alarm_that_the_store_no_longer_knows_is_removed_and_other_gateways_are_left(tmp_path, broker):
    alarms = {}
    for name in ("box", "other"):
        async with gateway(tmp_path / name, name=name, mqtt={"url": broker.url}) as rig:
            alarms[name] = await rig.raise_alarm()
            await rig.drained()
    async with gateway(tmp_path / "new card", mqtt={"url": broker.url}):
        await retains(broker, lambda retained: alarm_ids(retained) == {alarms["other"].id})


async def test_state_follows_the_estimates_and_goes_with_its_substation(tmp_path, broker):
    settings, topic = {"url": broker.url, "state_every": "0.1 s"}, "kvwatch/box/state/north"
    async with gateway(tmp_path, mqtt=settings) as rig:
        for kv in (1.5, 2.5):
            rig.estimate("north", kv)
            await retains(broker, lambda retained, kv=kv: str(kv).encode() in retained.get(topic, b""))
    async with gateway(tmp_path, mqtt=settings, substations={"south": {"circuits": {"heating": {}}}}):
        await retains(broker, lambda retained: topic not in retained)


async def test_gateways_of_any_names_share_a_broker(tmp_path, broker):
    settings = {"url": broker.url, "prefix": "heat/city/", "samples": False}
    async with (
        gateway(tmp_path / "a", name="Łódź 1/2 #+", mqtt=settings) as first,
        gateway(tmp_path / "b", name="Łódź 1%2F2", mqtt=settings) as second,
    ):
        first.store.add_sample(sample(NOW))
        online = {"heat/city/Łódź 1%2F2 %23%2B/status": b"online", "heat/city/Łódź 1%252F2/status": b"online"}
        await retains(broker, lambda retained: retained == online)
        assert (first.status()["backlog"], first.status()["errors"], second.status()["errors"]) == (0, 0, 0)


async def test_tls_with_a_private_authority_a_client_certificate_and_a_password(tmp_path, certificates, caplog):
    caplog.set_level(logging.DEBUG)
    tls = {name: str(path) for name, path in certificates._asdict().items()}
    with Mosquitto(tmp_path, login=("box", "right-password"), tls=certificates) as broker:
        settings = {"url": broker.url, "username": "box", "password": "right-password", "tls": tls}
        for wrong, reason in (({"password": "wrong-password"}, "Not authorized"), ({"tls": {}}, "not trusted")):
            async with gateway(tmp_path, mqtt=settings | wrong) as rig:
                assert reason in await rig.failure()
        async with gateway(tmp_path, mqtt=settings) as rig:
            alarm = await rig.raise_alarm()
            await rig.drained()
            assert alarm_ids(broker.retained()) == {alarm.id}
    assert "-password" not in caplog.text


async def test_a_broker_that_wants_tls_or_a_certificate_says_so_without_waiting(tmp_path, certificates):
    with Mosquitto(tmp_path, tls=certificates) as broker:
        plain = {"url": f"mqtt://127.0.0.1:{broker.port}"}
        for settings in (plain, {"url": broker.url, "tls": {"ca": str(certificates.ca)}}):
            async with gateway(tmp_path, mqtt=settings | {"timeout": "1 h"}) as rig:
                await eventually(lambda: "hung up at once" in (rig.status()["error"] or ""))


async def test_an_attempt_that_gets_no_answer_closes_its_socket(tmp_path):
    closed = asyncio.Event()

    async def say_nothing(reader, writer):
        await reader.read()
        writer.close()
        closed.set()

    async with await asyncio.start_server(say_nothing, "127.0.0.1", 0) as server:
        url = f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with gateway(tmp_path, mqtt={"url": url, "timeout": "0.2 s", "keepalive": "1 h"}) as rig:
            assert await rig.failure() == "no answer in time"
            await eventually(closed.is_set)
