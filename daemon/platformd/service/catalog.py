"""The stations that this process serves, kept in step with their files."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from platformd.files import (
    InputError,
    find_stations,
    read_station,
    route_table_path,
    timetable_path,
)
from platformd.service.timetables import Timetables
from platformd.station import Timetable
from platformd_schemas import Station

logger = logging.getLogger(__name__)

RETRY_S = 30
"""A bad file is read again this often, since its cure may lie in a file that is not watched."""

_Signature = tuple[tuple[int, int, int] | None, ...]


@dataclass
class _Entry:
    files: list[Path]
    """The station file, and the tables that it names."""
    id: str | None = None
    read: _Signature = ()
    seen: _Signature = ()
    fault: str | None = None
    failed_at: float = 0.0


class Catalog:
    """Raises `InputError` if a file is bad at the start. Later, the old version stays in force."""

    def __init__(
        self, paths: Sequence[Path], inspect: Callable[[Timetable], None] = lambda _: None
    ) -> None:
        """`inspect` is shown each timetable that is read at the start."""
        self.timetables = Timetables()
        self._paths = paths
        self._entries: dict[Path, _Entry] = {}
        for path in find_stations(paths):
            inspect(self._load(path, self._entries.setdefault(path, _Entry([path]))))

    @property
    def stations(self) -> dict[str, Station]:
        return self.timetables.stations

    @property
    def bad_files(self) -> int:
        return sum(entry.fault is not None for entry in list(self._entries.values()))

    def refresh(self) -> float:
        """Read the files that have changed, once they have stopped changing.

        Returns the processor time that it took to look for them.
        """
        began, changed = time.thread_time(), []
        try:
            for path in find_stations(self._paths):
                self._entries.setdefault(path, _Entry([path]))
        except InputError:
            pass  # a file that has gone is reported below
        for path, entry in self._entries.items():
            before, entry.seen = entry.seen, _signature(entry.files)
            retry = entry.fault and time.monotonic() > entry.failed_at + RETRY_S
            if entry.seen == before and (entry.seen != entry.read or retry):
                changed.append((path, entry))
        took_s = time.thread_time() - began
        for path, entry in changed:
            self._reload(path, entry)
        return took_s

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
        entry.read = _signature(entry.files)
        timetable = read_station(path)
        station = timetable.station
        if entry.id is None and station.id in self.timetables:
            raise InputError(path, None, f"another file has the id {station.id!r} too")
        if entry.id not in (None, station.id):
            raise InputError(path, None, f"the id {entry.id!r} changes only with a restart")
        tables = timetable_path(path, station), route_table_path(path, station)
        entry.files = [path, *filter(None, tables)]
        if entry.id is None:
            entry.read = _signature(entry.files)
        entry.id, entry.fault = station.id, None
        self.timetables.put(timetable)
        return timetable


def _signature(files: list[Path]) -> _Signature:
    return tuple(map(_stat, files))


def _stat(file: Path) -> tuple[int, int, int] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size
