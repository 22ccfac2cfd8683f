"""Puts a recording through live planning, and notes what passengers would have been told."""

import time
from collections import defaultdict
from typing import NamedTuple

from platformd.evaluation.results import Announcement
from platformd.station import LivePlanner, Timetable
from platformd.station.times import instant
from platformd_schemas import AdviceEvent, Event, EventError, MovementEvent, Plan


class Accepted(NamedTuple):
    at: float
    """When it was true, in Unix seconds."""
    event: Event


class Replay:
    """One recording, on its own clock."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.accepted: list[Accepted] = []
        self.platforms: dict[str, str] = {}
        """The latest planned platform, by call."""
        self.announcements: dict[str, list[Announcement]] = defaultdict(list)
        self.failures: list[Exception] = []
        # The advice under test is not that which the recorded answers were given to.
        live = timetable.station.live.model_copy(update={"confirm": False})
        station = timetable.station.model_copy(update={"live": live})
        self._planner = LivePlanner(Timetable(station, timetable.rows), "events")

    def receive(self, event: Event) -> None:
        """Raises `EventError` if the daemon would have rejected the event."""
        tried = event
        if isinstance(event, MovementEvent):
            # The platform that was really used would take the place of the advice under test.
            tried = event.model_copy(update={"platform": None})
            event = event if event.platform in self.timetable.station.platform_ids else tried
        elif self._planner.now is None and event.at is None:
            raise EventError("no `at` has set the clock yet")
        if not isinstance(event, AdviceEvent):
            self._planner.receive(tried, time.time())
        at = instant(event.at, self.timetable.station.zone) if event.at else self._planner.now
        self.accepted.append(Accepted(at or 0, event))
        for round in self._planner.collect():
            self._note(round.plan, round.error)

    def run_until(self, end: float) -> None:
        """Let the clock run on after the last event, by the hour so that no silence is skipped."""
        while (now := self._planner.now) is not None:
            self._planner.run_until(min(now + 3600, max(end, now)))
            for round in self._planner.advance(time.time()):
                self._note(round.plan, round.error)
            if now >= end:
                break

    def _note(self, plan: Plan | None, error: Exception | None) -> None:
        if error:
            self.failures.append(error)
        if plan is None:
            return
        told = {each.call for each in plan.changes if each.field == "platform" and each.announced}
        for call in plan.calls:
            due = call.arrival or call.departure
            if call.state == "cancelled" or due is None:
                continue
            self.platforms[call.id] = call.platform
            # A pin is the dispatcher's change, not the planner's.
            if call.id in told and not call.pinned:
                notice_s = int((due - plan.made_at).total_seconds())
                self.announcements[call.id].append(
                    Announcement(time=plan.made_at, platform=call.platform, notice_s=notice_s)
                )
