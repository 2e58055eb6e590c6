"""The long forms of the durability proofs, and what the store costs the flash.

python -m tests.benchmarks.durability [crashes] [backlog] [flash] [--seed N]
"""

import argparse
import asyncio
import tempfile
import time
from itertools import islice
from pathlib import Path

from gateway.engine import Engine
from gateway.service.gateway import SAVE_MEMORY_EVERY
from gateway.site.loader import parse_site
from gateway.storage.store import Store
from tests.support import REFERENCE_SITE
from tests.support.backlog_proof import EVERY, prove_backlog, simulated_samples
from tests.support.crash_proof import prove_crashes
from tests.support.stores import counter, drain_samples

SAMPLES_PER_DAY = round(86400 / EVERY)


def _written():
    """What this process has handed to the kernel, and what the kernel charges it with writing to the disk."""
    counters = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counters["wchar"]), int(counters["write_bytes"])


async def measure_flash(folder):
    """One simulated day of the reference site. At 30 s apart each sample is a commit of its own, as it is here."""
    site = parse_site(REFERENCE_SITE.read_text(encoding="utf-8"), folder / "site.yaml")
    engine = Engine(site)
    async with Store(site) as store:
        outboxes = [store.outbox(name) for name in ("influxdb", "mqtt")]
        await store.flush()
        size, before, times = counter(store, "store_bytes"), _written(), []
        for n, sample in enumerate(islice(simulated_samples(site, store, engine), SAMPLES_PER_DAY), 1):
            store.add_sample(sample)
            times.append(sample.time)
            await store.flush()
            for outbox in outboxes:
                await drain_samples(outbox)
            if n * EVERY % SAVE_MEMORY_EVERY == 0:
                await store.save_memory(engine.memory())
        growth, after = counter(store, "store_bytes") - size, _written()
        began = time.process_time()
        await store.history("poznan", ["heating.valve.kv"], times[0], times[-1], 1000)
        history = time.process_time() - began
        return {
            "MB of growth a day": round(growth / 1e6, 2),
            "MB written by SQLite a day": round((after[0] - before[0]) / 1e6),
            "MB sent to the disk a day": round((after[1] - before[1]) / 1e6),
            "days until storage_low at the default size": round(0.8 * counter(store, "store_limit_bytes") / growth),
            "ms of CPU for 1000 points of history": round(history * 1000),
        }


PROOFS = {
    "crashes": lambda folder, seed: prove_crashes(folder, kills=20, longest_life=14, seed=seed),
    "backlog": lambda folder, seed: prove_backlog(folder, samples=7 * SAMPLES_PER_DAY),
    "flash": lambda folder, seed: asyncio.run(measure_flash(folder)),
}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("proofs", nargs="*", metavar="|".join(PROOFS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.proofs) - set(PROOFS):
        parser.error(f"no such proof: {', '.join(unknown)}")
    for name in arguments.proofs or PROOFS:
        with tempfile.TemporaryDirectory() as folder:
            figures = PROOFS[name](Path(folder), arguments.seed)
        print(name, *(f"  {what}: {figure}" for what, figure in figures.items()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
