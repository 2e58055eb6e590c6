"""The v2 API, through a proxy that hands sound requests to a real 1.x and otherwise answers as 2.x and 3.x do."""

import json
import time

import pytest

from tests.support.http_server import Answer, http_server
from tests.support.outputs import eventually, gateway, sample

NOW = int(time.time())
SAMPLES = 12


@pytest.fixture
def proxy(influxd, database):
    def forward(request):
        influxd.write("\n".join(request.lines()), database)
        return Answer()

    with http_server(forward) as server:
        server.forward = forward
        server.settings = {"url": server.url, "bucket": "heat & power", "org": "utility", "token": "t0ken-of-the-box"}
        server.kvs = lambda: [row["kv"] for row in influxd.query("SELECT kv FROM state", database)]
        yield server


def add_samples(rig, count=SAMPLES):
    for n in range(count):
        rig.store.add_sample(sample(NOW - count + n, kv=n))


def error(status, **body):
    return Answer(status, json.dumps(body), (("Content-Type", "application/json"),))


async def test_writes_are_batched_compressed_and_authorised_on_one_connection(tmp_path, proxy):
    async with gateway(tmp_path, influxdb=proxy.settings | {"url": f"{proxy.url}/influx/"}) as rig:
        add_samples(rig, 100)
        await rig.drained()
    request = proxy.requests[0]
    assert request.path == "/influx/api/v2/write"
    assert request.query == {"bucket": "heat & power", "org": "utility", "precision": "ns"}
    assert (request.headers["Authorization"], request.headers["Content-Encoding"]) == ("Token t0ken-of-the-box", "gzip")
    assert len(proxy.requests) < 10
    assert len({request.client_port for request in proxy.requests}) == 1
    assert proxy.kvs() == list(range(100))


@pytest.mark.parametrize(
    "trouble",
    [
        error(400, code="invalid", message="Please provide either orgID or org"),
        error(400, error="partial write: max-series-per-database limit exceeded: (1000000) dropped=3"),
        error(401, code="unauthorized", message="unauthorized access with t0ken-of-the-box"),
        error(403, code="forbidden", message="insufficient permissions for write"),
        error(404, code="not found", message='bucket "heat & power" not found'),
        error(413, code="request too large", message="all of them are"),
        error(422, error="Adding a new database would exceed limit of 5 databases"),
        error(429, code="too many requests", message="org has exceeded limited_write plan limit"),
        error(500, code="internal error", message="engine: cache-max-memory-size exceeded"),
        Answer(503),
        Answer(307, headers=(("Location", "/elsewhere"),)),
        Answer(200, "<html>Top up your SIM card</html>", (("Content-Type", "text/html"),)),
    ],
    ids=lambda answer: str(answer.status),
)
async def test_trouble_with_the_server_or_the_set_up_loses_nothing(tmp_path, proxy, trouble):
    proxy.answer = lambda request: trouble
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        add_samples(rig, 3)
        await eventually(lambda: rig.status()["errors"] >= 2)
        assert f"HTTP {trouble.status}" in rig.status()["error"]
        assert "t0ken" not in rig.status()["error"]
        proxy.answer = proxy.forward
        await rig.drained()
        assert rig.status()["set_aside"] == 0
    assert proxy.kvs() == [0, 1, 2]
    assert {request.path for request in proxy.requests} == {"/api/v2/write"}


@pytest.mark.parametrize(
    "refusal",
    [
        error(400, code="invalid", message="unable to parse 'state kv=5': bad timestamp"),
        error(422, code="unprocessable entity", message="partial write: field type conflict: dropped=1"),
        error(400, error="parsing failed", data={"line_number": 2, "error_message": "invalid column type for 'kv'"}),
        error(400, message="words that no server has used before"),
        Answer(413),
    ],
    ids=["malformed", "conflict", "3.x", "unheard of", "too large"],
)
async def test_only_the_line_at_fault_is_set_aside_even_if_nothing_beside_it_was_stored(tmp_path, proxy, refusal):
    proxy.answer = lambda request: refusal if "kv=5," in "".join(request.lines()) else proxy.forward(request)
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        add_samples(rig)
        await rig.drained()
        assert (rig.status()["set_aside"], rig.status()["errors"]) == (1, 0)
    assert proxy.kvs() == [n for n in range(SAMPLES) if n != 5]


async def test_a_line_that_is_refused_only_once_is_not_set_aside(tmp_path, proxy):
    proxy.answer = lambda request: proxy.forward(request) if proxy.requests else Answer(400)
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        await rig.raise_alarm()
        await rig.drained()
        assert rig.status()["set_aside"] == 0
    assert proxy.accepted[-1].lines()[0].startswith("alarm,")


async def test_a_conflict_in_every_sample_does_not_cost_a_search_each_time(tmp_path, proxy):
    def answer(request):
        dropped = sum(line.startswith("reading") for line in request.lines())
        return error(422, message=f"partial write: field type conflict dropped={dropped}") if dropped else Answer()

    proxy.answer = answer
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        add_samples(rig, 200)
        await rig.drained()
        assert rig.status()["set_aside"] == 200
        assert "type conflict" in rig.status()["set_aside_reason"]
    assert len(proxy.requests) < 40


async def test_a_batch_that_is_too_large_is_split(tmp_path, proxy):
    proxy.answer = lambda request: Answer(413) if len(request.lines()) > 20 else proxy.forward(request)
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        add_samples(rig, 40)
        await rig.drained()
        assert rig.status()["set_aside"] == 0
    assert proxy.kvs() == list(range(40))


async def test_retry_after_is_honoured(tmp_path, proxy):
    times = []

    def answer(request):
        times.append(time.monotonic())
        return Answer() if proxy.requests else Answer(429, headers=(("Retry-After", "1"),))

    proxy.answer = answer
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        await rig.raise_alarm()
        await rig.drained()
    assert times[1] - times[0] >= 1


async def test_an_alarm_goes_ahead_of_a_backlog_which_keeps_its_order_in_bounded_batches(tmp_path, proxy):
    proxy.answer = lambda request: Answer()
    async with gateway(tmp_path, start=False, influxdb=proxy.settings) as rig:
        add_samples(rig, 1000)
        await rig.raise_alarm()
        rig.start()
        await rig.drained()
    batches = [request.lines() for request in proxy.requests]
    assert batches[0][0].startswith("alarm,")
    times = [int(line.split()[-1]) for batch in batches[1:] for line in batch]
    assert (times, len(set(times))) == (sorted(times), 1000)
    assert max(map(len, batches)) <= len(times) / 4


async def test_samples_are_gathered_for_as_long_as_asked_while_alarms_and_the_last_flush_are_not(tmp_path, proxy):
    async with gateway(tmp_path, influxdb=proxy.settings | {"every": "1 h"}) as rig:
        add_samples(rig, 1)
        await rig.drained()
        for step, kind in enumerate(("cavitation", "hunting")):
            rig.store.add_sample(sample(NOW + step, kv=step + 1))
            await rig.raise_alarm(kind)
            await eventually(lambda: rig.status()["backlog_events"] == 0)
        assert proxy.kvs() == [0]
        await rig.outputs.flush(60)
    assert proxy.kvs() == [0, 1, 2]


async def test_a_passing_404_from_a_1_x_behind_a_proxy_for_the_v2_api_is_not_the_end_of_it(tmp_path, proxy):
    def answer(request):
        if request.path == "/api/v2/write" and proxy.requests:
            return proxy.forward(request)
        return Answer(404, headers=(("X-Influxdb-Version", "1.8.10"),))

    proxy.answer = answer
    async with gateway(tmp_path, influxdb=proxy.settings) as rig:
        add_samples(rig, 2)
        await rig.drained()
    assert proxy.kvs() == [0, 1]
