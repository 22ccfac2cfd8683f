"""The part of the timetable that a live plan covers."""

from collections.abc import Mapping
from typing import NamedTuple

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.progress.stay import Occupation
from platformd_schemas import Station

LOOK_BACK_S = 1_800
MAX_CALLS = 5_000
"""Where the horizon holds more, a plan covers the first so many."""
_PEEK_S = 3_600


class Window(NamedTuple):
    calls: list[Call]
    lost: set[str]
    """The ids of calls that the last plan held, and that the timetable no longer has."""
    start: int
    end: int
    changes_at: int
    """When the next call comes over the horizon, or the last one drops out."""


def look_back(station: Station) -> int:
    """A call stays in the plan for as long as it can hold another up."""
    rules = station.rules
    gaps = [rules.arrival_headway_s, rules.departure_headway_s, rules.clearance_s + rules.stand_s]
    gaps += [crossing.headway_s for crossing in station.crossings]
    gaps += [held for route in station.routes for held in route.sections.values()]
    approach = max((line.approach_s for line in station.lines), default=0)
    return max(LOOK_BACK_S, max(gaps) + approach)


def look(
    knowledge: Knowledge, occupations: Mapping[str, Occupation], now: int, back: int
) -> Window:
    station = knowledge.timetable.station
    horizon = station.live.horizon_s
    start, end = now - back - station.rules.stand_s, now + horizon
    placed = {id: at.end for id, at in occupations.items() if at.end >= start}
    known = knowledge.calls([*knowledge.runs_between(start, end), *placed])
    calls = [
        call
        for id, call in known.items()
        if call.first_time <= end and (id in placed or _over_at(call) >= start)
    ]
    if len(calls) > MAX_CALLS:
        calls = sorted(calls, key=lambda call: call.first_time)[:MAX_CALLS]
    changes_at = knowledge.next_run_after(end, end + _PEEK_S) - horizon
    if calls and max(placed.values(), default=0) < changes_at:
        last = max(max(_over_at(call), placed.get(call.id, 0)) for call in calls)
        changes_at = min(changes_at, last + now - start)
    return Window(calls, placed.keys() - known.keys(), start, end, changes_at + 1)


def _over_at(call: Call) -> int:
    return max(call.last_time + call.min_dwell, call.outline.held_until * (not call.cancelled))
