"""The station file and the recorded events that `solve`, `replay` and `check` take."""

from pathlib import Path
from typing import Annotated

import typer

from platformd.cli.terminal import counted, warn
from platformd.files import InputError, read_events
from platformd_schemas import Event, Station


def _in_folder(path: Path) -> Path:
    return path / "station.toml" if (path / "station.toml").is_file() else path


StationFile = Annotated[
    Path, typer.Argument(help="The station file, or its folder.", callback=_in_folder)
]


def events_of(path: Path, station: Station) -> list[tuple[int, Event]]:
    """The station's own events with their lines. A recording may hold a whole network's."""
    events = list(read_events(path))
    own = [(line, event) for line, event in events if event.station == station.id]
    if events and not own:
        line, event = events[0]
        raise InputError(path, line, f"the events are for {event.station!r}, not {station.id!r}")
    if len(own) < len(events):
        warn(f"{path}: left out {counted(len(events) - len(own), 'event')} for other stations")
    return own
