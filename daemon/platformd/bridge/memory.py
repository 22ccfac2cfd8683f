"""What a feed last said of each trip, since an update may leave out what still holds.

Silence means one of three things:

- A complete update replaces the last one, so what it leaves out is withdrawn.
- An incremental update only adds to the last one.
- Any update may drop the stops that are past, and that withdraws nothing.

Each format's reader puts the whole picture together from the last and the new update. It reports
that picture, and `changes` withdraws what is no longer in it.
"""

from collections.abc import Hashable
from datetime import date
from typing import Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from platformd.station.times import day_start
from platformd_schemas.values import DAY_S

Value = TypeVar("Value")


class _Entry(NamedTuple, Generic[Value]):
    time: int
    measured: int
    value: Value


class Memory(Generic[Value]):
    """A trip may have one id every day, so a time of the trip says which run is meant."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, list[_Entry[Value]]] = {}

    def __contains__(self, trip: Hashable) -> bool:
        return trip in self._entries

    def recall(self, trip: Hashable, time: int) -> Value | None:
        entry = self._entry(trip, time)
        return entry.value if entry else None

    def keep(self, trip: Hashable, time: int, value: Value, measured: int = 0) -> None:
        """`measured` is the update's own stamp, if any. Raises `ValueError` for an older one."""
        old = self._entry(trip, time)
        if old and 0 < measured < old.measured:
            raise ValueError("its update is older than the last")
        others = [entry for entry in self._entries.get(trip, ()) if entry is not old]
        self._entries[trip] = [*others, _Entry(time, measured, value)]

    def forget(self, before: int) -> None:
        self._entries = {
            trip: kept
            for trip, entries in self._entries.items()
            if (kept := [entry for entry in entries if entry.time >= before])
        }

    def _entry(self, trip: Hashable, time: int) -> _Entry[Value] | None:
        entries = self._entries.get(trip, ())
        return next((entry for entry in entries if abs(entry.time - time) < DAY_S // 2), None)


def time_of_run(day: date | None, stated: int | None, now: int, zone: ZoneInfo) -> int:
    """A time that is much the same for every update of one run, whichever stops it lists."""
    noon = day and day_start(day, zone) + DAY_S // 2
    return noon if noon and abs((stated or noon) - noon) < 2 * DAY_S else stated or now
