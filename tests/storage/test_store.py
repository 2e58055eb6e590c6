import asyncio
import subprocess
import sys
from dataclasses import replace

import pytest

from gateway.alarms.model import Related
from gateway.site.mistakes import SiteError
from gateway.storage import writer
from gateway.storage.reader import StoreReader
from gateway.storage.records import Health, Sample, SubstationSample
from gateway.storage.store import Store, StoreError, StoreUnwritable, UnknownEvent
from tests.support.stores import T0, VALVE, event, sample, small_site


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path)


async def stored(site, *samples):
    async with Store(site) as store:
        for each in samples:
            store.add_sample(each)
    return list(StoreReader(site).samples())


async def test_a_sample_comes_back_as_it_went_in(site):
    values = {"heating.valve.kv": (1.31, 0.03), "flow": (0.0, 0.0), "dp_headroom": (-12.3456, 1.25)}
    whole = Sample(
        T0 + 0.125,
        {"north": SubstationSample("zima ❄", values, {"flow": 1.55}), "south": SubstationSample("all_year", {}, {})},
        {"plc": {"energy": 123456789012.345, "outdoor": -3.1}, 'odd, "name"\n': {"a,b\n": 1e-9}},
        (Health("device", "plc", {"polls": 2.0**40 + 1}),),
    )
    assert await stored(site, whole) == [whole]


async def test_what_is_no_number_is_stored_as_unknown(site):
    odd = replace(sample(T0, kv=float("nan")), readings={"plc": {"dp": float("inf"), "flow": 1.0}})
    (found,) = await stored(site, odd)
    assert (found.substations["north"].values, found.readings) == ({}, {"plc": {"flow": 1.0}})


async def test_two_samples_never_share_a_time_and_differ(site):
    await stored(site, sample(T0, 1.0), sample(T0, 1.0), sample(T0 + 0.0002, 2.0))
    found = await stored(site, sample(T0, 3.0), sample(T0, 2.0))
    assert [(each.time, each.substations["north"].values["heating.valve.kv"][0]) for each in found] == [
        (T0, 1.0), (T0 + 0.001, 2.0), (T0 + 0.002, 3.0),
    ]  # fmt: skip


async def test_old_samples_keep_their_names_and_follow_a_change_of_unit(site, tmp_path):
    changed = small_site(tmp_path, valve="renamed", dp_unit="bar")
    async with Store(site) as store:
        store.add_sample(sample(T0))
        store.add_sample(sample(T0 + 1))
        store.reconfigure(changed)
        store.add_sample(Sample(T0 + 30, readings={"plc": {"dp": 0.3}}))
    found = list(StoreReader(changed).samples())
    assert [each.readings["plc"]["dp"] for each in found] == pytest.approx([0.205, 0.205, 0.3])
    assert found[0].substations == sample(T0).substations


async def test_samples_reach_the_disk_unasked_and_in_batches(site, monkeypatch):
    assert writer.SECONDS_BETWEEN_COMMITS <= 5
    monkeypatch.setattr(writer, "SECONDS_BETWEEN_COMMITS", 0.2)
    async with Store(site) as store:
        outbox = store.outbox("influxdb")
        for first in (0, 10):
            for second in range(first, first + 10):
                store.add_sample(sample(T0 + second))
            await outbox.wait(60)
            assert len(list(StoreReader(site).samples())) == first + 10


async def test_an_alarm_is_on_disk_when_it_is_confirmed_even_if_the_process_dies_at_once(site, tmp_path):
    script = f"""
import asyncio, os, pathlib
from gateway.storage.store import Store
from tests.support.stores import event, small_site
async def main():
    async with Store(small_site(pathlib.Path({str(tmp_path)!r}))) as store:
        store.record([event(1)])
        await store.record([event(1, "acknowledged", acknowledged=True, by="Ola")])
        os.kill(os.getpid(), 9)
asyncio.run(main())
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -9
    async with Store(site) as store:
        assert [alarm.state for alarm in store.open_alarms()] == ["acknowledged"]
        assert [line.event for line in (await store.journal()).items] == ["acknowledged", "raised"]


async def test_open_alarms_and_what_was_learnt_survive_a_restart(site):
    related = Related("strainer", "resistance_high", "Clogged")
    rich = event(1, "shelved", by="Żaneta \ud800", note="<b>\0", shelved_until=T0 + 60, reason="works", cause=related)
    rich = replace(rich, alarm=replace(rich.alarm, consequences=(related,), evidence={"dp": [1.5, None]}))
    async with Store(site) as store:
        await store.record([rich, event(2), event(2, "cleared", cleared=T0 + 9, acknowledged=True)])
        await store.save_memory({"north": {"curve": [0.1, 0.2]}})
    async with Store(site) as store:
        assert store.open_alarms() == [rich.alarm]
        assert store.memory() == StoreReader(site).memory() == {"north": {"curve": [0.1, 0.2]}}
        assert (await store.journal(by="Żaneta \ud800")).items == [rich]
        assert (await store.alarm("alarm-2")).state == "closed"
        assert await store.alarm("alarm-3") is None


async def test_waiting_for_nothing_writes_nothing(site):
    log = site.resolve(site.storage.path) / "kvwatch.db-wal"
    async with Store(site) as store:
        await store.save_memory({"north": 1})
        before = log.read_bytes()
        await store.record([])
        await store.save_memory({"north": 1})
        assert log.read_bytes() == before


async def test_a_waiter_that_gives_up_loses_nothing(site):
    async with Store(site) as store:
        asyncio.ensure_future(store.record([event(1)])).cancel()
        await store.record([])
        assert (await store.journal()).total == 1
    with pytest.raises(StoreUnwritable, match="closed"):
        await store.record([event(2)])


async def test_alarms_and_the_journal_are_filtered_and_paged(site):
    south = VALVE._replace(substation="south", kind="hunting")
    async with Store(site) as store:
        await store.record([event(n, key=south if n % 2 else VALVE) for n in range(10)])
        await store.record([event(4, "cleared", cleared=T0 + 20), event(3, "acknowledged", by="Ola", key=south)])

        async def ids(query, **filters):
            return [item.id for item in (await query(**filters)).items]

        page = await store.alarms(substation="south", limit=2, offset=1)
        assert ([alarm.id for alarm in page.items], page.total) == (["alarm-7", "alarm-5"], 5)
        assert await ids(store.alarms, active=False) == await ids(store.alarms, state=["cleared_unacknowledged"])
        assert await ids(store.alarms, kind="cavitation", start=T0 + 3, end=T0 + 6) == ["alarm-6", "alarm-4"]
        assert await ids(store.alarms, offset=10**30) == []
        assert await ids(store.journal, by="Ola") == ["acknowledged-3"]
        assert await ids(store.journal, alarm_id="alarm-4") == ["cleared-4", "raised-4"]
        assert await ids(store.journal, after="raised-8", limit=2) == ["raised-9", "cleared-4"]
        assert await ids(store.journal, before="raised-2") == ["raised-1", "raised-0"]
        with pytest.raises(UnknownEvent):
            await store.journal(after="nonsense")
    assert [alarm.id for alarm in StoreReader(site).alarms(T0 + 21, T0 + 30)] == [
        f"alarm-{n}" for n in range(10) if n != 4
    ]


async def test_a_second_gateway_is_refused_until_the_first_has_stopped(site):
    async with Store(site) as first:
        with pytest.raises(StoreError, match="another gateway"):
            async with Store(site):
                pass
        await first.record([event(1)])
    async with Store(site) as second:
        assert len(second.open_alarms()) == 1


async def test_a_path_that_cannot_hold_a_store_is_named(tmp_path):
    (tmp_path / "taken").write_text("a file")
    (tmp_path / "odd" / "kvwatch.db").mkdir(parents=True)
    for path in ("taken", "odd"):
        with pytest.raises(StoreError, match=rf"{path}.*storage\.path"):
            async with Store(small_site(tmp_path, path=path)):
                pass


async def test_any_folder_name_will_do(tmp_path):
    assert len(await stored(small_site(tmp_path, path="węzeł #1?mode=rw 100%"), sample(T0))) == 1


async def test_the_store_cannot_move_in_a_reload(site, tmp_path):
    async with Store(site) as store:
        with pytest.raises(StoreError, match="restart"):
            store.reconfigure(small_site(tmp_path, path="elsewhere"))


@pytest.mark.parametrize("setting", [{"every": "0 s"}, {"max_age": "0 d"}, {"max_size": "10 kB"}])
def test_settings_that_would_keep_nothing_are_refused(setting):
    with pytest.raises(SiteError, match="at least"):
        small_site(**setting)
