"""The prices that keep a plan calm, in seconds of delay. They are no part of a plan's cost."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd.station.planning.track import Track
from platformd.station.progress.announce import is_far
from platformd.station.progress.stay import Situation, Stay

NUDGE = 0.01
"""Breaks ties, so that nothing moves for no gain."""
K = lambda name, default: float(os.environ.get(name, default))
EARLY, BACK, APART, CAP, KEEP = (
    K("EARLY", 2),
    K("BACK", 0.5),
    K("APART", 1),
    K("CAP", 600),
    K("KEEP", 0),
)

BASE, FLAT = K("BASE", 0), K("FLAT", 0)


class Places(NamedTuple):
    """For each call, the number of a platform."""

    scheduled: NDArray[np.int64]
    told: NDArray[np.int64]
    planned: NDArray[np.int64]


def calm_prices(
    stays: Sequence[Stay], places: Places, situation: Situation, track: Track
) -> NDArray[np.float64]:
    """[call, platform]"""
    columns = np.arange(len(track.platform))
    away, moves, replans = (columns != own[:, None] for own in places)
    if not situation.live:  # ties go to an earlier plan, and then to the timetable
        warm = np.array([stay.occupation.announced is not None for stay in stays], np.bool_)
        return NUDGE * (replans & warm[:, None]) + NUDGE / 10 * away
    costs, live, now = situation.station.costs, situation.station.live, situation.now
    lead = np.array([stay.call.earliest_start - now for stay in stays], np.float64)[:, None]
    late = np.array([stay.call.earliest_start - stay.call.run.time for stay in stays], np.float64)[
        :, None
    ]
    early = 60 * EARLY * costs.platform_change_min * (lead > 2 * live.announce_s) * replans
    doubt = APART * np.clip(lead - live.lock_s + BASE, 0, CAP) + FLAT
    price = np.maximum(early, doubt * track.apart[places.told])
    price += (60 * costs.revision_min + NUDGE) * (replans | bool(KEEP)) + NUDGE
    change = track.change_cost
    for row, stay in enumerate(stays):
        if costs.unlock_min and is_locked(stay, situation):
            price[row] += 60 * costs.unlock_min
        scheduled, told = places.scheduled[row], places.told[row]
        if scheduled != told:
            price[row] += BACK * (change[scheduled, told] + change[told] - change[scheduled])
            if is_far(stay, situation):
                price[row] *= away[row]
    return price * moves


def is_locked(stay: Stay, situation: Situation) -> bool:
    """A lock does not keep a train waiting for a closure."""
    call, at, now = stay.call, stay.occupation, situation.now
    near = call.earliest_start <= now + situation.station.live.lock_s
    closed = situation.is_closed(at.told, max(call.earliest_start, now), stay.end)
    return near and at.announced is not None and not closed
