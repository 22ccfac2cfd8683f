"""Recognises a timetable's header, under the names that people give its columns."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from platformd.files.errors import InputError, caution
from platformd_schemas.errors import quote

OTHER_NAMES = {
    "train": "train number, train no, train nr, train id, train name, headcode, Zug, Zugnummer, "
    "Zugnr, trein, treinnummer, treno, tren, tog, tåg, 车次",
    "platform": "track, plat, platform number, platform no, platform code, track number, track no, "
    "Gleis, Bahnsteig, voie, quai, spoor, binario, vía, spor, spår, 股道",
    "arrival": "arr, arrive, arrives, arrival time, arr time, scheduled arrival, planned arrival, "
    "STA, Ankunft, Ankunftszeit, an, arrivée, aankomst, arrivo, llegada, ankomst, 到达时间",
    "departure": "dep, depart, departs, departure time, dep time, scheduled departure, "
    "planned departure, STD, Abfahrt, Abfahrtszeit, ab, vertrek, partenza, salida, avgang, "
    "出发时间",
    "date": "service date, operating date, Datum, Betriebstag, fecha, dato, 日期",
    "days": "weekdays, running days, Verkehrstage",
    "entry": "entry line, from line, Einfahrt",
    "exit": "exit line, to line, Ausfahrt",
    "min_dwell_s": "minimum dwell s, min dwell seconds",
    "weight": "delay weight",
    "length_m": "train length m, Länge m, Zuglänge m",
    "platforms": "allowed platforms",
    "departs_as": "next train",
    "arrival_weight": "arrival delay weight",
    "label": "train label",
    "origin": "from, von",
    "destination": "to, nach",
}
MAX_HEADER_LINE = 50
NO_HEADER = (
    f"no header in the first {MAX_HEADER_LINE} lines; "
    "a timetable needs the columns train, platform, and arrival or departure"
)


def _key(name: object) -> str:
    """A name without its case, accents, punctuation or a note on its format such as (hh:mm)."""
    text = unicodedata.normalize("NFKD", str(name or "")[:200]).casefold()
    return re.sub(r"[(\[][hmsdyjt]+[-:./][-:./hmsdyjt]+[)\]]|[\W_]", "", text)


_COLUMNS = {
    _key(name): column
    for column, names in OTHER_NAMES.items()
    for name in (column, *names.split(", "))
}


def likeness(cells: Sequence[object]) -> int:
    """How many of the timetable's columns a row names. A title or a call names one at most."""
    return len({_COLUMNS[key] for key in map(_key, cells) if key in _COLUMNS})


def locate(header: Sequence[object], path: Path, line: int) -> dict[str, int]:
    """The position of each column that the header names."""
    keys = [_key(name) for name in header]
    found: dict[str, int] = {}
    for column in OTHER_NAMES:
        places = [place for place, key in enumerate(keys) if key == _key(column)]
        places = places or [place for place, key in enumerate(keys) if _COLUMNS.get(key) == column]
        if len(places) > 1:
            first, second = (quote(header[place]) for place in places[:2])
            cause = f"columns {first} and {second} both give the {column}; rename one"
            raise InputError(path, line, cause)
        if places:
            found[column] = places[0]
    unknown = {key: name for key, name in zip(keys, header, strict=True) if key not in _COLUMNS}
    unknown.pop("", None)
    for column in (column for column in OTHER_NAMES if column not in found):
        near = [key for key in unknown if _key(column) in key]
        near += get_close_matches(_key(column), unknown, cutoff=0.75)
        hint = f"; if {quote(unknown[near[0]])} is meant, rename it" if near else ""
        # Without its arrivals every train would seem to start here, which must not pass unseen.
        is_time = column in ("arrival", "departure")
        no_times = not found.keys() & {"arrival", "departure"}
        if column in ("train", "platform") or (is_time and (near or no_times)):
            raise InputError(path, line, f"there is no column {column!r}{hint}")
        if is_time:
            role = "starts" if column == "arrival" else "ends"
            caution(path, line, f"there is no column {column!r}, so every train {role} here")
        elif near and column != "arrival_weight":
            caution(path, line, f"there is no column {column!r}{hint}")
    return found
