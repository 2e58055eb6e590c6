from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from gateway.field.recording import RecordingError
from tests.support.recordings import SIX_O_CLOCK, replayed

WARSAW = ZoneInfo("Europe/Warsaw")
CLOCKS_GO_BACK = int(datetime(2026, 10, 25, 1, tzinfo=UTC).timestamp())


def times_of(folder, times, header="time", **options):
    lines = "".join(f"{time};{index};1\n" for index, time in enumerate(times))
    return [row[0] for row in replayed(folder, f"{header};Przepływ;p\n{lines}", **options)[1]]


@pytest.mark.parametrize(
    "text",
    [
        *("2026-12-21T06:00:00Z", "2026-12-21 06:00", "2026-12-21T07:00:00.000+01:00", "2026-12-21 07:00:00 +0100"),
        *("2026-12-21 06:00:00 UTC", "2026-12-21 07:00 CET", "2026/12/21 6:00", "2026.12.21 06:00:00,0"),
        *("21.12.2026 06:00", "21.12.26 6:00:00", "21. 12. 2026, 06:00", "21/12/2026 06:00", "21-12-2026 06:00"),
        *("12/21/2026 6:00:00 AM", "21-Dec-2026 06:00", "Mon, 21 Dec 2026 06:00:00 GMT", "December 21, 2026 6:00 am"),
        *("20261221060000", "202612210600", "20261221T060000Z", " 2026-12-21 06:00 "),
        *("1797832800", "1797832800,0", "1797832800000", "1797832800000000", "1797832800000000000", "1.7978328E+09"),
    ],
)
def test_a_time_in_any_usual_form(tmp_path, text):
    assert times_of(tmp_path, [text]) == [SIX_O_CLOCK]


def test_a_dot_between_hours_and_minutes(tmp_path):
    assert times_of(tmp_path, ["2026-12-21 06.30", "21.12.2026 06.45.00"]) == [SIX_O_CLOCK + 1800, SIX_O_CLOCK + 2700]


def test_noon_and_both_midnights(tmp_path):
    times = ["12/21/2026 12:00 AM", "12/21/2026 12:00 PM", "12/21/2026 1:00 PM", "12/21/2026 24:00"]
    assert times_of(tmp_path, times) == [SIX_O_CLOCK + 3600 * hours for hours in (-6, 6, 7, 18)]


@pytest.mark.parametrize(("header", "text"), [("Data;Godzina", "21.12.2026;06:00"), ("time;date", "6:00;2026-12-21")])
def test_a_date_and_a_time_in_two_columns(tmp_path, header, text):
    assert times_of(tmp_path, [text], header) == [SIX_O_CLOCK]


def test_a_column_of_row_numbers_is_not_taken_for_seconds(tmp_path):
    assert times_of(tmp_path, ["1;21.12.2026 06:00"], "Lp.;Czas") == [SIX_O_CLOCK]
    assert times_of(tmp_path, ["1;30"], ";time") == [30]


def test_of_two_columns_that_could_be_the_time_the_option_chooses(tmp_path):
    row, header = ["1;21.12.2026 05:00;21.12.2026 06:00"], "Lp.;Od;Do"
    with pytest.raises(RecordingError, match="--time-column 'Od' or 'Do'"):
        times_of(tmp_path, row, header)
    for name in ("do", "3"):
        assert times_of(tmp_path, row, header, time_columns=(name,)) == [SIX_O_CLOCK]


def test_numbers_count_from_the_start_in_the_unit_that_is_stated(tmp_path):
    assert times_of(tmp_path, ["0", "0,5"]) == [0, 0.5]
    assert times_of(tmp_path, ["0", "500"], "time [ms]") == [0, 0.5]
    assert times_of(tmp_path, ["0", "2"], time_unit="min", start="2026-12-21 06:00") == [SIX_O_CLOCK, SIX_O_CLOCK + 120]


def test_a_spreadsheets_days_are_not_taken_for_seconds(tmp_path):
    days = ["46377,25", "46377,2604166667"]
    with pytest.raises(RecordingError, match="--time-unit excel"):
        times_of(tmp_path, days)
    assert times_of(tmp_path, days, time_unit="excel") == [SIX_O_CLOCK, SIX_O_CLOCK + 900]


def test_day_and_month_are_told_apart_by_any_date_in_the_file_or_else_by_the_option(tmp_path):
    early = ["12/11/2026 06:00"] * 400
    assert times_of(tmp_path, [*early, "12/21/2026 06:00"])[0] == SIX_O_CLOCK - 10 * 86400
    assert times_of(tmp_path, ["11.12.2026 06:00"]) == [SIX_O_CLOCK - 10 * 86400]
    with pytest.raises(RecordingError, match=r"'12/11/2026 06:00'.*--date-order dmy or --date-order mdy"):
        times_of(tmp_path, early)
    assert times_of(tmp_path, early, date_order="mdy") == [SIX_O_CLOCK - 10 * 86400]


def test_an_unusual_form_is_an_option(tmp_path):
    with pytest.raises(RecordingError, match="--time-format"):
        times_of(tmp_path, ["355/2026 06h00"])
    assert times_of(tmp_path, ["355/2026 06h00"], time_format="%j/%Y %Hh%M") == [SIX_O_CLOCK]


def test_a_time_of_day_alone_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="it has no date"):
        times_of(tmp_path, ["06:00:00"])


def local_night(step, start=-7200, end=7200):
    times = range(CLOCKS_GO_BACK + start, CLOCKS_GO_BACK + end, step)
    lines = [f"{datetime.fromtimestamp(time, WARSAW):%d.%m.%Y %H:%M};{n};1\n" for n, time in enumerate(times)]
    return lines, [(time, n, 1) for n, time in enumerate(times)]


@pytest.mark.parametrize("step", [60, 420, 900, 1800, 3600])
@pytest.mark.parametrize("order", [list, reversed])
def test_the_doubled_hour_is_two_hours(tmp_path, step, order):
    lines, expected = local_night(step)
    recording, rows = replayed(tmp_path, "time;Przepływ;p\n" + "".join(order(lines)), timezone=WARSAW)
    assert (rows, recording.notes) == (expected, [])


def test_the_doubled_hour_in_a_file_sorted_by_its_local_times(tmp_path):
    lines, expected = local_night(900)
    lines.sort(key=lambda line: line[:16])
    assert replayed(tmp_path, "time;Przepływ;p\n" + "".join(lines), timezone=WARSAW)[1] == expected


@pytest.mark.parametrize(("start", "end", "taken"), [(-7200, 0, "first"), (900, 7200, "second")])
def test_a_recording_that_ends_or_starts_in_the_doubled_hour(tmp_path, start, end, taken):
    lines, expected = local_night(900, start, end)
    recording, rows = replayed(tmp_path, "time;Przepływ;p\n" + "".join(lines), timezone=WARSAW)
    assert rows == expected
    assert f"taken as the {taken}" in recording.notes[0]


def test_without_a_zone_the_doubled_hour_is_skipped_and_the_option_named(tmp_path):
    recording, _ = replayed(tmp_path, "time;Przepływ;p\n" + "".join(local_night(900)[0]))
    assert recording.skipped.total() == 4
    assert "--timezone" in recording.notes[0]


def test_the_missing_hour_is_no_gap_and_a_time_inside_it_is_skipped(tmp_path):
    content = "time;Przepływ;p\n29.03.2026 01:45;1;1\n29.03.2026 02:30;2;1\n29.03.2026 03:00;3;1\n"
    recording, rows = replayed(tmp_path, content, timezone=WARSAW)
    assert rows[1][0] - rows[0][0] == 900
    assert "does not exist in Europe/Warsaw" in next(iter(recording.skipped))
