import json

import pytest

from gateway.cli import main
from gateway.site.loader import load_site, parse_site


@pytest.mark.parametrize("circuits", [1, 2, 3])
def test_it_writes_a_short_site_with_no_design_finding(tmp_path, circuits):
    path = tmp_path / "new" / "site.yaml"
    assert main(["init", str(path), "--circuits", str(circuits), "--name", 'Węzeł "A": 1']) == 0
    assert len(load_site(path).substations['Węzeł "A": 1'].circuits) == circuits
    assert len(path.read_text(encoding="utf-8").splitlines()) < 110
    assert main(["check", str(path), "--strict"]) == 0


def test_it_points_editors_at_a_schema_that_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["init"])
    schema = (tmp_path / "site.yaml").read_text(encoding="utf-8").splitlines()[0].partition("$schema=")[2]
    assert "substations" in json.loads((tmp_path / schema).read_text())["properties"]


def test_it_overwrites_nothing(tmp_path, capsys):
    for name in ("site.yaml", "site.schema.json"):
        (tmp_path / name).write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert main(["init", str(tmp_path / "other.yaml")]) == 0
    assert [(tmp_path / name).read_text() for name in ("site.yaml", "site.schema.json")] == ["mine", "mine"]


def test_it_can_print_instead(capsys):
    assert main(["init", "-"]) == 0
    assert parse_site(capsys.readouterr().out).substations


def test_a_place_that_cannot_be_written_is_named(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["init", str(tmp_path / "file" / "site.yaml")]) == 2
    assert "cannot be written" in capsys.readouterr().err
