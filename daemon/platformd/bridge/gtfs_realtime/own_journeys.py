"""Trips whose stops come from their update, and not from the static feed."""

from collections.abc import Iterator, Sequence
from typing import Any

from platformd.bridge.gtfs_realtime.message import GONE, TripKind, numbers_of
from platformd.bridge.gtfs_realtime.stop_updates import (
    closed,
    is_skipped,
    own_prediction,
    scheduled_time,
    stated_time,
    stop_named,
    track_of,
)
from platformd.bridge.instances import Instance, Instances
from platformd.bridge.reading import Reading
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import ExtraCall, Match, Part, Runs
from platformd.gtfs.feed import parse_date
from platformd.gtfs.schedule import Schedule
from platformd_schemas import Station


class OwnJourneys:
    def __init__(self, station: Station, schedule: Schedule, runs: Runs) -> None:
        self._station, self._schedule, self._runs = station, schedule, runs
        self._instances = Instances(schedule, runs)

    def new(self, update: Any, reading: Reading) -> None:
        for stop, call in self._own_calls(update, _served(update)):
            prediction = self._own_prediction(stop, call, reading)
            lost = frozenset(part for part in closed(stop) if not getattr(call, part))
            reading.add(self._runs.extra(call), prediction._replace(cancelled=lost))

    def replaced(self, update: Any, instance: Instance, reading: Reading) -> None:
        """A replacement lists its whole journey, and the static stop times are not used."""
        open_positions = list(instance.here)
        for stop, call in self._own_calls(update, _served(update)):
            prediction = self._own_prediction(stop, call, reading)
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
        first = stated_time(update.stop_time_update[0])
        for n in open_positions:
            # A stop that is past, and before all that are listed, may only have been dropped.
            if not instance.times[n].arrival <= min(first, reading.made):
                reading.add(self._instances.match(instance, n), CANCELLED)

    def without_trip(self, update: Any, reading: Reading) -> None:
        """A trip that no static trip fits. The timetable may have it all the same."""
        named, schedule = update.trip, self._schedule
        short_name = schedule.all_trips.get(named.trip_id, ("", ""))[0]
        names = list(filter(None, [named.trip_id, *numbers_of(update, [short_name])]))
        calls = list(self._own_calls(update, update.stop_time_update))
        if named.schedule_relationship in GONE and not (calls or schedule.lists(named.trip_id)):
            day = parse_date(named.start_date) if named.start_date else None
            for gone in self._runs.cancelled(named.trip_id, names, day, reading.made):
                reading.add(gone, CANCELLED)
        # Where a new platform stands beside the skipped old one, the new one has the last word.
        for stop, call in sorted(calls, key=lambda each: not is_skipped(each[0])):
            time = call.arrival or call.departure
            # Without a delay beside it, a time may lie far from the timetable's.
            match = next(iter(self._runs.around(names, call.day, time or reading.made)), None)
            if time and not match:
                match = self._runs.find(call, [], by_time=not schedule.trips)
            if not match:
                lacks = "does not call here in" if schedule.lists(named.trip_id) else "is not in"
                source = "the static feed" if schedule.trips else "the timetable"
                match = self._runs.unmatched(call, f"{lacks} {source}; is that out of date?")
            said = own_prediction(stop, match.run.arrival, match.run.departure, reading.known_until)
            if named.schedule_relationship in GONE or is_skipped(stop):
                reading.add(match, CANCELLED)
            else:
                reading.add(match, said._replace(platform=call.platform))

    def platform(self, stop: Any) -> str | None:
        named = self._schedule.platform_named(stop_named(stop), self._station.platform_ids)
        return track_of(stop) or named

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

    def _own_calls(self, update: Any, served: Sequence[Any]) -> Iterator[tuple[Any, ExtraCall]]:
        """The calls here of a trip that its update alone describes."""
        named, own, schedule = update.trip, update.trip_properties, self._schedule
        short_name, route = schedule.all_trips.get(named.trip_id, ("", named.route_id))
        if schedule.is_other_mode(route) or named.trip_id in schedule.left_out:
            return
        ids = [stop_named(stop) for stop in served]
        # Others may drop the stops that are past, so their first need not be where they start.
        whole = named.schedule_relationship in (TripKind.NEW, TripKind.REPLACEMENT)
        for n, stop in enumerate(served):
            if ids[n] not in schedule.platforms or ids[n] in schedule.platforms.bus_stops:
                continue
            arrival, departure = map(scheduled_time, (stop.arrival, stop.departure))
            if len(served) > 1 and n == 0 and (whole or stop.stop_sequence <= 1):
                arrival, departure = None, departure or arrival
            if len(served) > 1 and n == len(served) - 1:
                arrival, departure = arrival or departure, None
            # A new trip has both times at every stop, even where it starts or ends.
            if len(served) == 1 and len(unused := closed(stop)) == 1:
                arrival, departure = (None, departure) if "arrival" in unused else (arrival, None)
            yield (
                stop,
                ExtraCall(
                    named.trip_id,
                    own.trip_short_name or short_name or named.trip_id,
                    parse_date(named.start_date) if named.start_date else None,
                    arrival,
                    departure,
                    self.platform(stop),
                    ids[:n],
                    ids[n + 1 :],
                    schedule.label_of(route),
                    destination=own.trip_headsign * bool(departure),
                    visit=stop.stop_sequence or sum(id in schedule.platforms for id in ids[:n]),
                ),
            )

    def _own_prediction(self, stop: Any, call: ExtraCall, reading: Reading) -> Prediction:
        prediction = own_prediction(stop, call.arrival, call.departure, reading.known_until)
        return prediction._replace(platform=call.platform)


def _served(update: Any) -> list[Any]:
    return [stop for stop in update.stop_time_update if not is_skipped(stop)]
