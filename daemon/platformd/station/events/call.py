"""One physical train's call, with everything known about it applied."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from platformd.station.events.statements import FAILED, Actual, RunRecord, Statement, value_of
from platformd.station.timetable import Islands, Run, Timetable
from platformd_schemas import TimetableRow
from platformd_schemas.plan import train_name

Part = Literal["arrival", "departure"]


class Movement(NamedTuple):
    scheduled: int
    earliest: int
    """Its scheduled time or its estimate, whichever is later."""
    line: str
    weight: float
    report: Actual | None
    cancelled_at: int | None


class Outline(NamedTuple):
    """Enough of a call to tell later what has changed about it. It is stored."""

    scheduled: int
    scheduled_platform: str
    arrival: int
    """The earliest, even if it is cancelled. 0 if the train starts here."""
    departure: int
    """The earliest. 0 if there is none, or it is cancelled."""
    arrives: bool
    cancelled: bool
    """In whole or in part."""
    arrival_reported: bool
    held_until: int
    rest: int
    """A checksum of all else that a plan depends on."""
    departure_reported: bool = False
    pin: str | None = None


@dataclass(frozen=True, slots=True)
class Call:
    run: Run
    """Its first portion, after which it is named."""
    coupled: tuple[str, ...]
    rows: tuple[TimetableRow, ...]
    """Of the portions that run."""
    inbound: Movement | None
    outbound: Movement | None
    """The timetable's two movements, cancelled or not."""
    arrival: Movement | None
    departure: Movement | None
    """Those that are not cancelled."""
    min_dwell: int
    stand: int
    approach: int
    islands: Islands
    admitted: frozenset[str]
    """Without those that are refused."""
    refused: tuple[str, ...]
    accepted: tuple[str, ...]
    pin: str | None
    hold: Statement[int | None] | None
    """The hold that is in force."""
    released_at: int
    """When a hold was last released, or 0."""
    stock_in: Actual | None
    """The report that a train which starts here has come to its platform."""
    stock_out: Actual | None
    """The report that a train which ends here has left it."""
    estimated_at: float
    reported_at: float
    """When its arrival was last estimated, and when it was reported. 0 for never."""
    first_time: int
    last_time: int
    """The span of all its scheduled, estimated and reported times."""
    earliest_start: int
    """From when it could occupy a platform."""
    outline: Outline

    @property
    def id(self) -> str:
        return self.run.id

    @property
    def train(self) -> str:
        return self.run.row.train

    @property
    def cancelled(self) -> bool:
        return not (self.arrival or self.departure or self.stock_in)

    @property
    def cancelled_at(self) -> int:
        """When a movement was last cancelled, or 0."""
        return max((m.cancelled_at or 0 for m in (self.inbound, self.outbound) if m), default=0)

    @property
    def came(self) -> Actual | None:
        return self.inbound.report if self.inbound else self.stock_in

    @property
    def left(self) -> Actual | None:
        return self.outbound.report if self.outbound else self.stock_out

    @property
    def failed(self) -> bool:
        return self.outline.held_until == FAILED

    @property
    def boards(self) -> bool:
        """Whether passengers get on here, or would if its departure were reinstated."""
        return self.outbound is not None and any(row.stops for row in self.rows)

    @property
    def queue_order(self) -> tuple[int, int, str]:
        """Its place among the trains of its entry line."""
        return self.earliest_start, self.run.time, self.run.row.train

    def number(self, part: Part = "arrival") -> str:
        """The number under which it makes a movement."""
        return (part == "departure" and self.run.row.departs_as) or self.train

    def name(self, part: Part = "arrival") -> str:
        return train_name(self.number(part), self.run.row.label)


def make_call(timetable: Timetable, runs: Sequence[Run], records: Sequence[RunRecord]) -> Call:
    """Join the runs that are coupled into one train."""
    station, run, row = timetable.station, runs[0], runs[0].row
    newest = reduce(RunRecord.merge, records)
    came, left, pin = newest.came, newest.left, value_of(newest.pin)
    times = [run.time, run.last_time, *[report.time for report in (came, left) if report]]
    inbound = outbound = arrival = departure = hold = None
    if run.arrival is not None:
        weight = row.weight if row.arrival_weight is None else row.arrival_weight
        portions = [(_expected_arrival(r, run.arrival), r.arrival_cancelled) for r in records]
        earliest, cancelled = _of_portions(portions)
        inbound = Movement(run.arrival, earliest, row.entry or "", weight, came, cancelled)
        arrival = inbound if came or not cancelled else None  # a report outranks a cancellation
        times += [earliest] * (not (came or cancelled))
    if run.departure is not None:
        pairs = zip(records, runs, strict=True)
        portions = [(_expected_departure(r, each), r.departure_cancelled) for r, each in pairs]
        earliest, cancelled = _of_portions(portions)
        outbound = Movement(run.departure, earliest, row.exit or "", row.weight, left, cancelled)
        departure = outbound if left or not cancelled else None
        times += [earliest] * (not (left or cancelled))
    last_hold = newest.hold
    if last_hold and not left:
        hold = max(records, key=lambda record: record.held_until).hold
        hold = hold if value_of(hold) else None
    dwell = run.last_time - run.time if row.min_dwell_s is None else row.min_dwell_s
    rows = _running(runs, records)
    admitted, refused = timetable.admitted(*rows), newest.answered("refuse")
    if refused:
        admitted = admitted.difference(refused) or admitted
    start = departure.earliest - station.rules.stand_s if departure else run.time
    rest = run.departure, row.entry, row.exit, row.weight, row.arrival_weight, dwell
    return Call(
        run=run,
        coupled=tuple([other.row.train for other in runs[1:]]),
        rows=rows,
        inbound=inbound,
        outbound=outbound,
        arrival=arrival,
        departure=departure,
        min_dwell=dwell if inbound and departure else 0,
        stand=station.rules.stand_s,
        approach=timetable.approach.get(row.entry, 0),
        islands=timetable.islands,
        admitted=admitted,
        refused=refused,
        accepted=newest.answered("accept"),
        pin=pin,
        hold=hold,
        released_at=int(last_hold.at) if last_hold and not last_hold.value else 0,
        stock_in=None if inbound else came,
        stock_out=None if outbound else left,
        estimated_at=newest.arrival_estimate.at if newest.arrival_estimate else 0,
        reported_at=newest.arrived.at if newest.arrived and came else 0,
        first_time=min(times),
        last_time=max(times),
        earliest_start=arrival.earliest if arrival else start,
        outline=Outline(
            scheduled=run.time,
            scheduled_platform=row.platform,
            arrival=inbound.earliest if inbound else 0,
            departure=departure.earliest if departure else 0,
            arrives=arrival is not None,
            cancelled=bool(
                (inbound and inbound.cancelled_at) or (outbound and outbound.cancelled_at)
            ),
            arrival_reported=came is not None,
            held_until=(hold and hold.value) or 0,
            rest=zlib.crc32(repr((rest, sorted(admitted), pin, came, left)).encode()),
            departure_reported=left is not None,
            pin=pin,
        ),
    )


def _running(runs: Sequence[Run], records: Sequence[RunRecord]) -> tuple[TimetableRow, ...]:
    """The rows of the portions that are not wholly cancelled, or else of all."""

    def runs_here(run: Run, record: RunRecord) -> bool:
        parts = (run.arrival, record.arrival_cancelled), (run.departure, record.departure_cancelled)
        return any(time and not value_of(cancelled) for time, cancelled in parts)

    if len(runs) == 1:
        return (runs[0].row,)
    running = [run for run, record in zip(runs, records, strict=True) if runs_here(run, record)]
    return tuple(run.row for run in running or runs)


def _expected_arrival(record: RunRecord, scheduled: int) -> int:
    estimate = record.arrival_estimate
    return max(scheduled, estimate.value.against(scheduled)) if estimate else scheduled


def _expected_departure(record: RunRecord, run: Run) -> int:
    """An estimate for a turn-round's departure alone can be raised, but not cleared, by others."""
    time = scheduled = run.last_time
    for each in (
        record.departure_estimate,
        record.outgoing_estimate if run.row.departs_as else None,
    ):
        time = max(time, each.value.against(scheduled)) if each else time
    return time


def _of_portions(portions: list[tuple[int, Statement[bool] | None]]) -> tuple[int, int | None]:
    """A movement waits for its last running portion, and is cancelled when the last one is."""
    if running := [time for time, cancelled in portions if not value_of(cancelled)]:
        return max(running), None
    return max(time for time, _ in portions), max(int(each.at) for _, each in portions if each)
