"""Tries events on a copy of a station's state."""

from collections.abc import Sequence
from contextlib import suppress

from platformd.station.events.stamp import Clock
from platformd.station.live import LivePlanner
from platformd.station.planning.search import PlanningError, Search
from platformd.station.times import instant
from platformd.station.timetable import Timetable
from platformd_schemas import Event, EventError, Plan


def what_if(
    timetable: Timetable,
    stored: bytes | None,
    events: Sequence[Event],
    clock: Clock,
    wall: float,
    search: Search,
) -> Plan:
    """The plan that the events would give, with its `changes` against the published one.

    Raises `EventError`, with the event's place in the list, if one cannot be used.
    """
    return trial_planner(timetable, stored, events, clock, wall, search)[1]


def trial_planner(
    timetable: Timetable,
    stored: bytes | None,
    events: Sequence[Event],
    clock: Clock,
    wall: float,
    search: Search,
) -> tuple[LivePlanner, Plan]:
    """As `what_if`, with the planner that made the plan. That runs on the wall clock."""
    # On the wall clock it takes one round, where the events clock might take hundreds.
    planner, now = LivePlanner(timetable, "wall", stored, search), wall
    if clock == "events":
        stamps = [planner.now]
        for event in events:
            with suppress(ValueError):  # the planner refuses it below, with its place
                stamps.append(instant(event.at, timetable.station.zone) if event.at else None)
        now = max(filter(None, stamps), default=wall)
    for number, event in enumerate(events, 1):
        try:
            planner.receive(event, now)
        except EventError as error:
            raise EventError(f"event {number}: {error}") from None
    (round,) = planner.advance(now)
    if planner.draft is None:
        raise PlanningError(f"the station cannot be planned: {round.error}")
    return planner, planner.draft
