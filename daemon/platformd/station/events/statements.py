"""What events have said. These classes are stored, so their fields are a format.

Of each kind of statement about a run, the one with the newest `at` is kept. The order in which
events come therefore makes no difference, and neither does a repeat.
"""

from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from platformd_schemas import TimetableRow
from platformd_solver import FOREVER

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True)
class Statement(Generic[Value]):
    at: float
    value: Value


class Estimate(NamedTuple):
    """Kept as it was given, so that it means the same under a new timetable."""

    delay: int | None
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
    arrived: Statement[Actual] | None = None
    departed: Statement[Actual] | None = None
    arrival_cancelled: Statement[bool] | None = None
    departure_cancelled: Statement[bool] | None = None
    pin: Statement[str | None] | None = None
    hold: Statement[int | None] | None = None
    """Until when, or `FAILED`. None after a release."""

    def last_time(self, scheduled: int) -> int:
        """The latest that the run is scheduled, expected or reported for."""
        last = scheduled
        for estimate in (self.arrival_estimate, self.departure_estimate, self.outgoing_estimate):
            if estimate and (time := estimate.value.against(scheduled)) > last:
                last = time
        for report in (self.arrived, self.departed):
            if report and report.value.time > last:
                last = report.value.time
        return last

    @property
    def held_until(self) -> int:
        """0 if nothing holds it any more."""
        return (self.hold.value or 0) if self.hold and not self.departed else 0

    @property
    def decisions(self) -> str:
        """What dispatchers have decided about the run, in a form that can be compared."""
        decided = self.pin, self.hold, self.arrival_cancelled, self.departure_cancelled
        if not any(decided):
            return _UNDECIDED
        return repr([each.value or None if each else None for each in decided])

    def merge(self, later: "RunRecord") -> "RunRecord":
        return RunRecord(self.scheduled, *map(newer, _statements(self), _statements(later)))


_statements = attrgetter(*[field.name for field in fields(RunRecord)][1:])
_UNDECIDED = repr([None] * 4)
NO_RECORD = RunRecord(0)


def newer(
    known: Statement[Value] | None, later: Statement[Value] | None
) -> Statement[Value] | None:
    """The statement with the newest `at`, and on a tie the one that came later."""
    return known if later is None or (known is not None and known.at > later.at) else later
