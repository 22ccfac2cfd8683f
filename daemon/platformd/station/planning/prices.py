"""The prices that keep a plan calm, in seconds of delay. They are no part of a plan's cost."""

import os
from typing import NamedTuple

from platformd.station.progress.announce import is_far
from platformd.station.progress.stay import Situation, Stay

NUDGE = 0.01
"""Breaks ties, so that nothing moves for no gain."""
K = lambda name, default: float(os.environ.get(name, default))
EARLY, BACK, ACROSS, ELSE, KEEP, FARX = (
    K("EARLY", 2),
    K("BACK", 1),
    K("ACROSS", 0),
    K("ELSE", 0),
    K("KEEP", 0),
    K("FARX", 1),
)


class Prices(NamedTuple):
    """What it costs to put a call at a platform. The first that applies counts."""

    told: float
    """Where passengers expect it."""
    planned: float
    """Where the last plan had it."""
    scheduled: float
    across: float
    """On the island where passengers expect it."""
    other: float


def calm_prices(stay: Stay, situation: Situation) -> Prices:
    at, station = stay.occupation, situation.station
    if not situation.live:  # ties go to an earlier plan, and then to the timetable
        leaving = NUDGE * bool(at.announced)
        other = leaving + NUDGE / 10
        return Prices(NUDGE / 10 * stay.moved * bool(leaving), 0, leaving, other, other)
    costs, call = station.costs, stay.call
    move = 60 * costs.revision_min + 60 * costs.unlock_min * is_locked(stay, situation) + 2 * NUDGE
    early = call.earliest_start > situation.now + 2 * station.live.announce_s
    margin = EARLY * 60 * costs.platform_change_min * early
    back = move
    if not is_far(stay, situation):
        back += BACK * 60 * call.islands.change_min(call.run.row.platform, at.told)
    else:
        back = NUDGE
    planned = back if not stay.moved else NUDGE + KEEP * move
    return Prices(0, planned, back, move + ACROSS + margin * FARX, move + ELSE + margin)


def is_locked(stay: Stay, situation: Situation) -> bool:
    """A lock does not keep a train waiting for a closure."""
    call, at, now = stay.call, stay.occupation, situation.now
    near = call.earliest_start <= now + situation.station.live.lock_s
    closed = situation.is_closed(at.told, max(call.earliest_start, now), stay.end)
    return near and at.announced is not None and not closed
