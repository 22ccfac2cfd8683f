"""The timetable's file: CSV, TSV or xlsx."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from platformd.files.cells import Cells
from platformd.files.columns import Columns
from platformd.files.delimited import Cell, as_csv
from platformd.files.errors import InputError, caution
from platformd.files.table import Table, read_table
from platformd_schemas import TimetableRow
from platformd_schemas.errors import describe, quote
from platformd_schemas.values import MAX_NAME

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
    "needs": "needed features",
    "stops": "stops here",
    "feed_trip": "",
    "feed_next_trip": "",
}
_SELDOM_MISSPELT = "arrival_weight", "needs", "stops", "feed_trip", "feed_next_trip"
"""Names like these mostly mean something else, such as "Weight" or "Stop"."""
# A second column of one of these kinds is no reason to refuse a file.
LOOSE_NAMES = {
    "train": "车号, 列车车次, 車次, 列車番号, 열차번호, pociąg, vlak, поезд",
    "platform": "到发线, 番線, tor, kolej, путь, 站台, 月台, peron",
    "arrival": "到时, 到点, 到站时间, 到达时刻, 到站, 到达, 到達時間, 抵達時間, 到着時刻, "
    "着時刻, 到着, 着, 到, 도착시간, 도착, przyjazd, příjezd, прибытие",
    "departure": "开时, 发时, 开点, 发点, 开车时间, 发车时间, 离站时间, 出发时刻, 发车, "
    "出发, 出發時間, 開車時間, 出発時刻, 発時刻, 出発, 発, 开, 发, 출발시간, 출발, "
    "odjazd, odjezd, отправление",
    "label": "label, train label",
    "origin": "origin, from, von, 始发站, 始发, 起点站, 始發站, 始発駅",
    "destination": "destination, to, nach, 终到站, 终到, 终点站, 終點站, 行先",
}
_TIME = re.compile(r"^\d|\d{4}\W.*\d:\d\d")
_PLATFORM = re.compile(r"[^:\uff1a]{1,10}")
_WORDS = re.compile(r"(?:[^\W\d_]\W*){5}|[^\W\d_] ?[:\uff1a]")
"""Five letters, or a label with its colon."""
TIMETABLE = Columns(
    "a timetable needs the columns train, platform, and arrival or departure",
    OTHER_NAMES,
    LOOSE_NAMES,
)


def read_rows(path: Path, timezone: str | None = None) -> dict[int, TimetableRow]:
    """The rows by the line on which each starts. `timezone` suggests a code page."""
    table = read_table(path, TIMETABLE, timezone)
    check_header(table)
    if remarks := drop_remarks(table):
        line, more = min(remarks), f", nor are {len(remarks) - 1:,} more" * (len(remarks) > 1)
        caution(path, line, f"{quote(remarks[line])} is no call{more}; such rows are left out")
    return parse_rows(table.records(), path)


def check_header(table: Table) -> None:
    """Refuses a header that lacks a needed column, and warns of one that seems misspelt."""
    for column in (column for column in OTHER_NAMES if column not in table.places):
        hint = table.columns.near_match(column, table.header)
        if column in ("train", "platform"):
            table.require(column)
        elif column in ("arrival", "departure"):
            # Without its arrivals every train would seem to start here, which must not pass unseen.
            if hint or not table.places.keys() & {"arrival", "departure"}:
                table.require(column)
            role = "starts" if column == "arrival" else "ends"
            doubt = f"there is no column {column!r}, so every train {role} here"
            caution(table.path, table.header_line, doubt)
        elif hint and column not in _SELDOM_MISSPELT:
            caution(table.path, table.header_line, f"there is no column {column!r}{hint}")


def drop_remarks(table: Table) -> dict[int, str]:
    """Takes out headings, totals and sign-offs, and returns how each begins, by its line."""
    lines = [line for line in table.rows if _is_remark(table.record(line))]
    return {line: str(next(filter(None, table.rows.pop(line))))[:MAX_NAME] for line in lines}


def _is_remark(record: dict[str, Cell]) -> bool:
    """One text in merged cells, or words in a row that has neither a time nor a platform."""
    texts = [str(cell) for cell in record.values() if cell != ""]
    if len(texts) > 1 and len(set(texts)) == 1:
        return any(map(str.isalpha, texts[0]))
    platform = str(record.get("track") or record.get("platform", ""))
    times = [str(record.get(column, "")) for column in ("arrival", "departure", "time", "passes")]
    has_platform = _PLATFORM.fullmatch(platform) and platform not in times
    if has_platform or any(map(_TIME.search, times)):
        return False
    # A train's number alone is a call that was left unfinished.
    words = [str(record.get("train", "")), platform, *times] if record.get("train") else texts
    return any(map(_WORDS.search, words))


def parse_rows(records: Mapping[int, dict[str, Cell]], path: Path) -> dict[int, TimetableRow]:
    """From the cells of each line, by column."""
    cells = Cells(list(records.values()))
    if not cells.has_yes_or_no:
        doubt = "the column 'stops' is passed over, as it does not hold yes or no"
        caution(path, next(iter(records)), doubt)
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


def timetable_csv(rows: Sequence[TimetableRow], to_confirm: Sequence[str] = ()) -> str:
    """With the columns that the rows use. `to_confirm` is a remark on each row, for people."""
    records = [row.model_dump(mode="json", exclude_defaults=True) for row in rows]
    for record in records:
        for column in record.keys() & {"platforms", "needs"}:
            # The closing bar keeps a single "North 1" from being read as two names.
            record[column] = "|".join(record[column]) + "|"
        if "stops" in record:
            record["stops"] = "no"
    for record, remark in zip(records, to_confirm, strict=False):
        if remark:
            record["to_confirm"] = remark
    used = {"train", "platform", "arrival", "departure"}.union(*records)
    columns = [column for column in (*TimetableRow.model_fields, "to_confirm") if column in used]
    return as_csv(columns, (map(record.get, columns) for record in records))
