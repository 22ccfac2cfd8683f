"""Finds in a recording how each service day turned out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from platformd.evaluation.replay import Accepted
from platformd.station import Run, Timetable, WholeDay
from platformd.station.events.call import Call, Movement
from platformd.station.events.statements import ClosedPeriod
from platformd.station.times import instant, local
from platformd_schemas import (
    CallEvent,
    ClosureEvent,
    Event,
    EventError,
    HoldEvent,
    ReleaseEvent,
    ReopenEvent,
    TimetableRow,
)
from platformd_schemas.values import DAY_S


class ReadyCall(NamedTuple):
    """A call that ran, with the times that it would have had alone in the station."""

    run: Run
    arrival: int | None
    departure: int | None
    min_dwell: int
    stays_until: int
    """For a train that ends here: a hold or a report keeps it this long. Otherwise 0."""
    pin: str | None
    admitted: frozenset[str]
    rows: tuple[TimetableRow, ...]
    """Of its coupled portions."""
    reported_at: str | None
    """The platform that a report names."""

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0


class RecordedDay(NamedTuple):
    date: date
    events: int
    """How many concern it."""
    calls: list[ReadyCall]
    closures: list[ClosedPeriod]


def recorded_days(timetable: Timetable, accepted: Sequence[Accepted]) -> list[RecordedDay]:
    """The service days that have trains and that the events concern, in order."""
    closures: list[Event] = []
    by_day: dict[date, list[Event]] = defaultdict(list)
    counts: Counter[date] = Counter()
    for at, event in _with_ends(accepted, timetable):
        if isinstance(event, ClosureEvent):
            closures.append(event)
            counts[local(at, timetable.station.zone).date()] += 1
        elif event.type != "heartbeat":
            for day in _possible_days(event, at, timetable):
                by_day[day].append(event)
    days = []
    for day in sorted({*by_day, *counts}):
        whole_day = WholeDay(timetable, [day])
        for event in by_day[day]:
            with suppress(EventError):  # it names an extra train of another day
                counts[day] += whole_day.receive(event)
        for event in closures:
            whole_day.receive(event)
        known = whole_day.situation()
        calls = [_ready(stay.call, known.hold_end(stay.call)) for stay in known.stays]
        if counts[day] and calls:
            days.append(RecordedDay(day, counts[day], calls, known.closures))
    return days


def _ready(call: Call, held_until: int) -> ReadyCall:
    def ready(movement: Movement | None) -> int | None:
        if movement and movement.report:
            return max(movement.scheduled, movement.report.time)
        return movement.earliest if movement else None

    arrival, departure = ready(call.arrival), ready(call.departure)
    dwell = call.min_dwell if arrival else 0
    if departure:
        departure, held_until = max(departure, (arrival or 0) + dwell, held_until), 0
    elif call.left:
        held_until = call.left.time
    named = [report.platform for report in (call.came, call.left) if report and report.platform]
    where = call.pin, call.admitted, call.rows, named[-1] if named else None
    return ReadyCall(call.run, arrival, departure, dwell, held_until, *where)


def _possible_days(event: Event, at: float, timetable: Timetable) -> set[date]:
    """The service days that an event about a train could mean."""
    named = timetable.service_date(event) if isinstance(event, CallEvent) else None
    if day := named or getattr(event, "date", None):
        return {day}
    today = local(at, timetable.station.zone).date()
    trains = timetable.trains_named(getattr(event, "train", ""))
    nearest = {day for train in trains for day in timetable.days_of(train, today)}
    return nearest | set(timetable.days_around(at - DAY_S / 2, at + DAY_S / 2))


def _with_ends(accepted: Sequence[Accepted], timetable: Timetable) -> Iterator[Accepted]:
    """The events in order, each with its `at`, and with what was withdrawn kept for its time.

    A `reopen` or a `release` erases a closure or a hold. Here it only ends it. A closure comes
    with the time at which it starts.
    """
    closures: dict[str, tuple[float, ClosureEvent]] = {}
    holds: dict[str, dict[str | None, HoldEvent]] = defaultdict(dict)
    zone = timetable.station.zone

    def incoming(number: str) -> str:
        """A turn-round can be held under one of its numbers, and released under the other."""
        return min(timetable.trains_named(number), default=number)

    for number, (at, event) in enumerate(sorted(accepted, key=lambda item: item.at)):
        now = local(at, zone)
        event = event.model_copy(update={"at": now})
        if isinstance(event, ClosureEvent | ReopenEvent):
            start, earlier = closures.pop(event.closure, (at, None))
            if earlier and start < at:
                end = min(instant(earlier.end, zone), at) if earlier.end else at
                past = {"closure": f"{number}/{event.closure}", "end": local(end, zone)}
                yield Accepted(start, earlier.model_copy(update=past))
            if isinstance(event, ClosureEvent):
                closures[event.closure] = instant(event.start or now, zone), event
        elif isinstance(event, ReleaseEvent):
            by_source = holds[incoming(event.train)]
            if not by_source:
                yield Accepted(at, event)
            for source in [each for each in by_source if event.source in (None, each)]:
                hold = by_source.pop(source)
                if not (hold.until and instant(hold.until, zone) < at):
                    until = local(math.ceil(at), zone)
                    yield Accepted(at, hold.model_copy(update={"at": now, "until": until}))
        else:
            if isinstance(event, HoldEvent):
                holds[incoming(event.train)][event.source] = event
            yield Accepted(at, event)
    yield from (Accepted(start, closure) for start, closure in closures.values())
