"""From a feed's trip updates to a report on each call of one station."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from platformd.bridge.gtfs_realtime.message import TripKind, decode
from platformd.bridge.gtfs_realtime.stop_updates import (
    align,
    is_skipped,
    own_prediction,
    predict,
    stop_named,
)
from platformd.bridge.instances import Instance, Instances
from platformd.bridge.reading import Reading
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import ExtraCall, Match, Part, Runs
from platformd.gtfs.feed import parse_date, parse_time
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import Trip
from platformd_schemas import Station

_EXTRA = (TripKind.NEW, TripKind.ADDED)


class TripUpdates:
    def __init__(self, station: Station, schedule: Schedule, runs: Runs) -> None:
        self._station, self._schedule, self._runs = station, schedule, runs
        self._instances = Instances(schedule, runs)
        self._by_route: dict[str, list[Trip]] = defaultdict(list)
        for trip in schedule.trips.values():
            self._by_route[trip.route].append(trip)

    def read(self, data: bytes, now: float) -> Reading:
        made, updates = decode(data, now)
        reading = Reading(self._station, made, complete=True, trips=len(updates))
        # While producers move away from ADDED, they list each extra train in both ways.
        restated = {
            id
            for update in updates
            if update.trip.schedule_relationship in (TripKind.NEW, TripKind.DUPLICATED)
            for id in (update.trip.trip_id, update.trip_properties.trip_id)
        }
        for update in updates:
            trip, kind = update.trip, update.trip.schedule_relationship
            if trip.trip_id and kind not in _EXTRA and not self._schedule.lists(trip.trip_id):
                reading.unknown.append(trip.trip_id)
            if kind != TripKind.ADDED or trip.trip_id not in restated:
                with reading.trip(
                    trip.trip_id or trip.modified_trip.affected_trip_id, update.timestamp
                ):
                    self._read_trip(update, reading)
        return reading

    def _read_trip(self, update: Any, reading: Reading) -> None:
        named, kind = update.trip, update.trip.schedule_relationship
        ours = named.trip_id in self._schedule.trips
        if named.modified_trip.affected_trip_id in self._schedule.trips:
            raise ValueError("trip modifications are not read")
        if kind == TripKind.DUPLICATED or (kind == TripKind.ADDED and ours and named.start_time):
            self._copied(update, reading)
        elif kind in _EXTRA:
            self._new(update, reading)
        elif instance := self._instance(update, reading.made):
            # Without stop ids it describes no journey, and would seem to serve no stop.
            if kind == TripKind.REPLACEMENT and any(map(stop_named, update.stop_time_update)):
                self._replaced(update, instance, reading)
                return
            for n, prediction in self._predictions(update, instance, reading):
                with reading.trip(instance.trip.id, update.timestamp):
                    reading.add(self._instances.match(instance, n), prediction)
        elif ours:
            raise ValueError("does not run that day in the static feed; is that out of date?")
        elif kind == TripKind.REPLACEMENT and self._schedule.lists(named.trip_id):
            self._new(update, reading)
        elif any(self._own_calls(update)):
            lacks = "does not call here in" if self._schedule.lists(named.trip_id) else "is not in"
            raise ValueError(f"{lacks} the static feed; is that out of date?")

    def _instance(self, update: Any, now: int) -> Instance | None:
        """None if the trip does not call at the station on that day."""
        named = update.trip
        if named.trip_id:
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
        stated = next(filter(None, map(_stated_time, update.stop_time_update)), None)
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
        if update.trip.schedule_relationship in (TripKind.CANCELED, TripKind.DELETED):
            yield from ((n, CANCELLED) for n in instance.here)
            return
        aligned = align(update.stop_time_update, instance.times, self._station_of, reading.made)
        if update.stop_time_update and not aligned:
            reading.fault("none of its stops is in its static trip; is that out of date?")
        delay = update.delay if update.HasField("delay") else None
        for n in instance.here:
            prediction = predict(n, instance.times, aligned, delay, reading.made)
            if n in aligned and None not in prediction.cancelled:
                # Repeating the timetable's stop says nothing, but assigning it does.
                assigned = aligned[n].stop_time_properties.assigned_stop_id
                if assigned or aligned[n].stop_id not in ("", instance.times[n].stop):
                    prediction = prediction._replace(platform=self._platform(aligned[n]))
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
        stops = [time.stop for time in instance.times]
        for n, prediction in self._predictions(update, instance, reading):
            call = ExtraCall(
                id,
                own.trip_short_name or id,
                instance.day,
                *instance.movements(n),
                self._schedule.platform_of(trip, instance.times[n]) or stops[n],
                stops[:n],
                stops[n + 1 :],
                self._schedule.label_of(trip.route),
                destination=(own.trip_headsign or trip.headsign) * (n + 1 < len(stops)),
                visit=n,
            )
            reading.add(self._runs.extra(call), prediction)

    def _new(self, update: Any, reading: Reading) -> None:
        for stop, call in self._own_calls(update):
            reading.add(self._runs.extra(call), self._own_prediction(stop, call, reading.made))

    def _replaced(self, update: Any, instance: Instance, reading: Reading) -> None:
        """A replacement lists its whole journey, and the static stop times are not used."""
        open_positions = list(instance.here)
        for stop, call in self._own_calls(update):
            prediction = self._own_prediction(stop, call, reading.made)
            time = call.arrival or call.departure or 0
            n = min(
                open_positions, key=lambda n: abs(instance.times[n].arrival - time), default=None
            )
            if n is None:
                reading.add(self._runs.extra(call), prediction)
                continue
            open_positions.remove(n)
            match = self._instances.match(instance, n)
            reading.add(*self._rescheduled(match, stop, call, prediction, reading.made))
        for n in open_positions:
            reading.add(self._instances.match(instance, n), CANCELLED)

    def _rescheduled(
        self, match: Match, stop: Any, call: ExtraCall, prediction: Prediction, now: int
    ) -> tuple[Match, Prediction]:
        """A later time is a delay. Only an earlier one, or a new movement, needs a new call."""
        run = match.run
        alone = not (call.stops_before or call.stops_after)
        own = own_prediction(
            stop,
            stop.arrival.scheduled_time or run.arrival,
            stop.departure.scheduled_time or run.departure,
            now,
        )
        sides: dict[Part, list[str]] = {"arrival": call.stops_before, "departure": call.stops_after}
        prediction = prediction._replace(
            arrival=own.arrival or stop.arrival.scheduled_time or None,
            departure=own.departure or stop.departure.scheduled_time or None,
            cancelled=frozenset(part for part, side in sides.items() if not side and not alone),
        )
        gains = any(side and not getattr(run, part) for part, side in sides.items())
        earlier = any(0 < getattr(stop, p).scheduled_time < (getattr(run, p) or 0) for p in sides)
        if (gains or earlier) and not match.half:
            match = self._runs.revise(match, call)
        return match, prediction

    def _own_calls(self, update: Any) -> Iterator[tuple[Any, ExtraCall]]:
        """The calls here of a trip that its update alone describes."""
        named, own, schedule = update.trip, update.trip_properties, self._schedule
        short_name, route = schedule.all_trips.get(named.trip_id, ("", named.route_id))
        if schedule.is_other_mode(route) or named.trip_id in schedule.left_out:
            return
        served = [stop for stop in update.stop_time_update if not is_skipped(stop)]
        ids = [stop_named(stop) for stop in served]
        # ADDED may drop the stops that are past, so its first need not be where it starts.
        whole = named.schedule_relationship != TripKind.ADDED
        for n, stop in enumerate(served):
            if ids[n] not in schedule.platforms or ids[n] in schedule.platforms.bus_stops:
                continue
            arrival, departure = map(_scheduled_time, (stop.arrival, stop.departure))
            if len(served) > 1 and n == 0 and (whole or stop.stop_sequence <= 1):
                arrival, departure = None, departure or arrival
            if len(served) > 1 and n == len(served) - 1:
                arrival, departure = arrival or departure, None
            yield (
                stop,
                ExtraCall(
                    named.trip_id,
                    own.trip_short_name or short_name or named.trip_id,
                    parse_date(named.start_date) if named.start_date else None,
                    arrival,
                    departure,
                    self._platform(stop),
                    ids[:n],
                    ids[n + 1 :],
                    schedule.label_of(route),
                    destination=own.trip_headsign * bool(departure),
                    visit=stop.stop_sequence or sum(id in schedule.platforms for id in ids[:n]),
                ),
            )

    def _own_prediction(self, stop: Any, call: ExtraCall, now: int) -> Prediction:
        prediction = own_prediction(stop, call.arrival, call.departure, now)
        return prediction._replace(platform=call.platform)

    def _platform(self, stop: Any) -> str | None:
        return self._schedule.platform_named(stop_named(stop), self._station.platform_ids)

    def _station_of(self, stop: str) -> str | None:
        """None for an id that the static feed lacks."""
        if stop in self._schedule.platforms:
            return self._schedule.station.id
        return self._schedule.stops.station_of(stop).id if stop in self._schedule.stops else None


def _stated_time(stop: Any) -> int:
    events = stop.arrival, stop.departure
    return int(next(filter(None, (event.time or event.scheduled_time for event in events)), 0))


def _is_late(update: Any) -> bool:
    stops = update.stop_time_update
    return bool(update.delay or any(stop.arrival.delay or stop.departure.delay for stop in stops))


def _scheduled_time(event: Any) -> int | None:
    return event.scheduled_time or (event.time and event.time - event.delay) or None
