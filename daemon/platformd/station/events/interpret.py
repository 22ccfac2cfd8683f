"""Works out what an event says, or why it cannot be used. It changes nothing."""

from dataclasses import replace
from datetime import datetime

from platformd.station.events.matcher import RunMatcher
from platformd.station.events.statements import (
    Actual,
    ClosedPeriod,
    ClosureUpdate,
    Estimate,
    RunRecord,
    RunUpdate,
    Statement,
    Update,
)
from platformd.station.times import instant
from platformd.station.timetable import Run
from platformd_schemas import (
    CallEvent,
    CancelEvent,
    ClosureEvent,
    DelayEvent,
    Event,
    EventError,
    MovementEvent,
    PinEvent,
    ReopenEvent,
    Station,
)
from platformd_schemas.events import MAX_SKEW_S, TrainEvent
from platformd_schemas.values import DAY_S

MAX_HINDSIGHT_S = 30 * DAY_S
"""An event stamped this long after its call has a wrong stamp, and would outrank all others."""


def interpret(event: Event, at: float, matcher: RunMatcher) -> Update:
    """Raises `EventError` with the cause."""
    station = matcher.timetable.station
    try:
        if event.station != station.id:
            raise ValueError(f"the event is for station {event.station!r}, not {station.id!r}")
        if isinstance(event, ClosureEvent):
            return ClosureUpdate(event.closure, Statement(at, _closure(event, at, station)))
        if isinstance(event, ReopenEvent):
            return ClosureUpdate(event.closure, Statement(at, None))
        if isinstance(event, CallEvent):
            run = matcher.place(event, at)
            return RunUpdate(run.id, RunRecord(run.time, row=Statement(at, run.row)))
        own_time = _own_time(event, station)
        near = own_time if isinstance(event, MovementEvent) and own_time else at
        run = matcher.find(event, near, own_time)
        if event.at and at > run.last_time + MAX_HINDSIGHT_S:
            raise ValueError(f"`at` lies months or years after the call on {run.date}")
        return RunUpdate(run.id, _news(event, at, run, station))
    except ValueError as error:
        raise EventError(str(error)) from None


def _own_time(event: TrainEvent, station: Station) -> float | None:
    time = None
    if isinstance(event, MovementEvent):
        time = event.time
    elif isinstance(event, DelayEvent):
        time = event.estimated_arrival or event.estimated_departure
    return instant(time, station.zone) if time else None


def _news(event: TrainEvent, at: float, run: Run, station: Station) -> RunRecord:
    news = RunRecord(run.time)
    turned = event.train != run.row.train  # named by `departs_as`, so the departure is meant
    if isinstance(event, DelayEvent):
        arrival = _estimate(event.arrival_delay_s, event.estimated_arrival, run.time, station)
        departure = _estimate(
            event.departure_delay_s, event.estimated_departure, run.last_time, station
        )
        if turned and not departure:
            raise ValueError(f"train {event.train!r} only departs here")
        news = replace(news, departure_estimate=Statement(at, departure or Estimate(None, None)))
        return (
            replace(news, arrival_estimate=Statement(at, arrival))
            if arrival and not turned
            else news
        )
    if isinstance(event, MovementEvent):
        arrived = event.type == "arrived"
        scheduled = run.departure if not arrived else None if turned else run.arrival
        if scheduled is None:
            raise ValueError(
                f"train {event.train!r} only {'departs' if arrived else 'arrives'} here"
            )
        time = _near(event.time, scheduled, station)
        if event.at and time > at + MAX_SKEW_S:
            raise ValueError("`time` lies after `at`, and a report cannot foretell")
        report = Statement(
            at, Actual(time, event.platform and station.check_platform(event.platform))
        )
        return replace(news, arrived=report) if arrived else replace(news, departed=report)
    if isinstance(event, CancelEvent):
        if turned and event.part == "arrival":
            raise ValueError(f"train {event.train!r} only departs here")
        cancelled = Statement(at, event.type == "cancel")
        return replace(
            news,
            arrival_cancelled=None if turned or event.part == "departure" else cancelled,
            departure_cancelled=None if event.part == "arrival" else cancelled,
        )
    pin = station.check_platform(event.platform) if isinstance(event, PinEvent) else None
    return replace(news, pin=Statement(at, pin))


def _estimate(
    delay: float | None, time: datetime | None, scheduled: int, station: Station
) -> Estimate | None:
    if time is not None:
        return Estimate(None, _near(time, scheduled, station))
    return None if delay is None else Estimate(round(delay), None)


def _near(moment: datetime, scheduled: int, station: Station) -> int:
    time = int(instant(moment, station.zone))
    if abs(time - scheduled) > DAY_S:
        raise ValueError(f"{moment.isoformat()} is more than a day from the scheduled time")
    return time


def _closure(event: ClosureEvent, at: float, station: Station) -> ClosedPeriod:
    start = int(instant(event.start, station.zone) if event.start else at)
    end = int(instant(event.end, station.zone)) if event.end else None
    if end is not None and end <= start:
        raise ValueError("a closure must end after it starts")
    return ClosedPeriod(event.closure, station.check_platform(event.platform), start, end)
