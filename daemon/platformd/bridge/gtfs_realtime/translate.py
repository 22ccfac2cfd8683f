"""From a feed's trip updates to a report on each call of one station."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from platformd.bridge.gtfs_realtime.message import GONE, TripKind, decode, numbers_of
from platformd.bridge.gtfs_realtime.own_journeys import OwnJourneys
from platformd.bridge.gtfs_realtime.stop_updates import (
    align,
    dropped_past,
    predict,
    scheduled_time,
    stated_time,
    stop_named,
    track_of,
    without_times,
)
from platformd.bridge.instances import Instance, Instances
from platformd.bridge.memory import Memory
from platformd.bridge.reading import Reading
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import Runs
from platformd.bridge.trains import Aimed, Train, Trains
from platformd.gtfs.feed import parse_date, parse_time
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import Trip
from platformd_schemas import Station
from platformd_schemas.values import DAY_S

_EXTRA = (TripKind.NEW, TripKind.ADDED)


class TripUpdates:
    def __init__(self, station: Station, schedule: Schedule, runs: Runs) -> None:
        self._station, self._schedule, self._runs = station, schedule, runs
        self._instances = Instances(schedule, runs)
        self._own = OwnJourneys(station, schedule, runs)
        self._trains = Trains(schedule, self._instances)
        self._aligned: Memory[dict[int, Any]] = Memory()
        self._by_route: dict[str, list[Trip]] = defaultdict(list)
        for trip in schedule.trips.values():
            self._by_route[trip.route].append(trip)

    def read(self, data: bytes, now: float, newest: int = 0) -> Reading:
        made, updates = decode(data, now, newest)
        reading = Reading(self._station, made, complete=True, trips=len(updates))
        # While producers move away from ADDED, they list each extra train in both ways.
        restated = {
            id
            for update in updates
            if update.trip.schedule_relationship in (TripKind.NEW, TripKind.DUPLICATED)
            for id in (update.trip.trip_id, update.trip_properties.trip_id)
        }
        self._aligned.forget(before=made - 2 * DAY_S)
        self._trains.forget(before=made - 2 * DAY_S)
        for update in sorted(updates, key=self._doubt):
            trip, kind = update.trip, update.trip.schedule_relationship
            if kind == TripKind.ADDED and trip.trip_id in restated:
                continue
            reports = len(reading.reports)
            name = trip.trip_id or trip.modified_trip.affected_trip_id
            with reading.trip(name, update.timestamp):
                self._read_trip(update, reading)
            known = self._schedule.lists(trip.trip_id) or len(reading.reports) > reports
            if trip.trip_id and kind not in _EXTRA and not known:
                reading.unknown.append(trip.trip_id)
        return reading

    def _doubt(self, update: Any) -> int:
        """Of two updates that may mean one train, the one that fits better is read first."""
        trip = self._schedule.trips.get(update.trip.trip_id)
        if trip and trip.frequencies:
            with suppress(ValueError):
                start = parse_time(update.trip.start_time)
                return min(abs(s - start) for period in trip.frequencies for s in period)
        return 0 if trip else DAY_S

    def _read_trip(self, update: Any, reading: Reading) -> None:
        named, kind = update.trip, update.trip.schedule_relationship
        ours = named.trip_id in self._schedule.trips
        if named.modified_trip.affected_trip_id in self._schedule.trips:
            raise ValueError("trip modifications are not read")
        if kind == TripKind.DUPLICATED or (kind == TripKind.ADDED and ours and named.start_time):
            self._copied(update, reading)
        elif kind in _EXTRA:
            self._own.new(update, reading)
        elif instance := self._instance(update, reading.made) or self._search(update, reading.made):
            # Without stop ids it describes no journey, and would seem to serve no stop.
            if kind == TripKind.REPLACEMENT and any(map(stop_named, update.stop_time_update)):
                self._own.replaced(update, instance, reading)
                return
            for n, prediction in self._predictions(update, instance, reading):
                with reading.trip(named.trip_id or instance.trip.id, update.timestamp):
                    reading.add(self._instances.match(instance, n), prediction)
        elif ours:
            raise ValueError("does not run that day in the static feed; is that out of date?")
        elif kind == TripKind.REPLACEMENT and self._schedule.lists(named.trip_id):
            self._own.new(update, reading)
        else:
            self._own.without_trip(update, reading)

    def _search(self, update: Any, now: int) -> Instance | None:
        """The static trip of an update whose id does not name one."""
        named = update.trip
        if self._schedule.is_other_mode(named.route_id):
            return None
        stops = [
            Aimed(stop_named(stop), scheduled_time(stop.arrival), scheduled_time(stop.departure))
            for stop in update.stop_time_update
            if 0 < stated_time(stop) < now + 7 * DAY_S
        ]
        numbers = numbers_of(update, [update.vehicle.label] * bool(stops))
        day = None
        with suppress(ValueError):
            day = parse_date(named.start_date)
        train = Train(named.trip_id, numbers, day, named.route_id, [s for s in stops if s.time > 0])
        return self._trains.find(train, now)

    def _instance(self, update: Any, now: int) -> Instance | None:
        """None if the trip does not call at the station on that day."""
        named = update.trip
        if self._schedule.lists(named.trip_id):
            trips = [trip] if (trip := self._schedule.trips.get(named.trip_id)) else []
        else:
            direction = str(named.direction_id) if named.HasField("direction_id") else ""
            trips = [
                trip
                for trip in self._by_route.get(named.route_id, ())
                if not (direction and trip.direction) or direction == trip.direction
                if named.start_time
                and parse_time(named.start_time) in (*trip.starts(), trip.stop_times()[0].departure)
            ]
        stated = next(filter(None, map(stated_time, update.stop_time_update)), None)
        found: list[Instance] = []
        for trip in trips:
            if trip.frequencies and not named.start_time:
                raise ValueError("a trip that repeats needs its start_time")
            start = parse_time(named.start_time) if trip.frequencies else None
            day = parse_date(named.start_date) if named.start_date else None
            if day and not stated and _is_late(update):
                day = self._instances.service_day(trip, start, day, now)
            found += filter(None, [self._instances.find(trip, start, day, stated, now)])
        return min(found, key=lambda run: run.distance(stated or now), default=None)

    def _predictions(
        self, update: Any, instance: Instance, reading: Reading
    ) -> Iterator[tuple[int, Prediction]]:
        """For each position at which the trip calls at the station."""
        if update.trip.schedule_relationship in GONE:
            yield from ((n, CANCELLED) for n in instance.here)
            return
        times, key = instance.times, (instance.trip.id, instance.start)
        aligned = align(update.stop_time_update, times, self._trains.station_of, reading.made)
        if update.stop_time_update and not aligned:
            reading.fault("none of its stops is in its static trip; is that out of date?")
        old = self._aligned.recall(key, times[0].departure) or {}
        past = dropped_past(old, aligned, times, reading.made)
        # An update that is not copied keeps its whole message in memory.
        self._aligned.keep(key, times[0].departure, past | deepcopy(aligned), reading.measured)
        aligned = {n: without_times(stop) for n, stop in past.items()} | aligned
        # The trip's own delay is that of now, and not of a stop that is past.
        delay = update.delay if update.HasField("delay") else None
        for n in instance.here:
            prediction = predict(
                n, times, aligned, None if n in past else delay, reading.known_until
            )
            if n in aligned and None not in prediction.cancelled:
                # Repeating the timetable's stop says nothing, but assigning it does.
                assigned = aligned[n].stop_time_properties.assigned_stop_id
                if (
                    assigned
                    or track_of(aligned[n])
                    or aligned[n].stop_id not in ("", times[n].stop)
                ):
                    prediction = prediction._replace(platform=self._own.platform(aligned[n]))
                if assigned and assigned not in self._schedule.platforms:
                    reading.fault(f"it is assigned to stop {assigned!r}, which is not here")
            yield n, prediction

    def _copied(self, update: Any, reading: Reading) -> None:
        trip = self._schedule.trips.get(update.trip.trip_id)
        if trip is None:
            return
        added = update.trip.schedule_relationship == TripKind.ADDED
        own = update.trip_properties
        copy = update.trip if added else own
        start = parse_time(copy.start_time)
        instance = self._instances.on(trip, start, parse_date(copy.start_date))
        id = trip.names(start)[1] if added or not copy.trip_id else copy.trip_id
        for n, prediction in self._predictions(update, instance, reading):
            call = self._instances.call(instance, n)
            destination = own.trip_headsign * bool(call.departure) or call.destination
            call = call._replace(id=id, train=own.trip_short_name or id, destination=destination)
            platform = call.platform or instance.times[n].stop
            reading.add(self._runs.extra(call._replace(platform=platform)), prediction)


def _is_late(update: Any) -> bool:
    stops = update.stop_time_update
    return bool(update.delay or any(stop.arrival.delay or stop.departure.delay for stop in stops))
