"""The formats that platformd reads and writes, as pydantic models."""

from platformd_schemas.events import (
    AdviceEvent,
    CallEvent,
    CancelEvent,
    ClosureEvent,
    DelayEvent,
    Event,
    EventError,
    HeartbeatEvent,
    HoldEvent,
    MovementEvent,
    PinEvent,
    ReleaseEvent,
    ReopenEvent,
    RetractEvent,
    UnpinEvent,
    parse_event,
)
from platformd_schemas.journal import Journal, JournalEntry
from platformd_schemas.plan import Change, Closure, Conflict, Cost, Plan, PlannedCall, Reason
from platformd_schemas.rejection import Rejection
from platformd_schemas.station import Station
from platformd_schemas.timetable import TimetableRow

__all__ = [
    "AdviceEvent",
    "CallEvent",
    "CancelEvent",
    "Change",
    "Closure",
    "ClosureEvent",
    "Conflict",
    "Cost",
    "DelayEvent",
    "Event",
    "EventError",
    "HeartbeatEvent",
    "HoldEvent",
    "Journal",
    "JournalEntry",
    "MovementEvent",
    "PinEvent",
    "Plan",
    "PlannedCall",
    "Reason",
    "Rejection",
    "ReleaseEvent",
    "ReopenEvent",
    "RetractEvent",
    "Station",
    "TimetableRow",
    "UnpinEvent",
    "parse_event",
]
