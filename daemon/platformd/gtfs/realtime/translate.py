"""From a feed's trip updates to a report on each call of one station."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import ValidationError

from platformd.gtfs.feed import parse_date, parse_time
from platformd.gtfs.realtime.instance import Instance, Instances
from platformd.gtfs.realtime.message import StopKind, TripKind
from platformd.gtfs.realtime.prediction import CANCELLED, Prediction, align, predict, stop_named
from platformd.gtfs.realtime.report import Report, report
from platformd.gtfs.realtime.runs import Runs
from platformd.gtfs.schedule import Schedule
from platformd.station.times import clock
from platformd.station.timetable import Run, Timetable
from platformd_schemas import CallEvent
from platformd_schemas.errors import describe, quote
from platformd_schemas.values import DAY_S


class Translator:
    def __init__(self, timetable: Timetable, schedule: Schedule) -> None:
        self._station = timetable.station
        self._schedule = schedule
        self._instances = Instances(schedule)
        self._runs = Runs(timetable, schedule)

    def translate(self, updates: Sequence[Any], now: int) -> tuple[list[Report], list[str]]:
        """The reports, and why some updates about the station could not be used."""
        self._runs.forget(before=now - DAY_S)
        # While producers move away from ADDED, they list each extra train in both ways.
        restated = {
            id
            for update in updates
            if update.trip.schedule_relationship in (TripKind.NEW, TripKind.DUPLICATED)
            for id in (update.trip.trip_id, update.trip_properties.trip_id)
        }
        reports, faults = [], []
        for update in updates:
            trip = update.trip
            if trip.schedule_relationship == TripKind.ADDED and trip.trip_id in restated:
                continue
            try:
                reports += list(self._reports(update, now))
            except (ValueError, OverflowError, OSError, TypeError) as error:
                cause = describe(error) if isinstance(error, ValidationError) else error
                faults.append(f"trip {quote(trip.trip_id)}: {cause}")
        return reports, faults

    def _reports(self, update: Any, now: int) -> Iterator[Report]:
        kind = update.trip.schedule_relationship
        copies = update.trip.trip_id in self._schedule.trips and update.trip.start_time
        if kind == TripKind.DUPLICATED or (kind == TripKind.ADDED and copies):
            yield from self._copied(update, now)
        elif kind in (TripKind.NEW, TripKind.ADDED):
            yield from self._new(update, now)
        elif instance := self._instances.find(update, now):
            for n, prediction in self._predictions(update, instance, now):
                yield self._report(*self._timetabled(instance, n), prediction)
        elif update.trip.trip_id in self._schedule.trips:
            raise ValueError("does not run that day in the static feed; is that out of date?")
        elif self._stops_here(update):
            raise ValueError("is not in the static feed; is that out of date?")

    def _predictions(
        self, update: Any, instance: Instance, now: int
    ) -> Iterator[tuple[int, Prediction]]:
        """For each position at which the trip calls at the station."""
        kind, times = update.trip.schedule_relationship, instance.times
        aligned = align(update.stop_time_update, times, self._station_of)
        delay = update.delay if update.HasField("delay") else None
        for n in (n for n, time in enumerate(times) if time.stop in self._schedule.platforms):
            # A replacement lists its whole journey, so a stop that it lacks is not served.
            dropped = kind == TripKind.REPLACEMENT and n not in aligned
            if dropped or kind in (TripKind.CANCELED, TripKind.DELETED):
                yield n, CANCELLED
            else:
                yield n, predict(n, times, aligned, delay, now)

    def _timetabled(self, instance: Instance, n: int) -> tuple[str, Run]:
        trip, start = instance.trip, instance.start
        time = instance.times[n].arrival if n else instance.times[n].departure
        if start is not None:
            # Without exact times, a run may start at any time, and stands for the nearest.
            _, start = min((abs(s - start), s) for period in trip.frequencies for s in period)
        if found := self._runs.scheduled(reversed(trip.names(start)), instance.day, time):
            return found
        when = f"{clock(time, self._station.zone)} of {instance.day}"
        raise ValueError(f"its call at {when} is not in the timetable")

    def _copied(self, update: Any, now: int) -> Iterator[Report]:
        trip = self._schedule.trips.get(update.trip.trip_id)
        if trip is None:
            return
        added = update.trip.schedule_relationship == TripKind.ADDED
        copy = update.trip if added else update.trip_properties
        start = parse_time(copy.start_time)
        instance = self._instances.on(trip, start, parse_date(copy.start_date))
        name = trip.names(start)[1] if added or not copy.trip_id else copy.trip_id
        stops = [None, *(time.stop for time in instance.times), None]
        for n, prediction in self._predictions(update, instance, now):
            time, before, after = instance.times[n], stops[n], stops[n + 2]
            times = time.arrival if before else None, time.departure if after else None
            run = self._runs.extra(name, n, instance.day, (before, time.stop, after), times)
            yield self._extra_report(run, prediction)

    def _new(self, update: Any, now: int) -> Iterator[Report]:
        day = parse_date(update.trip.start_date) if update.trip.start_date else None
        stops = [None, *map(stop_named, update.stop_time_update), None]
        for n in self._stops_here(update):
            stop = update.stop_time_update[n]
            if stop.schedule_relationship == StopKind.SKIPPED:
                continue
            arrival, departure = (
                event.scheduled_time or (event.time and event.time - event.delay) or None
                for event in (stop.arrival, stop.departure)
            )
            around = stops[n], stop_named(stop), stops[n + 2]
            times = arrival, departure and max(departure, arrival or 0)
            run = self._runs.extra(update.trip.trip_id, stop.stop_sequence, day, around, times)
            prediction = Prediction(stop.arrival.time or None, stop.departure.time or None)
            yield self._extra_report(run, prediction._replace(assigned_stop=stop_named(stop)))

    def _extra_report(self, run: Run, prediction: Prediction) -> Report:
        row = run.row
        # Without `scheduled` it replaces the call that the bridge may have sent before a restart.
        scheduled = (row.arrival or row.departure) if self._runs.calls_again(run) else None
        call = CallEvent(**dict(row), station=self._station.id, scheduled=scheduled)
        made = self._report(row.train, run, prediction)
        return made._replace(events=(call, *made.events))

    def _report(self, train: str, run: Run, prediction: Prediction) -> Report:
        platform = self._schedule.platforms.get(prediction.assigned_stop)
        return report(self._station, train, run, prediction, platform)

    def _stops_here(self, update: Any) -> list[int]:
        trip = update.trip
        if trip.route_id in self._schedule.other_routes or trip.trip_id in self._schedule.left_out:
            return []
        stops = map(stop_named, update.stop_time_update)
        return [n for n, stop in enumerate(stops) if stop in self._schedule.platforms]

    def _station_of(self, stop: str) -> str:
        here = stop in self._schedule.platforms
        return self._schedule.station.id if here else self._schedule.stops.station_of(stop).id
