"""Streams the tables of a GTFS zip or folder."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO

from platformd.files.columns import MAX_HEADER_LINE
from platformd.files.errors import InputError, accessing
from platformd.files.tally import Tally
from platformd.files.text import MB, code_page, marked_encoding, trim
from platformd.gtfs.rows import Rows
from platformd_schemas.errors import quote

MAX_TABLE_BYTES = 20_000 * MB
MAX_LINE = 1 * MB
MAX_COLUMNS_NAMED = 50
_NOT_UTF8 = re.compile("[\udc80-\udcff]")

Progress = Callable[[str, int, int], None]
"""Is told a table's name, the bytes read of it, and its size."""


def _ignore(*_: object) -> None:
    pass


def is_feed(path: Path) -> bool:
    """Whether a path is a folder, or a zip other than a workbook."""
    if path.is_dir() or path.suffix.lower() == ".zip":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith("stop_times.txt") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


class Feed:
    def __init__(self, path: Path, progress: Progress = _ignore) -> None:
        self.path = path
        self.faults = Tally()
        self.timezone: str | None = None
        """Suggests the code page of a line that is not UTF-8."""
        self._progress = progress
        self._table, self._line = "", 0
        self._unread: dict[str, list[str]] = {}
        self._zipped = not path.is_dir()
        self._members = self._find_tables()

    def has(self, name: str) -> bool:
        return name in self._members

    @contextmanager
    def table(
        self, name: str, columns: str, only: Container[str] | None = None
    ) -> Iterator[Iterator[tuple[str, ...]]]:
        """The named cells of each row, or of those whose first such cell is in `only`.

        A column that ends in "?" may be absent. A `ValueError` raised while a row is in hand
        becomes an `InputError` with its line.
        """
        path = self.path / self._members.get(name, name)
        if not self.has(name):
            raise InputError(path, None, "is missing, and a GTFS feed needs it")
        self._table, self._line = name, 1
        try:
            with accessing(path), self._open(name) as (stream, size):
                yield self._rows(name, stream, size, columns.split(), only)
        except UnicodeError:
            raise InputError(path, None, "cannot be decoded; save it as UTF-8") from None
        except (ValueError, OverflowError) as error:
            raise InputError(path, self._line, str(error)) from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(path, None, f"cannot be unpacked: {error}") from None

    def header(self, name: str, columns: str) -> list[str]:
        """All the columns of a table that has the given ones."""
        with self.table(name, columns), self._open(name) as (stream, size):
            lines = self._lines(name, stream, size, _ignore, _ignore)
            return _find_header(lines, columns.split())[2]

    @contextmanager
    def skipping_faults(self) -> Iterator[None]:
        """Counts a `ValueError` as a fault of the row in hand, and goes on."""
        try:
            yield
        except ValueError as error:
            kind = f"Rows of {self._table} that cannot be used, left out"
            self.faults.add(kind, f"{self._table}:{self._line}: {error}")

    def unread_columns(self) -> dict[str, list[str]]:
        return {table: columns for table, columns in self._unread.items() if columns}

    def _rows(
        self,
        name: str,
        stream: IO[bytes],
        size: int,
        columns: list[str],
        only: Container[str] | None,
    ) -> Iterator[tuple[str, ...]]:
        first_reading = name not in self._unread

        def mended(kind: str, line: int) -> None:
            if first_reading:
                self.faults.add(kind, f"{name}:{line}")

        lines = self._lines(name, stream, size, mended, self._progress)
        self._line, delimiter, names = _find_header(lines, columns)
        wanted = [column.removesuffix("?") for column in columns]
        unread = self._unread.get(name, names[:MAX_COLUMNS_NAMED])
        self._unread[name] = [column for column in unread if column and column not in wanted]
        # An absent column reads the blank cell that is put at the end of each row.
        places = [names.index(column) if column in names else -1 for column in wanted]
        pick, key, width = itemgetter(*places, -1), places[0], len(names)
        for line, row in Rows(delimiter, width, mended).split(lines, self._line + 1):
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                mended("Rows with more cells than their header, which may be misread", line)
            row.append("")
            if only is None or row[key].strip() in only:
                cells = tuple(map(str.strip, pick(row)[:-1]))
                if any(cells):
                    self._line = line
                    yield cells

    def _find_tables(self) -> dict[str, str]:
        """Tables by name. Zipping a folder puts them one level down."""
        try:
            with accessing(self.path):
                if self._zipped:
                    with zipfile.ZipFile(self.path) as archive:
                        names = archive.namelist()
                else:
                    files = (*self.path.glob("*"), *self.path.glob("*/*"))
                    names = [file.relative_to(self.path).as_posix() for file in files]
        except zipfile.BadZipFile:
            raise InputError(self.path, None, "is not a zip file, or is cut short") from None
        paths = {name: PurePosixPath(name.lower().replace("\\", "/")) for name in names}
        homes = {path.parent for path in paths.values() if path.name == "stop_times.txt"}
        homes = homes & {PurePosixPath()} or homes
        if len(homes) != 1:
            cause = "holds several feeds" if homes else "is no GTFS feed: it has no stop_times.txt"
            raise InputError(self.path, None, cause)
        return {path.name: name for name, path in paths.items() if path.parent in homes}

    @contextmanager
    def _open(self, name: str) -> Iterator[tuple[IO[bytes], int]]:
        member = self._members[name]
        with ExitStack() as stack:
            if self._zipped:
                archive = stack.enter_context(zipfile.ZipFile(self.path))
                yield stack.enter_context(archive.open(member)), archive.getinfo(member).file_size
            else:
                file = self.path / member
                yield stack.enter_context(file.open("rb")), file.stat().st_size

    def _lines(
        self,
        name: str,
        stream: IO[bytes],
        size: int,
        mended: Callable[[str, int], None],
        progress: Progress,
    ) -> Iterator[str]:
        if size > MAX_TABLE_BYTES:
            raise ValueError(f"is over the limit of {MAX_TABLE_BYTES // MB:,} MB")
        encoding = marked_encoding(stream.read(4)) or "utf-8"
        stream.seek(0)
        progress(name, 0, size)
        text, first = io.TextIOWrapper(stream, encoding, "surrogateescape"), 1
        while block := text.read(MAX_LINE):
            rest = text.readline(MAX_LINE)
            if len(rest) == MAX_LINE:
                raise ValueError(f"a line is over the limit of {MAX_LINE // MB} MB")
            progress(name, stream.tell(), size)
            block = (block + rest).removesuffix("\n")
            lines = block.split("\n")
            if not block.isascii() and _NOT_UTF8.search(block):
                page = code_page(self.timezone)
                for n in (n for n, line in enumerate(lines) if _NOT_UTF8.search(line)):
                    lines[n] = lines[n].encode(errors="surrogateescape").decode(page, "replace")
                    mended(f"Rows that are not UTF-8, read as {page}", first + n)
            first += len(lines)
            yield from lines


def _find_header(lines: Iterator[str], columns: list[str]) -> tuple[int, str, list[str]]:
    """Its line, its delimiter and its names. It may stand below a title."""
    needed = [column for column in columns if not column.endswith("?")]
    lacking = []
    for number, line in enumerate(islice(lines, MAX_HEADER_LINE), 1):
        if line.strip():
            delimiter = max(",;\t|", key=line.count)
            cells = (trim(cell).strip('"\ufeff ').lower() for cell in line.split(delimiter))
            names = [cell.replace(" ", "_") for cell in cells]
            lacking.append([column for column in needed if column not in names])
            if not lacking[-1]:
                return number, delimiter, names
    if lacking:
        raise ValueError(f"there is no column {min(lacking, key=len)[0]!r}")
    return 1, ",", []


@lru_cache(maxsize=2**17)
def parse_time(text: str) -> int:
    """Seconds from noon minus 12 hours."""
    clock = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    if not clock:
        raise ValueError(f"{quote(text)} is not a time such as 08:30:00")
    return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quote(text)} is not a date such as 20260302") from None


def whole(text: str) -> str:
    """2 for 2.0, which pandas writes in a column with blanks."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def parse_count(text: str) -> int:
    text = whole(text)
    if not text.isdecimal() or len(text) > 10 or int(text) >= 2**31:
        raise ValueError(f"{quote(text)} is not a whole number from 0 to {2**31 - 1}")
    return int(text)
