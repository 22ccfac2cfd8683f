"""The route table: a row for each section of each route."""

from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, ValidationError

from platformd.files.cells import Cells
from platformd.files.columns import Columns
from platformd.files.errors import InputError, caution
from platformd.files.spelling import Spelling
from platformd.files.table import read_table
from platformd_schemas import Station
from platformd_schemas.errors import describe
from platformd_schemas.values import Name, Seconds

ROUTE_TABLE = Columns(
    "a route table needs the columns line, platform, section and release_s",
    {
        "line": "line id, Strecke, Streckengleis, ligne",
        "platform": "platform id, platform number, platform no, track, Gleis, Bahnsteig, voie",
        "section": "section id, track section, track circuit, Abschnitt",
        "release_s": "release, release time, release time s, release seconds, release sec, "
        "Auflösezeit, Auflösezeit s",
    },
)


class _Row(BaseModel):
    line: Name
    platform: Name
    section: Name
    release_s: Seconds


def add_routes(station: Station, path: Path, lines: Iterable[str]) -> Station:
    """The station with the table's routes beside its own. `lines` sets their spelling."""
    routes = {(route.line, route.platform): dict(route.sections) for route in station.routes}
    line_of, platform_of = Spelling(lines).of, Spelling(station.platform_ids).of
    section_of = Spelling(name for sections in routes.values() for name in sections).of
    for number, row in _read_rows(path, station.timezone).items():
        try:
            platform = station.check_platform(platform_of(row.platform))
        except ValueError as error:
            raise InputError(path, number, str(error)) from None
        sections = routes.setdefault((line_of(row.line), platform), {})
        known = sections.setdefault(section_of(row.section), row.release_s)
        if known != row.release_s:
            cause = f"this route already frees section {row.section!r} after {known} s"
            raise InputError(path, number, f"{cause}; give each section of a route once")
    listed = [
        {"line": line, "platform": platform, "sections": sections}
        for (line, platform), sections in routes.items()
    ]
    try:
        return Station.model_validate(dict(station) | {"routes": listed})
    except ValidationError as error:
        raise InputError(path, None, describe(error)) from None


def _read_rows(path: Path, timezone: str) -> dict[int, _Row]:
    table = read_table(path, ROUTE_TABLE, timezone)
    for column in ROUTE_TABLE.names:
        table.require(column)
    if not table.rows:
        caution(path, None, "holds no routes")
    cells, rows = Cells([]), {}
    for number, record in table.records().items():
        try:
            values = {column: cells.read(column, cell) for column, cell in record.items()}
            given = {column: value for column, value in values.items() if value is not None}
            rows[number] = _Row.model_validate(given)
        except ValidationError as error:
            raise InputError(path, number, describe(error)) from None
        except ValueError as error:
            raise InputError(path, number, str(error)) from None
    return rows
