import subprocess
import sys

import pytest

from gateway.cli import main
from tests.support.reports import HOUR, report, steady, write_inputs


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path, steady(0, 300, back=40) + steady(24 * HOUR, 300, back=60))


def test_the_recording_is_an_argument_or_an_option_and_names_the_file(tmp_path, capsys):
    assert main(["report", "site.yaml", "log.csv"]) == 0
    assert capsys.readouterr().out.endswith("could not be judged.\nWrote log-report.html.\n")
    assert report(tmp_path, "site.yaml", "--csv", "log.csv").html == (tmp_path / "log-report.html").read_text("utf-8")
    assert not (tmp_path / "kvwatch-data").exists()


@pytest.mark.parametrize(
    ("options", "back"),
    [
        ("--to 2026-01-15", 40),
        ("--from 2026-01-16", 60),
        ("--last 1h --to 2026-01-16T00:30Z", 60),
        ("--to 2026-01-14 --timezone America/Chicago", 40),
    ],
)
def test_a_period_of_a_recording(tmp_path, options, back):
    page = report(tmp_path, "site.yaml", "log.csv", *options.split())
    assert page.number("Whole substation", "Return, weighted by flow") == back


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("log.csv -o log.csv", "would overwrite log.csv"),
        ("log.csv -o site.yaml", "would overwrite site.yaml"),
        ("log.csv -o link.html", "would overwrite link.html"),
        ("log.csv -o profile.yaml", "which is no report"),
        ("log.csv -o .", "it is a folder"),
        ("log.csv -o nowhere/r.html", "there is no folder nowhere"),
        ("log.csv --csv log.csv", "give the recording once"),
        ("log.csv --substation nort", "north"),
        ("log.csv --from 2027-01-01", "no row lies in that period: log.csv runs from 2026-01-15"),
        ("log.csv --from 2026-02-01 --to 2026-01-01", "--from is later than --to"),
        ("log.csv --last soon", "--last: "),
        ("--from yesterday", "--from: 'yesterday' is no time"),
        ("absent.csv", "absent.csv"),
        ("", "there is no store"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_no_file(tmp_path, capsys, arguments, message):
    (tmp_path / "link.html").symlink_to("log.csv")
    (tmp_path / "profile.yaml").write_text("points: {}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", "site.yaml", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_it_loads_no_web_server_and_no_field_bus():
    code = "import sys, gateway.cli.report; print(*{'fastapi', 'uvicorn', 'pymodbus', 'BAC0'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
