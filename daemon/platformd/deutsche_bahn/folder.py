"""Finds the documents of one station in a folder, a zip or a single file."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from platformd.deutsche_bahn.document import MAX_BYTES, Document, is_timetable, parse
from platformd.deutsche_bahn.stop import parse_time
from platformd.files.errors import InputError, accessing
from platformd.files.text import MB, read_bytes
from platformd.gtfs.stops import fold
from platformd_schemas.errors import quote

MAX_FILES = 20_000
MAX_TOTAL_BYTES = 200 * MB

_CHANGES = re.compile(r"(?<![a-z])change|[fr]chg", re.IGNORECASE)


class Saved(NamedTuple):
    """A reply that was saved as a file."""

    path: Path
    data: bytes
    document: Document
    is_plan: bool
    made: int
    """When it was fetched, if its name or its folder's says so, or 0."""


def holds_timetables(path: Path) -> bool:
    """Whether it is a timetable, or has XML files and is neither a GTFS feed nor a workbook."""
    with suppress(InputError, OSError, zipfile.BadZipFile):
        if path.is_dir() or zipfile.is_zipfile(path):
            names = [name.name.lower() for name in _names(path)]
            others = {"stop_times.txt", "[content_types].xml", "content.xml"}
            return any(name.endswith(".xml") for name in names) and others.isdisjoint(names)
        if path.is_file():
            with path.open("rb") as file:
                return is_timetable(file.read(4096))
    return False


def read_saved(path: Path, station: str | None) -> list[Saved]:
    """In the order of their names. Of several stations, `station` picks one by name or number."""
    found, total = [], 0
    for name, data in _files(path):
        if (total := total + len(data)) > MAX_TOTAL_BYTES:
            raise InputError(path, None, f"is over the limit of {MAX_TOTAL_BYTES // MB} MB in all")
        place = path if path.name == str(name) and path.is_file() else path / name
        document = parse(data, place)
        # An extra train has only planned attributes among the changes, too.
        named_changes = document.eva and _CHANGES.search(f"{place.parent.name}/{place.name}")
        is_plan = document.is_plan and not named_changes
        found.append(Saved(place, data, document, is_plan, made_at(place)))
    names = {saved.document.station for saved in found} - {""}
    if len(names) > 1:
        asked = fold(station or "")
        own = {
            s.document.station for s in found if asked in (fold(s.document.station), s.document.eva)
        }
        if not asked or len(own) != 1:
            listed = ", ".join(map(quote, sorted(names)[:8]))
            raise InputError(
                path, None, f"holds several stations; give --stop one, such as {listed}"
            )
        found = [saved for saved in found if saved.document.station in own]
    return found


def made_at(path: Path) -> int:
    """From YYMMDDHHMM in a file's name or its folder's."""
    for part in (path.name, path.parent.name):
        for stamp in re.findall(r"(?<![0-9])(?:20)?([0-9]{10})(?![0-9])", part):
            with suppress(ValueError):
                return parse_time(stamp) or 0
    return 0


def _names(path: Path) -> list[PurePosixPath]:
    """Without what an operating system hides in a folder."""
    if path.is_dir():
        files = (file for depth in ("*", "*/*", "*/*/*") for file in path.glob(depth))
        names = [file.relative_to(path).as_posix() for file in files if file.is_file()]
    else:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
    paths = map(PurePosixPath, sorted(names))
    return [name for name in paths if not any(p.startswith((".", "__MACOSX")) for p in name.parts)]


def _files(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    if not (path.is_dir() or zipfile.is_zipfile(path)):
        yield PurePosixPath(path.name), read_bytes(path, MAX_BYTES)
        return
    try:
        with accessing(path):
            names = [name for name in _names(path) if name.suffix.lower() == ".xml"]
            if len(names) > MAX_FILES:
                raise InputError(path, None, f"holds over {MAX_FILES:,} XML files")
            if path.is_dir():
                yield from ((name, read_bytes(path / name, MAX_BYTES)) for name in names)
                return
            with zipfile.ZipFile(path) as archive:
                for name in names:
                    with archive.open(str(name)) as file:
                        yield name, file.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError) as error:
        raise InputError(path, None, f"cannot be unpacked: {error}") from None
