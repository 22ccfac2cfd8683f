"""The margins that keep a plan calm, in seconds of delay. They are no part of a plan's cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd.station.planning.track import Track
from platformd.station.progress.announce import is_far
from platformd.station.progress.stay import Situation, Stay

NUDGE = 0.01
"""Breaks ties, so that nothing moves for no gain."""
EARLY_CHANGES = 2
"""How many platform changes more a move must save, while it is over twice `announce_s` away."""
DOUBT_PER_S, MAX_DOUBT_S = 2, 600
"""What a move to another island must save for each second by which it is early, and at most."""
NEAR_S = 1_200
"""A late train puts the conflicts at its island in doubt, for this long before and after."""


class Places(NamedTuple):
    """For each call, the number of a platform."""

    scheduled: NDArray[np.int64]
    told: NDArray[np.int64]
    planned: NDArray[np.int64]


def calm_prices(
    stays: Sequence[Stay], places: Places, situation: Situation, track: Track
) -> NDArray[np.float64]:
    """For each call and platform."""
    away, moves, replans = (np.arange(len(track.platform)) != own[:, None] for own in places)

    if not situation.live:  # ties go to an earlier plan, and then to the timetable
        warm = np.array([stay.occupation.announced is not None for stay in stays], np.bool_)
        return np.asarray(NUDGE * (replans & warm[:, None]) + NUDGE / 10 * away, np.float64)
    costs, live = situation.station.costs, situation.station.live
    lead = np.array([stay.call.earliest_start for stay in stays], np.int64) - situation.now
    early = 60 * EARLY_CHANGES * costs.platform_change_min * (lead > 2 * live.announce_s)
    price = early[:, None] * replans.astype(np.float64)
    if track.apart.any():
        doubt = np.clip(DOUBT_PER_S * (lead - live.announce_across_s), 0, MAX_DOUBT_S)
        doubt *= _near_a_late_train(stays, places.told, lead, track)
        price = np.maximum(price, doubt[:, None] * track.apart[places.told])
    price += (60 * costs.revision_min + NUDGE) * replans + NUDGE
    for row in np.flatnonzero(lead <= live.lock_s).tolist() if costs.unlock_min else ():
        price[row] += 60 * costs.unlock_min * _is_locked(stays[row], situation)
    for row in np.flatnonzero(places.told != places.scheduled).tolist():
        price[row] += _second_change(track, places.scheduled[row], places.told[row])
        if is_far(stays[row], situation):  # nobody is waiting yet, so going back is free
            price[row] *= away[row]
    return np.where(moves, price, 0.0)


def _near_a_late_train(
    stays: Sequence[Stay], told: NDArray[np.int64], lead: NDArray[np.int64], track: Track
) -> NDArray[np.bool_]:
    """Whether each call is, or shares its island with, a late train that is yet to come."""
    near = np.zeros(len(stays), np.bool_)
    for row, stay in enumerate(stays):
        arrival = stay.call.arrival
        if arrival and not stay.arrived and arrival.earliest > arrival.scheduled:
            near |= ~track.apart[told, told[row]] & (abs(lead - lead[row]) <= NEAR_S)
    return near


def _second_change(track: Track, scheduled: int, told: int) -> NDArray[np.float64]:
    """A plan's cost counts only where a call ends. This adds half of the detour to each platform,
    so that going back saves nothing."""
    change = track.change_cost
    detour: NDArray[np.float64] = change[scheduled, told] + change[told] - change[scheduled]
    return detour / 2


def _is_locked(stay: Stay, situation: Situation) -> bool:
    """For a call that is due soon. A lock does not keep a train waiting for a closure."""
    at, ready = stay.occupation, max(stay.call.earliest_start, situation.now)
    return at.announced is not None and not situation.is_closed(at.told, ready, stay.end)
