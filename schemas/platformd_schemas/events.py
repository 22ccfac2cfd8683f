"""What a traffic management system or a dispatcher tells platformd."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_core import from_json

from platformd_schemas.errors import describe, quote, suggest
from platformd_schemas.timetable import ScheduledTime, TimetableRow
from platformd_schemas.values import MAX_NAME, Day, Delay, Name, Note, Time, needs_one_of

MAX_EVENT_BYTES = 65_536
MAX_SKEW_S = 900
"""How far a sender's clock may run ahead."""


class _Event(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    station: Name
    at: Time | None = None
    """The moment at which this was true. Left out, it is the time of receipt."""
    by: Name | None = None
    """Who sent it, in the sender's own words. It is not a login."""
    note: Note | None = None
    """Why it was sent."""
    source: Name | None = None
    """The system that sent it, such as `feed`. Left out, it is a person's, and outranks those."""

    _MISTAKEN: ClassVar[dict[str, tuple[str, ...]]] = {}
    """For each field whose absence changes the meaning, the names that senders try for it."""

    @field_validator("by", "note", mode="before")
    @classmethod
    def _blank_is_none(cls, value: object) -> object:
        return None if isinstance(value, str) and not value.strip() else value

    @field_validator("source", mode="before")
    @classmethod
    def _name_of_source(cls, value: object) -> object:
        """Senders may have a field of their own by this name, which must not get them rejected."""
        text = " ".join(str(value).split()) if type(value) in (str, int) else ""
        return text[:MAX_NAME] if text and text.isprintable() else None

    @model_validator(mode="before")
    @classmethod
    def _no_mistaken_names(cls, data: Any) -> Any:
        wrong = [
            f"`{name}` means nothing here: use `{field}`"
            for field, names in cls._MISTAKEN.items()
            if isinstance(data, dict) and data.get(field) is None
            for name in names
            if data.get(name) is not None
        ]
        if wrong:
            raise ValueError("; ".join(wrong))
        return data


class _TrainEvent(_Event):
    train: Name
    date: Day | None = None
    """The service date. Default: that of the nearest run."""
    scheduled: ScheduledTime | None = None
    """The scheduled arrival or departure, for a train that calls twice."""


class DelayEvent(_TrainEvent):
    """Estimates against the timetable. One for the arrival replaces both earlier ones."""

    model_config = needs_one_of(
        "arrival_delay_s", "estimated_arrival", "departure_delay_s", "estimated_departure"
    )

    type: Literal["delay"] = "delay"
    arrival_delay_s: Delay | None = None
    estimated_arrival: Time | None = None
    departure_delay_s: Delay | None = None
    estimated_departure: Time | None = None

    @model_validator(mode="after")
    def _has_an_estimate(self) -> Self:
        arrival = self.arrival_delay_s, self.estimated_arrival
        if all(
            value is None for value in (*arrival, self.departure_delay_s, self.estimated_departure)
        ):
            raise ValueError(
                "a delay needs arrival_delay_s, estimated_arrival, departure_delay_s "
                "or estimated_departure"
            )
        return self


class MovementEvent(_TrainEvent):
    """A fact: the train arrived or departed."""

    type: Literal["arrived", "departed"]
    time: Time
    platform: Name | None = None


class CancelEvent(_TrainEvent):
    """Cancels a call, or takes that back."""

    type: Literal["cancel", "reinstate"]
    part: Literal["arrival", "departure"] | None = None
    """Without its arrival a train starts here, and without its departure it ends here."""


class PinEvent(_TrainEvent):
    """A dispatcher fixes a call's platform."""

    type: Literal["pin"] = "pin"
    platform: Name


class UnpinEvent(_TrainEvent):
    """Leaves the platform to the planner again."""

    type: Literal["unpin"] = "unpin"


class HoldEvent(_TrainEvent):
    """A dispatcher keeps a train from leaving. Estimates do not clear it."""

    _MISTAKEN = {"until": ("end", "to", "till", "time", "duration_s")}

    type: Literal["hold"] = "hold"
    until: Time | None = None
    """Left out, the train has failed, and stands until it is released or reported gone."""


class ReleaseEvent(_TrainEvent):
    """Ends a hold."""

    type: Literal["release"] = "release"


class AdviceEvent(_TrainEvent):
    """A dispatcher accepts a proposed platform, or bars a platform for this call."""

    type: Literal["accept", "refuse"]
    platform: Name | None = None
    """Default: the one to which the plan moves the call. Give it, as advice can change."""


class RetractEvent(_TrainEvent):
    """Withdraws a report that was wrong."""

    type: Literal["retract"] = "retract"
    part: Literal["arrival", "departure"] | None = None
    """Default: both."""


class HeartbeatEvent(_Event):
    """A feed says that it is working, though it may have nothing new."""

    type: Literal["heartbeat"] = "heartbeat"


class ClosureEvent(_Event):
    """Closes a platform. The same id again replaces the closure."""

    _MISTAKEN = {
        "start": ("from", "begin", "starts", "start_time"),
        "end": ("until", "to", "till", "ends", "end_time", "duration_s"),
    }

    type: Literal["closure"] = "closure"
    closure: Name
    platform: Name
    start: Time | None = None
    """Default: `at`."""
    end: Time | None = None
    """Default: until it is reopened."""


class ReopenEvent(_Event):
    """Ends a closure."""

    type: Literal["reopen"] = "reopen"
    closure: Name


class CallEvent(TimetableRow, _Event):
    """Adds an extra train, or replaces the call of the same train and date."""

    model_config = needs_one_of("arrival", "departure")

    type: Literal["call"] = "call"
    scheduled: ScheduledTime | None = None
    """Which call to replace, for a train that calls twice. If none has this time, one is added."""


TrainEvent = (
    DelayEvent
    | MovementEvent
    | CancelEvent
    | PinEvent
    | UnpinEvent
    | HoldEvent
    | ReleaseEvent
    | AdviceEvent
    | RetractEvent
)
Event = Annotated[
    TrainEvent | CallEvent | ClosureEvent | ReopenEvent | HeartbeatEvent,
    Field(discriminator="type"),
]

_MODELS: dict[str, Any] = {
    name: model
    for model in get_args(get_args(Event)[0])
    for name in get_args(model.model_fields["type"].annotation)
}


class EventError(ValueError):
    """An event cannot be used. The message is the cause."""


def parse_event(message: bytes | str) -> Event:
    """Read one JSON object as an event."""
    if len(message) > MAX_EVENT_BYTES:
        raise EventError(f"{len(message):,} bytes is over the limit of {MAX_EVENT_BYTES:,}")
    text = message.encode(errors="replace") if isinstance(message, str) else message
    try:
        data = from_json(text.removeprefix(b"\xef\xbb\xbf"), cache_strings="keys")
    except ValueError as error:
        raise EventError(f"not JSON: {error}") from None
    return validate_event(data)


def validate_event(data: object) -> Event:
    """Read decoded JSON as an event."""
    if not isinstance(data, dict):
        raise EventError(f"an event is a JSON object, not {quote(data)}")
    kind = data.get("type")
    if kind is None:
        raise EventError("type is missing")
    if not isinstance(kind, str) or kind not in _MODELS:
        raise EventError(f"unknown type {quote(kind)}{suggest(str(kind), _MODELS)}")
    try:
        event: Event = _MODELS[kind].model_validate(data)
    except ValidationError as error:
        raise EventError(describe(error)) from None
    return event
