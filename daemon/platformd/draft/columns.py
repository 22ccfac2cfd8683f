"""Works out what each column of an export holds."""

from dataclasses import replace

from platformd.draft.islands import AGREEMENT, usual_islands
from platformd.draft.source import Source
from platformd.files.cells import is_blank
from platformd.files.columns import header_key
from platformd.files.delimited import Cell
from platformd.files.errors import InputError
from platformd.files.table import Table
from platformd.files.timetable import LOOSE_NAMES, TIMETABLE
from platformd_schemas import TimetableRow
from platformd_schemas.errors import quote

# These names are too vague for a station's own timetable. `init` says how it has read each.
_VAGUE_NAMES = {
    "train": "inward, inward train, inward headcode, inbound, incoming, incoming train, "
    "arrives as, arriving train, arrival train, train in, trip short name, service number, "
    "service, number",
    "departs_as": "outward, outward train, outward headcode, outbound, outgoing, "
    "outgoing train, departing train, departure train, train out, forms, forms train, "
    "next working, continues as, leaves as, becomes, weiter als, wendet auf, Wende auf, "
    "Folgezug",
    "formed_by": "formed by, formed from, formed of, previous train, previous working, Wende aus",
    "block": "block, block id, diagram, Umlauf, roulement",
    "platform": "planned platform, scheduled platform, booked platform, planned track, "
    "scheduled track, commercial track, plt, pl",
    "island": "island, island platform, platform group, Insel, Inselbahnsteig, Mittelbahnsteig",
    "passes": "pass, passes, pass time, passing time, non-stop, Durchfahrt, 通过, 通过时间",
    "arrival": "booked arrival, scheduled arrival time, planned arrival time",
    "departure": "booked departure, scheduled departure time, planned departure time",
    "time": "scheduled time, planned time, time, Zeit, Uhrzeit, heure, tijd, ora, hora",
    "date": "departure date",
    "min_dwell_s": "turning time s, min turn s",
    "length_m": "length m",
    "label": "Linie, route, route short name, line, category, train type",
    "origin": "origin station, coming from, Herkunft, provenance",
    "destination": "destination station, towards, headsign, Ziel, Richtung, bestemming",
    "station": "station, station name, stop name, stop, location, Bahnhof, Halt, gare",
    "station_code": "station code, station short code, station id, stop id, crs, tiploc",
    "cancelled": "cancelled, canceled, completely cancelled, is cancelled, Ausfall, fällt aus, "
    "status",
}
_VAGUE_NAMES |= {key: f"{names}, {_VAGUE_NAMES[key]}" for key, names in LOOSE_NAMES.items()}
# An export may have both a track and a platform, so here they are two columns.
_TRACK = "track, track number, track no, Gleis, voie, spoor, binario, vía, spor, spår, 股道"
_PLATFORM = "plat, platform number, platform no, platform code, Bahnsteig, quai"
_ISLAND = f"platform, {_PLATFORM}, peron, perron, andén, nástupiště, marciapiede, 站台, 月台"
EXPORT = replace(
    TIMETABLE,
    grouped=True,
    names={**TIMETABLE.names, "platform": _PLATFORM, "track": _TRACK},
    loose_names={"track": "到发线, 番線, tor, kolej, путь"}
    | _VAGUE_NAMES
    | {"platform": f"{_VAGUE_NAMES['platform']}, {_ISLAND}"},
)
PARTS = {
    "arrival": {"a", "an", "arr", "arrival", "arrives", "ankunft", "arrivee"},
    "departure": {"d", "ab", "dep", "departure", "departs", "abfahrt", "depart"},
}


def find_times(table: Table) -> None:
    """One column of times will do, if another says of each whether it is an arrival."""
    if table.places.keys() & {"arrival", "departure"}:
        table.places.pop("time", None)
    elif "time" in table.places:
        words = set().union(*PARTS.values())
        for place in set(range(len(table.header))) - set(table.places.values()):
            cells = {row[place] for row in table.rows.values() if place < len(row)} - {""}
            if cells and all(header_key(cell) in words for cell in cells):
                table.places["part"] = place
                return
        name = quote(table.header[table.places["time"]])
        cause = f"there is no column 'arrival' or 'departure'; rename {name} to the one that it is"
        raise InputError(table.path, table.header_line, cause)


def find_tracks(table: Table) -> None:
    """Beside a column of tracks, one of platforms may name their islands. The cells decide."""
    if "track" not in table.places:
        return
    records = table.records().values()
    cells = ((record.get("track", ""), record.get("platform", "")) for record in records)
    calls = [(_key(a), _key(b)) for a, b in cells if not (is_blank(a) or is_blank(b))]
    islands = usual_islands(calls)
    agree = sum(islands[track] == platform for track, platform in calls) > len(calls) / 2
    alike = sum(track == platform for track, platform in calls) >= AGREEMENT * len(calls)
    finer = agree and not alike and len(islands) > len({platform for _, platform in calls})

    track, platform = table.places.pop("track"), table.places.get("platform")
    name = "" if platform is None else header_key(table.header[platform])
    if platform is not None and name in map(header_key, _ISLAND.split(", ")):
        if finer:
            table.places.setdefault("island", platform)
        elif name == "platform":
            return
        elif calls and not (agree or alike):
            first, second = (quote(table.header[place]) for place in sorted((track, platform)))
            cause = f"columns {first} and {second} both give the platform; rename one"
            raise InputError(table.path, table.header_line, cause)
    table.places["platform"] = track


def _key(cell: Cell) -> str:
    return header_key(str(cell).removesuffix(".0"))


def describe_columns(table: Table, source: Source) -> None:
    read_as = [
        f"{quote(table.header[place])} as {column}"
        for column, place in table.places.items()
        if header_key(table.header[place]) != header_key(column)
    ]
    if read_as:
        source.guesses.append(f"Columns were read so: {', '.join(read_as)}.")
    unused = []
    for place, name in enumerate(table.header):
        filled = sum(place < len(row) and row[place] != "" for row in table.rows.values())
        if place not in table.places.values() and (filled or name != ""):
            unused.append(f"{quote(name) if name != '' else f'number {place + 1}'} ({filled:,})")
    if unused:
        source.left_out.append(
            f"Columns, with how many cells each fills: {', '.join(unused)}. To use one, rename it "
            f"to one of {', '.join(TimetableRow.model_fields)}, island."
        )
