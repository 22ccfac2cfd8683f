"""A plan as passengers see it: by journey, and at the platforms that they were told.

A plan has one call for each physical train. For passengers each coupled portion is a journey of its
own, and a train that turns round ends one journey and begins another.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from platformd.station import Run, Timetable
from platformd.station.events.call import Call, Part, make_call
from platformd.station.events.knowledge import Knowledge
from platformd.station.events.statements import NO_RECORD
from platformd.station.snapshot import Snapshot
from platformd.station.times import local
from platformd_schemas import Plan, PlannedCall, Station, TimetableRow
from platformd_schemas.timetable import FeedTrip


class Movement(NamedTuple):
    scheduled: datetime
    time: datetime | None
    """None if it is cancelled."""
    reported: bool
    assumed: bool
    """It is presumed to have run, or is the departure of a failed train."""


class Stop(NamedTuple):
    """A journey's call at the station."""

    arrival: Movement | None
    departure: Movement | None
    sequence: int | None
    """As in the feed."""
    scheduled_id: str
    id: str
    """The stop of the announced platform. It is the scheduled one if that platform has none."""
    platform: str
    """The one that is announced."""
    passes: bool

    @property
    def movements(self) -> list[Movement]:
        return [movement for movement in (self.arrival, self.departure) if movement]

    @property
    def scheduled(self) -> datetime:
        return self.movements[0].scheduled

    @property
    def cancelled(self) -> bool:
        return not any(movement.time for movement in self.movements)


@dataclass
class Journey:
    trip: FeedTrip
    """The feed's, or else one that is named by the train's number."""
    day: date
    number: str
    label: str | None
    origin: str | None
    destination: str | None
    extra: bool
    stops: list[Stop] = field(default_factory=list)
    """In order. A train may call more than once."""


def journeys_of(timetable: Timetable, state: Snapshot, plan: Plan) -> list[Journey]:
    """The state adds what a plan does not show, such as which portion of a train is cancelled."""
    finder = _Finder(timetable, Knowledge(timetable, state.news))
    journeys: dict[object, Journey] = {}
    for call in plan.calls:
        for journey, stop in finder.stops_of(call):
            key = journey.trip.id, journey.trip.start, journey.day
            stops = journeys.setdefault(key, journey).stops
            # Portions that leave as one train each name that departure.
            twin = next((other for other in stops if other.scheduled == stop.scheduled), None)
            if twin is None:
                stops.append(stop)
            elif twin.cancelled:
                stops[stops.index(twin)] = stop
    for journey in journeys.values():
        journey.stops.sort(key=lambda stop: stop.scheduled)
    return list(journeys.values())


def announced_platform(call: PlannedCall) -> str:
    """A plan of an older release says only whether its platform is announced."""
    return call.announced_platform or (call.platform if call.announced else call.scheduled_platform)


class _Finder:
    def __init__(self, timetable: Timetable, knowledge: Knowledge) -> None:
        self._timetable, self._knowledge = timetable, knowledge
        self._runs_on = cache(self._planned_on)
        self._stop_ids = {platform.id: platform.stop_id for platform in timetable.station.platforms}

    def stops_of(self, call: PlannedCall) -> Iterator[tuple[Journey, Stop]]:
        train = self._knowledge.call(call.id)
        if train is None:  # A new timetable has dropped it, and the next plan will too.
            return
        for run in self._portions(train):
            # A `call` event may have replaced the run, but passengers know it from the timetable.
            planned = self._runs_on(run.date).get(run.id)
            if run.row.stops or (planned and planned.row.feed_trip):
                yield from self._halves(call, train, run, planned)

    def _portions(self, train: Call) -> Iterator[Run]:
        first = train.run
        yield first
        if train.coupled:
            for run in (self._runs_on(first.date) | self._knowledge.extras).values():
                same_times = (run.arrival, run.departure) == (first.arrival, first.departure)
                if same_times and run.row.train in train.coupled:
                    yield run

    def _halves(
        self, call: PlannedCall, train: Call, run: Run, planned: Run | None
    ) -> Iterator[tuple[Journey, Stop]]:
        """One for a train that runs through, and two for one that leaves as another."""
        row, listed = run.row, (planned or run).row
        portion = make_call(
            self._timetable, [run], [self._knowledge.records.get(run.id, NO_RECORD)]
        )
        arrival, departure = (
            _movement(part, call, train, portion, planned or run, self._timetable.station)
            for part in ("arrival", "departure")
        )
        if listed.feed_next_trip and not listed.feed_trip:
            arrival = None  # It splits off here, and arrives as part of another row's trip.
        route, next_number = "" if planned else self._likely_route(run), row.departs_as or row.train
        first = listed.feed_trip or FeedTrip(row.train, route)
        last = listed.feed_next_trip or listed.feed_trip or FeedTrip(next_number, route)
        halves = [(row.train, first, arrival, None), (next_number, last, None, departure)]
        if first == last:
            halves = [(row.train, first, arrival, departure)]
        for number, trip, comes, goes in halves:
            if comes or goes:
                journey = Journey(
                    trip,
                    run.date + timedelta(trip.days),
                    number,
                    row.label if trip.route == last.route else None,  # A row has the last one's.
                    row.origin if comes else None,
                    row.destination if goes else None,
                    extra=planned is None,
                )
                yield journey, self._stop(announced_platform(call), listed, trip, comes, goes)

    def _stop(
        self,
        platform: str,
        row: TimetableRow,
        trip: FeedTrip,
        arrival: Movement | None,
        departure: Movement | None,
    ) -> Stop:
        scheduled = trip.stop or self._stop_ids.get(row.platform) or row.platform
        id = scheduled
        if platform != row.platform:
            id = self._stop_ids.get(platform) or (scheduled if trip.stop else platform)
        return Stop(arrival, departure, trip.sequence, scheduled, id, platform, not row.stops)

    def _planned_on(self, day: date) -> dict[str, Run]:
        return {run.id: run for run in self._timetable.runs_on(day)}

    def _likely_route(self, extra: Run) -> str:
        """Both formats give every journey a route. An extra train gets that of the most alike."""

        def likeness(row: TimetableRow) -> list[bool]:
            columns = "label", "destination", "exit", "entry"
            return [getattr(row, c) == getattr(extra.row, c) is not None for c in columns]

        rows = (run.row for run in self._runs_on(extra.date).values() if run.row.feed_trip)
        best = max(rows, key=likeness, default=None)
        return best.feed_trip.route if best and best.feed_trip else ""


def _movement(
    part: Part, call: PlannedCall, train: Call, portion: Call, listed: Run, station: Station
) -> Movement | None:
    """`train` is the whole of it, and `listed` the portion as the timetable has it."""
    scheduled = getattr(listed, part) or getattr(portion.run, part)
    if scheduled is None:
        return None
    time: datetime | None = getattr(call, part) if getattr(portion, part) else None
    report = train.came if part == "arrival" else train.left
    # Plans of older releases do not say what is presumed, so the report itself decides.
    reported = bool(time and report and report.time == time.timestamp())
    past = call.state == "departed" or (call.state == "at_platform" and part == "arrival")
    assumed = not reported and (past or (call.failed and part == "departure"))
    return Movement(local(scheduled, station.zone), time, reported, assumed)
