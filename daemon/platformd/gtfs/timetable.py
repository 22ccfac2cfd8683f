"""Unrolls a station's trips into its visits on each service day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from platformd.draft.platforms import UNKNOWN, is_bus_stop
from platformd.draft.source import Visit
from platformd.files.cells import display_name
from platformd.files.table import MAX_ROWS
from platformd.files.tally import Tally
from platformd.gtfs.lines import Lines
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import Trip
from platformd.station.times import day_start, local
from platformd_schemas import TimetableRow
from platformd_schemas.errors import describe, quote
from platformd_schemas.timetable import MAX_CLOCK, FeedTrip
from platformd_schemas.values import DAY_S, MAX_NAME

USUAL_ROWS = 100_000
"""Without a last date, days are taken while they fit this many rows."""
MAX_DAYS = 400
MAX_OWN_DAYS = 5
"""No row reaches further from its date, so a later call gets the date on which it takes place."""


class _Call(NamedTuple):
    time: int
    names: tuple[str, str]
    arrival: int | None
    departure: int | None
    platform: str
    before: str | None
    after: str | None
    label: str | None
    origin: str | None
    destination: str | None
    trip: Trip
    in_feed: FeedTrip
    island: str
    stops: bool


def service_span(schedule: Schedule) -> tuple[date, date]:
    """The first and last day that the calendar covers for the station's trips."""
    services = {id(trip.service): trip.service for trip in schedule.trips.values()}
    days = [day for service in services.values() for day in service.bounds()]
    if not days:
        raise ValueError(f"the feed has no day on which a train calls at {schedule.station.name}")
    return min(days), max(days)


class Calls:
    """The calls of a station's trips, before they have dates. Raises `ValueError`."""

    def __init__(self, schedule: Schedule, faults: Tally) -> None:
        self._schedule, self._faults, self._lines = schedule, faults, Lines()
        self.kinds = _kinds_of_train(schedule)
        self.names_platforms = any(
            schedule.platform_of(trip, time)
            for trip in schedule.trips.values()
            for time in trip.stop_times()
            if time.stop in schedule.platforms
        )
        self._calls = sorted(self._find(), key=lambda call: call[:2])

    @property
    def days_under_way(self) -> int:
        """How many days before its call a train's service day may begin."""
        return max([1, *(call.time // DAY_S for call in self._calls)])

    def unroll(self, zone: ZoneInfo, first: date, last: date | None) -> list[Visit]:
        """In the order of time within each service day."""
        days = _days(self._calls, first, last or service_span(self._schedule)[1], last is None)
        for calls in days.values():
            _keep_simultaneous_apart(calls, self._lines)
        nearest = self._lines.nearest_stops()
        visits = []
        for day, call in ((day, call) for day, calls in days.items() for call in calls):
            try:
                visits.append(self._visit(call, day, zone, nearest))
            except ValidationError as error:
                example = f"trip {quote(call.trip.id)}: {describe(error)}"
                self._faults.add("Calls that cannot be used, left out", example)
        return visits

    def _visit(self, call: _Call, day: date, zone: ZoneInfo, nearest: dict[str, str]) -> Visit:
        zero = day_start(day, self._schedule.zone)
        arrival, departure = (
            None if s is None else zero + s for s in (call.arrival, call.departure)
        )
        in_feed = call.in_feed
        if (call.departure or call.time) >= MAX_OWN_DAYS * DAY_S:
            in_feed = in_feed._replace(days=-(call.time // DAY_S))
            day += timedelta(call.time // DAY_S)

        def written(time: int | None) -> timedelta | datetime | None:
            if time is None:
                return None
            clock = timedelta(seconds=time - day_start(day, zone))
            fits = zone.key == self._schedule.zone.key and timedelta() <= clock < MAX_CLOCK
            return clock if fits else local(time, zone)

        row = {
            "train": call.names[0],
            "platform": call.platform,
            "arrival": written(arrival),
            "departure": written(departure),
            "date": day,
            # A platform that one direction uses need not be signalled for the other.
            "entry": call.before and f"from {nearest[call.before]}"[:MAX_NAME],
            "exit": call.after and f"to {nearest[call.after]}"[:MAX_NAME],
            "label": call.label,
            "origin": call.origin,
            "destination": call.destination,
            "stops": call.stops,
            "feed_trip": in_feed,
        }
        links = tuple(id[-MAX_NAME:] for id in call.trip.links)
        valid = TimetableRow.model_validate(row)
        id, block = call.names[1], call.trip.block
        return Visit(valid, day, arrival, departure, id, links, block, island=call.island)

    def _find(self) -> Iterator[_Call]:
        schedule, count = self._schedule, 0
        for trip, start in ((t, start) for t in schedule.trips.values() for start in t.starts()):
            times, names = trip.stop_times(start), trip.names(start)
            places = [schedule.place(time.stop) or time.stop for time in times]
            label = schedule.label_of(trip.route)
            if trip.short_name in self.kinds:
                label, names = trip.short_name, (names[1], names[1])
            for n, time in enumerate(times):
                if time.stop not in schedule.platforms:
                    continue
                track = trip.tracks.get(time.sequence, "")
                if time.stop in schedule.platforms.bus_stops or is_bus_stop(track):
                    self._faults.add("Calls at a bus stop, left out", f"trip {quote(trip.id)}")
                    continue
                if (count := count + 1) > MAX_ROWS:
                    raise ValueError(f"the stop has more than {MAX_ROWS:,} different calls")
                before, after = places[:n][::-1], places[n + 1 :]
                self._lines.add_call(before, after)
                headsign = trip.headsigns.get(time.sequence, trip.headsign)
                # Some feeds put the train's number into its headsign.
                destination = None if headsign.isdecimal() else display_name(headsign)
                on_its_way = bool(before and after) and time.arrival == time.departure
                yield _Call(
                    time.arrival if before else time.departure,
                    names,
                    time.arrival if before else None,
                    time.departure if after else None,
                    schedule.platform_of(trip, time)
                    or (UNKNOWN if self.names_platforms else time.stop),
                    next(iter(before), None),
                    next(iter(after), None),
                    label,
                    before[-1] if before else None,
                    (destination or after[-1]) if after else None,
                    trip,
                    trip.in_feed(time, start),
                    schedule.island_of(trip, time),
                    not (on_its_way and time.sequence in trip.unserved),
                )


def _kinds_of_train(schedule: Schedule) -> set[str]:
    """Short names such as "IC", which say what kind a train is, and not which one."""
    names = Counter(trip.short_name for trip in schedule.trips.values() if trip.short_name)
    return {name for name, count in names.items() if count > 2 and not any(map(str.isdigit, name))}


def _days(calls: list[_Call], first: date, last: date, shorten: bool) -> dict[date, list[_Call]]:
    services = {id(call.trip.service): call.trip.service for call in calls}
    days: dict[date, list[_Call]] = {}
    rows = 0
    for day in map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
        running = {key for key, service in services.items() if service.runs_on(day)}
        day_calls = [call for call in calls if id(call.trip.service) in running] if running else []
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
