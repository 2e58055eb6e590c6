import os
import signal
import socket
import time

import pytest

from gateway.site.loader import load_site
from gateway.storage.reader import StoreReader
from tests.support.influxd import Influxd
from tests.support.processes import wait_until
from tests.support.running_site import AT_ONCE, CAVITATING, VALUES, alarm, all_online, run, simulate, write_reference

HISTORY = f"{VALUES}/history?name=heating.valve.kv"


def value(gateway, name):
    return gateway.get(VALUES)["values"][name]


def test_devices_that_are_down_at_start_are_picked_up_and_go_unknown_when_they_die(tmp_path):
    site = write_reference(tmp_path, AT_ONCE)
    with run(site) as gateway:
        assert alarm(gateway, "device_offline")["subject_type"] == "device"
        assert value(gateway, "heating.valve.kv")["value"] is None

        with simulate(site, "--exact"):
            all_online(gateway)
            wait_until(lambda: value(gateway, "air_handling.valve.kv")["value"] and value(gateway, "flow")["value"])
            values = gateway.get(VALUES)["values"]
            for valve, basis in (("heating", "measured"), ("air_handling", "inferred"), ("hot_water", "inferred")):
                kv = values[f"{valve}.valve.kv"]
                assert kv["basis"] == basis
                assert kv["value"] == pytest.approx(values[f"{valve}.valve.kv_expected"]["value"], rel=0.04)

        wait_until(lambda: all(entry["value"] is None for entry in gateway.get(VALUES)["values"].values()))
        assert "stale" in value(gateway, "heating.valve.kv")["reason"]
        assert gateway.api.get("/healthz").status_code == 200
        assert gateway.stop() == 0
    assert "Traceback" not in gateway.log


def test_sigterm_flushes_and_a_restart_keeps_history_and_alarms(tmp_path):
    with Influxd(tmp_path) as influxd:
        site = write_reference(tmp_path, f"{AT_ONCE}influxdb: {{url: '{influxd.url}', database: kvwatch}}\n")
        with simulate(site, *CAVITATING) as simulator:
            simulator.wait_for_log("Simulating")
            with run(site) as first:
                raised = alarm(first, "cavitation")
                first.api.post(f"/api/v1/alarms/{raised['id']}/ack", json={"by": "Anna"}).raise_for_status()
                all_online(first)
                told_to_stop = time.time()
                assert first.stop() == 0

            stored = list(StoreReader(load_site(site)).samples(0, time.time()))
            assert stored[-1].time >= told_to_stop - 0.001

            with run(site) as second:
                all_online(second)
                again = alarm(second, "cavitation")
                assert (again["id"], again["active"], again["acknowledged"]) == (raised["id"], True, True)
                assert raised["raised"][:19] in second.api.get(HISTORY).text

                query = "SELECT kv, kv_design FROM state WHERE subject = 'heating.valve' AND kv > 0"
                sent = [sample for sample in stored if "heating.valve.kv" in sample.substations["poznan"].values]
                wait_until(lambda: len(influxd.query(query)) > len(sent))
                rows = {row["time"]: row for row in influxd.query(query, epoch="ms")}
                for sample in sent:
                    kv, _ = sample.substations["poznan"].values["heating.valve.kv"]
                    assert rows[round(sample.time * 1000)]["kv"] == pytest.approx(kv, rel=1e-5)


def test_sighup_takes_a_valid_file_and_refuses_an_invalid_one(tmp_path):
    site = write_reference(tmp_path, AT_ONCE)
    valid = site.read_text()
    with simulate(site, *CAVITATING) as simulator, run(site) as gateway:
        simulator.wait_for_log("Simulating")
        raised = alarm(gateway, "cavitation")

        site.write_text(valid.replace("kvs: 2.5", "kvs: -2.5"))
        gateway.process.send_signal(signal.SIGHUP)
        gateway.wait_for_log(r"(?s)not reloaded.*site\.yaml:\d+.*kvs")
        assert "kvs" in gateway.get("/api/v1/status")["reload_error"]
        assert value(gateway, "heating.valve.dp_open")["design"] == pytest.approx(17.98, abs=0.01)

        site.write_text(valid.replace("kvs: 2.5", "kvs: 4"))
        gateway.process.send_signal(signal.SIGHUP)
        gateway.wait_for_log("Reloaded")
        all_online(gateway)
        assert value(gateway, "heating.valve.dp_open")["design"] == pytest.approx(7.02, abs=0.01)
        assert alarm(gateway, "cavitation")["id"] == raised["id"]
        assert gateway.get("/api/v1/status")["reload_error"] is None


def test_a_reload_onto_a_port_that_is_taken_goes_back_to_the_old_file(tmp_path):
    site = write_reference(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken, socket.create_server(("127.0.0.1", 0)) as own:
        text, address = site.read_text(), f"127.0.0.1:{own.getsockname()[1]}"
        own.close()
        site.write_text(text.replace("127.0.0.1:0", address))
        with run(site) as gateway:
            assert gateway.url == f"http://{address}"
            site.write_text(text.replace("127.0.0.1:0", f"127.0.0.1:{taken.getsockname()[1]}"))
            gateway.process.send_signal(signal.SIGHUP)
            gateway.wait_for_log("another program uses that port")
            assert "port" in gateway.get("/api/v1/status")["reload_error"]


def test_a_second_gateway_on_the_same_store_is_refused(tmp_path):
    site = write_reference(tmp_path)
    with run(site) as first:
        assert first.url
        with run(site) as second:
            assert second.process.wait(60) == 2
            assert "kvwatch-data" in second.log
            assert "Traceback" not in second.log


def test_systemd_hears_ready_watchdog_reloading_and_stopping(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(60)
        env = {"NOTIFY_SOCKET": "@" + systemd.getsockname()[1:].decode(), "WATCHDOG_USEC": "600000"}

        def next_but_watchdog():
            while (message := systemd.recv(4096).decode()) == "WATCHDOG=1":
                pass
            return message

        with run(write_reference(tmp_path), env=env) as gateway:
            assert systemd.recv(4096).startswith(b"READY=1\nSTATUS=Running")
            assert gateway.api.get("/healthz").status_code == 200
            assert [systemd.recv(4096) for _ in range(2)] == [b"WATCHDOG=1"] * 2
            gateway.process.send_signal(signal.SIGHUP)
            assert next_but_watchdog().startswith("RELOADING=1\nMONOTONIC_USEC=")
            assert next_but_watchdog().startswith("READY=1\nSTATUS=Reloaded")
            assert gateway.stop() == 0
            assert next_but_watchdog() == "STOPPING=1"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name)
def test_a_signal_during_start_up_is_obeyed(tmp_path, dead_broker, number):
    # The start-up is held where it reads a secret, from a pipe.
    secret = tmp_path / "password"
    site = write_reference(tmp_path, f"mqtt:\n  url: {dead_broker}\n  username: box\n  password: {{file: password}}\n")
    os.mkfifo(secret)
    with run(site) as gateway:
        with secret.open("w") as pipe:
            if number is not signal.SIGHUP:
                assert gateway.stop(number) == 0
                return
            write_reference(tmp_path).write_text(site.read_text().replace("name: reference", "name: renamed"))
            gateway.process.send_signal(number)
            pipe.write("hush-hush")
        gateway.wait_for_log("Reloaded: renamed")
