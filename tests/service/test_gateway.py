import asyncio
import signal
import socket

import pytest

from gateway.alarms.model import Alarm
from gateway.analysis.symptoms import AlarmKey
from gateway.engine import Engine
from gateway.errors import KvwatchError
from gateway.readings import DeviceState
from gateway.service import gateway as service
from gateway.service import process, rounds
from gateway.service.gateway import Gateway
from gateway.service.health import substation_health
from gateway.service.samples import Schedule
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from gateway.storage.reader import StoreReader
from tests.support import REFERENCE_SITE
from tests.support.certificates import make_certificates
from tests.support.outputs import eventually
from tests.support.processes import wait_until
from tests.support.running_site import write_reference
from tests.support.served_site import ServedSite, site_data


def watched_rounds():
    site, steps = load_site(REFERENCE_SITE), []
    devices = {name: DeviceState(name, online=True) for name in site.devices}
    return rounds.Rounds(site, devices, lambda polled, _: steps.append(list(polled))), devices, steps


async def test_a_substation_is_analysed_once_when_all_its_devices_have_answered():
    watched, devices, steps = watched_rounds()
    for name in devices:
        watched.note_poll(name)

    assert steps == [list(devices)]


async def test_a_dead_device_is_not_waited_for_and_a_slow_one_only_briefly():
    watched, devices, steps = watched_rounds()
    devices["air_handler"].online = False
    for name in ("plc", "main_meter", "heating_meter", "plc"):
        watched.note_poll(name)
    assert steps == [["plc", "main_meter", "heating_meter"]]

    await asyncio.sleep(2 * rounds.WAIT_FOR_THE_REST)
    assert steps[1:] == [["plc"]]


def test_a_shared_devices_alarm_counts_for_each_substation_that_reads_it():
    site = load_site(REFERENCE_SITE)
    keys = [("plc", "device", "device_offline"), ("spare", "device", "device_offline"), ("mqtt", "output", "")]
    alarms = [Alarm("id", AlarmKey(None, *key), "critical", "", "", {}, 0.0) for key in keys]

    (health,) = substation_health(site, ["poznan"], alarms)
    assert health.fields["alarms_critical"] == 1


def test_samples_keep_to_their_grid_though_polls_jitter_and_do_not_catch_up_after_a_pause():
    schedule = Schedule(30.0, 0.0)
    polls = [second + (-0.02, 0.03)[second % 2] for second in (*range(1, 100), *range(500, 540))]

    assert [round(poll) for poll in polls if schedule.is_due(poll)] == [30, 60, 90, 500, 530]


async def test_the_watchdog_starves_when_polling_stops(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        monkeypatch.setenv("WATCHDOG_USEC", "30000")
        async with Gateway(load_site(write_reference(tmp_path))) as gateway:
            feeding = asyncio.create_task(process.feed_watchdog(gateway))
            assert await asyncio.get_running_loop().sock_recv(systemd, 100) == b"WATCHDOG=1"

            await gateway._polling.aclose()
            gateway._rounds._last_poll -= 3600
            with pytest.raises(BlockingIOError):
                while True:
                    systemd.recv(100)
            await asyncio.sleep(0.2)
            with pytest.raises(BlockingIOError):
                systemd.recv(100)
            feeding.cancel()


async def test_a_reload_and_a_restart_keep_what_was_learnt(tmp_path):
    site = load_site(write_reference(tmp_path))
    simulation = Simulation(site, load=0.6, hot_water=0.3)

    def learnt(gateway):
        return gateway.engine.diagnoses["poznan"].curve("heating.valve")["installed"]

    async with serve(simulation, speed=0), Gateway(site) as gateway:
        for _ in range(300):
            simulation.advance(30)
            gateway.engine.step(simulation.now, simulation.devices())
        curve = learnt(gateway)
        assert curve
        await gateway.reconfigure(load_site(tmp_path / "site.yaml"))
        assert learnt(gateway) == curve
    async with Gateway(site) as gateway:
        assert learnt(gateway) == curve


def test_a_reload_with_a_broken_certificate_leaves_the_api_on_the_old_one(tmp_path):
    made = make_certificates(tmp_path)
    with ServedSite(tmp_path, site_data(tls={"certificate": str(made.cert), "key": str(made.key)})) as site:
        made.cert.write_text("half a renewal")
        with pytest.raises(KvwatchError, match=r"api\.tls"):
            site.reload()
        assert site.get("status")["polling"]


async def test_a_defect_that_a_reload_meets_leaves_the_old_file_running(tmp_path, monkeypatch):
    path = write_reference(tmp_path)
    async with Gateway(load_site(path)) as gateway:
        path.write_text(path.read_text().replace("name: reference", "name: cursed"))
        monkeypatch.setattr(
            service, "Engine", lambda site, *rest: 1 / 0 if site.name == "cursed" else Engine(site, *rest)
        )
        signals = asyncio.Queue()
        for number in (signal.SIGHUP, signal.SIGTERM):
            signals.put_nowait(number)
        await process._obey(signals, gateway, path)
        assert (gateway.site.name, "ZeroDivisionError" in gateway.reload_error) == ("reference", True)
        await eventually(lambda: gateway.devices["plc"].polls)


def test_the_sample_that_goes_with_the_gateways_own_alarm_is_of_the_whole_site(tmp_path, dead_broker):
    data = site_data() | {"storage": {"every": "1 h"}, "alarms": {"output_failing": {"on_delay": "0 s"}}}
    with ServedSite(tmp_path, data | {"mqtt": {"url": dead_broker}}) as site:
        wait_until(lambda: site.get("journal", kind="output_failing"))
        samples = list(StoreReader(site.gateway.site).samples(0, 1e12))
    assert len(samples) >= 2
    assert all(sample.readings.keys() == data["devices"].keys() for sample in samples)
