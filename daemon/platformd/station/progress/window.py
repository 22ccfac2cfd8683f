"""The part of the timetable that a live plan covers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.presume import Placement
from platformd.station.timetable import dates_of

LOOK_BACK_S = 1_800
MAX_CALLS = 5_000
"""Where the horizon holds more, a plan covers the first so many."""
_PEEK_S = 3_600


@dataclass(frozen=True)
class Window:
    calls: list[Call]
    closures: list[ClosedPeriod]
    grows_at: int = field(compare=False)
    """When the next call comes over the horizon, or it is time to look further."""


def look(knowledge: Knowledge, placements: Mapping[str, Placement], now: int) -> Window:
    station = knowledge.timetable.station
    rules = station.rules
    gaps = [rules.arrival_headway_s, rules.departure_headway_s, rules.clearance_s + rules.stand_s]
    gaps += [crossing.headway_s for crossing in station.crossings]
    # A call stays for as long as it can hold another up.
    start = now - max(LOOK_BACK_S, *gaps) - rules.stand_s
    end = now + station.live.horizon_s

    days = knowledge.timetable.days_around(start, end + _PEEK_S)
    remembered = dates_of((*knowledge.news, *placements))  # earlier days with trains that run late
    calls, next_call = [], end + _PEEK_S
    for call in knowledge.calls_on({*days, *(day for day in remembered if day < days[0])}):
        if call.first_time > end:
            next_call = min(next_call, call.first_time)
        elif call.last_time + call.min_dwell >= start or (
            (placed := placements.get(call.id)) and placed.last_time >= start
        ):
            calls.append(call)
    calls.sort(key=lambda call: call.first_time)
    closures = [closure for closure in knowledge.closures() if closure.overlaps(start, end + 1)]
    return Window(calls[:MAX_CALLS], closures, next_call - station.live.horizon_s + 1)
