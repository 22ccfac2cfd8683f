"""The timetable's file: CSV, TSV or xlsx."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import ValidationError

from platformd.files.cells import Cells
from platformd.files.columns import locate
from platformd.files.errors import InputError
from platformd.files.table import Cell, Line, as_csv, split_text
from platformd.files.text import MB, decode, read_bytes
from platformd_schemas import TimetableRow
from platformd_schemas.errors import describe

MAX_BYTES = 50 * MB
MAX_ROWS = 300_000


def read_rows(path: Path, timezone: str | None = None) -> dict[int, TimetableRow]:
    """The rows by the line on which each starts. `timezone` suggests a code page."""
    records = _records(_split(path, timezone), path)
    cells = Cells(list(records.values()))
    rows = {}
    for line, record in records.items():
        try:
            values = {column: cells.read(column, cell) for column, cell in record.items()}
            rows[line] = TimetableRow.model_validate(values)
        except ValidationError as error:
            raise InputError(path, line, describe(error)) from None
        except ValueError as error:
            raise InputError(path, line, str(error)) from None
    return rows


def timetable_csv(rows: Sequence[TimetableRow]) -> str:
    """With the columns that the rows use."""
    records = [row.model_dump(mode="json", exclude_defaults=True) for row in rows]
    for record in records:
        if "platforms" in record:
            # The closing bar keeps a single "North 1" from being read as two platforms.
            record["platforms"] = "|".join(record["platforms"]) + "|"
    used = {"train", "platform", "arrival", "departure"}.union(*records)
    columns = [column for column in TimetableRow.model_fields if column in used]
    return as_csv(columns, (map(record.get, columns) for record in records))


def _split(path: Path, timezone: str | None) -> Iterable[Line]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from platformd.files.workbook import split_workbook  # openpyxl is slow to import

        return split_workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, None, "is an xls or encrypted workbook; save it as xlsx or CSV")
    return split_text(decode(data, path, timezone), path)


def _records(lines: Iterable[Line], path: Path) -> dict[int, dict[str, Cell]]:
    """The cells of each call, by column."""
    remaining = iter(lines)
    line, header = next(remaining)
    places = locate(header, path, line)
    records = {}
    for line, cells in remaining:
        record = {column: cells[at] for column, at in places.items() if at < len(cells)}
        if not any(cell != "" for cell in record.values()) or cells == header or _remark(cells):
            continue
        if any(cell != "" for cell in cells[len(header) :]):
            cause = "has more cells than the header; quote a cell that holds the delimiter"
            raise InputError(path, line, cause)
        records[line] = record
        if len(records) > MAX_ROWS:
            raise InputError(path, line, f"is over the limit of {MAX_ROWS:,} rows")
    return records


def _remark(cells: Sequence[Cell]) -> bool:
    return str(cells[0]).startswith("# ")
