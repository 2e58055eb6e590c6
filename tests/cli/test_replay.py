import csv
import json
import statistics
import subprocess
import sys

import pytest

from gateway.analysis.diagnosis.substation import Diagnosis
from gateway.cli import main
from gateway.cli.recording_options import Progress
from tests.support import CONFIG, public_data

SITE = """
mqtt: {url: "mqtt://127.0.0.1:9", username: gateway, password: "${KVWATCH_UNSET}"}
devices:
  log:
    points:
      p1: {column: p1, unit: bar g}
      p2: {column: p2, unit: bar g}
      t: {column: t, unit: °C}
      q: {column: q, unit: m3/h}
substations:
  węzeł:
    circuits:
      heating:
        elements:
          - name: valve
            kind: control_valve
            z: 0.5
            sensors: {inlet_pressure: log.p1, outlet_pressure: log.p2, temperature: log.t, flow: log.q}
"""
# Water at 4 °C and a drop of 4 bar make Kv half the flow. The drop is over z·(p1 − pv) = 3 bar, so it cavitates.
ROWS = [f"2026-12-21 06:{n // 6:02}:{n % 6}0,5,{1 if n < 30 else 4},4,{4 if n < 30 else 2}\n" for n in range(90)]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE, encoding="utf-8")
    (tmp_path / "log.csv").write_text("time,p1,p2,t,q\n" + "".join(ROWS) + "2026-12-21 06:15:00,5,4,4,\nEnd,0\n")
    return [str(tmp_path / "site.yaml"), str(tmp_path / "log.csv")]


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_json_has_the_counts_and_every_alarm_raised(files, capsys):
    assert main(["replay", *files, "--json", "--timezone", "europe/warsaw"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["rows"], result["skipped"], result["from"]) == (91, 1, "2026-12-21T05:00:00Z")
    [alarm] = [alarm for alarm in result["alarms"] if alarm["kind"] == "cavitation"]
    assert (alarm["substation"], alarm["subject"], alarm["active"]) == ("węzeł", "heating.valve", False)
    assert alarm["raised"] < "2026-12-21T05:05:00Z" < alarm["cleared"]


def test_the_summary_gives_the_values_the_skipped_rows_and_the_alarms(files, capsys):
    assert main(["replay", *files]) == 0
    summary = " ".join(capsys.readouterr().out.split())
    for words in (
        "91 rows replayed, 1 skipped",
        "first on line 93: the time cannot be read",
        "heating.valve.kv 2 m3/h",
        "heating.valve.position: unknown",
        "cavitation",
        "What to do:",
    ):
        assert words in summary


def test_out_has_each_value_of_each_row_and_is_empty_where_unknown(files, tmp_path):
    assert main(["replay", *files, "--out", str(tmp_path / "values.csv")]) == 0
    *rows, last = table(tmp_path / "values.csv")
    assert [float(row["węzeł.heating.valve.kv"]) for row in rows] == pytest.approx([2] * 90, rel=0.001)
    assert (last["time"], last["węzeł.heating.valve.kv"]) == ("2026-12-21T06:15:00Z", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log.csv", "site.yaml", "values.csv"]


@pytest.mark.parametrize("name", ["log.csv", "site.yaml"])
def test_out_never_overwrites_an_input(files, tmp_path, capsys, name):
    before = (tmp_path / name).read_bytes()
    (tmp_path / "link").symlink_to(tmp_path / name)
    assert main(["replay", *files, "--out", str(tmp_path / "link")]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert (tmp_path / name).read_bytes() == before


def test_a_refused_recording_leaves_the_last_output_alone(files, tmp_path):
    (tmp_path / "log.csv").write_text("time,p1,p2,t,q\n0,1,2,3,4,5\n")
    (tmp_path / "values.csv").write_text("earlier")
    assert main(["replay", *files, "--out", str(tmp_path / "values.csv")]) == 2
    assert (tmp_path / "values.csv").read_text() == "earlier"


def test_the_baseline_is_accepted_once_at_the_time_given(files, monkeypatch):
    accepted = []
    monkeypatch.setattr(Diagnosis, "accept_baseline", lambda _, now, by: accepted.append(now.wall))
    assert main(["replay", *files, "--tz", "+01:00", "--baseline-until", "21.12.2026 06:10"]) == 0
    assert accepted == [1797829800]


@pytest.mark.parametrize(
    ("until", "words"), [("2026-01-01", "No baseline was accepted"), ("2027-01-01", "ends before")]
)
def test_a_baseline_that_could_not_be_accepted_is_pointed_out(files, capsys, until, words):
    assert main(["replay", *files, "--baseline-until", until]) == 0
    assert words in capsys.readouterr().out


def test_an_unknown_zone_gets_a_suggestion(files, capsys):
    with pytest.raises(SystemExit):
        main(["replay", *files, "--timezone", "Warsaw"])
    assert "did you mean Europe/Warsaw" in capsys.readouterr().err


def test_progress_goes_to_standard_error_by_tenths(capsys):
    progress = Progress(quiet_seconds=0)
    for share in (0.11, 0.12, 0.5, 1.0):
        progress("replaying", share)
    assert capsys.readouterr() == ("", "replaying 10 %\nreplaying 50 %\nreplaying 100 %\n")


def test_it_imports_no_network_stack(files):
    stacks = {"asyncio", "ssl", "pymodbus", "BAC0", "bacpypes3", "aiomqtt", "influxdb_client", "fastapi"}
    script = "import sys; from gateway.cli import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    result = subprocess.run(
        [sys.executable, "-c", script, "replay", *files], capture_output=True, text=True, check=True
    )
    assert "gateway.engine" in result.stderr.split()
    assert not stacks & set(result.stderr.split())


def test_real_substations_give_their_branch_kv_and_their_low_authority(tmp_path, capsys):
    recording, out = public_data("rse/2601_Test1.csv"), tmp_path / "values.csv"
    assert main(["replay", str(CONFIG / "rse.yaml"), str(recording), "--json", "--out", str(out)]) == 0
    result = json.loads(capsys.readouterr().out)
    wide_open = [row for row in table(out) if 5000 <= float(row["time"]) <= 7000]
    for tag, kv, authority in (("701", 3.59, 0.089), ("711", 3.19, 0.071), ("721", 3.43, 0.082), ("731", 3.72, 0.096)):
        valve = f"heating.FCV{tag}"
        for name, expected, within in (("heating.kv", kv, 0.02), (f"{valve}.authority", authority, 0.05)):
            median = statistics.median(float(row[f"s{tag}.{name}"]) for row in wide_open)
            assert median == pytest.approx(expected, rel=within)
        own_kv = result["substations"][f"s{tag}"]["values"][f"{valve}.kv"]
        assert (own_kv["median"], bool(own_kv["reason"])) == (None, True)
        assert ("authority_low", valve) in {(alarm["kind"], alarm["subject"]) for alarm in result["alarms"]}
