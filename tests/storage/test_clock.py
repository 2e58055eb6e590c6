import pytest

from gateway.storage.clock import HOLD
from gateway.storage.reader import StoreReader
from gateway.storage.store import Store
from tests.support.stores import DAY, T0, Clock, counter, drain_samples, event, sample, small_site


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path)


async def take(store, clock, count):
    for _ in range(count):
        store.add_sample(sample(clock.pass_time(30).wall))
    await store.flush()


def stamps(samples):
    return [(each.time, each.clock_doubtful) for each in samples]


async def test_samples_under_an_impossible_clock_are_held_on_disk_and_restamped_while_alarms_go_out(site):
    clock = Clock(0)
    async with Store(site, clock) as store:
        outbox = store.outbox("influxdb")
        await take(store, clock, 3)
        await store.record([event(1)])
        assert (len(await outbox.events(9)), await outbox.samples(9), counter(store, "clock_doubtful")) == (1, [], 1)
        assert stamps(StoreReader(site).samples()) == [(30, True), (60, True), (90, True)]
        clock.set(T0)
        await take(store, clock, 1)
        expected = [(T0 - 60, False), (T0 - 30, False), (T0, False), (T0 + 30, False)]
        assert sorted(stamps(await drain_samples(outbox))) == stamps(StoreReader(site).samples()) == expected
        assert (counter(store, "clock_doubtful"), outbox.sample_backlog) == (0, 0)


async def test_a_clock_that_stays_wrong_lets_flagged_samples_out_and_they_come_again_when_it_is_set(site):
    clock, count = Clock(0), 450
    async with Store(site, clock) as store:
        outbox = store.outbox("influxdb")
        await take(store, clock, count)
        assert clock.now.wall > HOLD
        assert stamps(await drain_samples(outbox)) == [(30 * n, True) for n in range(1, count + 1)]
        clock.set(T0)
        await store.flush()
    async with Store(site, clock) as store:
        again = await drain_samples(store.outbox("influxdb"))
    assert stamps(again) == [(T0 - 30 * n, False) for n in reversed(range(count))]


async def test_a_clock_that_is_set_in_two_steps_still_gives_true_times(site):
    clock = Clock(0)
    async with Store(site, clock) as store:
        await take(store, clock, 1)
        clock.set(946684800)
        await take(store, clock, 1)
        polled = clock.pass_time(30).wall
        clock.set(T0)
        store.add_sample(sample(polled))
    assert stamps(StoreReader(site).samples()) == [(T0 - 60, False), (T0 - 30, False), (T0, False)]


async def test_a_clock_that_starts_behind_the_store_is_doubted_too(site):
    clock = Clock()
    async with Store(site, clock) as store:
        await take(store, clock, 1)
    clock = Clock(T0 - 1800)
    async with Store(site, clock) as store:
        await take(store, clock, 1)
        clock.set(T0 + DAY)
    assert stamps(StoreReader(site).samples()) == [(T0 + 30, False), (T0 + DAY, False)]


async def test_samples_stay_flagged_if_the_power_goes_before_the_clock_is_set(site):
    clock = Clock(0)
    async with Store(site, clock) as store:
        await take(store, clock, 1)
    clock = Clock()
    async with Store(site, clock) as store:
        await take(store, clock, 1)
        assert stamps(await drain_samples(store.outbox("influxdb"))) == [(30, True), (T0 + 30, False)]


async def test_a_small_step_back_holds_nothing_up_and_overwrites_nothing(site):
    clock = Clock()
    async with Store(site, clock) as store:
        await take(store, clock, 4)
        clock.set(T0)
        store.add_sample(sample(clock.pass_time(30).wall, kv=9))
        await store.flush()
        assert stamps(await drain_samples(store.outbox("influxdb")))[4:] == [(T0 + 30.001, False)]


async def test_a_clock_that_was_once_far_ahead_is_not_held_against_the_true_one_for_ever(site):
    clock = Clock(T0 + 3650 * DAY)
    async with Store(site, clock) as store:
        await take(store, clock, 1)
        clock.set(T0)
        await take(store, clock, 1)
        assert counter(store, "clock_doubtful") == 1
        clock.pass_time(DAY)
        await take(store, clock, 1)
    async with Store(site, clock) as store:
        assert counter(store, "clock_doubtful") == 0
