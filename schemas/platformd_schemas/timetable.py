"""A row of the timetable: one call of one train."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, Self
from urllib.parse import quote, unquote

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from platformd_schemas.values import DAY_S, Day, Metres, Name, Seconds, Time, Weight, _Number

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MAX_CLOCK = timedelta(seconds=4 * DAY_S)

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
_TIME: TypeAdapter[datetime] = TypeAdapter(Time)
_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _read_time(value: object) -> timedelta | datetime:
    if isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        value = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if isinstance(value, timedelta):
        if not timedelta() <= value < MAX_CLOCK:
            raise ValueError(f"must lie before {_write_time(MAX_CLOCK)} of the service day")
        return value
    try:
        return _TIME.validate_python(value)
    except ValueError:
        raise ValueError("must be HH:MM, HH:MM:SS or an ISO 8601 date and time") from None


def _write_time(value: timedelta | datetime) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    minutes, seconds = divmod(int(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _weekday(name: str) -> int:
    for number, full in enumerate(_FULL_WEEKDAYS):
        if len(name) > 1 and full.startswith(name.lower()):
            return number
    raise ValueError("must be weekdays such as 'Mon-Fri' or 'Sat, Sun'")


def _read_days(value: object) -> frozenset[int]:
    if isinstance(value, frozenset):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    if text.strip().lower() == "daily":
        return frozenset(range(7))
    days: set[int] = set()
    for span in re.split(r"[\s,;|+/]+", re.sub(r" ?[-\u2013] ?", "-", " ".join(text.split()))):
        first, _, last = span.partition("-")
        start = _weekday(first)
        days.update((start + k) % 7 for k in range((_weekday(last or first) - start) % 7 + 1))
    return frozenset(days)


def _write_days(days: frozenset[int]) -> str:
    return " ".join(WEEKDAYS[day] for day in sorted(days))


class FeedTrip(NamedTuple):
    """A call as a GTFS feed names it. It is one cell, which no spreadsheet takes for a number."""

    id: str
    route: str = ""
    direction: str = ""
    stop: str = ""
    sequence: int | None = None
    days: int = 0
    """From the row's date to the trip's service date."""
    start: str = ""
    """When this run of a trip in frequencies.txt begins."""
    exact: bool = True
    """False if such a trip has no fixed times."""


_FEED_TRIP: TypeAdapter[FeedTrip] = TypeAdapter(FeedTrip)
_MAX_FEED_TRIP = 2_000


def _read_trip(value: object) -> FeedTrip:
    return value if isinstance(value, FeedTrip) else _parse_trip(str(value))


@lru_cache(maxsize=4_096)
def _parse_trip(text: str) -> FeedTrip:
    """The rows of a trip's many days share one result."""
    id, *parts = text.split("|")
    fields = {key.strip(): unquote(value) for key, _, value in (p.partition("=") for p in parts)}
    with suppress(ValueError):
        trip = _FEED_TRIP.validate_python(fields | {"id": unquote(id)})
        fits = 0 <= (trip.sequence or 0) < 2**32 and abs(trip.days) < 100
        timed = not trip.start or _CLOCK.fullmatch(trip.start)
        if id and fits and timed and len(text) <= _MAX_FEED_TRIP:
            return trip
    raise ValueError("must be a trip's id with its details, such as 'T1|stop=S1|sequence=3'")


def _write_trip(trip: FeedTrip) -> str:
    def escaped(value: object) -> str:
        return re.sub(r"[%|;\s\x00-\x1f]", lambda found: quote(found[0]), str(value))

    given = (key for key, usual in trip._field_defaults.items() if getattr(trip, key) != usual)
    return "|".join([escaped(trip.id), *(f"{key}={escaped(getattr(trip, key))}" for key in given)])


_Text = WithJsonSchema({"type": "string"})
ScheduledTime = Annotated[
    timedelta | datetime, PlainValidator(_read_time), PlainSerializer(_write_time), _Text
]
"""A clock time of the service day, read as GTFS does, or a full date and time."""
Weekdays = Annotated[
    frozenset[int], PlainValidator(_read_days), PlainSerializer(_write_days), _Text
]
"""Monday is 0."""
TripCell = Annotated[FeedTrip, PlainValidator(_read_trip), PlainSerializer(_write_trip), _Text]
ArrivalWeight = Annotated[float, Field(ge=0, le=1_000, allow_inf_nan=False), _Number]


class TimetableRow(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    train: Name
    platform: Name
    arrival: ScheduledTime | None = None
    """HH:MM[:SS], possibly past 24:00, or a date and time. Left out, the train starts here."""
    departure: ScheduledTime | None = None
    """Left out, the train ends here."""
    date: Day | None = None
    """The service date."""
    days: Weekdays | None = None
    """The weekdays on which a row without a date runs, such as Mon-Fri. Default: all."""
    entry: Name | None = None
    """The line that it comes from. Rows without one share a line."""
    exit: Name | None = None
    """The line that it leaves on."""
    min_dwell_s: Seconds | None = None
    """Default: the scheduled dwell."""
    weight: Weight = 1
    """Multiplies its delay in the cost."""
    length_m: Metres | None = None
    platforms: tuple[Name, ...] | None = None
    """The only platforms that it may be moved to."""
    departs_as: Name | None = None
    """The number under which it leaves after turning round."""
    arrival_weight: ArrivalWeight | None = None
    """Replaces `weight` for the arrival, and may be 0."""
    label: Name | None = None
    """What people call the train, such as L1."""
    origin: Name | None = None
    """The place that it comes from."""
    destination: Name | None = None
    """The place that it goes to."""
    needs: tuple[Name, ...] | None = None
    """The features that a platform must have for the train to be moved there."""
    stops: bool = True
    """`no`: the train passes at its one time, on any track."""
    feed_trip: TripCell | None = None
    """Its trip in the GTFS feed that `init` read, such as `T1|route=R1|stop=S1|sequence=3`."""
    feed_next_trip: TripCell | None = None
    """The trip as which it leaves, if that is another."""

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {key: value for key, value in data.items() if value not in (None, "")}

    @field_validator(
        "platforms", "needs", mode="before", json_schema_input_type=list[str | int] | str | None
    )
    @classmethod
    def _split(cls, value: object) -> object:
        """Spaces part platforms only where nothing else does, so 'North 1|North 2' is two."""
        if not isinstance(value, str):
            return [value] if type(value) is int else value
        parts = re.split(r"[,;|]", value)
        return [part for part in parts if part.strip()] if len(parts) > 1 else value.split()

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.arrival is None and self.departure is None:
            raise ValueError("a call needs an arrival or a departure")
        if not self.stops and self.arrival and self.departure and self.arrival != self.departure:
            raise ValueError("a train that does not stop passes at one time, but this has two")
        if not self.stops:
            time = self.departure if self.arrival is None else self.arrival
            self.__dict__.update(arrival=time, departure=time, min_dwell_s=None)
        return self
