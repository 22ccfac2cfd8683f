"""Which run of which static trip a trip update speaks of."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any, NamedTuple

from platformd.gtfs.feed import parse_date, parse_time
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import StopTime, Trip
from platformd.station.times import day_start, local
from platformd_schemas.values import DAY_S


class Instance(NamedTuple):
    trip: Trip
    start: int | None
    """For a repeating or a copied trip, when this run of it begins."""
    day: date
    times: list[StopTime]
    """In Unix seconds."""


class Instances:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._by_route: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in schedule.trips.values():
            self._by_route[trip.route, trip.direction].append(trip)

    def find(self, update: Any, now: int) -> Instance | None:
        """None if the trip does not call at the station on that day."""
        named = update.trip
        start = parse_time(named.start_time) if named.start_time else None
        if named.trip_id:
            trips = [trip] if (trip := self._schedule.trips.get(named.trip_id)) else []
        else:
            direction = str(named.direction_id) if named.HasField("direction_id") else ""
            alike = self._by_route.get((named.route_id, direction), [])
            trips = [trip for trip in alike if trip.stop_times()[0].departure == start]
        found = []
        for trip in trips:
            if trip.frequencies and start is None:
                raise ValueError("a trip that repeats needs its start_time")
            days = [parse_date(named.start_date)] if named.start_date else self._days(trip, now)
            own_start = start if trip.frequencies else None
            found += [self.on(trip, own_start, day) for day in days if trip.service.runs_on(day)]
        if named.start_date or not found:
            return next(iter(found), None)
        # The update's own times tell the day best: the feed may speak of tomorrow's run.
        stated = (u.arrival.time or u.departure.time for u in update.stop_time_update)
        anchor = next(filter(None, stated), now)
        return min(
            found,
            key=lambda run: max(run.times[0].departure - anchor, anchor - run.times[-1].arrival),
        )

    def on(self, trip: Trip, start: int | None, day: date) -> Instance:
        zero = day_start(day, self._schedule.zone)
        times = [
            time._replace(arrival=zero + time.arrival, departure=zero + time.departure)
            for time in trip.stop_times(start)
        ]
        return Instance(trip, start, day, times)

    def _days(self, trip: Trip, now: int) -> list[date]:
        today = local(now, self._schedule.zone).date()
        longest = trip.stop_times(trip.starts()[-1])[-1].arrival // DAY_S
        return [today + timedelta(days) for days in range(-1 - longest, 2)]
