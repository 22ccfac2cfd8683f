import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from platformd.files import InputError
from platformd.files.workbook import MAX_UNPACKED
from tests.files.forms import TIMETABLE


@pytest.fixture
def book():
    """The clean timetable, in the types that a spreadsheet gives its cells."""
    book = Workbook()
    late = timedelta(hours=24, minutes=37)
    for row in (
        ["Zug", "Datum", "Arr", "Dep", "Gleis", "entry", "weight"],
        ["007", date(2026, 3, 2), time(6, 2), time(6, 3), "1a", "Köln", 1.5],
        ["RE 1", date(2026, 3, 14), time(13, 7), time(13, 16, 30), 2, "east", 1],
        [4711, date(2026, 3, 14), None, late, 2.0, None, 2],
    ):
        book.active.append(row)
    return book


def saved(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


def retype(book, place, value, shown):
    book.active[place] = value
    book.active[place].number_format = shown


def add_title(book):
    book.active.insert_rows(1, 2)
    book.active.insert_cols(1)
    book.active["A1"] = "Platform plan"
    book.active.merge_cells("A1:H1")


def hide_a_copy(book):
    book.copy_worksheet(book.active).sheet_state = "hidden"


FORMS = {
    "typed cells": lambda book: None,
    "a title and a margin": add_title,
    "empty rows": lambda book: book.active.insert_rows(3, 2),
    "a cover sheet": lambda book: book.create_sheet("Notes", 0).append(["Train times"]),
    "a hidden copy": hide_a_copy,
    "dates from 1904": lambda book: setattr(book, "epoch", CALENDAR_MAC_1904),
    "a merged date": lambda book: book.active.merge_cells("B3:B4"),
    "zeros from the format": lambda book: retype(book, "A2", 7, "000"),
    "a clock past midnight": lambda book: retype(book, "D4", 1 + 37 / 1440, "hh:mm"),
    "an unformatted time": lambda book: retype(book, "C2", 362 / 1440, "General"),
    "an unformatted date": lambda book: retype(book, "B2", 46083, "General"),
    "a time typed with a point": lambda book: retype(book, "C2", 6.02, "0.00"),
    "a time just short": lambda book: retype(book, "C2", 362 / 1440 - 1e-7, "hh:mm"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_workbook_gives_the_same_rows(read, book, form):
    FORMS[form](book)
    assert read(saved(book)).rows == read(TIMETABLE).rows


def test_a_date_and_time_stays_one(read, book):
    moment = datetime.fromisoformat("2026-03-02T06:02")
    retype(book, "C2", moment, "dd.mm.yyyy hh:mm")
    assert read(saved(book)).rows[0].arrival == moment


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book.copy_worksheet(book.active), "could both be meant"),
        (lambda book: book.active.delete_rows(1), "no header"),
        (lambda book: retype(book, "C3", "=C2+1", "hh:mm"), ":3: arrival: .*recalculate"),
        (lambda book: retype(book, "E3", date(2026, 2, 1), "d-mmm"), ":3: platform: .*as text"),
        (lambda book: retype(book, "A4", 1e23, "General"), ":4: train: .*as text"),
    ],
)
def test_what_a_workbook_leaves_open_is_refused(read, book, change, message):
    change(book)
    with pytest.raises(InputError, match=message):
        read(saved(book))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, book):
    data = io.BytesIO(saved(book))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(MAX_UNPACKED))
    with pytest.raises(InputError, match="unpacks to more than 50 MB"):
        read(data.getvalue())


@pytest.mark.parametrize("area", [None, "A{0}:G{0}", "A{0}:C{0}", "C{0}:E{0}", "F{0}:G{0}"])
@pytest.mark.parametrize("line", [3, 6])
def test_a_heading_or_a_sign_off_is_left_out_with_a_warning(read, book, caplog, area, line):
    book.active.insert_rows(line)
    book.active[(area or "A{0}").format(line).split(":")[0]] = "Checked at 14:00 by the office"
    if area:
        book.active.merge_cells(area.format(line))
    assert read(saved(book)).rows == read().rows
    assert f":{line}: 'Checked at 14:00 by the office' is no call" in caplog.text


def test_hours_and_minutes_may_be_typed_as_numbers(read):
    book = Workbook()
    book.active.append(["train", "platform", "arrival", "departure"])
    for row in (["A", 2, 8.47, 9], ["B", 2, 9.2, 9.3], ["C", 2, 0.1, 0.15]):
        book.active.append(row)
    times = [f"{row.arrival} {row.departure}" for row in read(saved(book)).rows]
    assert times == ["8:47:00 9:00:00", "9:20:00 9:30:00", "0:10:00 0:15:00"]
