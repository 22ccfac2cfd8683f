"""The part of the timetable that a live plan covers."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.progress.stay import Occupation
from platformd_schemas import Station

LOOK_BACK_S = 1_800
MAX_CALLS = 5_000
"""Where the horizon holds more, a plan covers the first so many."""
_PEEK_S = 900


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


class Horizon:
    """Finds the window. It fetches calls a little beyond it, and then only those that change."""

    def __init__(self, station: Station) -> None:
        self._back, self._ahead = look_back(station) + station.rules.stand_s, station.live.horizon_s
        self._fetched: dict[str, tuple[Call, int]] = {}
        """Each call with the time by which it is over."""
        self._lost: set[str] = set()
        self._version, self._until, self._next = -1, 0, 0

    def look(self, knowledge: Knowledge, occupations: Mapping[str, Occupation], now: int) -> Window:
        start, end = now - self._back, now + self._ahead
        changed, fetched = knowledge.changed, self._fetched
        if knowledge.version != self._version or end > self._until or not changed <= fetched.keys():
            self._fetch(knowledge, occupations, start, end + _PEEK_S)
        elif changed:
            self._fetched = fetched | _with_ends(map(knowledge.call, changed))
        changed.clear()
        calls, last, next_call = [], 0, self._next
        for id, (call, over) in self._fetched.items():
            if call.first_time > end:
                next_call = call.first_time if call.first_time < next_call else next_call
                continue
            at = occupations.get(id)
            over = at.end if at and at.end > over else over
            if over >= start:
                calls.append(call)
                last = over if over > last else last
        if len(calls) > MAX_CALLS:
            calls = sorted(calls, key=lambda call: call.first_time)[:MAX_CALLS]
        changes_at = min(next_call - self._ahead, last + self._back if calls else next_call)
        return Window(calls, self._lost & occupations.keys(), start, end, changes_at + 1)

    def _fetch(
        self, knowledge: Knowledge, occupations: Mapping[str, Occupation], start: int, end: int
    ) -> None:
        placed = {id for id, at in occupations.items() if at.end >= start}
        known = knowledge.calls([*knowledge.runs_between(start, end), *sorted(placed)])
        self._fetched = _with_ends(known.values())
        self._lost, self._version, self._until = placed - known.keys(), knowledge.version, end
        self._next = knowledge.next_run_after(end, end + 3 * _PEEK_S)


def _with_ends(calls: Iterable[Call | None]) -> dict[str, tuple[Call, int]]:
    found = {}
    for call in filter(None, calls):
        held = 0 if call.cancelled else call.outline.held_until
        found[call.run.id] = call, max(call.last_time + call.min_dwell, held)
    return found
