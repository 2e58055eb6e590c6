"""From a changed register to the alarm at an MQTT subscriber, on a gateway that polls 40 substations each second."""

import asyncio
import json
import random
import time

import aiomqtt

from gateway.simulator.faults import Fault
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.benchmarks.cost.sites import influx_section, write_fleet
from tests.support.influxd import Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.running_site import all_online, run

SUBSTATIONS, STARTS = 40, 5
AT_ONCE = {"on_delay": "0 s", "off_delay": "0 s"}


async def _raise_each(path, port, chance):
    simulation, changed, delays = Simulation(load_site(path), load=0.7, hot_water=0.3), {}, []

    async def change_registers():
        for name in chance.sample(list(simulation.site.substations), SUBSTATIONS):
            await asyncio.sleep(chance.uniform(0.2, 1.0))
            simulation.inject(Fault("network_dp_high", severity=9.4, substation=name))
            simulation.advance(60)
            changed[name] = time.monotonic()

    async with serve(simulation, speed=0), aiomqtt.Client("127.0.0.1", port) as subscriber:
        await subscriber.subscribe("kvwatch/+/events")
        with run(path) as gateway:
            await asyncio.to_thread(all_online, gateway)
            changing = asyncio.create_task(change_registers())
            async with asyncio.timeout(120):
                async for message in subscriber.messages:
                    event = json.loads(message.payload)
                    if (event["event"], event["alarm"]["kind"]) == ("raised", "cavitation"):
                        delays.append(time.monotonic() - changed[event["alarm"]["substation"]])
                    if len(delays) == SUBSTATIONS:
                        break
            await changing
    return delays


def measure_latency(folder):
    """Seconds, for each alarm. A fresh gateway takes each round, since a repeated alarm would be held as chatter."""
    chance, delays = random.Random(1), []
    with Influxd(folder) as influxd, Mosquitto(folder) as broker:
        for start in range(STARTS):
            path = write_fleet(
                folder / str(start),
                SUBSTATIONS,
                influxdb=influx_section(influxd),
                mqtt={"url": f"mqtt://127.0.0.1:{broker.port}"},
                alarms={"cavitation": AT_ONCE},
            )
            delays += asyncio.run(_raise_each(path, broker.port, chance))
    return delays
