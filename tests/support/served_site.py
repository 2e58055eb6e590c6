"""A real gateway that polls the simulator over real sockets, in a thread, for tests that ask its API."""

import asyncio
import json
import threading
from contextlib import AsyncExitStack

import httpx
import yaml

from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.readings import Instant
from gateway.service.gateway import Gateway
from gateway.simulator.faults import Fault
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support import CONFIG, free_port
from tests.support.processes import wait_until

OPERATOR_TOKEN = "operator-token-0123456789"
VIEWER_TOKEN = "viewer-token-0123456789ab"
TOKENS = {"Anna": {"token": OPERATOR_TOKEN, "role": "operator"}, "wall display": {"token": VIEWER_TOKEN}}
CAVITATION = Fault("network_dp_high", severity=9.4)
_AT_ONCE = {"on_delay": "0 s", "off_delay": "0 s"}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def site_data(config="reference", **api):
    """A site of `config/` with its devices as quick Modbus units, and three kinds of alarm without delay."""
    data = json.loads(json.dumps(yaml.safe_load((CONFIG / f"{config}.yaml").read_text(encoding="utf-8"))))
    for name, device in data["devices"].items():
        points = {
            key: {
                "holding": 2 * place,
                "type": "float32",
                **{kept: point[kept] for kept in ("unit", "accuracy") if kept in point},
            }
            for place, (key, point) in enumerate(device["points"].items())
        }
        data["devices"][name] = {"every": "0.5 s", "timeout": "5 s", "points": points}
    data["api"] = {"listen": "127.0.0.1:0", **api}
    data["storage"] = {"every": "1 s"}
    data["alarms"] = dict.fromkeys(("cavitation", "device_offline", "hunting"), _AT_ONCE)
    return data


def many_substations(names):
    """Copies of the reference substation, each read from devices of its own."""
    data = site_data()
    devices, substation = data["devices"], json.dumps(data["substations"]["poznan"])
    data["devices"], data["substations"] = {}, {}
    for number, name in enumerate(names):
        text = substation
        for device, settings in devices.items():
            data["devices"][f"{device}_{number}"] = {**settings, "every": "2 s"}
            text = text.replace(f'"{device}.', f'"{device}_{number}.')
        data["substations"][name] = json.loads(text)
    return data


class ServedSite:
    """`with ServedSite(folder, site_data()) as site: site.http.get("/healthz")`."""

    def __init__(self, folder, data, **conditions):
        self._path = folder / "site.yaml"
        self._port = free_port()
        self.data = data
        self._conditions = {"season": "winter", "load": 0.7, "hot_water": 0.25, **conditions}
        self._simulator, self._gateway = AsyncExitStack(), AsyncExitStack()

    def __enter__(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.http = httpx.Client(timeout=60, trust_env=False, verify=False)
        try:
            self.simulation = Simulation(self._load(), **self._conditions)
            self.call(self._simulator.enter_async_context, serve(self.simulation))
            self.start_gateway()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.http.close()
        self.stop_gateway()
        self.call(self._simulator.aclose)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def call(self, function, *arguments):
        """Runs it on the gateway's loop."""

        async def run():
            result = function(*arguments)
            return await result if asyncio.iscoroutine(result) else result

        return asyncio.run_coroutine_threadsafe(run(), self._loop).result(120)

    def start_gateway(self):
        self.gateway = self.call(self._gateway.enter_async_context, Gateway(self._load()))
        self.url = self.http.base_url = self.gateway.url
        self.port = int(self.url.rpartition(":")[2])
        wait_until(lambda: len(self.gateway.estimates) == len(self.gateway.site.substations))
        wait_until(lambda: all(device.online for device in self.gateway.devices.values()))

    def stop_gateway(self):
        self.call(self._gateway.aclose)

    def reload(self):
        """Takes up what was changed in `data`."""
        self.call(self.gateway.reconfigure, self._load())

    def get(self, path, **parameters):
        reply = self.http.get(f"/api/v1/{path}", params=parameters or None)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def inject(self, fault):
        self.call(self.simulation.inject, fault)

    def lift(self, fault):
        self.call(self.simulation.lift, fault)

    def judge(self, subject, *, present=True, severity="warning", message="It hunts", evidence=None):
        """Raises or clears a `hunting` alarm, and returns its id. Of what is no valve, no diagnosis will dispute it."""
        key = AlarmKey(next(iter(self.gateway.site.substations)), subject, "element", "hunting")
        words = Description(message, "Widen the band.", evidence or {"period_s": 240.0})
        symptom = Symptom(key, Verdict.PRESENT if present else Verdict.ABSENT, severity, lambda: words)

        async def update():
            events = self.gateway.engine.alarms.update(Instant.now(), [symptom])
            await self.gateway.commit(events)
            return next(event.alarm.id for event in reversed(events) if event.alarm.key == key)

        return self.call(update)

    def learn(self, hours):
        """Steps the engine through so much simulated time at once, which ends now."""

        def run():
            now = Instant.now()
            for ago in range(3600 * hours, 0, -60):
                self.simulation.advance(60)
                then, devices = Instant(now.wall - ago, now.monotonic - ago), self.simulation.devices()
                for device in devices.values():
                    device.readings = {point: reading._replace(at=then) for point, reading in device.readings.items()}
                self.gateway.engine.step(then, devices)

        self.call(run)

    def _load(self):
        for unit, device in enumerate(self.data["devices"].values(), 1):
            device.update(url=f"modbus+tcp://127.0.0.1:{self._port}", unit_id=unit)
        self._path.write_text(yaml.safe_dump(self.data, allow_unicode=True, sort_keys=False), encoding="utf-8")
        return load_site(self._path)
