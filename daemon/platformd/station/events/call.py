"""One physical train's call, with everything known about it applied."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from platformd.station.events.statements import FAILED, Actual, RunRecord, Statement, Value, newer
from platformd.station.timetable import Run, Timetable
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


@dataclass(frozen=True, slots=True)
class Call:
    run: Run
    """Its first portion, after which it is named."""
    coupled: tuple[str, ...]
    inbound: Movement | None
    outbound: Movement | None
    """The timetable's two movements, cancelled or not."""
    arrival: Movement | None
    departure: Movement | None
    """Those that are not cancelled."""
    min_dwell: int
    stand: int
    approach: int
    admitted: frozenset[str]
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
    came, left = (_value([getattr(r, kind) for r in records]) for kind in ("arrived", "departed"))
    inbound = outbound = None
    if run.arrival is not None:
        weight = row.weight if row.arrival_weight is None else row.arrival_weight
        times = [_expected_arrival(record, run.arrival) for record in records]
        earliest, cancelled = _of_portions(times, [r.arrival_cancelled for r in records])
        inbound = Movement(run.arrival, earliest, row.entry or "", weight, came, cancelled)
    if run.departure is not None:
        times = [_expected_departure(r, each) for r, each in zip(records, runs, strict=True)]
        earliest, cancelled = _of_portions(times, [r.departure_cancelled for r in records])
        outbound = Movement(run.departure, earliest, row.exit or "", row.weight, left, cancelled)
    # A report outranks a cancellation.
    arrival, departure = (
        m if m and (m.report or not m.cancelled_at) else None for m in (inbound, outbound)
    )
    dwell = run.last_time - run.time if row.min_dwell_s is None else row.min_dwell_s
    holds = [record.hold for record in records if record.held_until and not left]
    hold = max(holds, key=lambda hold: (hold and hold.value) or 0, default=None)
    pin, admitted = _value([record.pin for record in records]), timetable.admitted(row)
    times = [run.time, run.last_time, *(report.time for report in (came, left) if report)]
    times += [m.earliest for m in (arrival, departure) if m and not m.report]
    start = departure.earliest - station.rules.stand_s if departure else run.time
    rest = run.departure, row.entry, row.exit, row.weight, row.arrival_weight, dwell
    return Call(
        run=run,
        coupled=tuple(other.row.train for other in runs[1:]),
        inbound=inbound,
        outbound=outbound,
        arrival=arrival,
        departure=departure,
        min_dwell=dwell if inbound and departure else 0,
        stand=station.rules.stand_s,
        approach=next((line.approach_s for line in station.lines if line.id == row.entry), 0),
        admitted=admitted,
        pin=pin,
        hold=hold,
        released_at=max(int(r.hold.at) if r.hold and not r.hold.value else 0 for r in records),
        stock_in=None if inbound else came,
        stock_out=None if outbound else left,
        estimated_at=max(r.arrival_estimate.at if r.arrival_estimate else 0 for r in records),
        reported_at=max(r.arrived.at if r.arrived else 0 for r in records),
        first_time=min(times),
        last_time=max(times),
        earliest_start=arrival.earliest if arrival else start,
        outline=Outline(
            scheduled=run.time,
            scheduled_platform=row.platform,
            arrival=inbound.earliest if inbound else 0,
            departure=departure.earliest if departure else 0,
            arrives=arrival is not None,
            cancelled=any(m and m.cancelled_at for m in (inbound, outbound)),
            arrival_reported=came is not None,
            held_until=(hold and hold.value) or 0,
            rest=zlib.crc32(repr((rest, sorted(admitted), pin, came, left)).encode()),
        ),
    )


def _value(statements: list[Statement[Value] | None]) -> Value | None:
    newest = reduce(newer, statements)
    return newest.value if newest else None


def _expected_arrival(record: RunRecord, scheduled: int) -> int:
    estimate = record.arrival_estimate
    return max(scheduled, estimate.value.against(scheduled)) if estimate else scheduled


def _expected_departure(record: RunRecord, run: Run) -> int:
    """An estimate for a turn-round's departure alone can be raised, but not cleared, by others."""
    estimates = record.departure_estimate, record.outgoing_estimate if run.row.departs_as else None
    return max([run.last_time, *(each.value.against(run.last_time) for each in estimates if each)])


def _of_portions(
    times: list[int], cancellations: list[Statement[bool] | None]
) -> tuple[int, int | None]:
    """A movement waits for its last running portion, and is cancelled when the last one is."""
    stamps = [int(each.at) if each and each.value else None for each in cancellations]
    running = [time for time, stamp in zip(times, stamps, strict=True) if stamp is None]
    return (max(running), None) if running else (max(times), max(filter(None, stamps)))
