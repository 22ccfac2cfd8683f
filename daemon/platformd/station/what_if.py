"""Tries events on a copy of a station's state."""

from collections.abc import Sequence
from contextlib import suppress

from platformd.station.live import Clock, LivePlanner
from platformd.station.planning.search import PlanningError, Search
from platformd.station.snapshot import Snapshot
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
    now = wall
    if clock == "events":
        stamps = [Snapshot.decode(stored).now if stored else None]
        for event in events:
            with suppress(ValueError):  # the planner refuses it below, with its place
                stamps.append(instant(event.at, timetable.station.zone) if event.at else None)
        now = max(filter(None, stamps), default=wall)
    # On the wall clock it takes one round, where the events clock might take hundreds.
    planner = LivePlanner(timetable, "wall", stored, search)
    for number, event in enumerate(events, 1):
        try:
            planner.receive(event, now)
        except EventError as error:
            raise EventError(f"event {number}: {error}") from None
    (round,) = planner.advance(now)
    if planner.draft is None:
        raise PlanningError(f"the station cannot be planned: {round.error}")
    return planner.draft
