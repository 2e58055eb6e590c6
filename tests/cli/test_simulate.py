import csv
import json
import socket

import pytest

from gateway.site.loader import load_site
from tests.support import CONFIG, REFERENCE_SITE, free_port
from tests.support.plants import kvwatch
from tests.support.processes import Kvwatch


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_recording_has_every_point_and_its_faults_come_and_go_on_time(tmp_path, capsys):
    path = tmp_path / "day.csv"
    status, _, said = kvwatch(
        capsys,
        f"simulate {REFERENCE_SITE} --csv {path} --start 2026-02-01T06:00 --duration 1h --every 10min"
        " --fault device_offline:plc@20min..40min",
    )
    rows, site = rows_of(path), load_site(REFERENCE_SITE)
    assert status == 0
    assert list(rows[0]) == ["time", *(f"{name}.{p}" for name, device in site.devices.items() for p in device.points)]
    assert (rows[0]["time"], rows[-1]["time"]) == ("2026-02-01T06:00:00Z", "2026-02-01T07:00:00Z")
    assert [bool(row["plc.outdoor"]) for row in rows] == [True, True, False, False, True, True, True]
    assert "2026-02-01T06:20:00Z device_offline begins on plc" in said


def test_replay_finds_the_fault_in_a_recording(tmp_path, capsys):
    path = tmp_path / "day.csv"
    kvwatch(capsys, f"simulate {REFERENCE_SITE} --csv {path} --duration 3h --fault valve_blocked:heating.valve=60%@1h")
    result = json.loads(kvwatch(capsys, f"replay {REFERENCE_SITE} {path} --json")[1])
    assert (result["rows"], result["skipped"]) == (181, 0)
    assert [(alarm["kind"], alarm["subject"]) for alarm in result["alarms"]] == [("valve_kv_low", "heating.valve")]


def test_a_site_that_names_columns_gets_those_columns(tmp_path, capsys):
    path = tmp_path / "rig.csv"
    kvwatch(capsys, f"simulate {CONFIG / 'rse.yaml'} --csv {path} --duration 5min")
    row = rows_of(path)[0]
    assert 330 < float(row["TT702"]) < 370
    assert 0 < float(row["theta_FCV701"]) < 1


def test_an_existing_file_is_kept_unless_forced(tmp_path, capsys):
    path = tmp_path / "measured.csv"
    path.write_text("precious")
    command = f"simulate {REFERENCE_SITE} --csv {path} --duration 1min"
    status, _, said = kvwatch(capsys, command)
    assert (status, path.read_text()) == (2, "precious")
    assert "--force" in said
    assert kvwatch(capsys, f"{command} --force")[0] == 0
    assert len(rows_of(path)) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--fault valve_blocked", "needs a subject"),
        ("--fault valve_blocked:heating.valve=lots", "'lots' is not a number"),
        ("--fault hunting:heating.valve@2h..1h", "ends before it begins"),
        ("--fault hunting:heating.valve@-5min", "is negative"),
        ("--fault =", "KIND[:SUBJECT]"),
        ("--season spring", "choose from winter, summer"),
        ("--start tomorrow", "not a time"),
        ("--speed nan", "is not from 0"),
        ("--every 0", "no time at all"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, capsys, options, words):
    status, _, said = kvwatch(capsys, f"simulate {REFERENCE_SITE} --csv {tmp_path / 'x.csv'} {options}")
    assert status == 2
    assert words in said
    assert not (tmp_path / "x.csv").exists()


def test_a_site_with_nothing_to_serve_says_why(capsys):
    status, _, said = kvwatch(capsys, f"simulate {CONFIG / 'nis.yaml'}")
    assert status == 2
    assert "read from a recording" in said


def test_it_serves_until_it_is_stopped(tmp_path):
    port, path = free_port(), tmp_path / "site.yaml"
    path.write_text((CONFIG / "single-valve.yaml").read_text(encoding="utf-8").replace("5037", str(port)), "utf-8")
    with Kvwatch(tmp_path, "simulate", path, "--speed", 600, "--fault", "valve_worn@1min") as process:
        process.wait_for_log("valve_worn begins on main.valve")
        with socket.create_connection(("127.0.0.1", port), 30) as client:
            client.sendall(bytes.fromhex("0007 0000 0006 01 04 0000 0002"))
            assert client.recv(64).startswith(bytes.fromhex("0007 0000 0007 01 04 04"))
            assert process.stop() == 0
        assert f"Serving logger on modbus+tcp://127.0.0.1:{port} unit 1" in process.log
