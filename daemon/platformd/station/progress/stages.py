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
from platformd.station.progress.notice import tell
from platformd.station.progress.stay import (
    NO_NOTICE,
    Occupation,
    Situation,
    Stage,
    cancelled_occupation,
)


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
        platforms, at = self.situation.station.platform_ids, self.at
        # A pin that the last plan has seen is either announced, or has given way.
        pin = self.call.pin if self.new or self.call.pin != self.before.outline.pin else None
        choices = None if at.routed else pin, at.announced, self.call.run.row.platform
        return next((id for id in choices if id in platforms), self.at.platform)

    @property
    def has_news(self) -> bool:
        """Its call has changed, or it has failed and its assumed departure must slide."""
        slides = self.call.failed and self.at.end < self.situation.hold_end(self.call)
        return slides or self.before.outline != self.call.outline

    def end_from(self, start: int) -> int:
        at = self.at
        notice = at.notice.departure if at.notice and at.platform == at.announced else 0
        end = self.situation.earliest_end(self.call, start, at.arrives)
        return max(end, notice) if self.call.departure else end

    def presumable(self, time: int) -> bool:
        """Whether a movement that was planned for this time has been overdue for long enough."""
        now, grace = self.situation.now, self.situation.station.live.presume_after_s
        return time < now and (
            time <= self.settled_by or (self.at.overdue_since or time) + grace < now
        )

    def restart(self, platform: str) -> Occupation:
        """Expected at its earliest, with nothing presumed."""
        self.planned = False
        call, at, situation = self.call, self.at, self.situation
        fresh = situation.unplanned(call, platform)
        notice = at.notice if at.notice and platform == at.announced else NO_NOTICE
        start = max(fresh.start, notice.arrival * fresh.arrives)
        end = max(fresh.end, situation.earliest_end(call, start, fresh.arrives))
        end = max(end, notice.departure) if call.departure else end
        return fresh._replace(
            start=start if fresh.arrives else end - call.stand,
            end=end,
            announced=at.announced,
            notice=at.notice,
            routed=at.routed,
            advice=at.advice,
        )

    def reported_at(self, platform: str | None) -> Occupation:
        """At the platform that a report names, or else where it was sent."""
        at = self.at
        sent = self.told if at.stage == "expected" else at.platform
        if platform is None or platform == sent:
            return at._replace(platform=sent)
        return at._replace(platform=platform, directed=at.directed or sent, notice=None)


def _report_retracted(train: Train) -> Occupation | None:
    """The train is where it would be if the report had never come."""
    call, at, was = train.call, train.at, train.before.outline
    came_back = was.arrival_reported and not call.came
    if not (came_back or (was.departure_reported and not call.left)):
        return None
    # Others may have been presumed to fit around the report.
    train.at = at = at._replace(insisted=True)
    train.before = train.before._replace(insisted=True)
    if at.directed:
        train.at = at = at._replace(platform=at.directed, announced=at.directed, directed=None)
    if not came_back:
        return at
    if call.left:
        return at._replace(start=call.earliest_start)
    if at.platform != train.before.platform and call.earliest_start > train.situation.now:
        live, now = train.situation.station.live, train.situation.now
        train.at = tell(call, train.before, at.platform, now, live)
    return train.restart(at.platform)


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
    return cancelled_occupation(train.call, train.at)


def _platform_timetabled(train: Train) -> Occupation | None:
    """The plan follows the timetable, but passengers who have been told need their notice."""
    call, at, platform = train.call, train.at, train.call.run.row.platform
    if train.before.outline.scheduled_platform == platform:
        return None
    if (
        at.arrives
        and at.announced == at.platform
        and at.start - call.approach < train.situation.now
    ):
        return None  # its route is set
    if at.announced:
        at = tell(call, at, platform, train.situation.now, train.situation.station.live)
    train.at = at = at._replace(platform=platform, routed=False, advice=None)
    return train.restart(platform) if at.notice else at


def _expectation_changed(train: Train) -> Occupation | None:
    call, at, was = train.call, train.at, train.before.outline
    if not (train.planned and train.has_news):
        return None
    if call.arrival and was.arrives and call.arrival.earliest == was.arrival:
        return at._replace(end=train.end_from(at.start))
    if not (call.arrival or was.arrives or call.hold) and call.outline.departure == was.departure:
        return at
    fresh = train.restart(at.platform)
    overdue = at.overdue_since if (at.overdue_since or 0) >= fresh.start else None
    return fresh._replace(overdue_since=overdue)


def _arrival_reported(train: Train) -> Occupation | None:
    came = train.call.came
    if came is None:
        return None
    at = train.reported_at(came.platform)
    if at.stage != "expected" and (at.start, at.arrives) == (came.time, bool(train.call.inbound)):
        return at
    train.at = at = at._replace(arrives=train.call.inbound is not None, overdue_since=None)
    # An early arrival does not put the departure into the past.
    end = max(train.end_from(came.time), min(train.before.end, train.situation.now))
    end = train.end_from(came.time) if train.new or not train.call.departure else end
    return at._replace(stage="standing", start=came.time, end=end)


def _departure_reported(train: Train) -> Occupation | None:
    call, at, left = train.call, train.at, train.call.left
    if left is None:
        return None
    start = at.start if call.came else min(at.start, left.time)
    if at.stage == "expected" and not at.arrives:  # what has left must have come
        start = left.time - call.stand
    return train.reported_at(left.platform)._replace(stage="gone", start=start, end=left.time)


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
    if call.left or not (any(news) or was.departure_reported or (call.hold and end > at.end)):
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
    if before.stage not in ("standing", "gone") and at.platform != train.told:
        # No train is presumed to have followed advice that was never announced.
        if at.advice and train.told in call.refused:
            return None
        at = train.restart(train.told) if train.planned else at._replace(platform=train.told)
        if at.start >= now:
            return None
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
    Transition(("standing", "gone"), _report_retracted),  # to expected
    Transition(("standing", "gone"), _presumption_doubted),  # to expected
    Transition(("cancelled",), _reinstated),  # to expected
    Transition(("expected",), _cancelled),  # to cancelled
    Transition(("expected",), _platform_timetabled),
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
