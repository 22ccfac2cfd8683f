"""Writes a draft's two files."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from platformd.draft.station import Draft
from platformd.files.errors import InputError, accessing
from platformd.files.table import MAX_BYTES
from platformd.files.text import MB
from platformd.files.timetable import timetable_csv

FILES = ("station.toml", "timetable.csv")
_OPTIONAL = "# "
"""A default that is written as a comment still follows other keys, and later releases."""


def refuse_to_overwrite(folder: Path, source: Path, force: bool) -> None:
    for path in (folder / name for name in FILES):
        with accessing(path):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(path, None, "is the source itself; choose another --out")
            if (path.exists() or path.is_symlink()) and not force:
                raise InputError(path, None, "exists; choose another --out, or add --force")


def write_draft(draft: Draft, folder: Path) -> None:
    """Each file appears whole, since a running daemon may be watching it."""
    timetable = _timetable_file(draft)
    texts = "\n".join(_station_file(draft)) + "\n", timetable
    with accessing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        partial = {name: folder / f".{name}.partial" for name in FILES}
        for name, text in zip(FILES, texts, strict=True):
            partial[name].write_text(text, encoding="utf-8", newline="")
        for name in FILES:
            partial[name].replace(folder / name)


def _timetable_file(draft: Draft) -> str:
    """A feed's ids can double its size, so they give way to the limit, with a warning."""
    rows = draft.timetable.rows
    text = timetable_csv(rows, draft.remarks)
    if len(text.encode()) <= MAX_BYTES or not any(row.feed_trip for row in rows):
        return text
    draft.faults.append(
        f"The feed's trip ids are left out, as the timetable would be over {MAX_BYTES // MB} MB. "
        "Plans as GTFS-Realtime and SIRI need them: give an earlier --to."
    )
    no_ids = {"feed_trip": None, "feed_next_trip": None}
    return timetable_csv([row.model_copy(update=no_ids) for row in rows], draft.remarks)


def _station_file(draft: Draft) -> Iterator[str]:
    station = draft.timetable.station
    yield "# Drafted by `platformd init`. After editing it, run `platformd check`."
    for title, notes in (
        ("Warnings", [*filter(None, [draft.obstacle]), *draft.faults]),
        ("Left out", draft.left_out),
        ("Guessed", draft.guesses),
        ("To confirm", draft.to_confirm),
    ):
        yield from ("#", f"# {title}:") * bool(notes)
        for note in notes:
            text = "".join(c if c.isprintable() else " " for c in note)
            yield textwrap.fill(text, 100, initial_indent="# - ", subsequent_indent="#   ")
    yield f"\nschema_version = {station.schema_version}"
    yield f"id = {_toml(station.id)}  # events and plans name the station by this"
    yield from [f"name = {_toml(station.name)}"] * bool(station.name)
    yield f"timezone = {_toml(station.timezone)}"
    yield f"timetable = {_toml(station.timetable)}"
    yield from _settings("[rules]  # in seconds", station.rules)
    yield "\n# Values behind a # are defaults. Remove the # only from one that you change."
    yield from _settings("[costs]  # in minutes of delay", station.costs, _OPTIONAL)
    yield from _settings("[live]  # in seconds", station.live, _OPTIONAL)
    for platform in station.platforms:
        yield "\n[[platforms]]"
        for key, value in platform.model_dump(exclude_defaults=True).items():
            yield f"{key} = {_toml(value)}"


def _settings(title: str, table: BaseModel, prefix: str = "") -> Iterator[str]:
    """Each with the schema's own description."""
    yield f"\n{title}"
    for key, field in type(table).model_fields.items():
        meaning = " ".join((field.description or "").replace("`", "").split())
        value = getattr(table, key)
        setting = f"{prefix}{key} = {_toml(value) if isinstance(value, bool) else f'{value:g}'}"
        yield f"{setting:28} # {meaning}"


def _toml(value: object) -> str:
    """Names hold no control characters, so JSON spells them as TOML does."""
    return json.dumps(value, ensure_ascii=False)
