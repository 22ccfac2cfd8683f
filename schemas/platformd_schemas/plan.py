"""What platformd publishes. Times carry the station's offset."""

import datetime as dt
import re
from typing import Literal

from pydantic import BaseModel, ConfigDict

CallState = Literal["planned", "locked", "at_platform", "departed", "cancelled"]
About = Literal["arrival", "departure", "platform"]
ReasonKind = Literal[
    "delay",
    "reported",
    "overdue",
    "min_dwell",
    "headway",
    "crossing",
    "platform_occupied",
    "closure",
    "pin",
    "published",
    "hold",
    "section",
]


_MACHINE_ID = re.compile(r".{13}|.*[:_#|]")


def train_name(number: str, label: str | None) -> str:
    """What people call a train: its number, with its label where that says more."""
    if label and _MACHINE_ID.match(number):
        return label
    return f"{label} {number}" if label and number.isdigit() and number not in label else number


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Reason(_Part):
    """Why a movement is late, or a call is off its scheduled platform."""

    kind: ReasonKind
    about: About
    by: str | None = None
    """The train or closure in the way."""
    text: str


class PlannedCall(_Part):
    id: str
    """Names the call in every revision."""
    train: str
    date: dt.date
    coupled: tuple[str, ...] = ()
    """The other numbers under which it runs."""
    departs_as: str | None = None
    state: CallState
    pinned: bool = False
    platform: str
    arrival: dt.datetime | None
    """Null if the train starts here, or the arrival is cancelled."""
    departure: dt.datetime | None
    scheduled_platform: str
    scheduled_arrival: dt.datetime | None
    scheduled_departure: dt.datetime | None
    reasons: tuple[Reason, ...] = ()
    announced: bool = True
    """Passengers may be told the platform. Until then it is provisional."""
    held_until: dt.datetime | None = None
    """A dispatcher keeps it from leaving before this time."""
    failed: bool = False
    """It is held with no end, so its departure is only an assumption."""
    stands_from: dt.datetime | None = None
    """For a call with no arrival, if it does not hold its platform for just `stand_s`."""
    stands_until: dt.datetime | None = None
    """The same, for a call with no departure, such as one that was cancelled where it stood."""
    label: str | None = None
    """What people call the train, such as L1."""
    origin: str | None = None
    destination: str | None = None
    presumed: bool = False
    """Its state, `at_platform` or `departed`, rests on no report."""
    arrival_reported: bool = False
    """Its arrival is a fact, whatever is presumed of its departure."""
    announced_platform: str | None = None
    """What passengers were last told: the scheduled platform, until a change is announced."""
    advice: Literal["proposed", "accepted"] | None = None
    """Where the station has `confirm`: the move waits for an answer, or has had it."""
    answer_by: dt.datetime | None = None
    """When a proposal lapses."""
    refused: tuple[str, ...] = ()
    """The platforms that a dispatcher has barred for this call."""


class Change(_Part):
    """One field of one call that differs from the revision before."""

    call: str
    """The call's `id`."""
    train: str
    field: Literal["platform", "arrival", "departure", "state"]
    before: str | None
    """A state of null: the call is new to the plan."""
    after: str | None
    """A state of null: the call has left the timetable."""
    announced: bool = True
    """Whether the call's platform is announced. On a change of `platform` it means that
    passengers are to be told now, and `before` is what they were last told."""


class Conflict(_Part):
    """A broken rule that no plan can mend, so a person has to."""

    kind: Literal["closure", "pin", "platform_occupied"]
    platform: str
    calls: tuple[str, ...]
    """The `id` of each call concerned."""
    trains: tuple[str, ...]
    text: str
    """What is wrong, and what a person can do."""
    time: dt.datetime | None = None
    """When the trouble starts."""


class Closure(_Part):
    id: str
    platform: str
    start: dt.datetime
    end: dt.datetime | None


class Cost(_Part):
    total_min: float
    delay_min: float
    """Weighted lateness of all arrivals and departures."""
    time_changes: int
    platform_changes: int
    island_changes: int = 0
    """Those of the platform changes that are to another island."""
    lower_bound_min: float
    """No plan that keeps the same past, pins and holds costs less."""
    optimal: bool
    """The bound equals the total, which proves that the plan cannot be bettered."""


class SolverRun(_Part):
    method: Literal["ga", "paper", "exact", "repair"]
    """`repair`: the search failed or had no time, so the last plan was only put back to keep
    the rules."""
    warm_start: bool
    seed: int
    evaluations: int
    seconds: float
    timed_out: bool = False


class Plan(_Part):
    """Everything about one station. It replaces all earlier revisions."""

    schema_version: Literal[1] = 1
    station: str
    revision: int
    """Rises by exactly one with each plan of the station."""
    made_at: dt.datetime
    """By the station's clock."""
    cost: Cost
    calls: tuple[PlannedCall, ...]
    closures: tuple[Closure, ...] = ()
    changes: tuple[Change, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    """The most urgent first."""
    solver: SolverRun
    timezone: str | None = None
    """The station's, as an IANA name."""
    feed_at: dt.datetime | None = None
    """The time of the newest event or heartbeat from a feed, when the plan was made."""
    stale: bool = False
    """The feed sends heartbeats, and has been silent for `stale_after_s`."""
    failing_since: dt.datetime | None = None
    """Planning has failed since then, so this only repeats the last plan that could be made."""
