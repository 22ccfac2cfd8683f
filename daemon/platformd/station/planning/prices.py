"""What it costs to put a call at each platform, in seconds of delay."""

from typing import NamedTuple

from platformd.station.progress.stay import Situation, Stay

NUDGE = 0.01
"""Breaks ties, so that nothing moves for no gain."""


class Prices(NamedTuple):
    """What keeps a plan calm. It steers the search, and is no part of the plan's cost."""

    scheduled: float
    current: float
    """For the platform that the call has, if that is not the scheduled one."""
    other: float


def calm_prices(stay: Stay, situation: Situation) -> Prices:
    if not situation.live:
        return _to_leave(stay, NUDGE * bool(stay.occupation.announced))
    costs = situation.station.costs
    if stay.occupation.announced != stay.platform:
        # A provisional move is taken back for free, but has to earn a revision to be made.
        return Prices(0, NUDGE, 60 * costs.revision_min + 2 * NUDGE)
    unlock = costs.unlock_min if is_locked(stay, situation) else 0
    return _to_leave(stay, 60 * (costs.revision_min + unlock) + NUDGE)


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


def _to_leave(stay: Stay, price: float) -> Prices:
    """One price for any platform but the present one, and a tie goes to the scheduled one."""
    tie = 0 if stay.call.run.row.platform == stay.platform and price else NUDGE / 10
    return Prices(price * (stay.call.run.row.platform != stay.platform), tie, price + tie)
