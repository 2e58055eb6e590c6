"""`format-1.db` was written by the first release. It is never written again, and every later release must open it."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gateway.storage import schema
from gateway.storage.database import database_path
from gateway.storage.reader import StoreReader
from gateway.storage.store import Store, StoreError
from tests.support.stores import T0, drain_samples, event, sample, small_site


@pytest.fixture
def site(tmp_path):
    site = small_site(tmp_path)
    database_path(site).parent.mkdir()
    shutil.copy(Path(__file__).with_name("format-1.db"), database_path(site))
    return site


def sql(site, statement):
    with closing(sqlite3.connect(database_path(site))) as db:
        return db.execute(statement).fetchall()


async def assert_holds_what_was_written(store):
    (alarm,) = store.open_alarms()
    assert (alarm.id, alarm.state, alarm.reason, alarm.shelved_until) == ("alarm-1", "shelved", "płukanie", T0 + 3600)
    assert (alarm.cause.kind, alarm.evidence) == ("available_dp_high", {"margin": -12.5})
    assert [(line.event, line.by) for line in (await store.journal()).items] == [("shelved", "Ola"), ("raised", None)]
    assert store.memory() == {"north": {"curve": [1, 2]}}
    outbox = store.outbox("influxdb")
    assert (outbox.state, outbox.lines_set_aside, outbox.event_backlog) == ({"note": 1}, 1, 1)
    second, third = await drain_samples(outbox)
    assert second == sample(T0 + 30, kv=1.5, substations=["north", "south"])
    assert (third.readings, third.health) == ({"plc": {"energy": 123456789.125}}, (("device", "plc", {"polls": 3}),))


async def test_a_store_of_the_first_format_opens_with_all_that_it_held(site):
    async with Store(site) as store:
        await assert_holds_what_was_written(store)
        await store.record([event(2)])


async def test_later_steps_are_applied_once_and_in_order(site, monkeypatch):
    steps = ("CREATE TABLE notes (text); INSERT INTO notes VALUES ('a')", "UPDATE notes SET text = text || 'b'")
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, *steps))
    with pytest.raises(StoreError, match="older format"):
        StoreReader(site).alarms()
    async with Store(site) as store:
        await assert_holds_what_was_written(store)
    async with Store(site):
        assert sql(site, "SELECT * FROM notes, pragma_user_version") == [("ab", len(schema.MIGRATIONS))]


async def test_a_step_that_fails_leaves_the_store_as_it_was(site, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "DELETE FROM samples; DROP TABLE nonsense"))
        with pytest.raises(StoreError, match="nonsense"):
            async with Store(site):
                pass
    async with Store(site) as store:
        await assert_holds_what_was_written(store)


@pytest.mark.parametrize(
    ("change", "complaint"), [("user_version = 99", "newer kvwatch"), ("application_id = 7", "other program")]
)
async def test_a_store_that_is_not_ours_to_write_is_refused_untouched(site, change, complaint):
    sql(site, f"PRAGMA {change}")
    before = database_path(site).read_bytes()
    with pytest.raises(StoreError, match=complaint):
        async with Store(site):
            pass
    assert database_path(site).read_bytes() == before
    assert all(file.name.startswith("kvwatch.db") for file in database_path(site).parent.iterdir())


async def test_a_newer_format_is_seen_while_it_is_still_only_in_the_log(site, tmp_path):
    crashed = small_site(tmp_path, path="crashed")
    with closing(sqlite3.connect(database_path(site))) as db:
        db.execute("PRAGMA user_version = 99")
        shutil.copytree(database_path(site).parent, database_path(crashed).parent)
    files = [database_path(crashed), database_path(crashed).with_name("kvwatch.db-wal")]
    before = [file.read_bytes() for file in files]
    with pytest.raises(StoreError, match="newer kvwatch"):
        async with Store(crashed):
            pass
    with pytest.raises(StoreError, match="newer kvwatch"):
        StoreReader(crashed).alarms()
    assert [file.read_bytes() for file in files] == before
