"""The notice that a change of platform needs: for its route, and for passengers to walk."""

from platformd.station.events.call import Call
from platformd.station.progress.stay import NO_NOTICE, Notice, Occupation, Stay
from platformd_schemas.station import Live

ANSWER_S = 30
"""The least time that a dispatcher gets to answer a proposal."""


def notice_for(call: Call, at: Occupation, platform: str, time: int, live: Live) -> Notice:
    """The call's earliest times at a platform, if passengers are sent there at `time`."""
    given = at.notice or NO_NOTICE
    if platform == at.told:
        return given
    walk = call.boards and not call.islands.across(at.told, platform)
    return Notice(
        time + max(call.approach, live.notice_s) if call.arrival else 0,
        max(time + live.island_notice_s if walk else 0, given.departure),
    )


def tell(call: Call, at: Occupation, platform: str, now: int, live: Live) -> Occupation:
    """The occupation once passengers have been sent to a platform."""
    if platform == at.told:
        return at._replace(announced=platform)
    return at._replace(announced=platform, notice=notice_for(call, at, platform, now, live))


def last_moment(stay: Stay, live: Live) -> int:
    """The latest time at which its move can be announced without making the train later."""
    at = stay.occupation
    needs = notice_for(stay.call, at._replace(notice=None), stay.platform, 0, live)
    return min(at.start - needs.arrival, at.end - needs.departure * bool(stay.departure))


def told_by(stay: Stay, platform: str, now: int, live: Live) -> int:
    """From when a plan counts the notice for a move, since a proposal waits for its answer."""
    advice = stay.occupation.advice
    if not live.confirm or platform == stay.call.pin or (advice and advice.state == "accepted"):
        return now
    if advice and advice.platform == platform:
        return max(now, min(advice.until, now + ANSWER_S))
    return now + ANSWER_S
