"""Drafts a station file for a timetable, with rule values that the timetable keeps."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from platformd.files.errors import InputError, accessing
from platformd.files.rules import NONE, propose_rules
from platformd.files.spelling import respell
from platformd.files.timetable import read_rows, timetable_csv
from platformd.station import RowError, Timetable
from platformd_schemas import Station, TimetableRow
from platformd_schemas.errors import describe

FILES = ("station.toml", "timetable.csv")

_MEANINGS = {
    "clearance_s": "between two trains at one platform",
    "arrival_headway_s": "between two arrivals from one line",
    "departure_headway_s": "between two departures to one line",
    "stand_s": "at the platform, for a train with only one of the two times",
}


@dataclass
class Source:
    """A timetable that has no station file yet."""

    path: Path
    id: str
    name: str | None
    timezone: str
    rows: Sequence[TimetableRow]
    lines: Sequence[int] | None = None
    """Of each row in the file, if the file has rows."""
    guesses: list[str] = field(default_factory=list)


@dataclass
class Draft:
    timetable: Timetable
    guesses: list[str]
    to_confirm: list[str]
    clashes: list[str]


def read_export(path: Path, id: str, timezone: str) -> Source:
    """A timetable as `read_station` takes it."""
    rows = read_rows(path, timezone)
    return Source(path, id, None, timezone, respell(rows.values()), list(rows))


def draft_station(source: Source) -> Draft:
    if not source.rows:
        raise InputError(source.path, None, "holds no calls")
    try:
        timetable = Timetable(_bare_station(source), source.rows)
    except ValidationError as error:
        raise InputError(source.path, None, describe(error)) from None
    except RowError as error:
        if source.lines:
            raise InputError(source.path, source.lines[error.index], str(error)) from None
        row = source.rows[error.index]
        raise InputError(source.path, None, f"train {row.train!r} on {row.date}: {error}") from None
    rules, clashes = propose_rules(timetable)
    timetable.station = timetable.station.model_copy(update={"rules": rules})
    guesses = list(source.guesses)
    if any(row.days is None and not timetable.service_date(row) for row in source.rows):
        guesses.append("Rows with neither a date nor days run every day.")
    return Draft(timetable, guesses, list(_to_confirm(timetable)), clashes)


def refuse_to_overwrite(folder: Path, source: Path, force: bool) -> None:
    for path in (folder / name for name in FILES):
        with accessing(path):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(path, None, "is the source itself; choose another --out")
            if (path.exists() or path.is_symlink()) and not force:
                raise InputError(path, None, "exists; choose another --out, or add --force")


def write_draft(draft: Draft, folder: Path) -> None:
    """Each file appears whole, since a running daemon may be watching it."""
    station = "\n".join(_station_file(draft)) + "\n"
    texts = station, timetable_csv(draft.timetable.rows)
    with accessing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        partial = {name: folder / f".{name}.partial" for name in FILES}
        for name, text in zip(FILES, texts, strict=True):
            partial[name].write_text(text, encoding="utf-8", newline="")
        for name in FILES:
            partial[name].replace(folder / name)


def _bare_station(source: Source) -> Station:
    lines: dict[str, set[str]] = defaultdict(set)
    for row in source.rows:
        for platform in (row.platform, *(row.platforms or ())):
            lines[platform].update(filter(None, (row.entry, row.exit)))
    # Shorter first puts 2 before 10.
    ids = sorted(lines, key=lambda id: (sum(map(str.isdigit, id)), id))
    return Station.model_validate(
        {
            "id": source.id,
            "name": source.name,
            "timezone": source.timezone,
            "rules": NONE,
            "platforms": [{"id": id, "lines": sorted(lines[id]) or None} for id in ids],
        }
    )


def _to_confirm(timetable: Timetable) -> Iterator[str]:
    station = timetable.station
    if any(platform.lines for platform in station.platforms):
        yield (
            "Which platforms each line reaches. Each platform lists just the lines that the "
            "timetable uses it for. Add the others, and remove any that cannot be signalled."
        )
    else:
        yield (
            "Which platforms each line reaches. The timetable names no lines, so all trains share "
            "one way in and one way out, and may be moved to any platform. To limit that, add the "
            "columns entry and exit, and list the lines of each platform."
        )
    yield (
        "The rules. Each is a usual value, or less where the timetable keeps only less. "
        "They do not come from your signalling."
    )
    if zero := [rule for rule, value in station.rules if value == 0]:
        yield f"{', '.join(zero)}: 0 keeps no distance at all, but the timetable allows no more."
    yield "Platforms that no train is timetabled at, platform lengths and crossings are missing."
    if any(row.arrival is None for row in timetable.rows):
        yield (
            "Turn-rounds. A train that ends here and leaves under another number is two calls "
            "until you join them into one row with departs_as."
        )


def _station_file(draft: Draft) -> Iterator[str]:
    station = draft.timetable.station
    yield "# Drafted by `platformd init`. After editing it, run `platformd check`."
    for title, notes in (("Guessed", draft.guesses), ("To confirm", draft.to_confirm)):
        yield from ("#", f"# {title}:") * bool(notes)
        for note in notes:
            text = "".join(c if c.isprintable() else " " for c in note)
            yield textwrap.fill(text, 100, initial_indent="# - ", subsequent_indent="#   ")
    yield f"\nschema_version = {station.schema_version}"
    yield f"id = {_toml(station.id)}  # events and plans name the station by this"
    yield from [f"name = {_toml(station.name)}"] * bool(station.name)
    yield f"timezone = {_toml(station.timezone)}"
    yield f"timetable = {_toml(station.timetable)}"
    yield "\n[rules]  # in seconds"
    for rule, value in station.rules:
        yield f"{f'{rule} = {value}':27}# {_MEANINGS[rule]}"
    yield "\n[costs]  # each in minutes of delay"
    yield f"time_change_min = {station.costs.time_change_min:g}        # a movement is late at all"
    yield f"platform_change_min = {station.costs.platform_change_min:g}    # a call is moved"
    for platform in station.platforms:
        yield f"\n[[platforms]]\nid = {_toml(platform.id)}"
        yield from [f"lines = {_toml(platform.lines)}"] * bool(platform.lines)


def _toml(value: object) -> str:
    """Names hold no control characters, so JSON spells them as TOML does."""
    return json.dumps(value, ensure_ascii=False)
