"""The stations that this process serves, kept in step with their files."""

import logging
import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from platformd.files import (
    InputError,
    find_stations,
    read_station,
    route_table_path,
    timetable_path,
)
from platformd.service.timetables import Timetables, pack
from platformd.station import Timetable
from platformd_schemas import Station

logger = logging.getLogger(__name__)

RETRY_S = 30
"""A bad file is read again this often, since its cure may lie in a file that is not watched."""
SIDE_BY_SIDE_FROM = 64
READERS = 4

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


class _Read(NamedTuple):
    station: Station
    timetable: Timetable | bytes
    files: list[Path]
    signature: _Signature


class Catalog:
    """Raises `InputError` if a file is bad at the start. Later, the old version stays in force."""

    def __init__(
        self, paths: Sequence[Path], inspect: Callable[[Timetable], None] | None = None
    ) -> None:
        """`inspect` is shown each timetable that is read at the start."""
        self.timetables = Timetables()
        self._paths = paths
        self._entries = {path: _Entry([path]) for path in find_stations(paths)}
        ahead = _read_side_by_side(list(self._entries), inspect)
        for path, entry in self._entries.items():
            self._take(path, entry, ahead.get(path) or _read(path, inspect))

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
        entry.read = entry.seen
        try:
            self._take(path, entry, _read(path), entry.read if entry.id else None)
        except InputError as error:
            if str(error) != entry.fault:
                logger.error("%s; what was read before stays in force", error)
            entry.fault, entry.failed_at = str(error), time.monotonic()
        else:
            logger.info("read %s", path, extra={"station": entry.id})

    def _take(
        self, path: Path, entry: _Entry, read: _Read, signature: _Signature | None = None
    ) -> None:
        station = read.station
        if entry.id is None and station.id in self.timetables:
            raise InputError(path, None, f"another file has the id {station.id!r} too")
        if entry.id not in (None, station.id):
            raise InputError(path, None, f"the id {entry.id!r} changes only with a restart")
        entry.id, entry.fault, entry.files = station.id, None, read.files
        entry.read = signature or read.signature
        self.timetables.put(station, read.timetable)


def _read(path: Path, inspect: Callable[[Timetable], None] | None = None) -> _Read:
    timetable = read_station(path)
    if inspect:
        inspect(timetable)
    station = timetable.station
    files = [path, *filter(None, [timetable_path(path, station), route_table_path(path, station)])]
    return _Read(station, timetable, files, _signature(files))


def _read_side_by_side(
    paths: list[Path], inspect: Callable[[Timetable], None] | None
) -> dict[Path, _Read | None]:
    """A large network, on several cores. The caller reads a bad file again, for its error."""
    if len(paths) <= SIDE_BY_SIDE_FROM or sys.platform != "linux":
        return {}
    cores = min(len(os.sched_getaffinity(0)), READERS)
    with multiprocessing.get_context("fork").Pool(cores) as pool:
        return dict(zip(paths, pool.map(partial(_read_packed, inspect), paths), strict=True))


def _read_packed(inspect: Callable[[Timetable], None] | None, path: Path) -> _Read | None:
    try:
        read = _read(path, inspect)
    except InputError:
        return None
    return read._replace(timetable=pack(cast(Timetable, read.timetable)))


def _signature(files: list[Path]) -> _Signature:
    return tuple(map(_stat, files))


def _stat(file: Path) -> tuple[int, int, int] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size
