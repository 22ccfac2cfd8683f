"""When a platform is announced and locked, and when the clock next changes a stay."""

from platformd.station.progress.stay import Situation, Stay
from platformd_schemas.station import Live
from platformd_solver import FOREVER

OVERDUE_SLIDE_S = 30
"""How often an overdue movement is put back to the clock."""
FAILED_SLIDE_S = 60
"""How often the departure of a failed train is."""


def announce(stay: Stay, situation: Situation) -> Stay:
    """The stay with its platform announced and locked, if the time has come."""
    at, live, now = stay.occupation, situation.station.live, situation.now
    if stay.arrived:
        return stay if at.announced == at.platform else stay.but(announced=at.platform)
    near = stay.call.earliest_start <= now + live.lock_s
    due = (stay.arrival or stay.end) <= now + live.announce_s
    if not (near or due or at.announced):
        return stay
    if situation.closures and shut_out(stay, situation):
        return stay.but(locked=False)
    if not (due or at.announced) and stay.wait > live.max_wait_s:
        return stay
    if at.announced == at.platform and at.locked == near:
        return stay
    return stay.but(announced=at.platform, locked=near)


def shut_out(stay: Stay, situation: Situation) -> bool:
    """Whether the train's platform is closed, and stays so for longer than anyone will wait."""
    live, now = situation.station.live, situation.now
    waits = stay.wait > live.max_wait_s and stay.start > now + live.announce_s
    start = max(stay.call.earliest_start, now) if waits else stay.taken
    return not stay.arrived and any(
        closure.platform == stay.platform and closure.overlaps(start, stay.end)
        for closure in situation.closures
    )


def next_change(stay: Stay, now: int, live: Live) -> int:
    """When the clock alone will next change the stay.

    Each moment is a second past its boundary, so that those of one minute share a revision.
    """
    at, time = stay.occupation, stay.next_time
    if time is None:
        return FOREVER
    if (stay.arrival if stay.stage == "expected" else stay.departure) and live.presume_after_s:
        presumed = max(time, (at.overdue_since or time) + live.presume_after_s)
        time = min(presumed, max(time, now + OVERDUE_SLIDE_S - 1))
    if stay.call.failed:
        time = min(time, now + FAILED_SLIDE_S - 1)
    if stay.stage == "expected":
        locks = stay.call.earliest_start - live.lock_s
        announces = (stay.arrival or stay.end) - live.announce_s
        time = locks if now < locks < time else time
        time = announces if now < announces < time and at.announced != at.platform else time
    return time + 1
