"""What events have said. These classes are stored, so their fields are a format.

Each kind of statement about a call is a register in which the newest `at` wins. The order in
which events come therefore makes no difference, and neither does a repeat.
"""

from dataclasses import dataclass, fields, replace
from typing import Generic, NamedTuple, TypeVar

from platformd_schemas import TimetableRow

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
    time: int
    platform: str | None


class ClosedPeriod(NamedTuple):
    id: str
    platform: str
    start: int
    end: int | None

    def overlaps(self, start: int, end: int) -> bool:
        return end > self.start and (self.end is None or start < self.end)


@dataclass(frozen=True, slots=True)
class RunRecord:
    """All that is known about one run beyond the timetable."""

    scheduled: int
    """The run's time, by which it is found again in a new timetable."""
    row: Statement[TimetableRow] | None = None
    arrival_estimate: Statement[Estimate] | None = None
    departure_estimate: Statement[Estimate] | None = None
    arrived: Statement[Actual] | None = None
    departed: Statement[Actual] | None = None
    arrival_cancelled: Statement[bool] | None = None
    departure_cancelled: Statement[bool] | None = None
    pin: Statement[str | None] | None = None

    def last_time(self, scheduled: int) -> int:
        """The latest that the run is scheduled, expected or reported for."""
        estimates = filter(None, (self.arrival_estimate, self.departure_estimate))
        reports = filter(None, (self.arrived, self.departed))
        times = [said.value.against(scheduled) for said in estimates]
        return max([scheduled, *times, *(said.value.time for said in reports)])

    def merge(self, later: "RunRecord") -> "RunRecord":
        registers = {name: newer(getattr(self, name), getattr(later, name)) for name in _REGISTERS}
        return replace(self, **registers)  # type: ignore[arg-type]


_REGISTERS = [field.name for field in fields(RunRecord)][1:]
NO_RECORD = RunRecord(0)


def newer(
    known: Statement[Value] | None, later: Statement[Value] | None
) -> Statement[Value] | None:
    """The statement with the newest `at`, and on a tie the one that came later."""
    return known if later is None or (known is not None and known.at > later.at) else later


class RunUpdate(NamedTuple):
    id: str
    news: RunRecord


class ClosureUpdate(NamedTuple):
    id: str
    closure: Statement[ClosedPeriod | None]


Update = RunUpdate | ClosureUpdate
"""What one event says."""
