"""What a journey's calls say, by the rules of SIRI."""

from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import Part
from platformd.bridge.siri.document import Fields, is_true
from platformd_schemas.errors import quote
from platformd_schemas.events import MAX_SKEW_S
from platformd_schemas.values import FIRST_YEAR, LAST_YEAR

PARTS: tuple[Part, Part] = ("arrival", "departure")
USUAL_DELAY_S = 1_200
"""Of the two readings of a repeated hour, the one nearer to this delay is meant."""

_OPPOSITE: dict[Part, Part] = {"arrival": "departure", "departure": "arrival"}


class Movement(NamedTuple):
    aimed: int | None
    expected: int | None
    actual: int | None
    status: str
    unknown: bool = False
    """The feed says that it has no prediction, so none is made up from other stops."""

    @property
    def time(self) -> int | None:
        return self.aimed or self.expected or self.actual

    @property
    def stated(self) -> int | None:
        """The time at which the train is said to make it."""
        on_time = self.status == "ontime" and not self.unknown
        return self.actual or self.expected or (self.aimed if on_time else None)

    def estimate(self, scheduled: int | None) -> int | None:
        """The aimed time alone counts if the train is said to keep it, or if it is a new one."""
        return self.stated or (self.aimed if self.aimed != scheduled else None)


class Call:
    def __init__(self, fields: Fields, zone: ZoneInfo, now: int = 0) -> None:
        self.fields, self._zone, self._now = fields, zone, now
        self.stop = fields.get("StopPointRef", "")

    def movement(self, part: Part) -> Movement:
        """Raises `ValueError` for a time that is none."""
        name, fields, status = part.title(), self.fields, self.status(part)
        aimed = parse_time(fields.get(f"Aimed{name}Time"), self._zone, self._now)
        near = aimed + USUAL_DELAY_S if aimed else self._now
        expected = parse_time(fields.get(f"Expected{name}Time"), self._zone, near)
        actual = parse_time(fields.get(f"Actual{name}Time"), self._zone, near)
        # Without a prediction, producers fill the expected time with the aimed one.
        filled = is_true(fields, "PredictionInaccurate") and expected and expected == aimed
        unknown = filled or status == "noreport" or is_true(fields, f"{name}PredictionUnknown")
        if unknown and expected == aimed:
            expected = None
        return Movement(aimed, expected, actual, status, bool(unknown))

    def times(self) -> tuple[int | None, int | None]:
        """When it is scheduled. A fault in another station's call must not cost ours."""
        with suppress(ValueError):
            return self.movement("arrival").time, self.movement("departure").time
        return None, None

    @cached_property
    def time(self) -> int | None:
        arrival, departure = self.times()
        return arrival or departure

    @property
    def order(self) -> int | None:
        order = self.fields.get("Order", "")
        return int(order) if order.isdecimal() else None

    @cached_property
    def delay(self) -> int | None:
        """With which the train leaves it."""
        with suppress(ValueError):
            for own in (self.movement("departure"), self.movement("arrival")):
                if own.aimed and own.stated:
                    return own.stated - own.aimed
        return None

    def cancels(self, part: Part) -> bool:
        """Where a journey is cut short, the call may be cancelled while one movement still runs."""
        name = part.title()
        used = self.fields.get(f"{name}BoardingActivity", "").lower() in ("alighting", "boarding")
        timed = any(f"{kind}{name}Time" in self.fields for kind in ("Expected", "Actual"))
        runs = (self.status(part) or used or timed) and self.status(_OPPOSITE[part]) == "cancelled"
        return self.status(part) == "cancelled" or (
            is_true(self.fields, "Cancellation") and not runs
        )

    def status(self, part: Part) -> str:
        return self.fields.get(f"{part.title()}Status", "").lower()


def predict(
    calls: list[Call], n: int, complete: bool, scheduled: tuple[int | None, int | None], now: int
) -> Prediction:
    """For the call at position `n`. A `complete` list of calls is the whole journey."""
    call, lost = calls[n], _lost(calls, n, complete)
    if all(part in lost or not time for part, time in zip(PARTS, scheduled, strict=True)):
        return CANCELLED
    coming, going = map(call.movement, PARTS)
    arrival, departure = coming.estimate(scheduled[0]), going.estimate(scheduled[1])
    unknown = coming.unknown or (going.unknown and not coming.time)
    delay = None if coming.stated or unknown else carried_delay(calls[:n])
    if scheduled[0] and delay is not None and "arrival" not in lost:
        # A delay from further back is older news than this stop's own departure.
        carried = (coming.aimed or scheduled[0]) + delay
        arrival = min(carried, going.stated or carried)
    arrived, departed = _told(calls, n, now)
    if arrived and not coming.actual:
        arrival = min(arrival or coming.aimed or now, going.actual or now)
    if departed and not going.actual:
        departure = min(departure or max(going.aimed or now, arrival or 0), now)
    return Prediction(
        arrival,
        departure,
        coming.actual <= now + MAX_SKEW_S if coming.actual else arrived,
        going.actual <= now + MAX_SKEW_S if going.actual else departed,
        frozenset(lost),
        carried=not coming.stated,
    )


def carried_delay(before: list[Call]) -> int | None:
    """The delay with which a train comes from these calls."""
    delay = None
    for call in before:
        own = call.delay
        # Feeds fill a cancelled call with its aimed times, so its own figure can only add.
        if own is not None and (not all(map(call.cancels, PARTS)) or own > (delay or 0)):
            delay = own
    return delay


def _lost(calls: list[Call], n: int, complete: bool) -> set[Part]:
    """The movements that the call at position `n` does not make."""
    call = calls[n]
    sides: dict[Part, list[Call]] = {"arrival": calls[:n], "departure": calls[n + 1 :]}
    runs = {
        part: any(not other.cancels(_OPPOSITE[part]) for other in side)
        for part, side in sides.items()
    }
    lost: set[Part] = set()
    for part, side in sides.items():
        own = call.movement(part)
        nowhere = not runs[part] if side else own.time is None
        # A feed may drop the past, even from a journey that it calls complete.
        if part == "arrival" and not side and (call.order or 0) > 1:
            nowhere = False
        passes = is_true(call.fields, "Cancellation") and not own.status and all(runs.values())
        cut_off = complete and nowhere and len(calls) > 1
        if not own.actual and (call.cancels(part) or passes or cut_off):
            lost.add(part)
    return lost


def _told(calls: list[Call], n: int, now: int) -> tuple[bool, bool]:
    """Whether a status, or being among the recorded calls, says that the train came and left."""
    coming, going = map(calls[n].movement, PARTS)
    statuses = {coming.status, going.status}
    recorded, *later = ("RecordedCall" in call.fields for call in calls[n:])
    if is_true(calls[n].fields, "PredictionInaccurate"):
        return "arrived" in statuses, "departed" in statuses
    visited = recorded or "departed" in statuses
    return (
        "arrived" in statuses or (visited and 0 < (coming.expected or 0) <= now),
        "departed" in statuses or (recorded and any(later) and 0 < (going.expected or 0) <= now),
    )


def parse_time(text: str | None, zone: ZoneInfo, near: float = 0) -> int | None:
    """One without an offset is the station's local time: if that repeats, the one `near` a time."""
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quote(text)} is not a date and time") from None
    # Some producers write the year 1 or 9999 for "no time".
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        return None
    if moment.tzinfo:
        return int(moment.timestamp())
    readings = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return int(min(readings, key=lambda reading: abs(reading - near)))
