"""The station file, together with its timetable."""

import re
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from platformd.files.errors import InputError, accessing, caution
from platformd.files.routes import add_routes
from platformd.files.spelling import respell
from platformd.files.text import MB, decode, marked_encoding, read_bytes
from platformd.files.timetable import read_rows
from platformd.files.toml import line_of_fault, parse_toml
from platformd.station.timetable import RowError, Timetable
from platformd_schemas import Station, TimetableRow
from platformd_schemas.errors import describe, suggest

MAX_BYTES = 1 * MB


def read_station(path: Path, timetable: Path | None = None) -> Timetable:
    """A station with the timetable that it names, or else the given one."""
    data = read_bytes(path, MAX_BYTES)
    zone = re.search(rb"timezone\s*=\s*[\"']([\w/]+)", data)
    text = decode(data, path, zone[1].decode() if zone else None)
    if not text.strip():
        raise InputError(path, None, "is empty")
    try:
        station = Station.model_validate(parse_toml(text, path))
    except ValidationError as error:
        raise InputError(path, line_of_fault(text, error), describe(error)) from None
    timetable = timetable or timetable_path(path, station)
    rows = read_rows(timetable, station.timezone)
    features = (feature for platform in station.platforms for feature in platform.features)
    respelt = respell(rows.values(), station.platform_ids, _lines(station), features)
    rows = dict(zip(rows, respelt, strict=True))
    if route_table := route_table_path(path, station):
        used = {line for row in rows.values() for line in (row.entry, row.exit) if line}
        station = add_routes(station, route_table, used | _lines(station))
    fitted = _fit_rows(station, rows, timetable)
    _caution_unknown_lines(fitted, path)
    return fitted


def timetable_path(station_path: Path, station: Station) -> Path:
    return _beside(station_path, station.timetable)


def route_table_path(station_path: Path, station: Station) -> Path | None:
    return _beside(station_path, station.route_table) if station.route_table else None


def _beside(station_path: Path, relative: str) -> Path:
    """A path may be written as on Windows."""
    return station_path.parent / relative.strip().replace("\\", "/")


def _lines(station: Station) -> set[str]:
    """The lines that the station file names. Routes add only those that no other part names."""
    lines = {line for platform in station.platforms for line in platform.lines or ()}
    lines.update(route.line for crossing in station.crossings for route in crossing.routes)
    folded = set(map(str.casefold, lines))
    others = [route.line for route in station.routes] + [line.id for line in station.lines]
    return lines | {line for line in others if line.casefold() not in folded}


def _fit_rows(station: Station, rows: dict[int, TimetableRow], path: Path) -> Timetable:
    """The timetable of rows that are keyed by their line in a file."""
    try:
        timetable = Timetable(station, list(rows.values()))
    except RowError as error:
        raise InputError(path, list(rows)[error.index], str(error)) from None
    _caution_unlisted_lines(timetable, list(rows), path)
    _caution_blank_dates(timetable, list(rows), path)
    return timetable


def find_stations(paths: Iterable[Path]) -> list[Path]:
    """The given files, and the station files in the given folders or one folder down."""
    found: dict[Path, Path] = {}
    for path in paths:
        with accessing(path):
            path.stat()
            files = _stations_in(path) if path.is_dir() else [path]
        if not files:
            raise InputError(path, None, "holds no station file, nor do the folders in it")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _stations_in(folder: Path) -> list[Path]:
    # Hidden entries are editors' locks, or the second copy in a Kubernetes volume.
    files = [
        file
        for pattern in ("[!.]*", "[!.]*/[!.]*")
        for file in folder.glob(f"{pattern}.[tT][oO][mM][lL]")
    ]
    return sorted(file for file in files if file.is_file() and _is_station(file))


def _is_station(file: Path) -> bool:
    """Judged by its looks, so that a broken station file is reported rather than passed over."""
    if file.name.lower() == "station.toml":
        return True
    with file.open("rb") as stream:
        data = stream.read(MAX_BYTES)
    text = data.decode(marked_encoding(data) or "utf-8", "replace")
    signs = r"\[\[ *platforms *\]\]|clearance_s *=|timetable *="
    return re.search(rf"(^|[\r\n])[ \t]*({signs})", text, re.IGNORECASE) is not None


def _caution_unlisted_lines(timetable: Timetable, numbers: list[int], path: Path) -> None:
    """A misspelt line is valid, but silently ties its trains to their platforms."""
    platforms = timetable.station.platforms
    listed = {line for platform in platforms for line in platform.lines or ()}
    all_list = all(platform.lines is not None for platform in platforms)
    first_use: dict[str, int] = {}
    for number, row in zip(numbers, timetable.rows, strict=True):
        for line in filter(None, (row.entry, row.exit)):
            first_use.setdefault(line, number)
    for line, number in first_use.items():
        if line in listed:
            continue
        if all_list:
            doubt = f"no platform lists line {line!r}, so its trains cannot change platform"
            caution(path, number, doubt + suggest(line, listed))
        elif hint := suggest(line, listed - first_use.keys()):
            caution(path, number, f"no platform lists line {line!r}{hint}")


def _caution_unknown_lines(timetable: Timetable, path: Path) -> None:
    """A misspelt line is valid here too, but no train then waits at the crossing or the section."""
    station = timetable.station
    known = {line for row in timetable.rows for line in (row.entry, row.exit) if line}
    known.update(line for platform in station.platforms for line in platform.lines or ())
    named = [(f"crossing {c.id!r}", route.line) for c in station.crossings for route in c.routes]
    named += [("a route", route.line) for route in station.routes]
    named += [("[[lines]]", line.id) for line in station.lines]
    for part, line in dict.fromkeys(named):
        if line not in known:
            doubt = f"{part} names line {line!r}, which nothing else does"
            caution(path, None, doubt + suggest(line, known))


def _caution_blank_dates(timetable: Timetable, numbers: list[int], path: Path) -> None:
    """People leave a date blank to mean "as above"."""
    if timetable.dates and timetable.repeats:
        for number, row in zip(numbers, timetable.rows, strict=True):
            if row.days is None and not timetable.service_date(row):
                doubt = "has no date, unlike other rows, so it runs every day; give a date or days"
                return caution(path, number, doubt)
