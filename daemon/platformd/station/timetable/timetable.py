"""A station's timetable, unrolled into the runs of any service day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache

from platformd.station.times import day_start, local, on_day, on_wall, short_stop
from platformd.station.timetable.fitness import unfit
from platformd.station.timetable.islands import Islands
from platformd.station.timetable.run import Run, run_id
from platformd_schemas import Station, TimetableRow
from platformd_schemas.station import MAX_LINES
from platformd_schemas.values import DAY_S


class RowError(ValueError):
    """A row does not fit the station or the rest of the timetable."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class Timetable:
    """A station with its rows. Raises `RowError` for the first row that does not fit."""

    def __init__(self, station: Station, rows: Sequence[TimetableRow]) -> None:
        self.station = station
        self.rows = rows
        self.islands = Islands(station)
        self._by_date: dict[date | None, list[TimetableRow]] = defaultdict(list)
        by_train: dict[str, list[TimetableRow]] = {}
        self._turning_into: dict[str, set[str]] = {}
        self.approach: dict[str | None, int] = {line.id: line.approach_s for line in station.lines}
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
            by_train.setdefault(row.train, []).append(row)
            if row.departs_as:
                self._turning_into.setdefault(row.departs_as, set()).add(row.train)
            self._reach = max(self._reach, run.last_time - day_start(run.date, station.zone))
        self._by_train = {train: tuple(own) for train, own in by_train.items()}

    @property
    def dates(self) -> list[date]:
        """The service dates that rows name."""
        return sorted(day for day in self._by_date if day)

    @property
    def repeats(self) -> bool:
        """Whether some rows run every week."""
        return None in self._by_date

    @property
    def numbers(self) -> list[str]:
        """All that an event can name."""
        return list(self._by_train | self._turning_into)

    @cached_property
    def trains(self) -> dict[str, set[str]]:
        """`trains_named` for each number."""
        return {number: self.trains_named(number) for number in self.numbers}

    def trains_named(self, number: str) -> set[str]:
        """The trains that arrive or leave under a number."""
        trains = set(self._turning_into.get(number, ()))
        return trains | {number} if number in self._by_train else trains

    def service_date(self, row: TimetableRow) -> date | None:
        """The row's own, or else that of its full date and time."""
        for time in (row.arrival, row.departure):
            if row.date is None and isinstance(time, datetime):
                return (time.astimezone(self.station.zone) if time.tzinfo else time).date()
        return row.date

    def check(self, row: TimetableRow, day: date) -> Run:
        """The row's run on a day. Raises `ValueError` if the station cannot take it."""
        for id in (row.platform, *(row.platforms or ())):
            self.station.check_platform(id)
        run = self.run(row, day)
        if run.last_time < run.time:
            raise ValueError("the departure is before the arrival")
        start = day_start(day, self.station.zone)
        if run.time < start - DAY_S or run.last_time > start + 5 * DAY_S:
            raise ValueError(f"the times lie days away from the service date {day}")
        return run

    def run(self, row: TimetableRow, day: date) -> Run:
        read, zone = on_day if row.date else on_wall, self.station.zone
        arrival = None if row.arrival is None else read(row.arrival, day, zone)
        departure = None if row.departure is None else read(row.departure, day, zone)
        if arrival and departure and isinstance(row.departure, timedelta):
            # 23:58 then 00:03 crosses midnight, but 10:05 then 10:03 is a slip of the pen.
            if arrival - departure > DAY_S // 2:
                next_day = on_wall(row.departure, day + timedelta(1), zone)
                departure = departure + DAY_S if row.date else next_day
            elif stop := short_stop(row.arrival, row.departure):
                arrival = departure - stop
        return Run(row, day, arrival, departure)

    def admitted(self, row: TimetableRow, *coupled: TimetableRow) -> frozenset[str]:
        """The platforms that a train may use. Trains that are alike share one set."""
        rows = row, *coupled
        fitting = frozenset(
            platform.id
            for platform in self.station.platforms
            if platform.id == row.platform
            or (
                (row.platforms is None or platform.id in row.platforms)
                and not unfit(platform, rows)
            )
        )
        # An extra train can outlive its platform, when a new station file drops that.
        return _shared(fitting or frozenset(self.station.platform_ids))

    def runs_on(self, day: date, train: str | None = None) -> list[Run]:
        """Those of one train or of all, in the order of the file."""
        rows = self._by_date if train is None else self._rows_of(train)
        weekly = [row for row in rows.get(None, ()) if _runs_weekly(row, day)]
        runs = [self.run(row, day) for row in weekly + rows.get(day, [])]
        count: dict[str, int] = defaultdict(int)
        for index, run in sorted(enumerate(runs), key=lambda entry: entry[1].time):
            count[run.row.train] += 1
            runs[index] = run._replace(id=run_id(day, count[run.row.train], run.row.train))
        return runs

    def days_of(self, train: str, near: date) -> list[date]:
        """The train's three service days that are nearest to a date."""
        rows = self._rows_of(train)
        week = (near + timedelta(days) for days in range(-4, 5))
        days = {day for day in week if any(_runs_weekly(row, day) for row in rows.get(None, ()))}
        days.update(day for day in rows if day)
        return sorted(days, key=lambda day: (abs(day - near), day))[:3]

    def days_around(self, start: float, end: float) -> list[date]:
        """The service days that can have a scheduled time between two instants."""
        zone = self.station.zone
        # An hour to spare on each side, for the days on which the clocks change.
        first, last = (local(t, zone).date() for t in (start - self._reach - 3600, end + 3600))
        days = (first + timedelta(days) for days in range((last - first).days + 1))
        return [day for day in days if day == last or day_start(day, zone) + self._reach >= start]

    def _rows_of(self, train: str) -> dict[date | None, list[TimetableRow]]:
        rows: dict[date | None, list[TimetableRow]] = {}
        for row in self._by_train.get(train, ()):
            rows.setdefault(self.service_date(row), []).append(row)
        return rows


@lru_cache(maxsize=4_096)
def _shared(platforms: frozenset[str]) -> frozenset[str]:
    return platforms


def _runs_weekly(row: TimetableRow, day: date) -> bool:
    return row.days is None or day.weekday() in row.days
