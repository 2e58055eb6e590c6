"""Each way of saving a recording gives the clean file's rows, or a message that names the way out."""

import gzip

import pytest

from gateway.field.recording import Recording, RecordingError
from tests.support.recordings import SITE, replayed

HEADER = "time,Przepływ,p\n"
BODY = "0,0.71,322000\n2,1.25,9500\n4,0,1000\n"
CLEAN = HEADER + BODY
POLISH = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [(0, 0.71, 322000), (2, 1.25, 9500), (4, 0, 1000)]
SAME = {
    "semicolons and decimal commas": POLISH,
    "tabs": POLISH.replace(";", "\t"),
    "quoted decimal commas": HEADER + BODY.replace("0.71", '"0,71"').replace("1.25", '"1,25"'),
    "both decimal marks": POLISH.replace("1,25", "1.25"),
    "thousands with points": POLISH.replace("322000", "322.000").replace("9500", "9.500,0"),
    "thousands with commas": CLEAN.replace("322000", '"322,000"').replace("9500", '"9,500.0"'),
    "thousands with spaces": POLISH.replace("322000", "322\u00a0000"),
    "units in cells": CLEAN.replace("0.71", "0.71 m³/h").replace("9500", "9500Pa"),
    "a stray quote": CLEAN.replace("\n2,", '\n"2,'),
    "padding": CLEAN.replace(",", " , "),
    "all quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "whole lines quoted": '"' + POLISH.replace("\n", '"\n"')[:-1],
    "title": 'sep=;\nExport of "W-12; Przepływ\n\n' + POLISH,
    "a title that lists the columns": "Signals,Przepływ,p\nFrom,2026\n" + HEADER.replace("time", "t") + BODY,
    "row of units": HEADER + "s,m3/h,Pa\n" + BODY,
    "units in the header": "Time [s],PRZEPŁYW [m³/h],P (Pa)\n" + BODY,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "header repeated": CLEAN.replace("\n2,", f"\n{HEADER}2,"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "notes over two lines": 'time,note,Przepływ,p\n0,"a,\nb",0.71,322000\n2,5" pipe,1.25,9500\n4,2" pipe,0,1000\n',
    "newest first": HEADER + "".join(reversed(BODY.splitlines(keepends=True))),
    "out of order": HEADER + "2,1.25,9500\n0,0.71,322000\n4,0,1000",
    "one time over two rows": HEADER + BODY.replace("2,1.25,9500", "2,1.25,\n2,,9500"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    **{name: POLISH.replace("\n", "\r\n").encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1250")},
}


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_file(tmp_path, name):
    recording, rows = replayed(tmp_path, SAME[name])
    assert rows == ROWS
    assert (recording.rows, recording.skipped) == (3, {})


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("2,1.25,9500\n", "the row is repeated"),
        ("2,7,9500\n", "with other values"),
        ("Total,1.96,\n", "the time cannot be read"),
        (",1,2\n", "the time cannot be read"),
        ("6,1,5,9500\n", "more cells than the header"),
        ("6,1.2", "cut short"),
    ],
)
def test_a_row_that_cannot_be_used_is_counted_with_its_reason(tmp_path, extra, reason):
    recording, rows = replayed(tmp_path, CLEAN + extra)
    [(why, count)] = recording.skipped.items()
    assert rows == ROWS
    assert (reason in why, count, recording.first_skipped[why]) == (True, 1, 5)


def test_of_two_rows_for_one_time_the_same_is_kept_whichever_way_the_file_runs(tmp_path):
    lines = ["0,1,1\n", "2,2,2\n", "2,3,3\n", "4,4,4\n"]
    assert replayed(tmp_path, HEADER + "".join(lines))[1] == replayed(tmp_path, HEADER + "".join(lines[::-1]))[1]


@pytest.mark.parametrize("cell", ["-1,5", "−1,5", "(1,5)", "1,5-", "－１，５", "-15E-1"])
def test_a_negative_number(tmp_path, cell):
    assert replayed(tmp_path, f"time;Przepływ;p\n0;{cell};1\n")[1] == [(0, -1.5, 1)]


def test_a_comma_that_could_be_either_asks_for_the_option(tmp_path):
    content = 'time\tPrzepływ\tp\n0\t1\t"9,500"\n'
    with pytest.raises(RecordingError, match=r"log.csv:2: .*'9,500'.*--decimal"):
        replayed(tmp_path, content)
    assert replayed(tmp_path, content, decimal="point")[1] == [(0, 1, 9500)]
    assert replayed(tmp_path, content, decimal="comma")[1] == [(0, 1, 9.5)]


def test_a_mark_that_changes_late_in_the_file_is_not_taken_for_thousands(tmp_path):
    content = "time;Przepływ;p\n" + "".join(f"{n};0,5;1\n" for n in range(400)) + "400;1.125;1\n401;1.5;1\n"
    with pytest.raises(RecordingError, match="--decimal both"):
        replayed(tmp_path, content)
    assert replayed(tmp_path, content, decimal="both")[1][-2] == (400, 1.125, 1)


def test_another_code_page_is_an_option(tmp_path):
    content = CLEAN.replace(",p\n", ",q\n").encode("cp852")
    with pytest.raises(RecordingError, match="--encoding"):
        replayed(tmp_path, content)
    assert replayed(tmp_path, content, encoding="cp852")[1][0] == (0, 0.71, None)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("time,a,b\n" + BODY, "no header names a column .*'Przepływ'.* line 1 has 'time', 'a', 'b'"),
        ("time,p,Przepływ,p\n" + BODY, "columns 2 and 4 are both called 'p'"),
        (HEADER + "0,0,71,322000\n", "decimal commas need quotes"),
        (gzip.compress(CLEAN.encode(), mtime=0), "is compressed"),
        ("time,tag,value\n2026-12-21 06:00,p,1\n2026-12-21 06:01,p,2\n", "one row for each reading"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(range(256)) * 8, "no header"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(tmp_path, content, words):
    with pytest.raises(RecordingError, match=words):
        replayed(tmp_path, content)


@pytest.mark.parametrize(("name", "words"), [("gone.csv", "No such file"), ("", "not a regular file")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, words):
    with pytest.raises(RecordingError, match=words):
        Recording(SITE, tmp_path / name)
