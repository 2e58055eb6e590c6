"""From cells to the devices' readings."""

import io
import tracemalloc

import pytest

from gateway.field.recording import Recording, spool
from gateway.site.loader import load_site, parse_site
from gateway.storage.export import CsvExport
from gateway.storage.records import Sample, SubstationSample
from tests.support import CONFIG, public_data
from tests.support.recordings import SITE, replayed

HEADER = "time,Przepływ,p\n"
MIXED = parse_site(
    """
devices:
  log:
    points:
      valve: {column: v, scale: -1, offset: 100, invalid: [-999], unit: "%"}
      supply: {column: t_sup, unit: °C}
  plc:
    url: modbus+tcp://127.0.0.1:502
    points:
      outdoor: {holding: 0, type: int16, scale: 0.1, unit: °C}
"""
)


def test_a_column_point_is_scaled_and_any_other_is_already_decoded(tmp_path):
    _, rows = replayed(tmp_path, "time,v,t_sup,plc.outdoor,poznan.flow\n0,30,70,-3.1,x\n", MIXED)
    assert rows == [(0, 70, 70, -3.1)]


@pytest.mark.parametrize(
    ("cell", "faulty"),
    [("", False), ("NaN", False), ("#N/A", False), ("-999", True), ("900", True), ("Comm Fail", True), ("3 bar", True)],
)
def test_an_empty_cell_is_missing_and_a_bad_one_is_faulty(tmp_path, cell, faulty):
    recording, _ = replayed(tmp_path, f"time,v,t_sup\n0,30,70\n2,{cell},70\n", MIXED)
    now, states = list(recording)[-1]
    reading = states["log"].current("valve", now)
    assert (reading.value, reading.faulty, bool(reading.reason)) == (None, faulty, True)


def test_a_point_with_no_column_is_missing_and_its_device_stays_online(tmp_path):
    recording, _ = replayed(tmp_path, "time,v,t_supp\n0,30,70\n999999,30,70\n", MIXED)
    now, states = list(recording)[-1]
    assert [state.online for state in states.values()] == [True, True]
    assert states["plc"].current("outdoor", now).reason == "the recording has no column 'plc.outdoor'"
    assert recording.missing == {"log.supply": "t_sup"}
    assert "log.supply ('t_sup'; is it 't_supp'?)" in recording.notes[0]


def test_a_column_that_is_filled_less_often_keeps_its_value_but_not_for_ever(tmp_path):
    lines = [f"{60 * n},{n if n % 10 == 0 and n <= 50 else ''},{'' if n == 7 else n}\n" for n in range(80)]
    recording, rows = replayed(tmp_path, HEADER + "".join(lines))
    assert [rows[n][1] for n in (0, 9, 10, 64, 66)] == [0, 0, 10, 50, None]
    assert [rows[n][2] for n in (6, 7, 8)] == [6, None, 8]
    assert list(recording)[9][1]["log"].readings["flow"].at.wall == 0


@pytest.mark.parametrize(("hold", "expected"), [(0, [1, None, None]), (60, [1, 1, None])])
def test_the_hold_can_be_set(tmp_path, hold, expected):
    _, rows = replayed(tmp_path, HEADER + "0,1,1\n60,,1\n120,,1\n", hold=hold)
    assert [row[1] for row in rows] == expected


@pytest.mark.parametrize("top", [HEADER + "s,l/h,Pa\n", "time,Przepływ [l/h],p\n"])
def test_a_unit_that_contradicts_the_site_file_is_pointed_out(tmp_path, top):
    recording, _ = replayed(tmp_path, top + "0,1,1\n")
    [note] = recording.notes
    assert "in l/h, but it was read in m3/h" in note


def test_a_similar_column_does_not_stand_in_for_a_missing_one(tmp_path):
    site = parse_site("devices: {log: {points: {a: {column: t}, b: {column: T}, c: {column: p}}}}")
    assert replayed(tmp_path, "time,T,p (max)\n0,1,2\n", site)[1] == [(0, None, 1, None)]


@pytest.mark.parametrize("decimal_comma", [False, True])
def test_an_export_is_read_back(tmp_path, decimal_comma):
    site = load_site(CONFIG / "reference.yaml")
    values = {"poznan": SubstationSample("winter", {"flow": (1.234, 0.1)}, {})}
    samples = [Sample(1797832800.25 + n, values, {"plc": {"supply_pressure": 9.125, "outdoor": -n}}) for n in (0, 3)]
    file = io.StringIO()
    CsvExport(site, ()).write(file, samples, decimal_comma=decimal_comma)
    recording, _ = replayed(tmp_path, file.getvalue(), site)
    for (now, states), sample in zip(recording, samples, strict=True):
        known = {name: reading.value for name, reading in states["plc"].readings.items() if reading.value is not None}
        assert (now.wall, known) == (sample.time, sample.readings["plc"])
    assert (recording.notes, recording.skipped) == ([], {})


def test_memory_does_not_grow_with_a_file_that_is_newest_first(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_BATCH_CELLS", 500)
    peaks = []
    for count in (1000, 8000):
        path = tmp_path / f"{count}.csv"
        path.write_text(HEADER + "".join(f"{n},{n % 7}.5,{n}\n" for n in range(count, 0, -1)), encoding="utf-8")
        recording = Recording(SITE, path)
        tracemalloc.start()
        assert all(now.wall == number for number, (now, _) in enumerate(recording, 1))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_three_uncleaned_years_are_read_to_the_end():
    recording = Recording(load_site(CONFIG / "nis.yaml"), public_data("nis/xai4heat_scada_L22.csv"))
    times = [now.wall for now, _ in recording]
    assert (len(times), recording.skipped, recording.missing) == (31243, {}, {})
    assert times == sorted(set(times))
