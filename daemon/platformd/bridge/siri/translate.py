"""From the journeys of an Estimated Timetable to a report on each call of one station."""

from contextlib import suppress
from datetime import date

from platformd.bridge.instances import Instance, Instances
from platformd.bridge.reading import FeedError, Reading, check_stamp
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import ExtraCall, Match, Runs, station_platform
from platformd.bridge.siri.calls import Call, is_true, parse_time, predict
from platformd.bridge.siri.document import Document, Fields, Journey
from platformd.draft.platforms import is_unknown
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.stops import fold
from platformd.station.times import clock, local
from platformd_schemas import Station
from platformd_schemas.values import DAY_S

_NOT_ON_RAILS = {"bus", "coach", "ferry", "air", "taxi"}


class EstimatedTimetable:
    def __init__(self, station: Station, schedule: Schedule, runs: Runs) -> None:
        self._station, self._schedule, self._runs = station, schedule, runs
        self._instances = Instances(schedule, runs)
        self._name = fold(schedule.station.name)
        self._cancelled: dict[tuple[str, date], int] = {}
        """The static trips that were cancelled as a whole, with the stamp of that word."""

    def read(self, data: bytes, now: float) -> Reading:
        # A service may send only the journeys that have changed, so a missing one means nothing.
        reading = Reading(self._station, 0, complete=False)
        document, ours = Document(), []
        for journey in document.journeys(data):
            id = _id(journey.fields)
            reading.trips += 1
            if (
                id in self._schedule.trips
                or self._runs.extras_of(id)
                or any(map(self._is_here, journey.calls))
            ):
                ours.append(journey)
            elif not self._schedule.lists(id):
                reading.unknown.append(id)
        stamp = document.header.get("ResponseTimestamp") or document.header.get("RecordedAtTime")
        try:
            reading.made = check_stamp(parse_time(stamp, self._station.zone) or 0, now)
        except ValueError as error:
            raise FeedError(f"ResponseTimestamp: {error}") from None
        oldest = local(reading.made - 7 * DAY_S, self._station.zone).date()
        self._cancelled = {key: t for key, t in self._cancelled.items() if key[1] >= oldest}
        for journey in ours:
            recorded = None
            with suppress(ValueError):
                recorded = parse_time(journey.fields.get("RecordedAtTime"), self._station.zone)
            with reading.trip(_id(journey.fields), recorded or 0):
                self._read_journey(journey, reading)
        return reading

    def _read_journey(self, journey: Journey, reading: Reading) -> None:
        fields, id = journey.fields, _id(journey.fields)
        calls = [Call(call, self._station.zone) for call in journey.calls]
        by_road = fields.get("VehicleMode", "").lower() in _NOT_ON_RAILS
        cancelled = is_true(fields, "Cancellation") or by_road
        complete = is_true(fields, "IsCompleteStopSequence")
        instance = self._instance(fields, calls, reading.made)
        if not instance and (by_road or self._is_other_mode(fields)):
            return
        here = self._positions_here(calls, instance)
        if not (here or cancelled) and any(c.stop not in self._schedule.stops for c in calls):
            raise ValueError("it has stops that the static feed lacks, and no call here")
        unmentioned = list(instance.here) if instance else []
        for n in here:
            if instance and unmentioned:
                time = calls[n].time or reading.made
                position = min(unmentioned, key=lambda k: abs(instance.times[k].arrival - time))
                unmentioned.remove(position)
                match = self._instances.match(instance, position, _numbers(fields))
            else:
                match = self._without_trip(fields, calls, n, reading)
            scheduled = match.run.arrival, match.run.departure
            said = CANCELLED if cancelled else predict(calls, n, complete, scheduled, reading.made)
            if None not in said.cancelled:
                said = said._replace(platform=self._platform(calls[n]))
            reading.add(match, said)
        if instance:
            self._read_unmentioned(instance, unmentioned, fields, calls, cancelled, reading)
        elif cancelled and not here:
            for match in self._runs.extras_of(id):
                if _day(fields) in (None, match.run.date):
                    reading.add(match, CANCELLED)

    def _positions_here(self, calls: list[Call], instance: Instance | None) -> list[int]:
        """Planned calls come first, so that an extra one takes only a position that is left."""
        here = [n for n, call in enumerate(calls) if self._is_here(call.fields)]
        if instance and not here:
            # A stop that the static feed lacks is ours if the train is due there at our time.
            due = {time for n in instance.here for time in instance.movements(n) if time}
            strange = (n for n, call in enumerate(calls) if call.stop not in self._schedule.stops)
            here = [n for n in strange if calls[n].time in due]
        # Some feeds give a new platform as an extra call beside the cancelled old one.
        running = {n for n in here if not is_true(calls[n].fields, "Cancellation")}
        here = [n for n in here if n in running or running.isdisjoint((n - 1, n + 1))]
        return sorted(here, key=lambda n: is_true(calls[n].fields, "ExtraCall"))

    def _read_unmentioned(
        self,
        instance: Instance,
        positions: list[int],
        fields: Fields,
        calls: list[Call],
        cancelled: bool,
        reading: Reading,
    ) -> None:
        """What a journey means for those calls of its static trip that it does not list."""
        key = instance.trip.id, instance.day
        if 0 < reading.measured < self._cancelled.get(key, 0):
            return
        reinstated = self._cancelled.pop(key, None) is not None
        if cancelled:
            self._cancelled[key] = reading.measured
        for n in positions:
            time = instance.times[n].arrival
            before = [c for c in calls if (c.time or time) < time]
            if cancelled or (before and is_true(fields, "IsCompleteStopSequence")):
                reading.add(self._instances.match(instance, n, _numbers(fields)), CANCELLED)
                continue
            delay = before[-1].delay if before else None
            if reinstated or delay is not None:
                arrival = None if delay is None else time + delay
                prediction = Prediction(arrival, partial=not reinstated)
                reading.add(self._instances.match(instance, n, _numbers(fields)), prediction)

    def _instance(self, fields: Fields, calls: list[Call], now: int) -> Instance | None:
        trip = self._schedule.trips.get(_id(fields))
        if trip is None or trip.frequencies or is_true(fields, "ExtraJourney"):
            return None
        stated = next(filter(None, (call.time for call in calls)), None)
        instance = self._instances.find(trip, None, _day(fields), stated, now)
        if instance is None or (stated and instance.distance(stated) > DAY_S // 2):
            raise ValueError("does not run that day in the static feed; is that out of date?")
        return instance

    def _without_trip(self, fields: Fields, calls: list[Call], n: int, reading: Reading) -> Match:
        """A call that no static trip has: it is known by its train number, or is an extra one."""
        id, call = _id(fields), calls[n]
        arrival, departure = call.movement("arrival").time, call.movement("departure").time
        if is_true(fields, "IsCompleteStopSequence") and len(calls) > 1:
            arrival = arrival if n or not departure else None
            departure = departure if n + 1 < len(calls) or not arrival else None
        if not (arrival or departure):
            raise ValueError("its call here has no time")
        short_name, route = self._schedule.all_trips.get(id, ("", fields.get("LineRef", "")))
        names = list(filter(None, [*_numbers(fields), short_name, id]))
        added = is_true(fields, "ExtraJourney") or is_true(call.fields, "ExtraCall")
        if not added and (match := self._runs.timetabled(names, arrival, departure)):
            return match
        if not (added or self._runs.extras_of(id)):
            if not self._schedule.lists(id):
                reading.unknown.append(id)
            when = clock(arrival or departure or 0, self._station.zone)
            raise ValueError(
                f"train {names[0]} at {when} is not in the timetable, nor marked as an ExtraJourney"
            )
        stops = [other.stop for other in calls]
        extra = ExtraCall(
            id,
            fields.get("TrainNumberRef") or short_name or id,
            _day(fields),
            arrival,
            departure,
            self._platform(call),
            stops[:n],
            stops[n + 1 :],
            fields.get("PublishedLineName") or self._schedule.label_of(route),
            fields.get("OriginName", "") * bool(arrival),
            fields.get("DestinationName", "") * bool(departure),
            sum(self._is_here(other.fields) for other in calls[:n]),
        )
        return self._runs.extra(extra)

    def _is_here(self, call: Fields) -> bool:
        """A platform that the static feed does not list may still bear the station's name."""
        stop = call.get("StopPointRef", "")
        if stop in self._schedule.stops:
            return stop in self._schedule.platforms
        return bool(self._name) and fold(call.get("StopPointName", "")) == self._name

    def _is_other_mode(self, fields: Fields) -> bool:
        left_out = _id(fields) in self._schedule.left_out
        return left_out or self._schedule.is_other_mode(fields.get("LineRef", ""))

    def _platform(self, call: Call) -> str | None:
        """An assigned quay outranks a platform's name, and that the stop point."""
        fields, ids = call.fields, self._station.platform_ids
        quay = fields.get("ActualQuayRef") or fields.get("ExpectedQuayRef") or ""
        keys = "ActualQuayName", "ExpectedQuayName", "ArrivalPlatformName", "DeparturePlatformName"
        name = next((fields[key] for key in keys if not is_unknown(fields.get(key, ""))), None)
        by_stop = self._schedule.platform_named(call.stop, ids)
        # Where the station's platforms are stop ids, their public names say nothing.
        if name and by_stop == call.stop and not station_platform(self._station, name):
            name = None
        return self._schedule.platform_named(quay, ids) or name or by_stop


def _id(fields: Fields) -> str:
    return fields.get("DatedVehicleJourneyRef") or fields.get("EstimatedVehicleJourneyCode", "")


def _numbers(fields: Fields) -> list[str]:
    """Wherever feeds put a train's number."""
    return [
        fields[k] for k in ("TrainNumberRef", "VehicleRef", "VehicleJourneyName") if k in fields
    ]


def _day(fields: Fields) -> date | None:
    """The data frame is usually the service date, but need not be."""
    with suppress(ValueError):
        return date.fromisoformat(fields.get("DataFrameRef", "")[:10])
    return None
