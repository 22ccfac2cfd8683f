"""The timetables of a whole network, of which a replica plans only a share."""

import pickle
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from weakref import WeakValueDictionary

from platformd.station import Timetable
from platformd_schemas import Station

RESIDENT = 16
"""So many stay unpacked in any case, which spares a small network all packing."""
RECENT = 8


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
    return zlib.compress(pickle.dumps(timetable), 1)
