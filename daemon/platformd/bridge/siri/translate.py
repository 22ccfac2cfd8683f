"""From the journeys of an Estimated Timetable to a report on each call of one station."""

from contextlib import suppress
from typing import NamedTuple

from platformd.bridge.instances import Instance, Instances
from platformd.bridge.memory import Memory, time_of_run
from platformd.bridge.reading import FeedError, Reading, check_stamp
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import ExtraCall, Match, Runs
from platformd.bridge.siri.calls import PARTS, Call, carried_delay, parse_time, predict
from platformd.bridge.siri.document import Document, Fields, Journey, is_true
from platformd.bridge.siri.here import Here
from platformd.bridge.siri.names import day_of, ends_of, id_of, numbers_of
from platformd.bridge.siri.updates import Updates
from platformd.bridge.trains import Aimed, Train, Trains
from platformd.gtfs.schedule import Schedule
from platformd_schemas import Station
from platformd_schemas.values import DAY_S

_LEAD_S = 1_500
"""Picks the reading of a repeated hour that lies from 5 minutes before a time to 55 after it."""
_NOT_ON_RAILS = {"bus", "coach", "ferry", "air", "taxi"}


class _Known(NamedTuple):
    update: Journey
    journey: Journey
    """As all its updates leave it."""
    matches: list[Match]
    """The calls here that it has been found to mean."""


class EstimatedTimetable:
    def __init__(self, station: Station, schedule: Schedule, runs: Runs) -> None:
        self._station, self._schedule, self._runs = station, schedule, runs
        self._instances = Instances(schedule, runs)
        self._trains = Trains(schedule, self._instances)
        self._here = Here(station, schedule)
        self._known: Memory[_Known] = Memory()

    def read(self, data: bytes, now: float, newest: int = 0) -> Reading:
        # A service may send only the journeys that have changed, so a missing one means nothing.
        reading = Reading(self._station, 0, complete=False)
        document, ours = Document(), []
        for journey in document.journeys(data):
            id = id_of(journey, self._schedule.trips)
            reading.trips += 1
            if self._may_concern(id, journey):
                ours.append((id, journey))
            elif not self._schedule.lists(id):
                reading.unknown.append(id)
        reading.made = self._stamp(document.header, now, newest)
        reading.more_data = is_true(document.header, "MoreData")
        reading.warnings += filter(None, [document.warning])
        self._known.forget(before=reading.made - 2 * DAY_S)
        self._trains.forget(before=reading.made - 2 * DAY_S)
        # A train goes to the journey that names it, before one that merely has its times.
        ours.sort(key=lambda each: (each[0] not in self._schedule.trips, not each[1].numbers))
        for id, journey in ours:
            recorded = None
            with suppress(ValueError):
                stamp = journey.fields.get("RecordedAtTime") or journey.frame.get("RecordedAtTime")
                recorded = parse_time(stamp, self._station.zone, reading.made - _LEAD_S)
            with reading.trip(id, recorded or 0):
                self._read_update(id, journey, reading)
        return reading

    def _stamp(self, header: Fields, now: float, newest: int) -> int:
        """In an hour that repeats, a live feed is near the clock, and a recorded one runs on."""
        text = header.get("ResponseTimestamp") or header.get("RecordedAtTime")
        try:
            made = parse_time(text, self._station.zone, now) or 0
            if abs(made - now) > 3_600:
                made = parse_time(text, self._station.zone, newest + _LEAD_S) or 0
        except ValueError as error:
            raise FeedError(f"ResponseTimestamp: {error}") from None
        return check_stamp(made, now, newest)

    def _may_concern(self, id: str, journey: Journey) -> bool:
        """A quick test, since most journeys of a national feed run elsewhere."""
        if (
            id in self._schedule.trips
            or id in self._known
            or any(map(self._here.has, journey.calls))
        ):
            return True
        if self._schedule.lists(id):
            return False
        stops = [call.get("StopPointRef", "") for call in journey.calls]
        return not stops or self._trains.may_have(numbers_of(journey), stops)

    def _read_update(self, id: str, update: Journey, reading: Reading) -> None:
        zone, now = self._station.zone, reading.made
        stated = next(filter(None, (Call(call, zone, now).time for call in update.calls)), None)
        time = time_of_run(day_of(update), stated, now, zone)
        old = self._known.recall(id, time)
        if old and old.update == update:
            journey = old.journey
        else:
            journey = Updates(zone, now, self._trains.station_of).apply(old and old.journey, update)
        calls = [Call(call, zone, now) for call in journey.calls]
        instance = self._instance(id, journey, calls, now)
        if not (instance or old) and (_by_road(journey) or self._is_other_mode(id, journey)):
            return
        earlier = old.matches if old else []
        if _is_cancelled(journey) and not (instance or earlier or calls):
            earlier = self._runs.cancelled(id, [id, *numbers_of(journey)], day_of(journey), now)
        here = self._here.positions(calls, instance)
        known = _Known(update, journey, list(earlier))
        if instance or here or earlier:
            self._known.keep(id, time, known, reading.measured)
        try:
            omitted = self._read_calls(id, known, calls, here, instance, reading)
        finally:
            if not (instance or known.matches or self._schedule.lists(id)):
                reading.unknown.append(id)
        reinstated = bool(old and _is_cancelled(old.journey))
        for due, match in omitted:
            said = self._omitted(journey, calls, due, instance, now)
            if said or reinstated:
                reading.add(match, said or Prediction())

    def _read_calls(
        self,
        id: str,
        known: _Known,
        calls: list[Call],
        here: list[int],
        instance: Instance | None,
        reading: Reading,
    ) -> list[tuple[int, Match]]:
        """Reports the calls `here`, and returns the train's other calls here with their times."""
        journey, numbers = known.journey, numbers_of(known.journey)
        positions, listed = list(instance.here) if instance else [], set()
        for n in here:
            if instance and positions:
                time = calls[n].time or reading.made
                position = min(positions, key=lambda k: abs(instance.times[k].arrival - time))
                positions.remove(position)
                match = self._instances.match(instance, position, numbers)
                match = _with_both_halves(match, calls[n])
            else:
                match = self._without_trip(id, journey, calls, n)
                if all(other.run != match.run for other in known.matches):
                    known.matches.append(match)
            listed.add(match.run)
            reading.add(match, self._predict(journey, calls, n, match, reading))
        omitted = [(match.run.time, match) for match in known.matches if match.run not in listed]
        return omitted + [
            (instance.times[n].arrival, self._instances.match(instance, n, numbers))
            for n in positions
            if instance
        ]

    def _predict(
        self, journey: Journey, calls: list[Call], n: int, match: Match, reading: Reading
    ) -> Prediction:
        if _is_cancelled(journey):
            return CANCELLED
        scheduled, call = (match.run.arrival, match.run.departure), calls[n]
        said = predict(calls, n, _is_complete(journey), scheduled, reading.made)
        if None in said.cancelled:
            return said
        if any(is_true(call.fields, f"{part.title()}PredictionUnknown") for part in PARTS):
            reading.warn("the feed cannot say when it comes or leaves; its last estimate stands")
        first, last = self._here.platforms(call)
        return said._replace(platform=first, departure_platform=last)

    def _omitted(
        self, journey: Journey, calls: list[Call], due: int, instance: Instance | None, now: int
    ) -> Prediction | None:
        """What a journey means for a call that it does not list, if anything."""
        before = [call for call in calls if (call.time or due) < due]
        starts_later = due > now and bool(calls) and calls[0].order in (0, 1)
        if _is_cancelled(journey):
            return CANCELLED
        if _is_complete(journey) and (before or starts_later):
            strange = {call.time for call in calls if call.stop not in self._schedule.stops}
            if instance and strange - {time for stop in instance.times for time in stop[2:]}:
                raise ValueError("it has stops that the static feed lacks, and no call here")
            return CANCELLED
        delay = carried_delay(before)
        return None if delay is None else Prediction(due + delay, carried=True)

    def _instance(self, id: str, journey: Journey, calls: list[Call], now: int) -> Instance | None:
        """The static trip with its id, or else the one that `Trains` finds."""
        if is_true(journey.fields, "ExtraJourney"):
            return None
        stops = [
            Aimed(self._here.stop_of(call), *call.times())
            for call in calls
            if call.time and not is_true(call.fields, "ExtraCall")
        ]
        if len(stops) < 2:
            listed = {aimed.stop for aimed in stops}
            stops += (e for e in ends_of(journey, self._station.zone, now) if e.stop not in listed)
        route = journey.fields.get("LineRef", "")
        train = Train(id, numbers_of(journey), day_of(journey), route, stops)
        trip = self._schedule.trips.get(id)
        if trip and not trip.frequencies:
            instance = self._instances.find(trip, None, train.day, train.time, now)
            if instance and (not train.time or instance.distance(train.time) <= DAY_S // 2):
                return instance
        # A bus may have a train's number and times, and still not take its place.
        other = _by_road(journey) or self._is_other_mode(id, journey)
        instance = None if other else self._trains.find(train, now)
        if instance is None and trip and not trip.frequencies:
            raise ValueError("does not run that day in the static feed; is that out of date?")
        return instance

    def _without_trip(self, id: str, journey: Journey, calls: list[Call], n: int) -> Match:
        """A call that no static trip has: the timetable has it all the same, or it is extra."""
        fields, call = journey.fields, calls[n]
        arrival, departure = (call.movement(part).time for part in PARTS)
        if not (arrival or departure):
            raise ValueError("its call here has no time")
        # In mid-journey one time may stand for both, and at either end only one counts.
        first, last = n == 0, n + 1 == len(calls)
        arrival = arrival if first else arrival or departure
        departure = departure if last else departure or arrival
        if _is_complete(journey) and len(calls) > 1:
            arrival = None if first and departure and (call.order or 0) <= 1 else arrival
            departure = None if last and arrival else departure
        short_name, route = self._schedule.all_trips.get(id, ("", fields.get("LineRef", "")))
        stops, numbers = [other.stop for other in calls], numbers_of(journey)
        extra = ExtraCall(
            id,
            next(iter(journey.numbers), short_name or id),
            day_of(journey),
            arrival,
            departure,
            self._here.platforms(call)[0],
            stops[:n],
            stops[n + 1 :],
            fields.get("PublishedLineName") or self._schedule.label_of(route),
            fields.get("OriginName", "") * bool(arrival),
            fields.get("DestinationName", "") * bool(departure),
            sum(self._here.has(other.fields) for other in calls[:n]),
        )
        if is_true(fields, "ExtraJourney") or is_true(call.fields, "ExtraCall"):
            return self._runs.extra(extra)
        names = list(filter(None, [*numbers, short_name, id]))
        # Where there is a static feed, it has already been asked about all the journey's times.
        match = self._runs.find(extra, names, by_time=not self._schedule.trips)
        return match or self._runs.unmatched(extra._replace(train=next(iter(names), id)))

    def _is_other_mode(self, id: str, journey: Journey) -> bool:
        line = journey.fields.get("LineRef", "")
        return id in self._schedule.left_out or self._schedule.is_other_mode(line)


def _with_both_halves(match: Match, call: Call) -> Match:
    """A journey may run through where the static feed has two trips."""
    run = match.run
    through = run.arrival != run.departure and call.times() == (run.arrival, run.departure)
    return match._replace(train=run.row.train, half=None) if through else match


def _by_road(journey: Journey) -> bool:
    return journey.fields.get("VehicleMode", "").lower() in _NOT_ON_RAILS


def _is_cancelled(journey: Journey) -> bool:
    return is_true(journey.fields, "Cancellation") or _by_road(journey)


def _is_complete(journey: Journey) -> bool:
    return is_true(journey.fields, "IsCompleteStopSequence")
