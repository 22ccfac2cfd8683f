"""Unrolls a station's trips into the rows of its timetable."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from platformd.files.table import MAX_ROWS
from platformd.gtfs.calendar import Service
from platformd.gtfs.lines import Lines
from platformd.gtfs.schedule import Schedule
from platformd.station.times import day_start, local
from platformd_schemas import TimetableRow
from platformd_schemas.errors import describe
from platformd_schemas.values import MAX_NAME

USUAL_ROWS = 100_000
"""Without a last date, days are taken while they fit this many rows."""
MAX_DAYS = 400


class _Call(NamedTuple):
    time: int
    names: tuple[str, str]
    arrival: int | None
    departure: int | None
    platform: str
    before: str | None
    after: str | None
    service: Service


def service_span(schedule: Schedule) -> tuple[date, date]:
    """The first and last day that the calendar covers for the station's trips."""
    services = {id(trip.service): trip.service for trip in schedule.trips.values()}
    days = [day for service in services.values() for day in service.bounds()]
    if not days:
        raise ValueError(
            f"the calendar has no day on which a train calls at {schedule.station.name}"
        )
    return min(days), max(days)


def unroll(
    schedule: Schedule, zone: ZoneInfo, first: date, last: date | None
) -> list[TimetableRow]:
    """The calls of each service day, in the order of time. Raises `ValueError`."""
    lines = Lines()
    calls = sorted(_calls(schedule, lines), key=lambda call: call[:2])
    days = _days(calls, first, last or service_span(schedule)[1], shorten=last is None)
    for day_calls in days.values():
        _keep_simultaneous_apart(day_calls, lines)
    nearest = lines.nearest_stops()

    def when(seconds: int | None, day: date) -> timedelta | datetime | None:
        if seconds is None:
            return None
        if zone.key == schedule.zone.key and seconds >= 0:
            return timedelta(seconds=seconds)
        return local(day_start(day, schedule.zone) + seconds, zone)

    rows = []
    for day, day_calls in days.items():
        taken = set()
        for call in day_calls:
            train = next((name for name in call.names if (name, call.time) not in taken), None)
            if train is None:
                continue
            taken.add((train, call.time))
            row = {
                "train": train,
                "platform": call.platform,
                "arrival": when(call.arrival, day),
                "departure": when(call.departure, day),
                "date": day,
                # A platform that one direction uses need not be signalled for the other.
                "entry": call.before and f"from {nearest[call.before]}"[:MAX_NAME],
                "exit": call.after and f"to {nearest[call.after]}"[:MAX_NAME],
            }
            try:
                rows.append(TimetableRow.model_validate(row))
            except ValidationError as error:
                raise ValueError(f"trip {call.names[1]!r}: {describe(error)}") from None
    return rows


def _calls(schedule: Schedule, lines: Lines) -> Iterator[_Call]:
    count = 0
    for trip in schedule.trips.values():
        for start in trip.starts():
            times = trip.stop_times(start)
            names = [schedule.stops.name_of(time.stop) for time in times]
            for n, time in enumerate(times):
                if time.stop not in schedule.platforms or len(times) == 1:
                    continue
                if (count := count + 1) > MAX_ROWS:
                    raise ValueError(f"the stop has more than {MAX_ROWS:,} different calls")
                before, after = names[:n][::-1], names[n + 1 :]
                lines.add_call(before, after)
                yield _Call(
                    time.arrival if before else time.departure,
                    trip.names(start),
                    time.arrival if before else None,
                    time.departure if after else None,
                    schedule.platforms[time.stop],
                    next(iter(before), None),
                    next(iter(after), None),
                    trip.service,
                )


def _days(calls: list[_Call], first: date, last: date, shorten: bool) -> dict[date, list[_Call]]:
    services = {id(call.service): call.service for call in calls}
    days: dict[date, list[_Call]] = {}
    rows = 0
    for day in map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
        running = {key for key, service in services.items() if service.runs_on(day)}
        day_calls = [call for call in calls if id(call.service) in running] if running else []
        rows += len(day_calls)
        if shorten and days and (rows > USUAL_ROWS or (day - min(days)).days >= MAX_DAYS):
            break
        if rows > MAX_ROWS:
            raise ValueError(f"by {day} there are over {MAX_ROWS:,} calls; give an earlier --to")
        if day_calls:
            days[day] = day_calls
    return days


def _keep_simultaneous_apart(calls: list[_Call], lines: Lines) -> None:
    """Trains that come or go at once, at different platforms, use different tracks."""
    movements = defaultdict(list)
    for call in calls:
        if call.before:
            movements["in", call.arrival].append((call.before, call.platform))
        if call.after:
            movements["out", call.departure].append((call.after, call.platform))
    for together in movements.values():
        if len({platform for _, platform in together}) > 1:
            lines.keep_apart(stop for stop, _ in together)
