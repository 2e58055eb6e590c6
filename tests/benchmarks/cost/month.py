"""Thirty simulated days through a real Gateway's engine, store and InfluxDB output, printing its memory each day."""

import asyncio
import logging
import os
import sys
import time
from pathlib import Path

from gateway.service.gateway import Gateway
from gateway.service.samples import take_sample
from gateway.simulator.faults import Fault
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support.processes import megabytes

DAYS, EVERY = 30, 30
FAULTS = [
    Fault("network_dp_high", severity=9.4),
    Fault("valve_blocked", "heating.valve"),
    Fault("device_offline", "heating_meter"),
    Fault("sensor_invalid", "plc.controlled_dp"),
]


async def main(path):
    site = load_site(path)
    simulation = Simulation(site, start=time.time() - (DAYS + 1) * 86400)
    for day in range(DAYS):
        fault = FAULTS[day % len(FAULTS)]
        simulation.after(day * 86400 + 30_000, lambda fault=fault: simulation.inject(fault))
        simulation.after(day * 86400 + 45_000, lambda fault=fault: simulation.lift(fault))
    async with Gateway(site) as gateway:
        # The simulation takes the place of polling, at its own speed.
        await gateway._polling.aclose()
        for _ in range(DAYS):
            for step in range(86400 // EVERY):
                simulation.advance(EVERY)
                now, devices = simulation.now, simulation.devices()
                if events := gateway.engine.step(now, devices):
                    await gateway.store.record(events)
                gateway.store.add_sample(
                    take_sample(now, gateway.estimates.values(), devices.values(), gateway.health())
                )
                if step % 20 == 0:
                    await gateway.save_memory()
            while gateway.output_status()[0]["backlog"]:
                await asyncio.sleep(0.1)
            print(megabytes(os.getpid()), flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    asyncio.run(main(Path(sys.argv[1])))
