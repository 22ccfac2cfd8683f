"""Decides which movements lie in the past, by report or by silence, and which calls are locked."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from platformd.station.events.call import Call, Movement
from platformd.station.progress.stay import Stay
from platformd_schemas.station import Live, Station

SLIDE_S = 30
"""How often an overdue movement is put back to the clock."""


class Placement(NamedTuple):
    """What a stay leaves for the next plan. It is stored, so its fields are a format."""

    platform: str
    scheduled_platform: str
    arrival: int | None = None
    departure: int | None = None
    arrived: bool = False
    departed: bool = False
    overdue_since: int | None = None

    @classmethod
    def of(cls, stay: Stay) -> "Placement":
        return cls(
            stay.platform,
            stay.call.run.row.platform,
            stay.arrival,
            stay.departure,
            stay.arrived,
            stay.departed,
            stay.overdue_since,
        )

    @property
    def last_time(self) -> int:
        return self.departure or self.arrival or 0


def carry_over(
    calls: Iterable[Call], placements: Mapping[str, Placement], now: int, station: Station
) -> list[Stay]:
    """The running calls as the last plan had them, brought up to `now`."""
    stays = [_carry(c, placements.get(c.id), now, station.live) for c in calls if not c.cancelled]
    # A late estimate, a reinstatement or an extra train can put an arrival in the past at a time
    # that no plan gave it. If the platform was taken then, the train is still to be planned.
    for index, stay in reversed(list(enumerate(stays))):
        if stay.arrived and stay.open and not stay.reported:
            last = placements.get(stay.call.id)
            guessed = not (last and stay.arrival and last.arrival == stay.arrival)
            if guessed and any(_clash(stay, other, station.rules.clearance_s) for other in stays):
                stays[index] = replace(stay, arrived=False, locked=last is not None)
    return stays


def _clash(stay: Stay, other: Stay, clearance: int) -> bool:
    near = stay.start < other.end + clearance and other.start < stay.end + clearance
    return near and other.arrived and other.platform == stay.platform and other is not stay


def _carry(call: Call, last: Placement | None, now: int, live: Live) -> Stay:
    scheduled = call.run.row.platform
    before = last or Placement(call.pin or scheduled, scheduled)
    came = call.arrival.report if call.arrival else None
    left = call.departure.report if call.departure else None
    arrival, arrived, departure, departed, overdue = None, False, None, False, None
    if call.arrival and left and not came:  # what has left must have come
        arrival, arrived = min(max(before.arrival or 0, call.arrival.earliest), left.time), True
    elif call.arrival:
        was = _Time(before.arrival, before.arrived, before.overdue_since)
        arrival, arrived, overdue = _advance(call.arrival, call.arrival.earliest, was, now, live)
    if call.departure:
        earliest = max(call.departure.earliest, (arrival or 0) + call.min_dwell)
        if call.arrival and not arrived:
            departure = max(earliest, before.departure or 0)
        else:
            was = _Time(before.departure, before.departed, before.overdue_since)
            departure, departed, overdue = _advance(call.departure, earliest, was, now, live)
        if not call.arrival:  # a train that starts here is there once its stand has begun
            leaves = earliest if before.arrived else departure or earliest
            arrived = departed or leaves - call.stand < now
    platform = (left.platform if left else None) or (came.platform if came else None)
    locked = False
    if last and not arrived:
        # A platform that was announced as imminent outlasts the estimate that put the train back.
        announced = not last.arrived and (last.arrival or last.last_time - call.stand)
        locked = min(call.earliest_start, announced or call.earliest_start) <= now + live.lock_s
    if before.scheduled_platform != scheduled and not (arrived or locked):
        before = before._replace(platform=scheduled)  # to follow the timetable is no revision
    return Stay(
        call,
        platform or before.platform,
        arrival,
        departure,
        arrived,
        departed,
        overdue,
        published=before.platform if last else None,
        locked=locked,
    )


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
    if not stay.arrived and (locks := stay.call.earliest_start - live.lock_s) > now:
        return locks + 1
    if not (stay.arrived or stay.arrival) and stay.start >= now:
        return stay.start + 1
    time = next(passage.time for passage in stay.passages if not passage.past)
    presumed = max(time, (stay.overdue_since or time) + live.presume_after_s)
    return min(presumed, max(time, now + SLIDE_S - 1)) + 1
