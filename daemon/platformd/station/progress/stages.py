"""A train's progress through the station, as a state machine.

    cancelled <-> expected <-> standing <-> gone

A report is a fact. Where there is none, a movement is presumed to have run once its time has
passed, and only news about that same train takes a presumption back.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from platformd.station.events.call import Call
from platformd.station.progress.history import History
from platformd.station.progress.stay import Occupation, Situation, Stage, cancelled_occupation


@dataclass(slots=True)
class Train:
    """A call on its way from the last plan to the next."""

    call: Call
    before: Occupation
    at: Occupation
    situation: Situation
    history: History
    planned: bool = True
    """Its start is the one that the last plan gave it."""
    new: bool = False
    """No plan has held it yet."""
    settled_by: int = 0
    """Another train's report shows that what was overdue by then has run."""

    @property
    def told(self) -> str:
        """Where the train goes if no plan directs it."""
        platforms = self.situation.station.platform_ids
        choices = self.call.pin, self.at.announced, self.call.run.row.platform
        return next((id for id in choices if id in platforms), self.at.platform)

    @property
    def has_news(self) -> bool:
        """Its call has changed, or it has failed and its assumed departure must slide."""
        slides = self.call.failed and self.at.end < self.situation.hold_end(self.call)
        return slides or self.before.outline != self.call.outline

    def end_from(self, start: int) -> int:
        return self.situation.earliest_end(self.call, start, self.at.arrives)

    def presumable(self, time: int) -> bool:
        """Whether a movement that was planned for this time has been overdue for long enough."""
        now, grace = self.situation.now, self.situation.station.live.presume_after_s
        return time < now and (
            time <= self.settled_by or (self.at.overdue_since or time) + grace < now
        )

    def restart(self, platform: str) -> Occupation:
        """Expected at its earliest, with nothing presumed."""
        self.planned = False
        fresh = self.situation.unplanned(self.call, platform)
        unlock = self.at.unlock if platform == self.at.platform else None
        return fresh._replace(announced=self.at.announced, unlock=unlock)


def _presumption_doubted(train: Train) -> Occupation | None:
    """A new arrival estimate, or a cancellation of what it has not yet done, says otherwise."""
    call, at, was = train.call, train.at, train.before.outline
    if call.came or call.left:
        return None
    if call.arrival:
        doubted = call.arrival.earliest != was.arrival or not at.arrives
    else:
        was_running = was.arrives if at.arrives else call.cancelled and was.departure
        doubted = bool(was_running) and not at.start < call.cancelled_at <= at.end
        doubted &= at.stage == "gone" or call.cancelled_at <= at.start
    return train.restart(at.platform) if doubted else None


def _reinstated(train: Train) -> Occupation | None:
    return None if train.call.cancelled and not train.call.left else train.restart(train.told)


def _cancelled(train: Train) -> Occupation | None:
    if not train.call.cancelled or train.call.left:
        return None
    return cancelled_occupation(train.call)._replace(announced=train.at.announced)


def _expectation_changed(train: Train) -> Occupation | None:
    call, at, was = train.call, train.at, train.before.outline
    if not (train.planned and train.has_news):
        return None
    if was.scheduled_platform != call.run.row.platform:  # to follow the timetable is no revision
        train.at = at = at._replace(platform=call.run.row.platform, announced=None, unlock=None)
    if call.arrival and was.arrives and call.arrival.earliest == was.arrival:
        return at._replace(end=train.end_from(at.start))
    if not (call.arrival or was.arrives or call.hold) and call.outline.departure == was.departure:
        return at
    fresh = train.restart(at.platform)
    overdue = at.overdue_since if (at.overdue_since or 0) >= fresh.start else None
    return fresh._replace(overdue_since=overdue)


def _arrival_reported(train: Train) -> Occupation | None:
    at, came = train.at, train.call.came
    if came is None:
        return None
    platform = came.platform or (train.told if at.stage == "expected" else at.platform)
    if at.stage != "expected" and (at.start, at.arrives) == (came.time, bool(train.call.inbound)):
        return at._replace(platform=platform)
    train.at = at = at._replace(arrives=train.call.inbound is not None, overdue_since=None)
    # An early arrival does not put the departure into the past.
    end = max(train.end_from(came.time), min(train.before.end, train.situation.now))
    end = train.end_from(came.time) if train.new or not train.call.departure else end
    return at._replace(stage="standing", platform=platform, start=came.time, end=end)


def _departure_reported(train: Train) -> Occupation | None:
    call, at, left = train.call, train.at, train.call.left
    if left is None:
        return None
    start, platform = at.start if call.came else min(at.start, left.time), at.platform
    if at.stage == "expected":  # what has left must have come
        start, platform = start if at.arrives else left.time - call.stand, train.told
    return at._replace(stage="gone", platform=left.platform or platform, start=start, end=left.time)


def _stand_changed(train: Train) -> Occupation | None:
    """News of its departure moves the end of its stand, but never into the past."""
    call, at, was = train.call, train.at, train.before.outline
    if train.before.stage != "standing" or not train.has_news:
        return None
    earliest = train.end_from(at.start)
    end = max(earliest, min(at.end, train.situation.now))
    if call.departure is None and was.departure:
        end = max(end, train.before.end + call.stand * (not was.held_until))
    elif call.departure is None and was.held_until == call.outline.held_until:
        end = max(end, at.end)
    overdue = at.overdue_since if (at.overdue_since or 0) >= earliest else None
    return at._replace(end=end, overdue_since=overdue)


def _departure_doubted(train: Train) -> Occupation | None:
    """News says that a train which was presumed gone left at another time, or is still there."""
    call, at, was, now = train.call, train.at, train.before.outline, train.situation.now
    end = train.end_from(at.start)
    news = call.outline.departure != was.departure, call.outline.cancelled > was.cancelled
    if call.left or not (any(news) or (call.hold and end > at.end)):
        return None
    at = at._replace(stage="standing", end=end, overdue_since=None)
    start = train.history.first_gap(call, at, train.end_from)
    if start == at.start:
        return at
    if end < now or not (call.departure or call.hold):
        return None  # it is gone either way, and the platform has been used since
    if not (call.came or call.hold):
        if start < now:
            return at._replace(start=start, end=train.end_from(start))
        if not at.arrives:
            return train.restart(at.platform)
    return at._replace(insisted=True)


def _arrival_presumed(train: Train) -> Occupation | None:
    call, at, before, now = train.call, train.at, train.before, train.situation.now
    if not (train.presumable(at.start) if at.arrives else at.start < now):
        return None
    if not train.planned and before.stage not in ("standing", "gone"):
        at = at._replace(platform=train.told)
    at = at._replace(
        stage="standing", overdue_since=None, end=max(at.end, train.end_from(at.start))
    )
    closures = [] if train.planned else train.situation.closures
    start = train.history.first_gap(call, at, train.end_from, closures)
    if start == at.start:
        return at
    if train.settled_by and before.stage != "expected" and start > before.start:
        # Another train's report can only make a presumption earlier.
        crowded = train.history.first_gap(call, before, train.end_from) != before.start
        return before._replace(insisted=before.insisted or crowded)
    if at.end < now and train.new:
        return at._replace(insisted=True)
    was_gone = before.stage == "gone" and before.arrives == at.arrives and at.end < now
    if was_gone and train.history.first_gap(call, before, train.end_from) == before.start:
        return before  # it is gone either way, and keeps the times at which there was room for it
    return at._replace(start=start, end=train.end_from(start)) if start < now else None


def _arrival_overdue(train: Train) -> Occupation | None:
    at, now = train.at, train.situation.now
    if at.start >= now:
        return None
    overdue = at.overdue_since or (None if train.presumable(at.start) else at.start)
    return at._replace(start=now, end=train.end_from(now), overdue_since=overdue)


def _departure_presumed(train: Train) -> Occupation | None:
    at = train.at
    due = train.presumable(at.end) if train.call.departure else at.end < train.situation.now
    return at._replace(stage="gone", overdue_since=None) if due else None


def _departure_overdue(train: Train) -> Occupation | None:
    at, now = train.at, train.situation.now
    return at._replace(end=now, overdue_since=at.overdue_since or at.end) if at.end < now else None


class Transition(NamedTuple):
    sources: tuple[Stage, ...]
    apply: Callable[[Train], Occupation | None]
    """The occupation that follows, or None if the transition does not apply."""


# Each is tried once, in this order. All trains follow their news before any follows the clock.
ON_NEWS = (
    Transition(("standing", "gone"), _presumption_doubted),  # to expected
    Transition(("cancelled",), _reinstated),  # to expected
    Transition(("expected",), _cancelled),  # to cancelled
    Transition(("expected",), _expectation_changed),
    Transition(("expected", "standing", "gone"), _arrival_reported),  # to standing
    Transition(("expected", "standing", "gone"), _departure_reported),  # to gone
    Transition(("standing",), _stand_changed),
)
ON_TIME = (
    Transition(("gone",), _departure_doubted),  # to standing
    Transition(("expected",), _arrival_presumed),  # to standing
    Transition(("expected",), _arrival_overdue),
    Transition(("standing",), _departure_presumed),  # to gone
    Transition(("standing",), _departure_overdue),
)


def follow(train: Train, transitions: tuple[Transition, ...]) -> None:
    for sources, apply in transitions:
        if train.at.stage in sources:
            train.at = apply(train) or train.at
