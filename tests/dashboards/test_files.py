import json
import re
from itertools import combinations

import pytest

from dashboards.__main__ import main
from tests.support.grafana import BOARDS, FOLDER, dashboard

# From the feature list of InfluxDB 3, whose InfluxQL is the narrowest.
FUNCTIONS = {"mean", "min", "max", "last", "sum", "count", "ceil", "non_negative_derivative", "now", "time", "fill"}


def queries(board):
    targets = [target for panel in board["panels"] for target in panel["targets"]]
    targets += [annotation["target"] for annotation in board["annotations"].get("list", ())]
    assert all(target["rawQuery"] and target["datasource"]["uid"] == "${datasource}" for target in targets)
    return [each["query"] for each in (*targets, *board["templating"]["list"][1:])]


def test_the_committed_files_are_what_the_generator_writes():
    assert main(["--check"]) == 0
    assert {path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.json")} == {f"{n}.json" for n in BOARDS}


def test_a_stale_file_fails_the_check_and_is_left_alone(tmp_path, capsys):
    main(["--out", str(tmp_path)])
    (tmp_path / "valve.json").write_text("{}")

    assert main(["--out", str(tmp_path), "--check"]) == 1
    assert "valve.json is stale" in capsys.readouterr().out
    assert (tmp_path / "valve.json").read_text() == "{}"


def test_they_can_be_generated_for_slower_gateways_and_a_shorter_memory(tmp_path):
    options = "--sample-every 5min --silent-after 40min --forget-after 2d --alarms-since 2d"
    main(["--out", str(tmp_path), *options.split()])
    board = json.loads((tmp_path / "substation.json").read_text(encoding="utf-8"))

    assert set(re.findall(r"now\(\) - (\w+)", " ".join(queries(board)))) == {"40m", "2d"}
    assert {panel["interval"] for panel in board["panels"] if panel["type"] == "timeseries"} == {"5m"}


def test_every_variable_can_be_given_grafanas_regex_format(tmp_path):
    main(["--out", str(tmp_path), "--always-escape"])
    text = " ".join(queries(json.loads((tmp_path / "valve.json").read_text(encoding="utf-8"))))

    assert set(re.findall(r"\$\{(.*?)}", text)) == {"gateway:regex", "substation:regex", "circuit:regex"}
    assert set(re.findall(r"\$(\w+)", text)) == {"timeFilter", "__interval"}


@pytest.mark.parametrize(
    ("options", "message"), [("--silent-after soon", "is not a duration"), ("--sample-every 1h", "at least twice")]
)
def test_a_bad_option_is_named(options, message, capsys):
    with pytest.raises(SystemExit):
        main(["--check", *options.split()])

    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", BOARDS)
def test_queries_keep_to_what_every_influxdb_answers(name):
    board = dashboard(name)
    variables = {variable["name"] for variable in board["templating"]["list"]}

    assert variables <= {"datasource", "gateway", "substation", "circuit"}
    for query in queries(board):
        assert set(re.findall(r"(\w+)\(", query)) <= FUNCTIONS
        assert not re.search("SLIMIT|SOFFSET|INTO|;", query)
        assert set(re.findall(r"=~ /\^\$(\w+)", query)) <= variables
        assert set(re.findall(r"(?<!=~ /\^)\$(\w+)", query)) <= {"timeFilter", "__interval"}


@pytest.mark.parametrize("name", BOARDS)
def test_panels_are_described_and_fit_the_grid(name):
    panels = dashboard(name)["panels"]

    assert len({panel["id"] for panel in panels}) == len(panels)
    assert all(panel["description"] and panel["gridPos"]["x"] + panel["gridPos"]["w"] <= 24 for panel in panels)
    assert all(panel["fieldConfig"]["defaults"].get("unit") for panel in panels if panel["type"] != "table")
    for a, b in combinations([panel["gridPos"] for panel in panels], 2):
        assert a["x"] + a["w"] <= b["x"] or a["y"] + a["h"] <= b["y"]


@pytest.mark.parametrize("name", BOARDS)
def test_a_trend_never_fills_in_for_an_unknown_nor_asks_for_intervals_finer_than_the_samples(name):
    for panel in dashboard(name)["panels"]:
        if panel["type"] == "timeseries":
            assert panel["interval"] in ("30s", "1m")
            assert 60_000 < panel["fieldConfig"]["defaults"]["custom"]["spanNulls"] < 90_000
            assert all(target["query"].endswith(" fill(null)") for target in panel["targets"])
