"""What events have said. These classes are stored, so their fields are a format.

Of each kind of statement about a run, the one with the newest `at` is kept. The order in which
events come therefore makes no difference, and neither does a repeat. Pins, holds and
cancellations are kept for each source, and answers to advice for each platform.
"""

from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from platformd_schemas import TimetableRow
from platformd_solver import FOREVER

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Statement(Generic[Value]):
    at: float
    value: Value


class Estimate(NamedTuple):
    """It means a time, whatever becomes of the timetable. With no time it clears an estimate."""

    delay: int | None
    """If it was given as one. Formats 1 and 2 then stored no time."""
    time: int | None

    def against(self, scheduled: int) -> int:
        return self.time or scheduled + (self.delay or 0)


class Actual(NamedTuple):
    """A movement as it was reported."""

    time: int
    platform: str | None


class ClosedPeriod(NamedTuple):
    id: str
    platform: str
    start: int
    end: int | None

    def overlaps(self, start: int, end: int) -> bool:
        return end > self.start and (self.end is None or start < self.end)


FAILED = FOREVER
"""The end of a hold that was given without one."""
PERSON = ""
"""The source of an event that names none."""

Answer = Literal["accept", "refuse", "pin"]
BySource = dict[str, Statement[Value]] | None
"""The newest statement of each source, in the order of delivery."""


class Feed(NamedTuple):
    """What is known of the station's feeds."""

    at: float = 0
    """The stamp of the newest event from one."""
    beats: bool = False
    """There has been a heartbeat, so silence means trouble."""


@dataclass(frozen=True, slots=True)
class RunRecord:
    """All that is known about one run beyond the timetable."""

    scheduled: int
    """The run's time, by which it is found again in a new timetable."""
    row: Statement[TimetableRow] | None = None
    arrival_estimate: Statement[Estimate] | None = None
    departure_estimate: Statement[Estimate] | None = None
    outgoing_estimate: Statement[Estimate] | None = None
    """For the departure of a turn-round. News of the arrival does not clear it."""
    arrived: Statement[Actual | None] | None = None
    departed: Statement[Actual | None] | None = None
    """Their value is None after a retraction."""
    arrival_cancellations: BySource[bool] = None
    departure_cancellations: BySource[bool] = None
    pins: BySource[str | None] = None
    holds: BySource[int | None] = None
    """Until when, or `FAILED`. None after a release."""
    answers: dict[str, Statement[Answer]] | None = None
    """By platform."""

    @property
    def came(self) -> Actual | None:
        return value_of(self.arrived)

    @property
    def left(self) -> Actual | None:
        return value_of(self.departed)

    @property
    def arrival_cancelled(self) -> Statement[bool] | None:
        return _in_force(self.arrival_cancellations)

    @property
    def departure_cancelled(self) -> Statement[bool] | None:
        return _in_force(self.departure_cancellations)

    @property
    def pin(self) -> Statement[str | None] | None:
        return _in_force(self.pins)

    @property
    def hold(self) -> Statement[int | None] | None:
        return _in_force(self.holds)

    @property
    def sources(self) -> set[str]:
        """All that have pinned, held or cancelled the run, or taken that back."""
        kinds = self.pins, self.holds, self.arrival_cancellations, self.departure_cancellations
        return {source for by_source in kinds for source in by_source or ()}

    def answered(self, answer: Answer) -> tuple[str, ...]:
        """The platforms about which this was the last word."""
        answers = self.answers or {}
        return tuple(sorted(id for id, said in answers.items() if said.value == answer))

    def last_time(self, scheduled: int) -> int:
        """The latest that the run is scheduled, expected or reported for."""
        last = scheduled
        for estimate in (self.arrival_estimate, self.departure_estimate, self.outgoing_estimate):
            if estimate and (time := estimate.value.against(scheduled)) > last:
                last = time
        for report in (self.came, self.left):
            if report and report.time > last:
                last = report.time
        return last

    @property
    def held_until(self) -> int:
        """0 if nothing holds it any more."""
        hold = None if self.left else self.hold
        return (hold and hold.value) or 0

    @property
    def decisions(self) -> str:
        """What dispatchers have decided about the run, in a form that can be compared."""
        decided = self.pin, self.hold, self.arrival_cancelled, self.departure_cancelled
        if not any(decided):
            return _UNDECIDED
        return repr([each.value or None if each else None for each in decided])

    def merge(self, later: "RunRecord") -> "RunRecord":
        return RunRecord(self.scheduled, *map(_merged, _statements(self), _statements(later)))


_statements = attrgetter(*[field.name for field in fields(RunRecord)][1:])
_UNDECIDED = repr([None] * 4)
NO_RECORD = RunRecord(0)


def newer(
    known: Statement[Value] | None, later: Statement[Value] | None
) -> Statement[Value] | None:
    """The statement with the newest `at`, and on a tie the one that came later."""
    return known if later is None or (known is not None and known.at > later.at) else later


def value_of(statement: Statement[Value] | None) -> Value | None:
    return statement.value if statement else None


def _merged(known: Any, later: Any) -> Any:
    """As `newer`, for a statement or for a dictionary of them."""
    if not (known and isinstance(later, dict)):
        return newer(known, later) if known else later
    new = {key: said for key, said in later.items() if newer(known.get(key), said) is said}
    return {key: said for key, said in known.items() if key not in new} | new


def _in_force(by_source: BySource[Value]) -> Statement[Value] | None:
    """The decision that stands or, if none does, the last withdrawal.

    A person's decision outranks all others, and a person's withdrawal ends all earlier ones.
    """
    if not by_source:
        return None
    newest_first = sorted(by_source.items(), key=lambda entry: entry[1].at)[::-1]
    if value_of(person := by_source.get(PERSON)):
        return person
    for source, said in newest_first:
        if source == PERSON:
            break
        if said.value:
            return said
    return newest_first[0][1]
