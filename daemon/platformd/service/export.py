"""A station's day, read back from the log as a recording that `replay` takes."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from platformd.log import Log, Record
from platformd.service.framing import unwrap
from platformd.service.routing import payload_of
from platformd.station import Clock
from platformd.station.times import instant, local
from platformd_schemas import (
    ClosureEvent,
    Event,
    MovementEvent,
    Rejection,
    ReopenEvent,
    parse_event,
)

REJECTIONS_READ = 100_000
RECORDED_AFTER_S = 12 * 3_600
"""Events that mostly reach the log this far from their `at` were run on the events clock."""


class Day(NamedTuple):
    lines: list[str]
    rejected: int
    """How many of the day's events are left out, as the daemon rejected them."""
    held: tuple[date, date] | None
    """The first and last day on which the log has events of the station."""


class _Logged(NamedTuple):
    event: Event
    message: bytes
    received: float
    at: float | None
    rejected: bool


async def export_day(
    log: Log, station: str, zone: ZoneInfo, day: date, clock: Clock | None = None
) -> Day:
    """The events of that day on the wall, those about its trains, and the closures that it finds.

    Each gets the `at` that the daemon assumed for it. Without `clock`, the events show which.
    """
    rejected = set()
    for reject in await log.rejects(REJECTIONS_READ):
        with suppress(ValidationError):
            found = Rejection.model_validate_json(reject)
            rejected.add((found.origin.offset, found.payload, round(found.received_at.timestamp())))
    logged = [
        each
        async for record in log.history(station)
        for each in _read(record, station, zone, rejected)
    ]
    timed = list(zip(logged, _times(logged, zone, clock or _clock_of(logged)), strict=True))
    start, end = (datetime.combine(d, time(), zone).timestamp() for d in (day, day + timedelta(1)))

    closures = {}
    for each, at in sorted(timed, key=lambda pair: pair[1]):
        if isinstance(each.event, ClosureEvent | ReopenEvent) and at < start and not each.rejected:
            closures[each.event.closure] = each
    lasting = [each for each in closures.values() if _lasts_past(each.event, start, zone)]
    chosen = [
        (each, at)
        for each, at in timed
        if start <= at < end or getattr(each.event, "date", None) == day or each in lasting
    ]
    lines = [_line(each, at, zone) for each, at in chosen if not each.rejected]
    days = [local(at, zone).date() for each, at in timed if not each.rejected]
    return Day(lines, len(chosen) - len(lines), (min(days), max(days)) if days else None)


def _read(
    record: Record, station: str, zone: ZoneInfo, rejected: set[tuple[int, str, int]]
) -> list[_Logged]:
    found, messages = [], []
    with suppress(ValueError):
        messages = unwrap(record)
    for message in messages:
        with suppress(ValueError):
            event = parse_event(message)
            if event.station != station:
                return []  # A list for several stations comes again, split by station.
            at = instant(event.at, zone) if event.at else None
            known = record.offset, payload_of(message), round(record.time)
            found.append(_Logged(event, message, record.time, at, known in rejected))
    return found


def _clock_of(logged: list[_Logged]) -> Clock:
    late = [abs(each.at - each.received) > RECORDED_AFTER_S for each in logged if each.at]
    return "events" if 2 * sum(late) > len(late) else "wall"


def _times(logged: list[_Logged], zone: ZoneInfo, clock: Clock) -> Iterator[float]:
    now = 0.0
    for each in logged:
        at = each.at or (now if clock == "events" and now else each.received)
        if clock == "events" and not each.at and isinstance(each.event, MovementEvent):
            with suppress(ValueError):
                at = max(now, instant(each.event.time, zone))
        now = now if each.rejected else max(now, at)
        yield at


def _lasts_past(event: Event, moment: float, zone: ZoneInfo) -> bool:
    return isinstance(event, ClosureEvent) and (not event.end or instant(event.end, zone) > moment)


def _line(each: _Logged, at: float, zone: ZoneInfo) -> str:
    fields = json.loads(each.message)
    if not each.at:
        fields["at"] = local(at, zone).isoformat()
    return json.dumps(fields, ensure_ascii=False, separators=(",", ":"))
