"""Tables as xlsx workbooks."""

import io
import re
import warnings
import zipfile
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from platformd.files.columns import MAX_HEADER_LINE, Columns
from platformd.files.delimited import MAX_COLUMNS, MAX_LINES, Cell, Line, clean
from platformd.files.errors import InputError
from platformd.files.text import MB
from platformd_schemas.errors import quote

MAX_UNPACKED = 50 * MB
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result the file does not hold."""


def split_workbook(data: bytes, path: Path, columns: Columns) -> list[Line]:
    """The header and the rows below it, from the one visible sheet that has such a header."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it would not save
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                cause = f"unpacks to more than {MAX_UNPACKED // MB} MB; save it as CSV"
                raise InputError(path, None, cause)
            return _table_lines(data, archive, path, columns)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, XML or openpyxl
        cause = f"is no readable xlsx workbook ({quote(str(error))}); save it as xlsx or CSV"
        raise InputError(path, None, cause) from None


def _table_lines(data: bytes, archive: zipfile.ZipFile, path: Path, columns: Columns) -> list[Line]:
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    found: list[tuple[Any, int]] = []
    widest: list[Cell] = []
    for sheet in book.worksheets:
        top = _rows(sheet, MAX_HEADER_LINE)
        scores = ((columns.likeness(cells), -n) for n, cells in top.items())
        score, start = max(scores, default=(0, 0))
        widest = max([widest, *top.values()], key=lambda row: len(row) - row.count(""))
        if score >= 2 and sheet.sheet_state == "visible":
            found.append((sheet, -start))
    if not found:
        raise InputError(path, None, columns.no_header(widest))
    if len(found) > 1:
        first, second = (quote(sheet.title) for sheet, _ in found[:2])
        cause = f"sheets {first} and {second} could both be meant; hide or delete all but one"
        raise InputError(path, None, cause)
    [(sheet, start)] = found
    rows = _rows(sheet, MAX_LINES)
    # A streamed sheet tells neither its formulas nor its merged cells.
    xml = archive.read(sheet._worksheet_path)
    if re.search(rb"<(\w+:)?f[ >]", xml):
        formulas = load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        _mark_uncalculated(rows, sheet, formulas)
    for area in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        _fill_merged(rows, area.decode(), start)
    return [(number, cells) for number, cells in sorted(rows.items()) if number >= start]


def _rows(sheet: Any, limit: int) -> dict[int, list[Cell]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = enumerate(islice(sheet.iter_rows(), limit), 1)
    return {number: [_value(cell) for cell in row[:MAX_COLUMNS]] for number, row in rows if row}


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, date | time | timedelta):
        return value
    if type(value) in (int, float):
        # The format is what its author saw: train 007 is stored as 7, and 8.30 as 8.3.
        shown = cell.number_format or ""
        if value == int(value) and abs(value) < 1e15 and shown != "0.00":
            return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
        return f"{value:.2f}" if shown == "0.00" and round(value, 2) == value else repr(value)
    return "" if value is None else clean(str(value))


def _mark_uncalculated(rows: dict[int, list[Cell]], results: Any, formulas: Any) -> None:
    formulas.reset_dimensions()
    for pair in islice(zip(results.iter_rows(), formulas.iter_rows(), strict=True), MAX_LINES):
        for result, formula in islice(zip(*pair, strict=True), MAX_COLUMNS):
            if formula.data_type == "f" and result.value is None and result.data_type != "str":
                rows[formula.row][formula.column - 1] = UNCALCULATED


def _fill_merged(rows: dict[int, list[Cell]], area: str, header: int) -> None:
    """A merged cell's value holds for all that it covers, such as one date for many calls."""
    left, top, right, bottom = (bound or 0 for bound in range_boundaries(area))
    if top <= header or len(rows.get(top, ())) < left:
        return
    value, right = rows[top][left - 1], min(right, len(rows[header]))
    for number in range(top, min(bottom, top + len(rows)) + 1):
        if cells := rows.get(number):
            cells.extend([""] * (right - len(cells)))
            cells[left - 1 : right] = [value] * (right - left + 1)
