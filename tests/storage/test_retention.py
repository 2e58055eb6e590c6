from gateway.analysis.symptoms import Verdict
from gateway.storage.reader import StoreReader
from gateway.storage.store import Store
from tests.support.stores import DAY, T0, Clock, bulky_sample, counter, drain_samples, event, sample, small_site

HOUR = 3600


def times(site):
    return [each.time for each in StoreReader(site).samples()]


def folder_size(site):
    return sum(file.stat().st_size for file in site.resolve(site.storage.path).iterdir())


async def run_hours(store, clock, hours):
    for _ in range(hours):
        store.add_sample(sample(clock.pass_time(HOUR).wall))
        await store.flush()


async def test_samples_expire_by_age_but_not_before_every_output_has_them(tmp_path):
    site, clock = small_site(tmp_path, max_age="5 h"), Clock()
    async with Store(site, clock) as store:
        outbox = store.outbox("influxdb")
        store.outbox("notify.duty", samples=False)
        await run_hours(store, clock, 20)
        assert len(await drain_samples(outbox)) == 20
        await run_hours(store, clock, 1)
        assert times(site) == [T0 + HOUR * n for n in range(16, 22)]
        assert counter(store, "samples_dropped") == 0


async def test_an_output_that_is_taken_out_of_the_site_file_holds_nothing_back(tmp_path):
    site, clock = small_site(tmp_path, max_age="5 h"), Clock()
    async with Store(site, clock) as store:
        store.outbox("influxdb")
        await run_hours(store, clock, 10)
        store.reconfigure(site)
        await run_hours(store, clock, 1)
        assert len(times(site)) == 6


async def test_a_clock_that_jumps_years_ahead_erases_nothing(tmp_path):
    site, clock = small_site(tmp_path, max_age="1 d"), Clock()
    async with Store(site, clock) as store:
        await run_hours(store, clock, 5)
        clock.set(T0 + 3650 * DAY)
        await run_hours(store, clock, 5)
    assert len(times(site)) == 10


async def test_closed_alarms_expire_in_their_own_time_and_open_ones_never(tmp_path):
    site, clock = small_site(tmp_path, max_age="1 h", alarm_max_age="10 h"), Clock()
    async with Store(site, clock) as store:
        await store.record([event(1), event(2), event(2, "cleared", cleared=T0, acknowledged=True)])
        await run_hours(store, clock, 9)
        assert (await store.journal()).total == 3
        await run_hours(store, clock, 4)
        assert (await store.journal()).total == 0
        assert [alarm.id for alarm in (await store.alarms()).items] == ["alarm-1"]


async def test_at_the_cap_the_oldest_samples_go_counted_after_a_warning_and_the_journal_stays(tmp_path):
    site = small_site(tmp_path, max_size="1 MB")
    async with Store(site) as store:
        outbox = store.outbox("influxdb")
        await store.record([event(n) for n in range(20)])
        warned_at = dropped_at = None
        for n in range(300):
            store.add_sample(bulky_sample(T0 + n))
            await store.flush()
            assert folder_size(site) <= 1e6
            warned_at = warned_at or (store.symptoms()[0].verdict is Verdict.PRESENT and n)
            dropped_at = dropped_at or (counter(store, "samples_dropped") and n)
        assert 0.5 * dropped_at < warned_at < 0.9 * dropped_at
        kept = times(site)
        assert kept == [T0 + n for n in range(300 - len(kept), 300)]
        assert counter(store, "samples_dropped") == counter(store, "samples_dropped_undelivered") == 300 - len(kept)
        assert (outbox.sample_backlog, (await store.journal()).total) == (len(kept), 20)
        low = store.symptoms()[0]
        assert (low.key.kind, low.severity) == ("storage_low", "critical")
        assert f"{300 - len(kept)} old samples have been dropped" in low.describe().message
    async with Store(site) as store:
        assert counter(store, "samples_dropped") == 300 - len(kept)


async def test_the_journal_gives_way_last_and_an_open_alarm_not_even_then(tmp_path):
    site = small_site(tmp_path, max_size="1 MB")
    async with Store(site) as store:
        for n in range(20):
            store.add_sample(bulky_sample(T0 + n))
        await store.record([event(0)])
        for n in range(1, 120):
            await store.record([event(n, "cleared", cleared=T0, acknowledged=True, message="x" * 3000)])
            assert not (counter(store, "events_dropped") and times(site))
            assert folder_size(site) <= 1e6
        assert 0 < counter(store, "events_dropped") == 120 - (await store.journal()).total
    async with Store(site) as store:
        assert [alarm.id for alarm in store.open_alarms()] == ["alarm-0"]


async def test_lowering_the_cap_gives_the_space_back(tmp_path):
    async with Store(small_site(tmp_path)) as store:
        for n in range(600):
            store.add_sample(bulky_sample(T0 + n))
    site = small_site(tmp_path, max_size="1 MB")
    assert folder_size(site) > 2.5e6
    async with Store(site) as store:
        for n in range(600, 605):
            store.add_sample(bulky_sample(T0 + n))
            await store.flush()
    assert folder_size(site) <= 1e6
    assert times(site)[-1] == T0 + 604
