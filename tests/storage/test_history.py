from itertools import pairwise

import pytest

from gateway.storage.reader import StoreReader
from gateway.storage.store import Store
from tests.support.stores import DAY, T0, sample, small_site

KV = "heating.valve.kv"


@pytest.fixture
async def store(tmp_path):
    async with Store(small_site(tmp_path)) as store:
        yield store


async def history(store, samples, max_points=1000, start=0, end=1e300):
    for each in samples:
        store.add_sample(each)
    await store.flush()
    return (await store.history("north", [KV], start, end, max_points))[KV]


async def test_a_short_range_has_every_sample_with_both_ends(store):
    points = await history(store, [sample(T0 + 30 * n, kv=n) for n in range(10)], start=T0 + 60, end=T0 + 120)
    assert points == [(T0 + 60, 2, 0.03), (T0 + 90, 3, 0.03), (T0 + 120, 4, 0.03)]


async def test_an_unknown_value_and_an_outage_are_both_gaps(store):
    points = await history(store, [sample(T0), sample(T0 + 30, kv=None), sample(T0 + 60), sample(T0 + 3600)])
    assert [(time - T0, value) for time, value, _ in points] == [
        (0, 1.31), (30, None), (60, 1.31), (90, None), (3600, 1.31),
    ]  # fmt: skip


async def test_a_sample_of_another_substation_is_no_gap(store):
    samples = [sample(T0), sample(T0 + 5, substations=["south"]), sample(T0 + 30, substations=["south", "north"])]
    assert [point.value for point in await history(store, samples)] == [1.31, 1.31]


async def test_an_empty_range_or_a_name_never_stored_is_no_error(store):
    assert await history(store, []) == []
    await history(store, [sample(T0)])
    assert await store.history("north", ["other"], 0, T0, 5) == {"other": [(T0, None, None)]}


@pytest.mark.parametrize("max_points", [1, 2, 50, 400, 599, 600])
async def test_a_long_range_is_thinned_to_real_samples_and_keeps_its_gap(store, max_points):
    times = [T0 + 30 * n + (DAY if n >= 300 else 0) for n in range(600)]
    points = await history(store, [sample(time, kv=time - T0) for time in times], max_points)
    assert 0 < len(points) <= max_points
    assert all(earlier.time < later.time for earlier, later in pairwise(points))
    assert all(value == time - T0 for time, value, _ in points if value is not None)
    if max_points >= 50:
        assert [time for time, value, _ in points if value is None] == [T0 + 9000]
        assert points[-1].time > times[-1] - (times[-1] - T0) / max_points


async def test_samples_from_a_slower_setting_are_not_taken_for_gaps(tmp_path):
    async with Store(small_site(tmp_path, every="15 min")) as store:
        await history(store, [sample(T0 + 900 * n) for n in range(5)])
    points = StoreReader(small_site(tmp_path)).history("north", [KV], T0, T0 + DAY, 100)[KV]
    assert [point.value for point in points] == [1.31] * 5


async def test_samples_that_wait_for_the_next_commit_are_in_it(store):
    await history(store, [sample(T0)])
    store.add_sample(sample(T0 + 30))
    assert [point.time for point in (await store.history("north", [KV], 0, 1e300))[KV]] == [T0, T0 + 30]


async def test_polls_slower_than_the_storing_make_no_gaps(tmp_path):
    async with Store(small_site(tmp_path, every="1 s")) as store:
        points = await history(store, [sample(T0 + seconds, kv=1) for seconds in (0, 7, 14, 60)])
    assert [point.value for point in points] == [1, 1, 1, None, 1]
