"""On a disk that is really full: a small tmpfs where one can be mounted, and a limit on file size anywhere."""

import os
import resource
import subprocess
from contextlib import contextmanager, suppress

import pytest

from gateway.analysis.symptoms import Verdict
from gateway.storage import unwritten, writer
from gateway.storage.reader import StoreReader
from gateway.storage.store import Store, StoreUnwritable
from tests.support.stores import T0, bulky_sample, counter, drain_samples, event, sample, small_site


@pytest.fixture
def disk(tmp_path):
    mounting = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", tmp_path], capture_output=True)
    if mounting.returncode:
        pytest.skip("mounting a small tmpfs needs root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(disk):
    with (disk / "filler").open("ab", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(4096))
    assert os.statvfs(disk).f_bavail == 0


@contextmanager
def no_file_can_be_written():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


async def test_refused_writes_reach_the_outputs_from_memory_and_the_disk_later(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "SECONDS_BETWEEN_COMMITS", 0.05)
    site = small_site(tmp_path)
    async with Store(site) as store:
        outbox = store.outbox("influxdb")
        await store.record([event(1)])
        with no_file_can_be_written():
            store.add_sample(sample(T0))
            with pytest.raises(StoreUnwritable):
                await store.record([event(2)])
            with pytest.raises(StoreUnwritable):
                await store.record([])
            delivered = await outbox.events(9), await drain_samples(outbox)
            low = store.symptoms()[0]
        assert delivered == ([(1, event(1)), (2, event(2))], [sample(T0)])
        assert (low.verdict, low.severity) == (Verdict.PRESENT, "critical")
        assert "held in memory" in low.describe().message
        while not counter(store, "store_writable"):
            await outbox.wait(0.05)
        assert (len(StoreReader(site).alarms()), list(StoreReader(site).samples())) == (2, [sample(T0)])
        assert store.symptoms()[0].verdict is Verdict.ABSENT


async def test_what_waits_in_memory_is_bounded_and_open_alarms_are_never_part_of_the_loss(tmp_path, monkeypatch):
    monkeypatch.setattr(unwritten, "MOST_SAMPLE_BYTES", 50_000)
    monkeypatch.setattr(unwritten, "MOST_EVENTS", 10)
    site = small_site(tmp_path)
    async with Store(site) as store:
        with no_file_can_be_written(), suppress(StoreUnwritable):
            for n in range(40):
                store.add_sample(bulky_sample(T0 + n))
            await store.record([event(n) for n in range(30)])
        dropped = int(counter(store, "samples_dropped"))
        assert (dropped > 20, counter(store, "events_dropped")) == (True, 20)
    assert [each.time - T0 for each in StoreReader(site).samples()] == list(range(dropped, 40))
    assert len(StoreReader(site).alarms()) == 30


async def test_a_store_that_outgrows_its_disk_turns_into_a_ring_and_leaves_some_free(disk):
    site = small_site(disk)
    async with Store(site) as store:
        for n in range(700):
            store.add_sample(bulky_sample(T0 + n))
            await store.flush()
        await store.record([event(1)])
        assert counter(store, "samples_dropped") > 0
        assert store.symptoms()[0].verdict is Verdict.PRESENT
        assert os.statvfs(disk).f_bavail > 0
    assert StoreReader(site).span()[1] == T0 + 699


@pytest.mark.parametrize("restarted", [False, True])
async def test_when_something_else_fills_the_disk_alarms_and_new_samples_are_still_stored(disk, restarted):
    site = small_site(disk)

    async def keep_storing(store):
        for n in range(150, 300):
            store.add_sample(bulky_sample(T0 + n))
            await store.record([event(n)] if n % 10 == 0 else [])
        await store.flush()
        assert "The disk has" in store.symptoms()[0].describe().message

    async with Store(site) as store:
        for n in range(150):
            store.add_sample(bulky_sample(T0 + n))
            await store.flush()
        if not restarted:
            fill(disk)
            await keep_storing(store)
    if restarted:
        fill(disk)
        assert len(list(StoreReader(site).samples())) == 150
        async with Store(site) as store:
            await keep_storing(store)
    first, last = StoreReader(site).span()
    assert (last, last - first > 100, len(StoreReader(site).alarms())) == (T0 + 299, True, 15)


@pytest.mark.parametrize("earlier", [[], [event(1)]])
async def test_a_gateway_starts_on_a_disk_without_a_byte_and_catches_up_when_there_is_room(disk, earlier):
    site = small_site(disk)
    if earlier:
        async with Store(site) as store:
            await store.record(earlier)
        (site.resolve(site.storage.path) / "reserve").unlink()
    fill(disk)
    async with Store(site) as store:
        assert store.open_alarms() == [line.alarm for line in earlier]
        outbox = store.outbox("mqtt")
        with pytest.raises(StoreUnwritable):
            await store.record([event(2)])
        assert [line for _, line in await outbox.events(9)] == [event(2)]
        assert store.symptoms()[0].severity == "critical"
        (disk / "filler").unlink()
        await store.record([])
        assert (await store.journal()).items == [event(2), *earlier]
    assert not list(site.resolve(site.storage.path).glob("damaged*"))
