"""Tables as delimited text: finding the header and the delimiter, and writing for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from platformd.files.columns import MAX_HEADER_LINE, Columns
from platformd.files.errors import InputError
from platformd.files.text import trim

Cell = str | date | datetime | time | timedelta
"""Empty is "". Only a workbook holds anything but text."""
Line = tuple[int, Sequence[Cell]]

MAX_COLUMNS = 500
MAX_LINES = 2**20
"""As many as a spreadsheet has rows, since it may save the empty ones."""
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def split_text(text: str, path: Path, columns: Columns) -> Iterator[Line]:
    """The header and each row below it, with the line on which it starts."""
    if text.count("\n") > MAX_LINES:
        raise InputError(path, None, f"is over the limit of {MAX_LINES:,} lines")
    top = text.split("\n", MAX_HEADER_LINE)
    candidates = [
        (columns.likeness(cells), -start, delimiter)
        for start in range(min(len(top), MAX_HEADER_LINE))
        for delimiter in ",;\t|"
        if (cells := _first_row(top[start : start + 4], delimiter))
    ]
    score, negated_start, delimiter = max(candidates, default=(0, 0, ","))
    if score < 2:
        rows = (_first_row([line], d) for line in top[:MAX_HEADER_LINE] for d in ",;\t|")
        cause = columns.no_header(max(rows, key=len))
        raise InputError(path, None, cause if text.strip() else "is empty")
    start = -negated_start
    body = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', "\n".join(top[start:]))
    # Only a strict reader notices a quote that is never closed and swallows the rows below it.
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield line, [clean(cell) for cell in cells[:MAX_COLUMNS]]
            line = start + reader.line_num + 1
    except csv.Error as error:
        cause = f"a quote is left open or out of place, or a cell is too long ({error})"
        raise InputError(path, line, cause) from None


def _first_row(lines: list[str], delimiter: str) -> list[str]:
    reader = csv.reader((line[:20_000] for line in lines), delimiter=delimiter)
    return next(reader, [])[:MAX_COLUMNS]


def clean(cell: str) -> str:
    """Without stray spaces, and without the wrappings that keep a spreadsheet from changing it."""
    cell = trim(cell)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    if cell.startswith("'") and (cell.startswith(_FORMULA_START, 1) or cell[1:].isdigit()):
        return cell[1:]
    return cell


def as_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `clean` removes."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # A spreadsheet that expects semicolons starts a new cell after one, even inside quotes.
    cell = re.sub(r"(?<=[;\t\r\n])(?=[ \"]*[-=+@])", "'", cell)
    return "'" + cell if cell.lstrip(" ").startswith(_FORMULA_START) else cell
