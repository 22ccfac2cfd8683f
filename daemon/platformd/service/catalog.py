"""The stations that this process serves, kept in step with their files."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from platformd.files import InputError, find_stations, read_station, timetable_path
from platformd.station import Timetable
from platformd_schemas import Station

logger = logging.getLogger(__name__)

RETRY_S = 30
"""A bad file is read again this often, since its cure may lie in a file that is not watched."""

_Signature = tuple[tuple[int, int, int] | None, ...]


@dataclass
class _Entry:
    timetable: Timetable | None = None
    read: _Signature = ()
    seen: _Signature = ()
    fault: str | None = None
    failed_at: float = 0.0


class Catalog:
    """Raises `InputError` if a file is bad at the start. Later, the old version stays in force."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.timetables: dict[str, Timetable] = {}
        """By station id. It is replaced rather than changed, so any thread may read it."""
        self._paths = paths
        self._entries: dict[Path, _Entry] = {}
        for path in find_stations(paths):
            self._load(path, self._entries.setdefault(path, _Entry()))

    @property
    def stations(self) -> dict[str, Station]:
        return {id: timetable.station for id, timetable in self.timetables.items()}

    @property
    def bad_files(self) -> int:
        return sum(entry.fault is not None for entry in list(self._entries.values()))

    def refresh(self) -> None:
        """Read the files that have changed, once they have stopped changing."""
        try:
            for path in find_stations(self._paths):
                self._entries.setdefault(path, _Entry())
        except InputError:
            pass  # a file that has gone is reported below
        for path, entry in self._entries.items():
            before, entry.seen = entry.seen, _signature(path, entry.timetable)
            retry = entry.fault and time.monotonic() > entry.failed_at + RETRY_S
            if entry.seen == before and (entry.seen != entry.read or retry):
                self._reload(path, entry)

    def _reload(self, path: Path, entry: _Entry) -> None:
        try:
            timetable = self._load(path, entry)
        except InputError as error:
            if str(error) != entry.fault:
                logger.error("%s; what was read before stays in force", error)
            entry.fault, entry.failed_at = str(error), time.monotonic()
        else:
            logger.info("read %s", path, extra={"station": timetable.station.id})

    def _load(self, path: Path, entry: _Entry) -> Timetable:
        entry.read = _signature(path, entry.timetable)
        timetable = read_station(path)
        id, before = timetable.station.id, entry.timetable
        if before is None and id in self.timetables:
            raise InputError(path, None, f"another file has the id {id!r} too")
        if before is not None and id != before.station.id:
            raise InputError(
                path, None, f"the id {before.station.id!r} changes only with a restart"
            )
        entry.timetable, entry.fault = timetable, None
        if before is None:
            entry.read = _signature(path, timetable)
        self.timetables = {**self.timetables, id: timetable}
        return timetable


def _signature(path: Path, timetable: Timetable | None) -> _Signature:
    files = [path, timetable_path(path, timetable.station)] if timetable else [path]
    return tuple(map(_stat, files))


def _stat(file: Path) -> tuple[int, int, int] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size
