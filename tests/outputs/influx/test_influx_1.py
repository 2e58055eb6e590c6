"""Against a real InfluxDB 1.x."""

import asyncio
import logging
import re
import time

import pytest
import yaml

from tests.support import REFERENCE_SITE
from tests.support.influxd import Influxd
from tests.support.outputs import eventually, gateway, sample

NOW = int(time.time())


def kvs(influxd, database="kvwatch"):
    return [row["kv"] for row in influxd.query("SELECT kv FROM state", database)]


def add_samples(rig, numbers):
    for n in numbers:
        rig.store.add_sample(sample(NOW - 1000 + n, kv=n))


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, certificates):
    with Influxd(tmp_path_factory.mktemp("guarded"), auth=True, tls=certificates) as server:
        server.query("CREATE USER box WITH PASSWORD 'p@ss w0rd'")
        yield server


async def test_the_reference_sites_commented_block_works_and_creates_its_database(tmp_path, influxd, monkeypatch):
    monkeypatch.setenv("INFLUX_TOKEN", "unused-by-an-open-server")
    block = re.search(r"^# influxdb:\n(#  .*\n)+", REFERENCE_SITE.read_text(encoding="utf-8"), re.M)[0]
    settings = yaml.safe_load(re.sub(r"(?m)^# ", "", block))["influxdb"] | {"url": influxd.url}
    async with gateway(tmp_path, influxdb=settings) as rig:
        add_samples(rig, [1])
        alarm = await rig.raise_alarm()
        await rig.drained()
    assert kvs(influxd) == [1]
    assert [row["id"] for row in influxd.query("SELECT id FROM alarm")] == [alarm.id]


async def test_a_bucket_on_a_server_without_the_v2_api_goes_to_its_database(tmp_path, influxd):
    name = 'węzeł "7"'
    async with gateway(tmp_path, influxdb={"url": influxd.url, "bucket": name, "org": "heat"}) as rig:
        add_samples(rig, [1])
        await rig.drained()
    assert kvs(influxd, name) == [1]


async def test_an_outage_and_a_restart_of_the_gateway_lose_nothing_and_double_nothing(tmp_path, caplog):
    caplog.set_level(logging.INFO, "gateway.outputs")
    with Influxd(tmp_path) as influxd:
        async with gateway(tmp_path, influxdb={"url": influxd.url}) as rig:
            add_samples(rig, range(10))
            await rig.drained()
            influxd.kill()
            add_samples(rig, range(10, 200))
            await rig.failure()
        caplog.clear()
        async with gateway(tmp_path, influxdb={"url": influxd.url}) as rig:
            await eventually(lambda: rig.status()["errors"] >= 3)
            assert rig.status()["error"] == "connection refused"
            await asyncio.to_thread(influxd.start)
            await rig.drained()
        assert kvs(influxd) == list(range(200))
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


async def test_a_line_with_a_type_conflict_is_set_aside_and_the_rest_delivered(tmp_path, influxd, database, caplog):
    influxd.write(f'reading,device=other flow="text" {NOW - 1000}', database, precision="s")
    async with gateway(tmp_path, influxdb={"url": influxd.url, "database": database}) as rig:
        add_samples(rig, range(20))
        await rig.drained()
        assert (rig.status()["set_aside"], rig.status()["state"]) == (20, "ok")
    assert kvs(influxd, database) == list(range(20))
    assert len(influxd.query("SELECT polls FROM health", database)) == 20
    assert ["type conflict" in record.message for record in caplog.records] == [True]


async def test_lines_older_than_the_retention_are_set_aside(tmp_path, influxd, database):
    influxd.query(f"CREATE DATABASE {database} WITH DURATION 1d")
    async with gateway(tmp_path, influxdb={"url": influxd.url, "database": database}) as rig:
        for n in range(5):
            rig.store.add_sample(sample(NOW - 10 * 86400 + n))
        add_samples(rig, range(5))
        await rig.drained()
        assert rig.status()["set_aside"] == 5 * 6
    assert kvs(influxd, database) == list(range(5))


async def test_a_missing_retention_policy_loses_nothing(tmp_path, influxd, database):
    async with gateway(tmp_path, influxdb={"url": influxd.url, "database": database, "retention_policy": "y"}) as rig:
        add_samples(rig, [1])
        assert "retention policy not found" in await rig.failure()
        influxd.query(f"CREATE RETENTION POLICY y ON {database} DURATION 52w REPLICATION 1 DEFAULT")
        await rig.drained()
    assert kvs(influxd, database) == [1]


@pytest.mark.parametrize("login", [{"username": "box", "password": "p@ss w0rd"}, {"token": "box:p@ss w0rd"}])
async def test_a_user_who_may_only_write_waits_for_the_database(tmp_path, guarded, database, login):
    settings = {"url": guarded.url, "database": database, "tls": {"ca": str(guarded.tls.ca)}, **login}
    async with gateway(tmp_path, influxdb=settings) as rig:
        add_samples(rig, [1])
        assert "is missing, and cannot be created" in await rig.failure()
        guarded.query(f"CREATE DATABASE {database}; GRANT WRITE ON {database} TO box")
        await rig.drained()
    assert kvs(guarded, database) == [1]


@pytest.mark.parametrize(
    ("scheme", "ca", "reason"),
    [
        ("https", "trusted", "HTTP 401"),
        ("https", None, "certificate is not trusted"),
        ("https", "absent.pem", "absent.pem: No such file"),
        ("http", None, "HTTP 400"),
    ],
)
async def test_a_wrong_set_up_is_named_without_the_password_and_loses_nothing(
    tmp_path, guarded, caplog, scheme, ca, reason
):
    caplog.set_level(logging.DEBUG)
    tls = {"tls": {"ca": str(guarded.tls.ca) if ca == "trusted" else ca}} if ca else {}
    async with gateway(tmp_path, influxdb={"url": f"{scheme}://box:wrong-pass@127.0.0.1:{guarded.port}", **tls}) as rig:
        add_samples(rig, [1])
        await eventually(lambda: reason in (rig.status()["error"] or ""))
        assert (rig.status()["backlog"], rig.status()["set_aside"]) == (1, 0)
        assert "wrong-pass" not in f"{rig.status()} {caplog.text}"
