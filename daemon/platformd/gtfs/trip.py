"""A trip that calls at the station, with all its stop times."""

from array import array
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from platformd.gtfs.calendar import Service
from platformd_schemas.values import MAX_NAME

UNTIMED = -1


class StopTime(NamedTuple):
    sequence: int
    stop: str
    arrival: int
    departure: int


@dataclass(slots=True)
class Trip:
    id: str
    short_name: str
    route: str
    direction: str
    service: Service
    stop_ids: list[str]
    """Shared by all trips, so that `packed` needs only numbers."""
    packed: "array[int]" = field(default_factory=lambda: array("i"))
    """Sequence, index in `stop_ids`, arrival and departure: 16 bytes for each stop time."""
    frequencies: tuple[range, ...] = ()
    """When it leaves its first stop, if it is a pattern that repeats."""

    def rows(self) -> list[tuple[int, ...]]:
        return sorted(zip(*[iter(self.packed)] * 4, strict=True))

    def stop_times(self, start: int | None = None) -> list[StopTime]:
        """In order and all timed, and moved so that the trip begins at `start`."""
        rows = self.rows()
        timed = [n for n, row in enumerate(rows) if row[2] != UNTIMED]
        if not timed or timed[0] != 0 or timed[-1] != len(rows) - 1:
            raise ValueError(f"trip {self.id!r} has no time at its first or last stop")
        for before, after in pairwise(timed):
            for n in range(before + 1, after):
                leg = rows[after][2] - rows[before][3]
                time = rows[before][3] + leg * (n - before) // (after - before)
                rows[n] = (*rows[n][:2], time, time)
        shift = 0 if start is None else start - rows[0][3]
        return [StopTime(n, self.stop_ids[stop], a + shift, d + shift) for n, stop, a, d in rows]

    def starts(self) -> list[int | None]:
        """Each start of a repeating trip. Any other starts once, as its stop times say."""
        return [start for period in self.frequencies for start in period] or [None]

    def names(self, start: int | None) -> tuple[str, str]:
        """Its train number, and its id for when that is taken. A long id keeps its telling end."""
        at = ""
        if start is not None:
            at = f" {start // 3600:02}:{start // 60 % 60:02}:{start % 60:02}".removesuffix(":00")
        return ((self.short_name or self.id) + at)[-MAX_NAME:], (self.id + at)[-MAX_NAME:]
