"""The outputs together: independence, health, the `output_failing` symptom and shutdown."""

import subprocess
import sys
import threading
import time

import pytest

from gateway.analysis.symptoms import Verdict
from gateway.outputs import base
from gateway.readings import Instant
from tests.support import ROOT
from tests.support.http_server import Answer, http_server
from tests.support.outputs import eventually, gateway, sample


@pytest.fixture
def hanging():
    released = threading.Event()
    with http_server(lambda request: released.wait(200) and Answer()) as server:
        yield server
        released.set()


def webhooks(urls, **keys):
    return {"routes": {name: {"webhook": url, "group_wait": "0 s", **keys} for name, url in urls.items()}}


async def test_outputs_that_hang_hold_up_neither_another_nor_the_shutdown(tmp_path, receiver, hanging):
    urls = {f"stuck{n}": hanging.url for n in range(40)} | {"works": receiver.url}
    influxdb = {"url": hanging.url, "timeout": "1 h"}
    async with gateway(tmp_path, influxdb=influxdb, notifications=webhooks(urls, timeout="1 h")) as rig:
        await rig.raise_alarm()
        await rig.drained("notify.works")
        await rig.outputs.flush(0.1)
        assert rig.status("influxdb")["backlog"] == 1
    assert len(receiver.accepted) == 1


async def test_a_server_that_never_answers_is_a_failure(tmp_path, hanging):
    async with gateway(tmp_path, influxdb={"url": hanging.url, "timeout": "0.1 s"}) as rig:
        await rig.raise_alarm()
        assert await rig.failure() == "no answer in time"


async def test_a_failing_output_becomes_an_alarm_on_another_and_clears_when_it_recovers(tmp_path, receiver):
    async def judged():
        await rig.store.record(rig.book.update(Instant.now(), rig.outputs.symptoms()))
        await rig.drained("notify.desk")

    with http_server(lambda request: Answer(503)) as influx:
        async with gateway(
            tmp_path, influxdb={"url": influx.url}, notifications=webhooks({"desk": receiver.url})
        ) as rig:
            assert rig.outputs.symptoms()[0].verdict is Verdict.UNKNOWN
            rig.store.add_sample(sample(time.time()))
            await rig.failure("influxdb")
            health = rig.outputs.health()[0]
            assert (*health[:2], health.fields["failing"], health.fields["backlog"]) == ("output", "influxdb", 1, 1)
            await judged()
            influx.answer = lambda request: Answer()
            await rig.drained("influxdb")
            await judged()
    raised, cleared = (request.json()["alarms"][0] for request in receiver.accepted)
    assert (raised["kind"], raised["subject"], cleared["news"]) == ("output_failing", "influxdb", "cleared")
    assert raised["message"] == f"influxdb cannot deliver to {influx.url}: HTTP 503 Service Unavailable"


async def test_a_link_that_loses_every_other_request_is_not_tried_ever_more_slowly(tmp_path, receiver, monkeypatch):
    monkeypatch.setattr(base, "FIRST_DELAY", 0.005)
    monkeypatch.setattr(base, "LONGEST_DELAY", 3600)
    monkeypatch.setattr(base, "_STEADY_AFTER", 3600)
    receiver.answer = lambda request: Answer(204 if len(receiver.requests) % 2 else 502)
    async with gateway(tmp_path, influxdb={"url": receiver.url}) as rig:
        for seconds in range(20):
            rig.store.add_sample(sample(time.time() - seconds))
        await rig.drained()
        assert rig.status()["errors"] == 20


async def test_the_alarm_of_an_output_that_was_removed_clears(tmp_path, receiver):
    receiver.answer = lambda request: Answer(500)
    async with gateway(tmp_path, influxdb={"url": receiver.url}) as rig:
        rig.store.add_sample(sample(time.time()))
        await rig.failure()
        await rig.store.record(rig.book.update(Instant.now(), rig.outputs.symptoms()))
    async with gateway(tmp_path) as rig:
        assert [event.event for event in rig.book.update(Instant.now(), rig.outputs.symptoms())] == ["cleared"]


async def test_a_flush_delivers_the_last_samples_also_when_nothing_runs(tmp_path, receiver):
    async with gateway(tmp_path, start=False, influxdb={"url": receiver.url}) as rig:
        rig.store.add_sample(sample(time.time()))
        await rig.outputs.flush(60)
        assert rig.status()["delivered"] == 1


async def test_a_flush_gives_up_on_an_output_that_fails(tmp_path, receiver):
    receiver.answer = lambda request: Answer(500)
    async with gateway(tmp_path, influxdb={"url": receiver.url}) as rig:
        await rig.raise_alarm()
        await eventually(lambda: receiver.requests)
        await rig.outputs.flush(3600)
        assert rig.status()["backlog"] == 1


def test_no_client_library_is_loaded_for_an_output_that_is_not_configured():
    libraries = {"aiomqtt", "apprise", "influxdb_client", "urllib3"}
    program = f"import sys, gateway.outputs.outputs; assert not {libraries} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
