import csv
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from platformd.files import InputError
from platformd.files.delimited import clean
from platformd.files.table import MAX_BYTES
from platformd.files.timetable import OTHER_NAMES, read_rows, timetable_csv
from platformd.files.timetable import TIMETABLE as COLUMNS
from platformd_schemas import TimetableRow
from platformd_schemas.timetable import FeedTrip
from tests.files.forms import SAVED, STATION, TIMETABLE

HEADER, BODY = TIMETABLE.split("\n", 1)
LAID_OUT = {
    "semicolons and decimal commas": TIMETABLE.replace(",", ";").replace(".", ","),
    "tabs": TIMETABLE.replace(",", "\t"),
    "bars": TIMETABLE.replace(",", "|"),
    "excel's separator line": "sep=;\n" + TIMETABLE.replace(",", ";"),
    "a title": 'Platform plan; "winter\nTrain times, 2026\n\n' + TIMETABLE,
    "empty rows": TIMETABLE.replace("\nRE", "\n,,,,,,\n\nRE") + ",,,\n",
    "a remark": TIMETABLE.replace("\nRE", "\n# afternoon, weekends\nRE"),
    "a header on each page": TIMETABLE.replace("\nRE", f"\n{HEADER}\nRE"),
    "upper case": TIMETABLE.upper(),
    "spaces around cells": TIMETABLE.replace(",", " , "),
    "spaces around quotes": TIMETABLE.replace(",1a,", ', "1a" ,'),
    "no-break spaces": TIMETABLE.replace(" ", "\xa0").replace("007", "\u200b007"),
    "german": "Zug-Nr.,Datum,Ankunft,Abfahrt,Gleis,Einfahrt,Weight\n" + BODY,
    "short names": 'Train No,Date,Arr (hh:mm),"Dep\ntime",Track,Entry line,weight\n' + BODY,
    "other columns": f"note,{HEADER},\n" + "".join(f'"a\nb",{r},\n' for r in BODY.splitlines()),
    "a dash for none": TIMETABLE.replace(",,", ",-,"),
    "text kept by a formula": TIMETABLE.replace("007", '="007"'),
    "text kept by an apostrophe": TIMETABLE.replace("007", "'007"),
    "numbers from pandas": TIMETABLE.replace(",2,", ",2.0,").replace("4711", "4711.0"),
}


def column(name, *cells):
    """A timetable that has the given cells in one column."""
    fixed = {"platform": "2", "departure": "08:00"} | {name: "{}"}
    rows = (f"T{n};{';'.join(fixed.values())}".format(cell) for n, cell in enumerate(cells))
    return "\n".join([f"train;{';'.join(fixed)}", *rows])


def test_the_clean_file_keeps_names_as_text(read):
    first, second, third = read().rows
    assert (first.train, first.platform, first.entry, first.weight) == ("007", "1a", "Köln", 1.5)
    assert (second.date, second.departure) == (date(2026, 3, 14), timedelta(seconds=47_790))
    assert (third.arrival, third.departure) == (None, timedelta(hours=24, minutes=37))


@pytest.mark.parametrize("form", SAVED)
def test_any_encoding_and_line_end_gives_the_same_rows(read, form):
    assert read(SAVED[form](TIMETABLE)).rows == read().rows


@pytest.mark.parametrize("form", LAID_OUT)
def test_any_layout_gives_the_same_rows(read, form):
    assert read(LAID_OUT[form]).rows == read().rows


@pytest.mark.parametrize(
    ("zone", "page", "train"),
    [
        ("Europe/Warsaw", "cp1250", "Łódź"),
        ("Europe/Kyiv", "cp1251", "Київ"),
        ("Asia/Shanghai", "gbk", "北京"),
    ],
)
def test_the_time_zone_picks_the_code_page_and_a_warning_says_so(read, caplog, zone, page, train):
    saved = f"train,platform,arrival,departure\n{train},2,8:00,8:01".encode(page)
    assert read(saved, STATION.replace("Europe/Berlin", zone)).rows[0].train == train
    assert "timetable.csv:2: not UTF-8" in caplog.text
    assert train in caplog.text


@pytest.mark.parametrize(
    "spelt",
    [
        "2026-03-02",
        "20260302",
        "2026/3/2",
        "2026.03.02",
        "02.03.2026",
        "2.3.26",
        "2 Mar 2026",
        "02-Mar-26",
        "46083",
        "March 2nd, 2026",
        "Monday, 2 March 2026",
        "Mo, 2. März 2026",
        "2026年3月2日",
        "Mon 02/03/2026",
        "2026-03-02 00:00:00",
        "2026-03-02T00:00:00",
    ],
)
def test_spellings_of_a_date(read, spelt):
    assert read(column("date", spelt)).rows[0].date == date(2026, 3, 2)


@pytest.mark.parametrize(
    ("other", "meant"), [("13/04/2026", date(2026, 4, 3)), ("03/13/2026", date(2026, 3, 4))]
)
def test_another_date_settles_the_order_of_day_and_month(read, other, meant):
    assert read(column("date", "03/04/2026", other)).rows[0].date == meant


@pytest.mark.parametrize(
    "dates",
    [
        ["03/04/2026"],
        ["03/04/2026", "2026-04-13"],
        ["03/04/2026", "13/04/2026", "04/14/2026"],
        ["26/03/02", "26/03/28"],
    ],
)
def test_a_date_that_nothing_settles_is_refused_with_the_cure(read, dates):
    with pytest.raises(InputError, match=r"csv:2: date: .* may be \d+-.* or .*year-month-day"):
        read(column("date", *dates))


@pytest.mark.parametrize(
    ("spelt", "meant"),
    [
        *((text, "08:30") for text in ("8:30", "08.30", "8h30", "0830", "083000", "8:30 Uhr")),
        *((text, "08:30") for text in ("8:30 AM", "0.354166667", "0,3541666", "08:29:59.9")),
        ("1899-12-30 08:30", "08:30"),
        ("12:05 a.m.", "00:05"),
        ("12:05 PM", "12:05"),
        ("8 pm", "20:00"),
        ("00:37+1", "24:37"),
        ("1.025694444", "24:37"),
        ("01.01.1900 00:37:00", "24:37"),
        ("14.03.2026 8:30", "2026-03-14T08:30:00"),
        ("3/14/2026 8:30:00 PM", "2026-03-14T20:30:00"),
        ("46095.354166667", "2026-03-14T08:30:00"),
        ("2026-03-14T07:30Z", "2026-03-14T07:30:00+00:00"),
        ("2026-03-14 08:30:00 +0100", "2026-03-14T08:30:00+01:00"),
    ],
)
def test_spellings_of_a_time(read, spelt, meant):
    assert read(column("departure", spelt)).rows[0].model_dump()["departure"] == meant


def test_other_times_settle_what_a_short_number_means(read):
    assert read(column("departure", "5", "1230")).rows[0].departure == timedelta(minutes=5)
    assert read(column("departure", "0.25", "0.375")).rows[0].departure == timedelta(hours=6)
    assert read(column("departure", "0.25", "8.30")).rows[0].departure == timedelta(minutes=25)


@pytest.mark.parametrize("spelt", ["830", "8.5", "0.25", "8.75", "30600", "13:00 PM", "2026-03-02"])
def test_what_is_not_clearly_a_time_is_refused(read, spelt):
    with pytest.raises(InputError, match=r"csv:2: departure: .*write it like 08:30"):
        read(column("departure", spelt))


@pytest.mark.parametrize("spelt", ["1140.5", "1140,5", "1.140,5", "1,140.5", "1 140,5 m"])
def test_spellings_of_a_number(read, spelt):
    assert read(column("length_m", spelt)).rows[0].length_m == 1140.5


def test_german_weekdays(read):
    assert read(column("days", "Di.-Do., So")).rows[0].days == {1, 2, 3, 6}


def test_when_clocks_change_a_clock_time_counts_from_noon_and_a_dated_one_is_local(read):
    text = "train,platform,date,departure\nA,2,2024-03-31,01:30\nB,2,,31.03.2024 01:30"
    times = [datetime.fromtimestamp(run.time, UTC) for run in read(text).runs_on(date(2024, 3, 31))]
    assert [time.strftime("%d %H:%M") for time in times] == ["30 23:30", "31 00:30"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "csv: is empty"),
        (BODY, "csv: no header"),
        ("Plan\nWer;Wo;Wann\nA;2;8:00", "If 'Wer', 'Wo', 'Wann' is the header, rename"),
        (column("departure", "97:00"), r"must lie before 96:00 .*\(got 97:00\)"),
        (b"\x89PNG\r\n\x1a\n\0\0", "csv: is not a text file"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx or CSV"),
        (b"PK\x03\x04 cut short", "no readable xlsx"),
        (TIMETABLE.encode().replace(b"RE", b"R\xc9"), "csv:3: mixes UTF-8"),
        (TIMETABLE.encode("utf-16")[:-1], "csv:4: cannot be read as utf-16"),
        (TIMETABLE.replace("platform", "place"), "csv:1: there is no column 'platform'"),
        (TIMETABLE.replace("arrival", "arival"), "csv:1: .*if 'arival' is meant, rename it"),
        (TIMETABLE.replace("platform,entry", "track,Gleis"), "csv:1: .*both give the platform"),
        (TIMETABLE.replace("1.5", "1,5"), "csv:2: has more cells than the header"),
        (TIMETABLE.replace("RE 1", '"RE 1'), "csv:3: a quote is left open"),
        (TIMETABLE.replace("4711", "1.00E+23"), "csv:4: train: .*format it as text"),
        (TIMETABLE.replace("13:07", "#####"), "csv:3: arrival: ##### is no value"),
        (TIMETABLE.replace("03-02", "02-30"), "csv:2: date: '2026-02-30' is not a date"),
        ("Title\n\n" + TIMETABLE.replace("13:07", "13:17"), "csv:5: the departure is before"),
        (TIMETABLE.replace("1a", "1aa"), "csv:2: .*no platform '1aa'; did you mean '1a'"),
        (TIMETABLE + BODY, "csv:5: train '007' is listed twice"),
        (column("length_m", "1.200"), "csv:2: length_m: 1.200 may be 1200 or a decimal"),
        (column("departure", "2024-10-27 02:30"), "csv:2: .*happens twice"),
        (TIMETABLE.replace("007", "\x1b[2J"), r"csv:2: train: .*control characters.*\\x1b"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TIMETABLE.replace("east", "eats"), "csv:3: no platform lists line 'eats'"),
        (TIMETABLE.replace("weight", "wieght"), "csv:1: there is no column 'weight'; if 'wieght'"),
        (TIMETABLE.replace("4711,2026-03-14", "4711,"), "csv:4: has no date"),
        (
            column("departure", "08:00"),
            "csv:1: there is no column 'arrival', so every train starts",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(read, caplog, text, warning):
    read()
    assert not caplog.text
    read(text)
    assert warning in caplog.text


def test_input_past_a_limit_is_refused(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        read_rows(tmp_path / "huge.csv")
    monkeypatch.setattr("platformd.files.table.MAX_ROWS", 2)
    with pytest.raises(InputError, match="csv:4: is over the limit of 2 rows"):
        read()
    with pytest.raises(InputError, match="over the limit of 1,048,576 lines"):
        read(TIMETABLE + "\n" * 2**20)


def test_a_column_that_is_only_shown_never_refuses_a_file(read):
    text = f'train,platform,departure,From,Von,To\nA,2,8:00,"Far\nWest",Fern,{"x" * 200}'
    [row] = read(text).rows
    assert (row.origin, row.destination) == ("Far West", "x" * 80)


def test_every_field_of_a_row_is_a_column():
    assert {*OTHER_NAMES, *COLUMNS.loose_names} == set(TimetableRow.model_fields)


def test_a_written_timetable_reads_back_the_same(save):
    rows = [
        TimetableRow(train="=1+1", platform="007", arrival="24:37:05", platforms=["North 1"]),
        TimetableRow(train='a "b", c', platform="1a", departure="2026-03-02T08:00+01:00"),
        TimetableRow(train="-5", platform="2", arrival="00:00", days="Sat-Mon", weight=0.125),
    ]
    assert list(read_rows(save("t.csv", timetable_csv(rows))).values()) == rows


@given(st.lists(st.text("0123456789:./-,; \"\n'TZapm+#=e²٣", max_size=22), min_size=4, max_size=4))
def test_any_cells_give_rows_or_one_line_of_error(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("train|platform|date|arrival|weight|days\nA|1|" + "|".join(cells), "utf-8")
    try:
        outcome = repr(read_rows(path)[2].train)
    except InputError as error:
        outcome = str(error)
    assert outcome == "'A'" or (outcome.startswith(f"{path}:") and outcome.isprintable())


@pytest.mark.parametrize("other", ["7.25", "7.75", "07:25", "0725"])
def test_a_short_decimal_is_refused_unless_the_other_times_show_minutes(read, other):
    with pytest.raises(InputError, match=r":2: arrival: the number 7\.5 is not clearly a time"):
        read(f"train,platform,arrival,departure\nA,2,7.5,\nB,2,{other},")


@pytest.mark.parametrize(
    "header",
    [
        "车次,股道,到时,开时",
        "车次,到发线,到点,发点",
        "車次,月台,到達時間,開車時間",
        "列車番号,番線,着,発",
        "Pociąg,Tor,Przyjazd,Odjazd",
    ],
)
def test_short_and_foreign_headings_are_read(read, header):
    rows = read(f"{header}\nA,2,08\uff1a10,08:12\nB,2,----,09:00").rows
    assert rows == read("train,platform,arrival,departure\nA,2,08:10,08:12\nB,2,,09:00").rows


@pytest.mark.parametrize(
    "footer",
    [
        "Drawn up by the office,,,",
        "Signed: AB,,Checked: CD,Date: 2 March 2026",
        "制表:甲,,,审核:乙",
    ],
)
def test_a_sign_off_is_left_out_with_a_warning(read, caplog, footer):
    assert len(read(f"train,arrival,departure,platform\nA,08:10,08:12,2\n{footer}").rows) == 1
    assert ":3: " in caplog.text


@pytest.mark.parametrize("row", ["RE 7,,,", "Express,later,,2", "Express,09:00,,"])
def test_an_unfinished_call_is_no_remark(read, row):
    with pytest.raises(InputError, match=":3: "):
        read(f"train,arrival,departure,platform\nA,08:10,08:12,2\n{row}")


@given(st.text(min_size=1), st.text(), st.integers(0, 2**31))
def test_a_feeds_ids_come_back_from_their_cell(id, stop, sequence):
    trip = FeedTrip(id, stop=stop, sequence=sequence, days=-1, start="25:10:00", exact=False)
    row = TimetableRow(train="A", platform="1", arrival="08:00", feed_trip=trip)
    _, [*_, cell] = csv.reader(timetable_csv([row]).splitlines())
    assert TimetableRow(**dict(row) | {"feed_trip": clean(cell)}) == row


@pytest.mark.parametrize("cell", ["T|sequence=x", "T|colour=red", "|stop=1", "T|start=soon"])
def test_a_damaged_trip_is_refused(read, cell):
    with pytest.raises(InputError, match=":2: feed_trip: must be a trip's id"):
        read(f"train,platform,arrival,departure,feed_trip\nA,2,08:10,,{cell}")


def test_a_feature_has_the_station_files_spelling(read):
    made = read(
        "train,platform,arrival,departure,needs\nA,2,8:10,,WIRES", f'{STATION}features = ["Wires"]'
    )
    assert made.rows[0].needs == ("Wires",)
