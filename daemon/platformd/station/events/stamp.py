"""When an event counts as said, and whether that can be believed."""

from typing import Literal
from zoneinfo import ZoneInfo

from platformd.station.times import duration, instant
from platformd_schemas import Event, EventError, MovementEvent
from platformd_schemas.events import MAX_SKEW_S
from platformd_schemas.values import DAY_S

Clock = Literal["wall", "events"]

MAX_LEAP_S = 30 * DAY_S
"""How far one event may move the events clock."""
MAX_FIRST_LEAP_S = 365 * DAY_S
"""How far ahead of the wall clock it may start."""


def stamp(
    event: Event, received: float, clock: Clock, shows: float | None, zone: ZoneInfo
) -> float:
    """`shows` is the station's time. A stamp from the future would outrank all that follow it."""
    by_wall = clock == "wall"
    now = received if by_wall or shows is None else shows
    try:
        at = instant(event.at, zone) if event.at else now
        time = instant(event.time, zone) if isinstance(event, MovementEvent) else at
    except ValueError as error:
        raise EventError(str(error)) from None
    limit = MAX_SKEW_S if by_wall else MAX_LEAP_S if shows else MAX_FIRST_LEAP_S
    for field, value in (("at", at), ("time", time)):
        if (lead := int(value - max(now, shows or 0))) > limit:
            ahead = f"{lead // DAY_S} days" if lead > 2 * DAY_S else duration(lead)
            raise EventError(f"`{field}` lies {ahead} ahead of the station's clock")
    if by_wall or event.at or not isinstance(event, MovementEvent):
        return at
    return max(time, shows or 0)  # the events clock has reached whatever is reported
