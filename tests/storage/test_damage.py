import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from gateway.analysis.symptoms import Verdict
from gateway.storage import database
from gateway.storage.database import PAGE, database_path
from gateway.storage.reader import StoreReader
from gateway.storage.salvage import damaged_files
from gateway.storage.store import Store, StoreError
from tests.support.stores import T0, counter, drain_samples, event, sample, small_site

SAMPLES = 400


@pytest.fixture
async def site(tmp_path):
    site = small_site(tmp_path)
    async with Store(site) as store:
        store.outbox("influxdb")
        await store.save_memory({"north": "learnt"})
        await store.record([event(1)])
        for n in range(SAMPLES):
            store.add_sample(sample(T0 + n, kv=n))
    return site


def overwrite(site, offset, garbage):
    with database_path(site).open("r+b") as file:
        file.seek(offset)
        file.write(garbage)
    return database_path(site).read_bytes()


def spoil_a_page_of_samples(site):
    with closing(sqlite3.connect(database_path(site))) as db:
        (body,) = db.execute("SELECT body FROM samples WHERE seq = ?", (SAMPLES // 2,)).fetchone()
    return overwrite(site, database_path(site).read_bytes().index(body) // PAGE * PAGE, b"\xff" * PAGE)


@pytest.mark.parametrize("offset", [0, 100])
async def test_a_file_beyond_reading_is_kept_byte_for_byte_and_reported_until_it_is_taken_away(site, offset):
    spoilt = overwrite(site, offset, b"garbage " * 200)
    with pytest.raises(StoreError, match="damaged"):
        list(StoreReader(site).samples())
    async with Store(site) as store:
        await store.record([event(2)])
    (kept,) = damaged_files(database_path(site).parent)
    assert kept.read_bytes() == spoilt
    async with Store(site) as store:
        assert [alarm.id for alarm in store.open_alarms()] == ["alarm-2"]
        assert kept.name in store.symptoms()[1].describe().message
        kept.unlink()
        await store.flush()
        assert store.symptoms()[1].verdict is Verdict.ABSENT


async def test_one_bad_page_costs_only_the_samples_on_it(site):
    spoilt = spoil_a_page_of_samples(site)
    async with Store(site) as store:
        assert (len(store.open_alarms()), store.memory()) == (1, {"north": "learnt"})
        assert SAMPLES - 80 < len(await drain_samples(store.outbox("influxdb"))) < SAMPLES
    assert [kept.read_bytes() for kept in damaged_files(database_path(site).parent)] == [spoilt]


async def test_a_file_that_was_cut_short_gives_up_what_is_left(site):
    path = database_path(site)
    path.write_bytes(path.read_bytes()[: -3 * PAGE])
    async with Store(site) as store:
        assert len(store.open_alarms()) == 1
        assert len(await drain_samples(store.outbox("influxdb"))) > SAMPLES / 2


@pytest.mark.parametrize("finder", ["output", "history"])
async def test_damage_that_shows_while_running_is_dealt_with_then(site, finder, monkeypatch):
    monkeypatch.setattr(database, "_CHECKED_AT_OPENING", 0)
    spoil_a_page_of_samples(site)
    async with Store(site) as store:
        assert store.symptoms()[1].verdict is Verdict.ABSENT
        if finder == "output":
            found = await drain_samples(store.outbox("influxdb"))
        else:
            found = (await store.history("north", ["heating.valve.kv"], T0, T0 + SAMPLES))["heating.valve.kv"]
        assert SAMPLES - 80 < len(found) < SAMPLES
        await store.record([event(2)])
        assert store.symptoms()[1].verdict is Verdict.PRESENT
    assert len(StoreReader(site).alarms()) == 2


async def test_a_flipped_bit_in_a_sample_never_becomes_a_wrong_number(site):
    with closing(sqlite3.connect(database_path(site))) as db, db:
        body = bytearray(db.execute("SELECT body FROM samples WHERE seq = 7").fetchone()[0])
        body[len(body) // 2] ^= 4
        db.execute("UPDATE samples SET body = ? WHERE seq = 7", (body,))
    async with Store(site) as store:
        found = await drain_samples(store.outbox("influxdb"))
        assert found == [sample(T0 + n, kv=n) for n in range(SAMPLES) if n != 6]
        await store.flush()
        assert (counter(store, "records_damaged"), store.symptoms()[1].verdict) == (1, Verdict.PRESENT)


async def test_a_store_that_is_deleted_under_the_gateway_starts_again_from_memory(site):
    async with Store(site) as store:
        shutil.rmtree(database_path(site).parent)
        await store.record([event(2)])
        reader = StoreReader(site)
        assert (len(reader.alarms()), reader.memory()) == (2, {"north": "learnt"})


@pytest.mark.parametrize("seed", range(20))
async def test_garbage_anywhere_never_keeps_the_gateway_from_starting_and_storing(site, seed):
    dice = random.Random(seed)
    size = database_path(site).stat().st_size
    for _ in range(dice.choice([1, 5, 40])):
        overwrite(site, dice.randrange(100, size), dice.randbytes(dice.choice([1, 16, 512])))
    async with Store(site) as store:
        store.add_sample(sample(T0 + 1000))
        await store.record([event(2)])
        await store.flush()
        assert (await drain_samples(store.outbox("influxdb")))[-1] == sample(T0 + 1000)
    assert "alarm-2" in [alarm.id for alarm in StoreReader(site).alarms()]
