"""Works out what an event says, or why it cannot be used. It changes nothing."""

from datetime import datetime
from typing import NamedTuple

from platformd.station.events.call import Part
from platformd.station.events.matcher import NoEffectError, RunMatcher
from platformd.station.events.statements import (
    FAILED,
    PERSON,
    Actual,
    Answer,
    ClosedPeriod,
    Estimate,
    RunRecord,
    Statement,
    Value,
)
from platformd.station.times import clock, instant
from platformd.station.timetable import Run
from platformd_schemas import (
    AdviceEvent,
    CallEvent,
    CancelEvent,
    ClosureEvent,
    DelayEvent,
    Event,
    EventError,
    HeartbeatEvent,
    HoldEvent,
    MovementEvent,
    PinEvent,
    ReleaseEvent,
    ReopenEvent,
    RetractEvent,
    Station,
)
from platformd_schemas.events import MAX_SKEW_S, TrainEvent
from platformd_schemas.values import DAY_S

MAX_HINDSIGHT_S = 30 * DAY_S
"""An event stamped this long after its call has a wrong stamp, and would outrank all others."""


class RunUpdate(NamedTuple):
    run: Run
    record: RunRecord

    @property
    def id(self) -> str:
        return self.run.id


class ClosureUpdate(NamedTuple):
    id: str
    closure: Statement[ClosedPeriod | None]


Update = RunUpdate | ClosureUpdate
"""What one event says."""


def interpret(event: Event, at: float, matcher: RunMatcher) -> Update | None:
    """None for a heartbeat. Raises `EventError` with the cause."""
    station = matcher.timetable.station
    try:
        if event.station != station.id:
            raise ValueError(f"the event is for station {event.station!r}, not {station.id!r}")
        if isinstance(event, HeartbeatEvent):
            return None
        if isinstance(event, ClosureEvent):
            return ClosureUpdate(event.closure, Statement(at, _closure(event, at, station)))
        if isinstance(event, ReopenEvent):
            return ClosureUpdate(event.closure, Statement(at, None))
        if isinstance(event, CallEvent):
            run = matcher.place(event, at)
            return RunUpdate(run, RunRecord(run.time, row=Statement(at, run.row)))
        run = matcher.find(event, at, _own_time(event, station))
        if event.at and at > run.last_time + MAX_HINDSIGHT_S:
            raise ValueError(f"`at` lies months or years after the call on {run.date}")
        return RunUpdate(run, _record(event, at, run, matcher))
    except EventError:
        raise
    except ValueError as error:
        raise EventError(str(error)) from None


def _own_time(event: TrainEvent, station: Station) -> float | None:
    time = None
    if isinstance(event, MovementEvent):
        time = event.time
    elif isinstance(event, DelayEvent):
        time = event.estimated_arrival or event.estimated_departure
    elif isinstance(event, HoldEvent):
        time = event.until
    return instant(time, station.zone) if time else None


def _record(event: TrainEvent, at: float, run: Run, matcher: RunMatcher) -> RunRecord:
    station = matcher.timetable.station
    if isinstance(event, DelayEvent):
        return _estimates(event, at, run, matcher)
    if isinstance(event, MovementEvent):
        return _report(event, at, run, station, matcher.record_of(run))
    if isinstance(event, RetractEvent):
        return _retraction(event, at, run)
    if isinstance(event, CancelEvent):
        return _cancellation(event, at, run)
    if isinstance(event, HoldEvent):
        return RunRecord(run.time, holds=_by_source(event, at, _hold(event, at, run, station)))
    if isinstance(event, ReleaseEvent):
        return RunRecord(run.time, holds=_by_source(event, at, None))
    if isinstance(event, AdviceEvent):
        return RunRecord(run.time, answers=_answer(event, at, station))
    if isinstance(event, PinEvent):
        answers = _answer(event, at, station)
        return RunRecord(run.time, pins=_by_source(event, at, event.platform), answers=answers)
    return RunRecord(run.time, pins=_by_source(event, at, None))


def _by_source(event: TrainEvent, at: float, value: Value) -> dict[str, Statement[Value]]:
    return {event.source or PERSON: Statement(at, value)}


def _answer(
    event: AdviceEvent | PinEvent, at: float, station: Station
) -> dict[str, Statement[Answer]] | None:
    if event.platform is None:
        return None
    return {station.check_platform(event.platform): Statement(at, event.type)}


def _makes(event: TrainEvent, run: Run, part: Part) -> bool:
    """Whether the train makes the movement under the number that the event gives."""
    if part == "departure":
        return run.departure is not None
    return run.arrival is not None and event.train == run.row.train


def _not_made(event: TrainEvent, run: Run, part: Part) -> NoEffectError:
    if part == "departure":
        return NoEffectError(f"train {event.train!r} only arrives here")
    hint = f"; it arrives as {run.row.train!r}" if run.arrival else ""
    return NoEffectError(f"train {event.train!r} only departs here{hint}")


def _estimates(event: DelayEvent, at: float, run: Run, matcher: RunMatcher) -> RunRecord:
    """Feeds often give both estimates at either end of a journey, so one that applies will do."""
    known, station = matcher.record_of(run), matcher.timetable.station
    # A delay that was given before a `call` event retimed the train counts from the old times.
    basis = (known.row and at < known.row.at and matcher.planned(run.id)) or run

    def estimate(
        delay: float | None, time: datetime | None, scheduled: int, last: Statement[Estimate] | None
    ) -> Estimate | None:
        if time is not None:
            return Estimate(None, _near(time, scheduled, station))
        if delay is None:
            return None
        repeated = last and event.at and (last.at, last.value.delay) == (at, round(delay))
        return last.value if last and repeated else Estimate(round(delay), scheduled + round(delay))

    arrival = departure = None
    if _makes(event, run, "arrival"):
        given = event.arrival_delay_s, event.estimated_arrival
        arrival = estimate(*given, basis.time, known.arrival_estimate)
    if _makes(event, run, "departure"):
        given = event.departure_delay_s, event.estimated_departure
        departure = estimate(*given, basis.last_time, known.departure_estimate)
    if not (arrival or departure):
        raise _not_made(event, run, "arrival" if run.departure else "departure")
    said = Statement(at, departure or Estimate(None, None))
    return RunRecord(
        run.time,
        arrival_estimate=Statement(at, arrival) if arrival else None,
        departure_estimate=said,
        outgoing_estimate=said if run.row.departs_as and not arrival else None,
    )


def _report(
    event: MovementEvent, at: float, run: Run, station: Station, known: RunRecord
) -> RunRecord:
    arrived = event.type == "arrived"
    # A train that ends here can be reported gone once a hold or a cancellation has kept it there.
    kept = known.hold or known.arrival_cancelled
    if arrived and run.arrival and not _makes(event, run, "arrival"):
        raise _not_made(event, run, "arrival")
    if not (arrived or run.departure or kept):
        raise _not_made(event, run, "departure")
    if known.hold and not arrived:  # a train that has failed can stand for days
        time = int(instant(event.time, station.zone))
    else:
        time = _near(event.time, run.time if arrived else run.last_time, station)
    if event.at and time > at + MAX_SKEW_S:
        raise ValueError("`time` lies after `at`, and a report cannot foretell")
    platform = event.platform and station.check_platform(event.platform)
    report: Statement[Actual | None] = Statement(at, Actual(time, platform))
    return RunRecord(run.time, arrived=report) if arrived else RunRecord(run.time, departed=report)


def _retraction(event: RetractEvent, at: float, run: Run) -> RunRecord:
    withdrawn: Statement[Actual | None] = Statement(at, None)
    return RunRecord(
        run.time,
        arrived=None if event.part == "departure" else withdrawn,
        departed=None if event.part == "arrival" else withdrawn,
    )


def _cancellation(event: CancelEvent, at: float, run: Run) -> RunRecord:
    if event.part and not _makes(event, run, event.part):
        raise _not_made(event, run, event.part)
    said = _by_source(event, at, event.type == "cancel")
    incoming = event.train == run.row.train and event.part != "departure"
    return RunRecord(
        run.time,
        arrival_cancellations=said if incoming else None,
        departure_cancellations=None if event.part == "arrival" else said,
    )


def _hold(event: HoldEvent, at: float, run: Run, station: Station) -> int:
    if event.until is None:
        return FAILED
    until = _near(event.until, run.last_time, station)
    if until < at:
        raise ValueError(f"`until` has passed: it is {clock(int(at), station.zone)}")
    return until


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
