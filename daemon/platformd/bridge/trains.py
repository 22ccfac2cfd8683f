"""Which static trip a feed means, if it does not give the static feed's id."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

from platformd.bridge.instances import Instance, Instances
from platformd.bridge.memory import Memory, time_of_run
from platformd.bridge.numbers import Numbers
from platformd.bridge.runs import MAX_MISMATCH_S, SAME_TIME_S
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import StopTime, Trip
from platformd.station.times import day_start, local
from platformd_schemas.values import DAY_S

_MINUTES = DAY_S // 60


class Aimed(NamedTuple):
    """A stop with the scheduled times that a feed gives for it: at least one."""

    stop: str
    arrival: int | None
    departure: int | None

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0


class Train(NamedTuple):
    """All by which a feed names a train."""

    id: str
    numbers: list[str]
    day: date | None
    route: str
    stops: list[Aimed]

    @property
    def time(self) -> int | None:
        return self.stops[0].time if self.stops else None


class Trains:
    def __init__(self, schedule: Schedule, instances: Instances) -> None:
        self._schedule, self._instances = schedule, instances
        trips = (trip for trip in schedule.trips.values() if not trip.frequencies)
        self._numbers = Numbers((trip.short_name, trip) for trip in trips)
        self._found: Memory[Instance] = Memory()

    def find(self, train: Train, now: int) -> Instance | None:
        """By what its id meant before, then by any of its numbers, then by stops and times."""
        if self._schedule.lists(train.id) and train.id not in self._schedule.trips:
            return None
        time = time_of_run(train.day, train.time, now, self._schedule.zone)
        found = self._found.recall(train.id, time) or self._by_number(train, now)
        found = found or self._by_time(train)
        if found and train.id:
            self._found.keep(train.id, time, found)
        return found

    def may_have(self, numbers: Iterable[str], stops: Iterable[str]) -> bool:
        """A quick test of whether `find` is worth asking."""
        served = (self.station_of(stop) in self._stations for stop in stops)
        return any(map(self._numbers.find, numbers)) or any(served)

    def forget(self, before: int) -> None:
        self._found.forget(before)

    def station_of(self, stop: str) -> str | None:
        """None for an id that the static feed lacks."""
        if stop in self._schedule.platforms:
            return self._schedule.station.id
        return self._schedule.stops.station_of(stop).id if stop in self._schedule.stops else None

    def _by_number(self, train: Train, now: int) -> Instance | None:
        """Other operators use the same numbers, so half of its stops must be near in time too."""
        stated = train.time
        for number in train.numbers:
            ranked = []
            for trip in self._numbers.find(number):
                if instance := self._instances.find(trip, None, train.day, stated, now):
                    misses = [self._miss(aimed, instance) for aimed in train.stops]
                    near = [miss for miss in misses if miss <= MAX_MISMATCH_S]
                    dated = stated or train.day or instance.distance(now) < DAY_S // 2
                    if dated and 2 * len(near) >= len(misses):
                        ranked.append((min(near, default=0), instance))
            best = min((miss for miss, _ in ranked), default=0)
            if found := _only(instance for miss, instance in ranked if miss == best):
                return found
        return None

    def _by_time(self, train: Train) -> Instance | None:
        """The only trip whose timetable the train keeps to the minute."""
        candidates: dict[tuple[str, int | None], Instance | None] = {}
        for aimed in train.stops:
            day = local(aimed.time, self._schedule.zone).date()
            minute = (aimed.time - day_start(day, self._schedule.zone)) // 60
            for near in (minute - 1, minute, minute + 1):
                key = self.station_of(aimed.stop), near % _MINUTES
                for trip, start in self._by_stop_and_minute.get(key, ()):
                    if (trip.id, start) not in candidates:
                        found = self._instances.find(trip, start, None, aimed.time, aimed.time)
                        candidates[trip.id, start] = found
        found = _only(each for each in candidates.values() if each and self._agrees(train, each))
        return found and found._replace(guessed_for=train.id)

    def _agrees(self, train: Train, instance: Instance) -> bool:
        """Two trains may well share one time at one station, so it takes two signs."""
        trip = instance.trip
        if train.route in self._schedule.routes and train.route != trip.route:
            return False
        # A static feed may split a train into several trips.
        stops = [aimed for aimed in train.stops if instance.distance(aimed.time) <= SAME_TIME_S]
        stops = [aimed for aimed in stops if self.station_of(aimed.stop)]
        if not stops or any(self._miss(aimed, instance) > SAME_TIME_S for aimed in stops):
            return False
        same_platform = any(instance.times[n].stop == stops[0].stop for n in instance.here)
        return len(stops) > 1 or train.route == trip.route or same_platform

    def _miss(self, aimed: Aimed, instance: Instance) -> int:
        """How far the trip is from those times. A stop of unknown id must keep them exactly."""
        station = self.station_of(aimed.stop)
        times = (t for t in instance.times if station in (None, self.station_of(t.stop)))
        miss = min((_apart(aimed, time, instance) for time in times), default=DAY_S)
        return miss if station or miss <= SAME_TIME_S else DAY_S

    @cached_property
    def _stations(self) -> set[str | None]:
        return {station for station, _ in self._by_stop_and_minute} - {None}

    @cached_property
    def _by_stop_and_minute(self) -> dict[tuple[str | None, int], list[tuple[Trip, int | None]]]:
        index = defaultdict(list)
        for run in ((trip, s) for trip in self._schedule.trips.values() for s in trip.starts()):
            for time in run[0].stop_times(run[1]):
                for minute in {time.arrival // 60, time.departure // 60}:
                    index[self.station_of(time.stop), minute % _MINUTES].append(run)
        return index


def _apart(aimed: Aimed, time: StopTime, instance: Instance) -> int:
    """At its ends a trip has only one time, though the train may run on."""
    gaps = [
        abs(given - own)
        for given, own in zip(aimed[1:], time[2:], strict=True)
        if given is not None
    ]
    return min(gaps) if time in (instance.times[0], instance.times[-1]) else max(gaps)


def _only(instances: Iterable[Instance]) -> Instance | None:
    found = list(instances)
    return found[0] if len(found) == 1 else None
