"""What a journey's calls say, by the rules of SIRI."""

from contextlib import suppress
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import Part
from platformd.bridge.siri.document import Fields
from platformd.station.times import instant
from platformd_schemas.errors import quote
from platformd_schemas.events import MAX_SKEW_S

_OPPOSITE: dict[Part, Part] = {"arrival": "departure", "departure": "arrival"}


class Movement(NamedTuple):
    aimed: int | None
    expected: int | None
    actual: int | None
    status: str

    @property
    def time(self) -> int | None:
        return self.aimed or self.expected or self.actual

    def estimate(self, scheduled: int | None) -> int | None:
        """The aimed time alone counts if the train is said to keep it, or if it is a new one."""
        holds = self.status == "ontime" or self.aimed != scheduled
        return self.actual or self.expected or (self.aimed if holds else None)


class Call:
    def __init__(self, fields: Fields, zone: ZoneInfo) -> None:
        self.fields, self._zone = fields, zone
        self.stop = fields.get("StopPointRef", "")

    def movement(self, part: Part) -> Movement:
        """Raises `ValueError` for a time that is none."""
        kinds = ("Aimed", "Expected", "Actual")
        texts = (self.fields.get(f"{kind}{part.title()}Time") for kind in kinds)
        aimed, expected, actual = (parse_time(text, self._zone) for text in texts)
        return Movement(aimed, expected, actual, self._status(part))

    @property
    def time(self) -> int | None:
        """When it is scheduled. A fault in another station's call must not cost ours."""
        with suppress(ValueError):
            return self.movement("arrival").time or self.movement("departure").time
        return None

    @property
    def delay(self) -> int | None:
        """With which the train leaves it."""
        with suppress(ValueError):
            for own in (self.movement("departure"), self.movement("arrival")):
                if own.aimed and (time := own.actual or own.expected):
                    return time - own.aimed
        return None

    def cancels(self, part: Part) -> bool:
        """Where a journey is cut short, the call may be cancelled while one movement still runs."""
        other = self._status(_OPPOSITE[part])
        runs = self._status(part) and other == "cancelled"
        return self._status(part) == "cancelled" or (
            is_true(self.fields, "Cancellation") and not runs
        )

    def _status(self, part: Part) -> str:
        return self.fields.get(f"{part.title()}Status", "").lower()


def predict(
    calls: list[Call], n: int, complete: bool, scheduled: tuple[int | None, int | None], now: int
) -> Prediction:
    """For the call at position `n`. A `complete` list of calls is the whole journey."""
    call = calls[n]
    arrival, departure = call.movement("arrival"), call.movement("departure")
    lost: set[Part] = set()
    sides: dict[Part, list[Call]] = {"arrival": calls[:n], "departure": calls[n + 1 :]}
    for (part, side), own in zip(sides.items(), (arrival, departure), strict=True):
        nowhere = (
            all(other.cancels(_OPPOSITE[part]) for other in side) if side else own.time is None
        )
        # A feed may drop the past, even from a journey that it calls complete.
        if part == "arrival" and not side and call.fields.get("Order", "1") not in ("0", "1"):
            nowhere = False
        if not own.actual and (call.cancels(part) or (complete and nowhere and len(calls) > 1)):
            lost.add(part)
    if all(part in lost or not time for part, time in zip(sides, scheduled, strict=True)):
        return CANCELLED
    return Prediction(
        arrival.estimate(scheduled[0]),
        departure.estimate(scheduled[1]),
        0 < (arrival.actual or 0) <= now + MAX_SKEW_S,
        0 < (departure.actual or 0) <= now + MAX_SKEW_S,
        frozenset(lost),
    )


def is_true(fields: Fields, name: str) -> bool:
    return fields.get(name, "").lower() in ("true", "1")


def parse_time(text: str | None, zone: ZoneInfo) -> int | None:
    """One without an offset is the station's local time."""
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quote(text)} is not a date and time") from None
    # Some producers write the year 1 for "no time".
    return int(instant(moment, zone)) if moment.year > 1970 else None
