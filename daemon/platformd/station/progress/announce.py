"""When a platform is announced or proposed, and when the clock next changes a stay."""

from collections.abc import Iterable, Mapping

from platformd.station.progress.notice import ANSWER_S, last_moment, tell
from platformd.station.progress.stay import Advice, Occupation, Situation, Stay
from platformd_schemas.station import Live
from platformd_solver import FOREVER

OVERDUE_SLIDE_S = 30
"""How often an overdue movement is put back to the clock."""
FAILED_SLIDE_S = 60
"""How often the departure of a failed train is."""
SPARE_S = 30
"""A move is announced at least this long before its last moment, in case the plan is late."""


def announce(stay: Stay, situation: Situation) -> Stay:
    """The stay with its platform announced or proposed, and locked, if the time has come."""
    call, at, live, now = stay.call, stay.occupation, situation.station.live, situation.now
    if stay.arrived:
        settled = at.announced == at.platform and not (at.advice or at.routed)
        return stay if settled else stay.but(announced=at.platform, advice=None, routed=False)
    near = call.earliest_start <= now + live.lock_s
    due = _due_at(stay) <= now + live.announce_s or (near and stay.wait <= live.max_wait_s)
    if not (due or at.announced or at.advice or stay.untold):
        return stay
    if situation.closures and shut_out(stay, situation):
        return stay.but(locked=False, advice=at.advice if stay.bound else None)
    advice = at.advice if at.advice and at.advice.state == "lapsed" else None
    if stay.untold and _move_is_due(stay, situation):
        if live.confirm and stay.platform != call.pin and not stay.bound:
            advice = Advice("proposed", stay.platform, last_moment(stay, live))
        else:
            at, advice = tell(call, at, stay.platform, now, live), None
    elif at.notice is None and at.told == call.run.row.platform:
        at = at._replace(announced=at.told if due else None)
    locked = near and at.announced == at.platform
    return stay.but(announced=at.announced, notice=at.notice, advice=advice, locked=locked)


def newly_told(stays: Iterable[Stay], before: Mapping[str, Occupation]) -> dict[str, str]:
    """The platform that passengers knew, for each call that they are now told another of."""
    told = {}
    for stay in stays:
        at, was = stay.occupation, before.get(stay.id)
        scheduled = at.outline.scheduled_platform
        known = (was and was.announced) or scheduled
        if at.told != known:
            told[stay.id] = known
        elif was and was.outline.scheduled_platform == at.told != scheduled:
            told[stay.id] = scheduled  # the train does not follow a new timetable
    return told


def shut_out(stay: Stay, situation: Situation) -> bool:
    """Whether the train's platform is closed, and stays so for longer than anyone will wait."""
    live, now = situation.station.live, situation.now
    waits = stay.wait > live.max_wait_s and stay.start > now + live.announce_s
    start = max(stay.call.earliest_start, now) if waits else stay.taken
    return not stay.arrived and situation.is_closed(stay.platform, start, stay.end)


def next_change(stay: Stay, now: int, live: Live) -> int:
    """When the clock alone will next change the stay.

    Each moment is a second past its boundary, so that those of one minute share a revision.
    """
    at, time = stay.occupation, stay.next_time
    if time is None:
        return FOREVER
    if (stay.arrival if stay.stage == "expected" else stay.departure) and live.presume_after_s:
        presumed = (at.overdue_since or time) + live.presume_after_s
        # One that is overdue for longer than that waits for another train, and slides with it.
        time = max(time, min(presumed if presumed >= now else FOREVER, now + OVERDUE_SLIDE_S - 1))
    if stay.call.failed:
        time = min(time, now + FAILED_SLIDE_S - 1)
    if stay.stage == "expected":
        for moment in (
            stay.call.earliest_start - live.lock_s,
            0 if at.announced else _due_at(stay) - live.announce_s,
            _announced_at(stay, live) if stay.untold else 0,
        ):
            time = moment if now < moment < time else time
        if at.advice and at.advice.state == "proposed":
            time = min(time, at.advice.until)
    return time + 1


def _due_at(stay: Stay) -> int:
    return stay.arrival or stay.end


def _announced_at(stay: Stay, live: Live) -> int:
    """When the clock makes a move due. Passengers need less time to cross their island."""
    across = stay.call.islands.across(stay.occupation.told, stay.platform)
    usual = _due_at(stay) - (live.announce_across_s if across else live.announce_s)
    return min(usual, last_moment(stay, live) - SPARE_S - ANSWER_S * live.confirm)


def _move_is_due(stay: Stay, situation: Situation) -> bool:
    """A move waits for the last estimates, unless its cause is certain."""
    call, told, now = stay.call, stay.occupation.told, situation.now
    ready = max(call.earliest_start, now) - call.approach
    return (
        _announced_at(stay, situation.station.live) <= now
        or stay.bound
        or stay.platform == call.pin
        or told not in call.admitted
        or situation.is_closed(told, ready, stay.end)
        or (not stay.moved and is_far(stay, situation))
    )


def is_far(stay: Stay, situation: Situation) -> bool:
    """Whether the train is so far off that its passengers are not yet waiting for it."""
    call = stay.call
    due = call.arrival.earliest if call.arrival else call.earliest_start + call.stand
    return min(due, call.run.time) > situation.now + situation.station.live.announce_s
