import asyncio
import csv
import io

import pytest

from gateway.cli import main
from gateway.field.recording import Recording
from gateway.site.loader import load_site
from gateway.storage.records import Sample, SubstationSample
from gateway.storage.store import Store
from tests.support.stores import DAY, T0, Clock, sample, site_text

READINGS = {"flow": 1.25, "dp": 20.5, "outdoor": -3.1, "energy": 123456789012.5}


def site_with(folder, samples, text=None, clock=None):
    path = folder / "site.yaml"
    path.write_text(text or site_text(), encoding="utf-8")

    async def fill():
        async with Store(load_site(path), clock or Clock()) as store:
            for each in samples:
                store.add_sample(each)

    asyncio.run(fill())
    return path


@pytest.fixture
def site(tmp_path):
    first = Sample(T0 + 0.25, sample(T0).substations, {"plc": READINGS})
    return site_with(tmp_path, [first, sample(T0 + 30, kv=None), sample(T0 + DAY, substations=["south"])])


def exported(capsys, *arguments):
    assert main(["export", *map(str, arguments)]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_it_writes_the_time_the_readings_and_the_values_with_unknowns_empty(site, capsys):
    first, second, _ = exported(capsys, site)
    assert list(first)[:6] == ["time", "plc.flow", "plc.dp", "plc.outdoor", "plc.energy", "north.flow"]
    assert (first["time"], first["north.heating.valve.kv"]) == ("2026-12-21T06:00:00.250Z", "1.31")
    assert (first["plc.outdoor"], first["plc.energy"]) == ("-3.1", "123456789012.5")
    assert (second["plc.outdoor"], second["north.heating.valve.kv"]) == ("", "")


@pytest.mark.parametrize(
    ("options", "count"),
    [
        (["--to", "2026-12-21"], 2),
        (["--from", "2026-12-22"], 1),
        (["--from", "2026-12-21T07:00:30+01:00", "--to", "2026-12-21 06:00:30"], 1),
        (["--last", "1h", "--to", "2026-12-22T06:30Z"], 1),
        (["--substation", "north"], 2),
    ],
)
def test_it_takes_a_range_or_one_substation(site, capsys, options, count):
    assert len(exported(capsys, site, *options)) == count


@pytest.mark.parametrize("options", [[], ["--decimal-comma"]])
def test_replay_reads_it_back(site, tmp_path, options):
    out = tmp_path / "out.csv"
    assert main(["export", str(site), "--out", str(out), *options]) == 0
    now, devices = next(iter(Recording(load_site(site), out)))
    assert now.wall == T0 + 0.25
    assert {name: reading.value for name, reading in devices["plc"].readings.items()} == READINGS


@pytest.mark.parametrize("device", ["=2+5+cmd|' /C calc'!A0", "+węzeł", "-1", "@SUM(A1)"])
def test_a_name_that_looks_like_a_formula_stays_text_and_is_still_read_back(tmp_path, device):
    text = site_text().replace("  plc:", f'  "{device}":')
    for point in READINGS:
        text = text.replace(f"plc.{point}", f'"{device}.{point}"')
    site, out = site_with(tmp_path, [Sample(T0, readings={device: READINGS})], text), tmp_path / "out.csv"
    assert main(["export", str(site), "--out", str(out)]) == 0
    headings, cells = csv.reader(io.StringIO(out.read_text(encoding="utf-8-sig")))
    assert (headings[3], cells[3]) == (f"'{device}.outdoor", "-3.1")
    assert out.read_bytes().startswith(b"time") == device.isascii()
    _, devices = next(iter(Recording(load_site(site), out)))
    assert devices[device].readings["outdoor"].value == -3.1


def test_a_device_named_after_its_substation_keeps_its_own_columns(tmp_path, capsys):
    both = Sample(T0, {"north": SubstationSample("winter", {"flow": (1.3, 0.1)}, {})}, {"north": {"flow": 1.25}})
    (row,) = exported(capsys, site_with(tmp_path, [both], site_text().replace("plc", "north")))
    assert (row["north.flow"], row["north.flow:computed"]) == ("1.25", "1.3")


def test_what_an_earlier_site_file_named_is_still_exported(site, capsys):
    site.write_text(site_text(valve="renamed"), encoding="utf-8")
    first = exported(capsys, site)[0]
    assert (first["north.heating.valve.kv"], first["north.heating.renamed.kv"]) == ("1.31", "")


def test_it_says_when_a_time_cannot_be_trusted(tmp_path, capsys):
    assert main(["export", str(site_with(tmp_path, [sample(30)], clock=Clock(30)))]) == 0
    assert "clock that was not right: 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--from", "yesterday"], "'yesterday' is no time"),
        (["--last", "7 kPa"], "--last"),
        (["--from", "2027-01-02", "--to", "2027-01-01"], "later than"),
        (["--from", "2030-01-01"], "holds 2026-12-21T06:00:00.250Z to 2026-12-22T06:00:00Z"),
        (["--substation", "nort"], "'north'"),
        (["--out", "missing/out.csv"], "cannot be written"),
        (["--out", "site.yaml"], "would overwrite"),
        (["--out", "kvwatch-data/kvwatch.db"], "would overwrite"),
    ],
)
def test_a_mistake_is_named(site, capsys, monkeypatch, options, complaint):
    monkeypatch.chdir(site.parent)
    assert main(["export", "site.yaml", *options]) == 2
    assert complaint in capsys.readouterr().err


def test_without_a_store_it_says_so_and_makes_none(tmp_path, capsys):
    (tmp_path / "site.yaml").write_text(site_text(), encoding="utf-8")
    assert main(["export", str(tmp_path / "site.yaml")]) == 2
    assert "there is no store" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["site.yaml"]
