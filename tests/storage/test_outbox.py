import asyncio
import sqlite3
from contextlib import closing

import pytest

from gateway.storage.database import database_path
from gateway.storage.store import Store
from tests.support.stores import T0, bulky_sample, drain_samples, event, sample, small_site


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path)


async def event_ids(outbox):
    return [line.id for _, line in await outbox.events(100)]


async def test_each_output_keeps_its_own_place_across_a_restart(site):
    async with Store(site) as store:
        quick, slow = store.outbox("quick"), store.outbox("slow")
        for n in range(5):
            store.add_sample(sample(T0 + n))
        await store.record([event(n) for n in range(3)])
        assert await quick.events(2) == await quick.events(2)
        await quick.events_delivered((await quick.events(2))[-1][0])
        await quick.samples_delivered((await quick.samples(4))[-1][0])
        quick.state["reminded"] = {"alarm-1": T0}
        assert (quick.backlog, slow.backlog) == (2, 8)
    async with Store(site) as store:
        quick, slow = store.outbox("quick"), store.outbox("slow")
        assert (await event_ids(quick), await drain_samples(quick)) == (["raised-2"], [sample(T0 + 4)])
        assert (quick.state, slow.state) == ({"reminded": {"alarm-1": T0}}, {})
        assert (slow.event_backlog, slow.sample_backlog) == (3, 5)


async def test_a_new_output_gets_every_sample_but_old_events_only_if_it_asks(site):
    async with Store(site) as store:
        store.add_sample(sample(T0))
        await store.record([event(1)])
    async with Store(site) as store:
        await store.record([event(2)])
        route, database = store.outbox("notify.duty", samples=False), store.outbox("influxdb", past_events=True)
        assert (await event_ids(route), await route.samples(9), route.backlog) == (["raised-2"], [], 1)
        assert (await event_ids(database), await drain_samples(database)) == (["raised-1", "raised-2"], [sample(T0)])
        store.reconfigure(site)
        await store.record([event(3)])
        assert await event_ids(store.outbox("notify.later", samples=False)) == ["raised-3"]
        assert await event_ids(store.outbox("notify.duty", samples=False)) == ["raised-2", "raised-3"]


async def test_an_event_wakes_an_output_even_if_it_came_before_the_wait(site):
    async with Store(site) as store, asyncio.timeout(60):
        outbox = store.outbox("mqtt")
        waiting = asyncio.create_task(outbox.wait(None))
        store.record([event(1)])
        await waiting
        assert await event_ids(outbox) == ["raised-1"]
        await store.record([event(2)])
        await outbox.wait(None)
        await outbox.wait(0.01)


async def test_large_samples_come_a_few_at_a_time_and_in_order(site):
    async with Store(site) as store:
        for n in range(100):
            store.add_sample(bulky_sample(T0 + n))
        await store.flush()
        outbox = store.outbox("influxdb")
        assert 0 < len(await outbox.samples(100)) < 50
        assert [each.time for each in await drain_samples(outbox)] == [T0 + n for n in range(100)]


async def test_refused_lines_are_counted_for_good_and_the_latest_are_kept(site):
    async with Store(site) as store:
        outbox = store.outbox("influxdb")
        for n in range(1500):
            await outbox.set_aside(f"line {n}", "field type conflict")
            if n % 100 == 99:
                await store.flush()
    async with Store(site) as store:
        assert store.outbox("influxdb").lines_set_aside == 1500
    with closing(sqlite3.connect(database_path(site))) as db:
        rows = db.execute("SELECT output, reason, line FROM set_aside ORDER BY seq").fetchall()
    assert (len(rows), rows[-1]) == (1000, ("influxdb", "field type conflict", "line 1499"))
