"""Decides which movements lie in the past, by report or by silence, and which calls are locked."""

from typing import NamedTuple

from platformd.station.call import Call, Movement
from platformd.station.stay import Stay
from platformd_schemas.station import Live

SLIDE_S = 30
"""How often an overdue movement is put back to the clock."""


class Placement(NamedTuple):
    """What a stay leaves for the next plan. It is stored, so its fields are a format."""

    platform: str
    arrival: int | None
    departure: int | None
    arrived: bool
    departed: bool
    overdue_since: int | None

    @classmethod
    def of(cls, stay: Stay) -> "Placement":
        return cls(
            stay.platform,
            stay.arrival,
            stay.departure,
            stay.arrived,
            stay.departed,
            stay.overdue_since,
        )

    @property
    def last_time(self) -> int:
        return self.departure or self.arrival or 0


def carry_over(call: Call, last: Placement | None, now: int, live: Live) -> Stay:
    """A call's stay as the last plan had it, brought up to `now`. Open times are only a start."""
    before = last or Placement(call.pin or call.run.row.platform, None, None, False, False, None)
    stay = Stay(call, before.platform, None, None, published=last.platform if last else None)
    left = call.departure.report if call.departure else None
    if call.arrival:
        last_time = _Time(before.arrival, before.arrived, before.overdue_since)
        stay.arrival, stay.arrived, stay.overdue_since = _advance(
            call.arrival, call.arrival.earliest, last_time, now, live
        )
        if left and not call.arrival.report:  # what has left must have come
            arrival = max(before.arrival or 0, call.arrival.earliest)
            stay.arrival, stay.arrived = min(arrival, left.time), True
    if call.departure:
        earliest = max(call.departure.earliest, (stay.arrival or 0) + call.min_dwell)
        if call.arrival and not stay.arrived:
            stay.departure = max(earliest, before.departure or 0)
        else:
            last_time = _Time(before.departure, before.departed, before.overdue_since)
            stay.departure, stay.departed, stay.overdue_since = _advance(
                call.departure, earliest, last_time, now, live
            )
    for movement in (call.arrival, call.departure):
        if movement and movement.report and movement.report.platform:
            stay.platform = movement.report.platform
    if last and not stay.placed and not (last.arrived or last.departed):
        # A platform that was announced as imminent outlasts the estimate that put the train back.
        announced = last.arrival or last.last_time - call.stand
        stay.locked = min(call.earliest_start, announced) <= now + live.lock_s
    return stay


class _Time(NamedTuple):
    time: int | None
    past: bool
    overdue_since: int | None


def _advance(movement: Movement, earliest: int, last: _Time, now: int, live: Live) -> _Time:
    if movement.report:
        return _Time(movement.report.time, True, None)
    time = max(last.time or 0, earliest)
    if last.past and time == last.time:
        return _Time(time, True, None)
    overdue = last.overdue_since if (last.overdue_since or 0) >= earliest else None
    if time >= now:
        return _Time(time, False, overdue)
    if (overdue or time) + live.presume_after_s < now:
        return _Time(time, True, None)
    return _Time(now, False, overdue or time)


def next_change(stay: Stay, now: int, live: Live) -> int | None:
    """When the clock alone will next change the stay.

    Each moment is a second past its boundary, so that those of one minute share a revision.
    """
    if not stay.open:
        return stay.end + 1 if stay.end >= now else None
    if not stay.placed and (locks := stay.call.earliest_start - live.lock_s) > now:
        return locks + 1
    time = next(leg.time for leg in stay.legs() if not leg.past)
    presumed = max(time, (stay.overdue_since or time) + live.presume_after_s)
    return min(presumed, max(time, now + SLIDE_S - 1)) + 1
