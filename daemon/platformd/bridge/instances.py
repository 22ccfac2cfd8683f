"""A static trip on one day, and its calls in the station's timetable."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from platformd.bridge.runs import ExtraCall, Match, Runs
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.trip import StopTime, Trip
from platformd.station.times import day_start, local
from platformd_schemas.values import DAY_S

UNDER_WAY_S = 2 * 3_600
"""A run that is this near in time is the one that a delay means."""


class Instance(NamedTuple):
    trip: Trip
    start: int | None
    """For a repeating or a copied trip, when this run of it begins."""
    day: date
    times: list[StopTime]
    """In Unix seconds."""
    here: list[int]
    """The positions at which it calls at the station."""
    guessed_for: str = ""
    """The feed's id, if only the times say that this is the trip meant."""

    def movements(self, n: int) -> tuple[int | None, int | None]:
        """The arrival and departure at a position. A trip's ends have only one of them."""
        time = self.times[n]
        return time.arrival if n else None, time.departure if n + 1 < len(self.times) else None

    def distance(self, time: int) -> int:
        """From a moment to the time in which it is under way."""
        return max(self.times[0].departure - time, time - self.times[-1].arrival, 0)


class Instances:
    def __init__(self, schedule: Schedule, runs: Runs) -> None:
        self._schedule, self._runs = schedule, runs

    def on(self, trip: Trip, start: int | None, day: date) -> Instance:
        zero = day_start(day, self._schedule.zone)
        times = [
            time._replace(arrival=zero + time.arrival, departure=zero + time.departure)
            for time in trip.stop_times(start)
        ]
        here = [n for n, time in enumerate(times) if time.stop in self._schedule.platforms]
        return Instance(trip, start, day, times, here)

    def find(
        self, trip: Trip, start: int | None, day: date | None, stated: int | None, now: int
    ) -> Instance | None:
        """The run that a feed means. `stated` is any of the times that the feed gives for it."""
        named = self.on(trip, start, day) if day and trip.service.runs_on(day) else None
        if day and (not stated or (named and named.times[0].departure - stated < DAY_S // 2)):
            return named
        # The feed's own times tell the day best. It may speak of tomorrow's run, or give the
        # calendar day of a run that is past 24:00.
        anchor = stated or now
        today = local(anchor, self._schedule.zone).date()
        longest = trip.stop_times(start)[-1].arrival // DAY_S
        days = (today + timedelta(days) for days in range(-1 - longest, 2))
        runs = (self.on(trip, start, each) for each in days if trip.service.runs_on(each))
        nearest = min(runs, key=lambda run: run.distance(anchor), default=None)
        if day and nearest and (nearest.day > day or nearest.distance(anchor) > DAY_S // 2):
            return named
        return nearest or named

    def service_day(self, trip: Trip, start: int | None, day: date, now: int) -> date:
        """The day before, if a feed gives the calendar day of a run that is about to begin."""
        before = self.on(trip, start, day - timedelta(1))
        begins = local(before.times[0].departure, self._schedule.zone).date()
        meant = begins == day and trip.service.runs_on(before.day)
        return before.day if meant and before.distance(now) < UNDER_WAY_S else day

    def match(self, instance: Instance, n: int, numbers: Sequence[str] = ()) -> Match:
        """Raises `UnmatchedError` if the timetable lacks the call at that position.

        `numbers` are further names under which the timetable may have the train.
        """
        trip, start, call = instance.trip, instance.start, self.call(instance, n)
        if start is not None:
            # Without exact times, a run may start at any time, and stands for the nearest.
            _, start = min((abs(s - start), s) for period in trip.frequencies for s in period)
        names = *reversed(trip.names(start)), *numbers
        off_beat = start != instance.start
        guessed = off_beat or bool(instance.guessed_for)
        if found := self._runs.find(call, names, by_time=bool(call.platform), guessed=guessed):
            return found
        if instance.guessed_for:
            call = call._replace(train=next(iter(numbers), instance.guessed_for))
        # A repeating trip whose place in the timetable another has taken is a further train.
        return self._runs.extra(call) if off_beat else self._runs.unmatched(call)

    def call(self, instance: Instance, n: int) -> ExtraCall:
        trip, stops = instance.trip, [time.stop for time in instance.times]
        train, id = trip.names(instance.start)
        return ExtraCall(
            instance.guessed_for or id,
            train,
            instance.day,
            *instance.movements(n),
            self._schedule.platform_of(trip, instance.times[n]),
            stops[:n],
            stops[n + 1 :],
            self._schedule.label_of(trip.route),
            destination=trip.headsign * (n + 1 < len(stops)),
            visit=n,
        )
