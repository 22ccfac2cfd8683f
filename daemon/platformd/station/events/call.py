"""One physical train's call, with everything known about it applied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from platformd.station.events.statements import Actual, Estimate, RunRecord, Statement, newer
from platformd.station.timetable import Run
from platformd_schemas import Station

Part = Literal["arrival", "departure"]


class Movement(NamedTuple):
    scheduled: int
    earliest: int
    """Its scheduled time or its estimate, whichever is later."""
    line: str
    report: Actual | None


@dataclass(frozen=True, slots=True)
class Call:
    run: Run
    """Its first portion, after which it is named."""
    coupled: tuple[str, ...]
    arrival: Movement | None
    """None if the train starts here, or the arrival is cancelled."""
    departure: Movement | None
    min_dwell: int
    stand: int
    admitted: frozenset[str]
    pin: str | None
    first_time: int
    last_time: int
    """The span of all its scheduled, estimated and reported times."""

    @property
    def id(self) -> str:
        return self.run.id

    @property
    def train(self) -> str:
        return self.run.row.train

    @property
    def cancelled(self) -> bool:
        return self.arrival is None and self.departure is None

    @property
    def earliest_start(self) -> int:
        """From when it could occupy a platform."""
        if self.arrival:
            return self.arrival.earliest
        return self.departure.earliest - self.stand if self.departure else self.run.time

    @property
    def queue_order(self) -> tuple[int, int, str]:
        """Its place among the trains of its entry line."""
        return self.earliest_start, self.run.time, self.train


class _Portion(NamedTuple):
    estimate: Statement[Estimate] | None
    report: Statement[Actual] | None
    cancelled: Statement[bool] | None


def make_call(
    station: Station, portions: Sequence[tuple[Run, RunRecord]], admitted: frozenset[str]
) -> Call:
    """Join the runs that are coupled into one train."""
    run, row = portions[0][0], portions[0][0].row
    news = [news for _, news in portions]
    arriving = [_Portion(n.arrival_estimate, n.arrived, n.arrival_cancelled) for n in news]
    leaving = [_Portion(n.departure_estimate, n.departed, n.departure_cancelled) for n in news]
    arrival = _movement(run.arrival, row.entry, arriving)
    departure = _movement(run.departure, row.exit, leaving)
    dwell = run.last_time - run.time if row.min_dwell_s is None else row.min_dwell_s
    pin = reduce(newer, (n.pin for n in news))
    times = [run.time, run.last_time]
    times += [m.report.time if m.report else m.earliest for m in (arrival, departure) if m]
    return Call(
        run=run,
        coupled=tuple(other.row.train for other, _ in portions[1:]),
        arrival=arrival,
        departure=departure,
        min_dwell=dwell if arrival and departure else 0,
        stand=station.rules.stand_s,
        admitted=admitted,
        pin=pin.value if pin else None,
        first_time=min(times),
        last_time=max(times),
    )


def _movement(scheduled: int | None, line: str | None, portions: list[_Portion]) -> Movement | None:
    """It runs while any portion does, or once it is reported, and waits for the last portion."""
    running = [p for p in portions if not (p.cancelled and p.cancelled.value)]
    report = reduce(newer, (p.report for p in portions))
    if scheduled is None or not (running or report):
        return None
    estimates = [p.estimate.value.against(scheduled) for p in running if p.estimate]
    earliest = max([scheduled, *estimates])
    return Movement(scheduled, earliest, line or "", report.value if report else None)
