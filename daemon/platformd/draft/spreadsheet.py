"""A spreadsheet or another program's export, as the source of a draft."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from platformd.draft.columns import EXPORT, PARTS, describe_columns, find_times, find_tracks
from platformd.draft.platforms import is_bus_stop, is_unknown
from platformd.draft.rules import USUAL
from platformd.draft.source import PLAIN_WEEK, Source, Visit
from platformd.files.cells import display_name, is_blank
from platformd.files.clock_change import wall_times
from platformd.files.columns import header_key
from platformd.files.delimited import Cell
from platformd.files.errors import InputError
from platformd.files.spelling import respell
from platformd.files.table import Table, read_table
from platformd.files.timetable import check_header, drop_remarks, parse_rows
from platformd.station import Timetable
from platformd_schemas import Station, TimetableRow
from platformd_schemas.errors import quote, suggest

_YES = re.compile(r"true|1(\.0)?|y|yes|x|ja|oui|wahr|cancel+ed|ausfall|fällt aus", re.IGNORECASE)
MAX_STATIONS_NAMED = 8

_Records = dict[int, dict[str, Cell]]


def read_export(path: Path, stop: str, timezone: str) -> Source:
    """`stop` becomes the station's id, and picks its rows if the file has several stations."""
    table = read_table(path, EXPORT, timezone)
    source = Source(path, stop, None, timezone, [])
    for line, remark in drop_remarks(table).items():
        source.faults.add("Rows with no time, left out", f"{remark} on line {line}")
    _keep_station(table, source)
    find_times(table)
    find_tracks(table)
    named = table.places.keys() | ({"arrival", "departure"} if "time" in table.places else set())
    check_header(replace(table, places=dict.fromkeys(named, 0)))
    describe_columns(table, source)
    records = _usable({line: table.record(line) for line in table.rows}, source)
    cells = {
        line: {
            column: cell for column, cell in record.items() if column in TimetableRow.model_fields
        }
        for line, record in records.items()
    }
    rows = dict(zip(cells, respell(parse_rows(cells, path).values()), strict=True))
    for line, row in rows.items():
        if "passes" in records[line] and len({row.arrival, row.departure} - {None}) == 1:
            rows[line] = TimetableRow.model_validate(dict(row) | {"stops": False})
    source.visits = list(_visits(_without_repeats(rows, source), records, source))
    _link(source, records)
    return source


def _keep_station(table: Table, source: Source) -> None:
    """Takes out the rows of other stations."""

    def names(record: dict[str, Cell]) -> list[str]:
        return [str(record[key]) for key in ("station", "station_code") if record.get(key)]

    records = {line: table.record(line) for line in table.rows}
    stations = {header_key(own[0]): own[0] for own in map(names, records.values()) if own}
    if len(stations) <= 1:
        source.name = display_name("".join(stations.values()))
        return
    wanted = header_key(source.id)
    here = {line: r for line, r in records.items() if wanted in map(header_key, names(r))}
    if not here:
        listed = ", ".join(map(quote, list(stations.values())[:MAX_STATIONS_NAMED]))
        cause = f"has rows of {len(stations):,} stations, such as {listed}; name one with --stop"
        raise InputError(source.path, None, cause + suggest(source.id, stations.values()))
    source.name = display_name(names(next(iter(here.values())))[0])
    source.left_out.append(f"Rows of other stations: {len(records) - len(here):,}.")
    table.rows = {line: table.rows[line] for line in here}


def _usable(records: _Records, source: Source) -> _Records:
    """The rows that describe a call, each in the timetable's columns."""
    usable = {}
    for line, record in records.items():
        for part, words in PARTS.items():
            if header_key(record.get("part")) in words:
                record[part] = record.get("time", "")
        passes = record.pop("passes", "")
        if not is_blank(passes) and all(is_blank(record.get(part, "")) for part in PARTS):
            record |= {"arrival": passes, "departure": passes, "passes": "yes"}
        elif _YES.fullmatch(str(passes)):
            record["passes"] = "yes"
        # A train that starts here may have only its outward number.
        if is_blank(record.setdefault("train", "")) and not is_blank(record.get("departure", "")):
            record["train"] = record.pop("departs_as", "")
        if fault := _fault(record):
            train = f"{record['train']} on " * (not is_blank(record["train"]))
            source.faults.add(f"{fault}, left out", f"{train}line {line}")
        else:
            usable[line] = record
    return usable


def _fault(record: dict[str, Cell]) -> str | None:
    platform = str(record.get("platform", ""))
    if _YES.fullmatch(str(record.get("cancelled", ""))):
        return "Cancelled rows"
    if is_blank(record["train"]):
        return "Rows with no train"
    if all(is_blank(record.get(part, "")) for part in PARTS):
        return "Rows with no time"
    if is_unknown(platform):
        return "Rows with no platform"
    return "Rows of buses" if is_bus_stop(platform) else None


def _without_repeats(rows: dict[int, TimetableRow], source: Source) -> dict[int, TimetableRow]:
    """A departure may be listed both in its turn-round's row and by itself."""
    turning = {(r.departs_as, r.departure, r.date, r.days) for r in rows.values() if r.arrival}
    seen = set()
    kept = {}
    for line, row in rows.items():
        turned = row.arrival is None and (row.train, row.departure, row.date, row.days) in turning
        if row in seen or turned:
            source.faults.add("Rows that repeat another, left out", f"{row.train} on line {line}")
        else:
            kept[line] = row
        seen.add(row)
    return kept


def _visits(rows: dict[int, TimetableRow], records: _Records, source: Source) -> Iterator[Visit]:
    bare = {"id": "draft", "timezone": source.timezone, "rules": USUAL, "platforms": [{"id": "1"}]}
    reader = Timetable(Station.model_validate(bare), [])
    for line, row in rows.items():
        dated = reader.service_date(row)
        block, island = (_name(records[line].get(column, "")) for column in ("block", "island"))
        for day in [dated] if dated else [PLAIN_WEEK[n] for n in sorted(row.days or range(7))]:
            try:
                run = reader.run(row, day)
            except ValueError as error:
                raise InputError(source.path, line, str(error)) from None
            times = wall_times(run, source.zone)
            in_full = times != (run.arrival, run.departure)
            yield Visit(row, day, *times, row.train, (), block, line, in_full, island=island)


def _name(cell: Cell) -> str:
    """2, 2.0 and a full-width 2 are one name."""
    text = "" if is_blank(cell) else unicodedata.normalize("NFKC", str(cell))
    return display_name(text.removesuffix(".0")) or ""


def _link(source: Source, records: _Records) -> None:
    """A row with one time may name the train that has the other."""
    forms = defaultdict(set)
    for visit in source.visits:
        if visit.arrival is None and (earlier := records[visit.line or 0].get("formed_by")):
            forms[str(earlier)].add(visit.id)
    starting = {visit.id for visit in source.visits if visit.arrival is None}
    named = set()
    for visit in source.visits:
        later = visit.row.departs_as
        if visit.departure is None:
            visit.links = (later,) if later else tuple(sorted(forms[visit.id]))
            visit.change(departs_as=None)
            if later and later not in starting and visit.line not in named:
                named.add(visit.line)
                source.faults.add("Rows that form a train with no departure row", str(visit))
        elif visit.arrival is None and later:
            visit.change(train=later, departs_as=None)
