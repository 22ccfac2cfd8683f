"""The prices that keep a plan calm, in seconds of delay. They are no part of a plan's cost."""

from collections.abc import Iterable
from typing import NamedTuple

from platformd.station.progress.stay import Situation, Stay

NUDGE = 0.01
"""Breaks ties, so that nothing moves for no gain."""
EARLY_MARGIN = 2
"""How many platform changes more a move must save, while it is over twice `announce_s` away."""


class Prices(NamedTuple):
    """What it costs to put a call at each platform."""

    scheduled: float
    current: float
    """For the platform that the call has, if that is not the scheduled one."""
    other: float


def calm_prices(stays: Iterable[Stay], situation: Situation) -> list[Prices]:
    if not situation.live:
        return list(map(_tie_prices, stays))
    costs = situation.station.costs
    change, revision = 60 * costs.platform_change_min, 60 * costs.revision_min
    # Estimates far ahead are unsure, so a provisional move is dear to make and free to undo.
    due_by = situation.now + 2 * situation.station.live.announce_s
    due = Prices(0, NUDGE, revision + 2 * NUDGE)
    early = Prices(0, NUDGE, revision + EARLY_MARGIN * change + 2 * NUDGE)

    def announced(stay: Stay) -> Prices:
        leaving = revision + 60 * costs.unlock_min * is_locked(stay, situation) + 2 * NUDGE
        # For passengers who have been sent to another platform, going back is a second change.
        return Prices((leaving + change - NUDGE) * stay.moved, 0, leaving)

    prices = []
    for stay in stays:
        if stay.occupation.announced == stay.platform:
            prices.append(announced(stay))
        else:
            prices.append(due if stay.call.earliest_start <= due_by else early)
    return prices


def _tie_prices(stay: Stay) -> Prices:
    """For a whole day, ties go to an earlier plan, and then to the timetable."""
    leaving = NUDGE * bool(stay.occupation.announced)
    return Prices(leaving * stay.moved, NUDGE / 10, leaving + NUDGE / 10)


def is_locked(stay: Stay, situation: Situation) -> bool:
    """A lock does not keep a train waiting for a closure."""
    call, now = stay.call, situation.now
    if stay.arrived or stay.occupation.announced != stay.platform or not situation.live:
        return False
    return call.earliest_start <= now + situation.station.live.lock_s and not any(
        closure.platform == stay.platform
        and closure.overlaps(max(call.earliest_start, now), stay.end)
        for closure in situation.closures
    )
