"""A trip that calls at the station, with all its stop times."""

from array import array
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from platformd.gtfs.calendar import Service
from platformd_schemas.timetable import FeedTrip
from platformd_schemas.values import DAY_S, MAX_NAME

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
    headsign: str
    block: str
    service: Service
    stop_ids: list[str]
    """Shared by all trips, so that `packed` needs only numbers."""
    packed: "array[int]" = field(default_factory=lambda: array("i"))
    """Sequence, index in `stop_ids`, arrival and departure: 16 bytes for each stop time."""
    tracks: dict[int, str] = field(default_factory=dict)
    """By sequence, what stop_times.txt says of its platform at the station."""
    headsigns: dict[int, str] = field(default_factory=dict)
    """By sequence, where its headsign at the station is not the trip's."""
    frequencies: tuple[range, ...] = ()
    """When it leaves its first stop, if it is a pattern that repeats."""
    links: tuple[str, ...] = ()
    """The trips that its vehicles run next."""
    exact: bool = True
    """False if it repeats at about its headway, with no fixed times."""
    islands: dict[int, str] = field(default_factory=dict)
    """By sequence, the platform that stop_times.txt names beside its track."""
    unserved: tuple[int, ...] = ()
    """The sequences at the station at which nobody may board or alight."""

    def rows(self) -> list[list[int]]:
        """In order. A stop that is listed twice running is one stop."""
        rows: list[list[int]] = []
        for row in map(list, sorted(zip(*[iter(self.packed)] * 4, strict=True))):
            if not rows or rows[-1][1] != row[1]:
                rows.append(row)
            elif row[2] != UNTIMED:
                rows[-1][2:] = row[2] if rows[-1][2] == UNTIMED else rows[-1][2], row[3]
        return rows

    def wrap_past_midnight(self) -> bool:
        """Mends a trip that goes from 23:50 to 00:10 rather than 24:10. Says whether it did."""
        rows, last, wrapped = self.rows(), 0, False
        for row, n in ((row, n) for row in rows for n in (2, 3) if row[n] != UNTIMED):
            while last - row[n] > DAY_S // 2:
                row[n] += DAY_S
                wrapped = True
            last = row[n]
        if wrapped:
            self.packed = array("i", (number for row in rows for number in row))
        return wrapped

    def stop_times(self, start: int | None = None) -> list[StopTime]:
        """In order and all timed, and moved so that the trip begins at `start`.

        Stops without times are spaced evenly. At either end they take the nearest time.
        """
        rows = self.rows()
        timed = [n for n, row in enumerate(rows) if row[2] != UNTIMED]
        for before, after in pairwise(timed):
            for n in range(before + 1, after):
                leg = rows[after][2] - rows[before][3]
                rows[n][2:] = [rows[before][3] + leg * (n - before) // (after - before)] * 2
        for row in rows[: timed[0]]:
            row[2:] = [rows[timed[0]][2]] * 2
        for row in rows[timed[-1] + 1 :]:
            row[2:] = [rows[timed[-1]][3]] * 2
        shift = 0 if start is None else start - rows[0][3]
        return [StopTime(n, self.stop_ids[stop], a + shift, d + shift) for n, stop, a, d in rows]

    def starts(self) -> list[int | None]:
        """Each start of a repeating trip. Any other starts once, as its stop times say."""
        return [start for period in self.frequencies for start in period] or [None]

    def names(self, start: int | None) -> tuple[str, str]:
        """Its train number, and its id for when that is taken. A long id keeps its telling end."""
        at = "" if start is None else f" {_clock(start)}".removesuffix(":00")
        return ((self.short_name or self.id) + at)[-MAX_NAME:], (self.id + at)[-MAX_NAME:]

    def in_feed(self, time: StopTime, start: int | None) -> FeedTrip:
        """How GTFS-Realtime names one of its calls."""
        named = FeedTrip(self.id, self.route, self.direction, time.stop, time.sequence)
        return named if start is None else named._replace(start=_clock(start), exact=self.exact)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
