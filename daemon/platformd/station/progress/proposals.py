"""What becomes of advice: a dispatcher accepts or refuses it, or it lapses."""

from collections.abc import Container

from platformd.station.progress.notice import last_moment
from platformd.station.progress.stay import Situation, Stay
from platformd.station.times import clock
from platformd_schemas import AdviceEvent, EventError, Station


def is_settled(stay: Stay, now: int) -> bool:
    """Whether a proposal has just been accepted, or its time has run out."""
    advice = stay.occupation.advice
    if advice is None or advice.state == "lapsed":
        return False
    return advice.state == "accepted" or now > advice.until


def follow_proposal(stay: Stay, situation: Situation, news_at: Container[str]) -> Stay:
    """Let a proposal lapse. The call then keeps its platform, until there is news at that."""
    at, now = stay.occupation, situation.now
    if at.advice is None or stay.stage != "expected":
        return stay
    if at.advice.state == "lapsed" and stay.platform in news_at:
        return stay.but(advice=None)
    if at.advice.state != "proposed" or now <= at.advice.until:
        return stay
    closed = any(each.platform == at.told and each.end is None for each in situation.closures)
    if at.told not in stay.call.admitted or (
        closed and situation.is_closed(at.told, now, stay.end)
    ):
        return stay.but(advice=None)  # it has nothing to fall back on, so it waits for the answer
    return stay.but(platform=at.told, advice=at.advice._replace(state="lapsed"))


def answered_platform(event: AdviceEvent, stay: Stay | None, now: int, station: Station) -> str:
    """The platform that an answer is about. Raises `EventError` if the answer comes too late."""
    if stay is None:
        if event.type == "accept" or event.platform is None:
            raise EventError(f"no plan holds train {event.train!r} yet, so there is no advice")
        return event.platform
    call, at = stay.call, stay.occupation
    advised = at.advice.platform if at.advice else stay.platform
    platform, name = event.platform or advised, call.name()
    if event.platform is None and advised == at.told and not stay.moved:
        raise EventError(f"no move is advised for {name}")
    fixed = f"it is at platform {stay.platform} already" if stay.arrived else None
    fixed = f"its route to platform {stay.platform} is set" if at.routed else fixed
    if event.type == "refuse":
        if fixed and platform == stay.platform:
            raise EventError(f"platform {platform} can no longer be refused for {name}: {fixed}")
        if platform == call.pin:
            raise EventError(f"{name} is pinned to platform {platform}: unpin it first")
        if call.admitted == {platform}:
            raise EventError(f"platform {platform} is the only one left that {name} can use")
        return platform
    if platform == at.told == stay.platform:
        return platform
    if stay.stage == "cancelled":
        raise EventError(f"{name} is cancelled")
    if platform != advised or fixed:
        now_ = fixed or f"it is now planned for platform {stay.platform}"
        raise EventError(f"platform {platform} is not, or no longer, advised for {name}: {now_}")
    until = at.advice.until if at.advice else last_moment(stay, station.live)
    if now > until and not (at.advice and at.advice.state == "accepted"):
        raise EventError(
            f"the proposal of platform {platform} for {name} lapsed at "
            f"{clock(until, station.zone)}; pin the train there if that is still wanted"
        )
    return platform
