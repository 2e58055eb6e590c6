"""The reference site for a real gateway process: a simulated plant, InfluxDB and a broker, all on loopback."""

import asyncio
import json
import threading
from contextlib import ExitStack, contextmanager

import yaml

from gateway.simulator.faults import Fault
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support import REFERENCE_SITE, free_port
from tests.support.influxd import Influxd
from tests.support.mosquitto import Mosquitto
from tests.support.processes import Kvwatch

CAVITATION = Fault("network_dp_high", "substation", 9.4)
BROKEN_SENSORS = [
    Fault("sensor_invalid", f"plc.{point}")
    for point in ("outdoor", "heating_supply", "heating_return", "hot_water_supply")
]


def _site_data(every):
    """All of it on Modbus, so that gateways side by side do not compete for BACnet's port."""
    data = yaml.safe_load(REFERENCE_SITE.read_text(encoding="utf-8"))
    for place, point in enumerate(data["devices"]["air_handler"]["points"].values()):
        del point["object"]
        point.update(input=2 * place, type="float32")
    url = f"modbus+tcp://127.0.0.1:{free_port()}"
    for unit_id, device in enumerate(data["devices"].values(), 1):
        device.update(url=url, unit_id=unit_id, every=every)
    at_once = {"on_delay": 0, "off_delay": 0}
    return {**data, "api": {"listen": "127.0.0.1:0"}, "alarms": {"cavitation": at_once, "sensor_fault": {**at_once}}}


class Rig:
    """It listens to the broker's events and samples, and misses none when the broker restarts."""

    def __init__(self, folder, *, poll_every, store_every):
        self.folder = folder
        self.influx, self.broker = Influxd(folder), Mosquitto(folder, persistent=True)
        data = _site_data(poll_every)
        data |= {"storage": {"every": store_every}, "influxdb": {"url": self.influx.url}}
        (folder / "site.yaml").write_text(yaml.safe_dump({**data, "mqtt": {"url": self.broker.url}}, sort_keys=False))
        self.site = load_site(folder / "site.yaml")
        self._simulation = Simulation(self.site, load=0.7, hot_water=0.25)

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.influx)
            stack.enter_context(self.broker)
            self._events = stack.enter_context(self.broker.listen("kvwatch/+/events", "events"))
            self._samples = stack.enter_context(self.broker.listen("kvwatch/+/samples/substations/+", "samples"))
            stack.enter_context(self._plant())
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._closing.__exit__(*error)

    @contextmanager
    def _plant(self):
        self._loop = loop = asyncio.new_event_loop()
        serving = serve(self._simulation)
        loop.run_until_complete(serving.__aenter__())
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.run_until_complete(serving.__aexit__(None, None, None))
            loop.close()

    def gateway(self):
        return Kvwatch(self.folder, "run", "site.yaml")

    def set_fault(self, fault, present):
        self._loop.call_soon_threadsafe(self._simulation.inject if present else self._simulation.lift, fault)

    def events_heard(self):
        return [json.loads(message.payload) for message in list(self._events)]

    def sample_times_heard(self):
        return [json.loads(message.payload)["time"] for message in list(self._samples)]

    def samples_heard(self):
        return len(self._samples)

    def points(self, field, where):
        """The times of the points in InfluxDB that have this field, in milliseconds."""
        return [row["time"] for row in self.influx.query(f"SELECT {field} FROM {where}", epoch="ms")]
