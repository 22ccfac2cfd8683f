"""The timetables of a whole network, of which a replica plans only a share."""

import io
import pickle
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

from platformd.station import Timetable
from platformd_schemas import Station, TimetableRow

RESIDENT = 16
"""So many stay unpacked in any case, which spares a small network all packing."""
RECENT = 8
_FIELDS = tuple(TimetableRow.model_fields)


class Timetables(Mapping[str, Timetable]):
    """By station id, for any thread. One that nothing uses is kept packed, at a fiftieth."""

    def __init__(self) -> None:
        self.stations: dict[str, Station] = {}
        """It is replaced rather than changed, and so is a station whose files have changed."""
        self._kept: dict[str, Timetable | bytes] = {}
        self._in_use: WeakValueDictionary[tuple[str, int], Timetable] = WeakValueDictionary()
        self._recent: deque[Timetable] = deque(maxlen=RECENT)

    def put(self, station: Station, timetable: Timetable | bytes) -> None:
        """The timetable may be packed already."""
        id = station.id
        resident = isinstance(self._kept.get(id), Timetable) or len(self._kept) < RESIDENT
        self._kept[id] = timetable if resident or isinstance(timetable, bytes) else pack(timetable)
        self.stations = self.stations | {id: station}

    def __getitem__(self, id: str) -> Timetable:
        kept = self._kept[id]
        if isinstance(kept, Timetable):
            return kept
        edition = id, hash(kept)
        timetable = self._in_use.get(edition)
        if timetable is None:
            timetable = self._in_use[edition] = pickle.loads(zlib.decompress(kept))
            self._recent.append(timetable)
        return timetable

    def __contains__(self, id: object) -> bool:
        return id in self.stations

    def __iter__(self) -> Iterator[str]:
        return iter(self.stations)

    def __len__(self) -> int:
        return len(self.stations)


def pack(timetable: Timetable) -> bytes:
    packed = io.BytesIO()
    _Packer(packed).dump(timetable)
    return zlib.compress(packed.getbuffer(), 1)


class _Packer(pickle.Pickler):
    """Lets rows share what is equal in them, which halves a timetable once it is unpacked."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._shared: dict[object, Any] = {}

    def reducer_override(self, row: Any) -> Any:
        if type(row) is not TimetableRow:
            return NotImplemented
        share, given = self._shared.setdefault, row.model_fields_set
        values = [
            share(value, value) if type(value) in (str, date, frozenset) else value
            for value in map(vars(row).get, _FIELDS)
        ]
        return _row, (values, share((*sorted(given),), given))


class _Values:
    """The dictionaries of a plain class's objects share their keys, and so are half the size."""


@lru_cache(maxsize=4_096)
def _shared(value: object) -> object:
    """All stations have the same few times of day, weights and lengths."""
    return value


def _row(values: list[object], given: set[str]) -> TimetableRow:
    row, held = object.__new__(TimetableRow), _Values()
    for name, value in zip(_FIELDS, values, strict=True):
        setattr(held, name, _shared(value) if type(value) in (timedelta, float) else value)
    unused = {"__pydantic_extra__": None, "__pydantic_private__": None}
    row.__setstate__({"__dict__": vars(held), "__pydantic_fields_set__": given} | unused)
    return row
