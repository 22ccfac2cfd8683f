"""A table with a header, from a CSV, TSV or xlsx file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from platformd.files.columns import Columns
from platformd.files.delimited import Cell, Line, split_text
from platformd.files.errors import InputError
from platformd.files.text import MB, decode, read_bytes

MAX_BYTES = 50 * MB
MAX_ROWS = 300_000


@dataclass
class Table:
    path: Path
    columns: Columns
    header: Sequence[Cell]
    header_line: int
    places: dict[str, int]
    """The position of each known column."""
    rows: dict[int, Sequence[Cell]]
    """By the line on which each starts. Empty rows, remarks and repeated headers are left out."""

    def require(self, column: str) -> None:
        if column not in self.places:
            cause = self.columns.missing(column, self.header)
            raise InputError(self.path, self.header_line, cause)

    def record(self, line: int) -> dict[str, Cell]:
        """A row's cells by column."""
        cells = self.rows[line]
        return {column: cells[at] for column, at in self.places.items() if at < len(cells)}

    def records(self) -> dict[int, dict[str, Cell]]:
        """Those of the rows that fill a known column."""
        records = ((line, self.record(line)) for line in self.rows)
        return {line: cells for line, cells in records if any(c != "" for c in cells.values())}


def read_table(path: Path, columns: Columns, timezone: str | None = None) -> Table:
    """`timezone` suggests a code page."""
    lines = iter(_split(path, columns, timezone))
    header_line, header = next(lines)
    table = Table(path, columns, header, header_line, columns.locate(header, path, header_line), {})
    for line, cells in lines:
        if all(cell == "" for cell in cells) or cells == header or str(cells[0]).startswith("# "):
            continue
        table.rows[line] = cells
        beyond = any(cell != "" for cell in cells[len(header) :])
        if beyond and any(cell != "" for cell in table.record(line).values()):
            cause = "has more cells than the header; quote a cell that holds the delimiter"
            raise InputError(path, line, cause)
        if len(table.rows) > MAX_ROWS:
            raise InputError(path, line, f"is over the limit of {MAX_ROWS:,} rows")
    return table


def _split(path: Path, columns: Columns, timezone: str | None) -> Iterable[Line]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from platformd.files.workbook import split_workbook  # openpyxl is slow to import

        return split_workbook(data, path, columns)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(path, None, "is an xls or encrypted workbook; save it as xlsx or CSV")
    return split_text(decode(data, path, timezone), path, columns)
