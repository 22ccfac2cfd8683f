"""Writes a draft's two files."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from platformd.draft.station import Draft
from platformd.files.errors import InputError, accessing
from platformd.files.timetable import timetable_csv

FILES = ("station.toml", "timetable.csv")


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
    texts = station, timetable_csv(draft.timetable.rows, draft.remarks)
    with accessing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        partial = {name: folder / f".{name}.partial" for name in FILES}
        for name, text in zip(FILES, texts, strict=True):
            partial[name].write_text(text, encoding="utf-8", newline="")
        for name in FILES:
            partial[name].replace(folder / name)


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
    yield from _settings("[costs]  # in minutes of delay", station.costs)
    yield from _settings("[live]  # in seconds", station.live)
    for platform in station.platforms:
        yield f"\n[[platforms]]\nid = {_toml(platform.id)}"
        yield from [f"lines = {_toml(platform.lines)}"] * bool(platform.lines)


def _settings(title: str, table: BaseModel) -> Iterator[str]:
    """Each with the schema's own description."""
    yield f"\n{title}"
    for key, field in type(table).model_fields.items():
        meaning = " ".join((field.description or "").replace("`", "").split())
        value = getattr(table, key)
        setting = f"{key} = {_toml(value) if isinstance(value, bool) else f'{value:g}'}"
        yield f"{setting:27}# {meaning}"


def _toml(value: object) -> str:
    """Names hold no control characters, so JSON spells them as TOML does."""
    return json.dumps(value, ensure_ascii=False)
