"""A station's timetable, unrolled into the runs of any service day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from platformd.station.times import day_start, local, on_day
from platformd_schemas import Station, TimetableRow
from platformd_schemas.errors import suggest
from platformd_schemas.values import DAY_S

MAX_LINES = 200


class RowError(ValueError):
    """A row does not fit the station or the rest of the timetable."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class Run(NamedTuple):
    """A row on one service day, with its times in Unix seconds."""

    row: TimetableRow
    date: date
    arrival: int | None
    departure: int | None

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0

    @property
    def last_time(self) -> int:
        return self.departure or self.arrival or 0


class Timetable:
    """A station with its rows. Raises `RowError` for the first row that does not fit."""

    def __init__(self, station: Station, rows: Sequence[TimetableRow]) -> None:
        self.station = station
        self.rows = rows
        self._by_date: dict[date | None, list[TimetableRow]] = defaultdict(list)
        self.trains: set[str] = set()
        self._reach = 0
        seen: dict[object, frozenset[int]] = {}
        lines: set[str | None] = set()
        for index, row in enumerate(rows):
            day = self.service_date(row)
            try:
                run = self.check(row, day or date(2001, 1, 1))
            except ValueError as error:
                raise RowError(index, str(error)) from None
            days = frozenset([day.weekday()]) if day else row.days or frozenset(range(7))
            call = row.train, day, run.time
            if days & seen.get(call, frozenset()):
                raise RowError(index, f"train {row.train!r} is listed twice at this time")
            seen[call] = days | seen.get(call, frozenset())
            lines.update((row.entry, row.exit))
            if len(lines) > MAX_LINES:
                raise RowError(index, f"a station may have at most {MAX_LINES} lines")
            self._by_date[day].append(row)
            self.trains.update((row.train, row.departs_as or row.train))
            self._reach = max(self._reach, run.last_time - day_start(run.date, station.zone))

    @property
    def dates(self) -> list[date]:
        """The service dates that rows name."""
        return sorted(day for day in self._by_date if day)

    @property
    def repeats(self) -> bool:
        """Whether some rows run every week."""
        return None in self._by_date

    def service_date(self, row: TimetableRow) -> date | None:
        """The row's own, or else that of its full date and time."""
        for time in (row.arrival, row.departure):
            if row.date is None and isinstance(time, datetime):
                return (time.astimezone(self.station.zone) if time.tzinfo else time).date()
        return row.date

    def check(self, row: TimetableRow, day: date) -> Run:
        """The row's run on a day. Raises `ValueError` if the station cannot take it."""
        known = [platform.id for platform in self.station.platforms]
        for id in (row.platform, *(row.platforms or ())):
            if id not in known:
                raise ValueError(f"the station has no platform {id!r}{suggest(id, known)}")
        run = self.run(row, day)
        if run.last_time < run.time:
            raise ValueError("the departure is before the arrival")
        start = day_start(day, self.station.zone)
        if run.time < start - DAY_S or run.last_time > start + 5 * DAY_S:
            raise ValueError(f"the times lie days away from the service date {day}")
        return run

    def run(self, row: TimetableRow, day: date) -> Run:
        arrival, departure = (
            None if time is None else on_day(time, day, self.station.zone)
            for time in (row.arrival, row.departure)
        )
        # 23:58 then 00:03 crosses midnight, but 10:05 then 10:03 is a slip of the pen.
        if arrival and departure and isinstance(row.departure, timedelta):
            departure += DAY_S * (arrival - departure > DAY_S // 2)
        return Run(row, day, arrival, departure)

    def runs_on(self, day: date) -> list[Run]:
        """In the order of the file."""
        weekly = self._by_date.get(None, [])
        rows = [row for row in weekly if row.days is None or day.weekday() in row.days]
        return [self.run(row, day) for row in rows + self._by_date.get(day, [])]

    def days_around(self, start: float, end: float) -> list[date]:
        """The service days that can have a scheduled time between two instants."""
        zone = self.station.zone
        # An hour to spare on each side, for the days on which the clocks change.
        first, last = (local(t, zone).date() for t in (start - self._reach - 3600, end + 3600))
        return [first + timedelta(days) for days in range((last - first).days + 1)]
