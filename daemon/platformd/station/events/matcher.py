"""Finds the run that an event means, among the timetable's and the extra ones."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from platformd.station.events.statements import FAILED, NO_RECORD, RunRecord
from platformd.station.times import clock, local, on_day, on_wall
from platformd.station.timetable import Run, Timetable, date_of, run_id, train_of
from platformd_schemas import CallEvent, EventError, MovementEvent, TimetableRow
from platformd_schemas.events import TrainEvent
from platformd_schemas.timetable import ScheduledTime
from platformd_schemas.values import DAY_S

MAX_MISMATCH_S = 3_600
"""How far `scheduled` may miss a call, which may have been retimed since the sender looked."""
MAX_RETIMING_S = 7_200
"""A call that a new timetable moves further than this is another call."""
JUST_GONE_S = 1_800
"""An event this soon after a train has left is a straggler, and not meant for tomorrow's run."""
_KEPT_TRAINS = 64
_TAKING_BACK = ("unpin", "release", "reinstate")
_ENDING_A_FAILURE = ("release", "departed", "hold")
"""For these a failed train is near for as long as it stands, though another run may be nearer."""


class NoEffectError(EventError):
    """The event is about a movement that the train has already made, or never makes."""


class RunMatcher:
    def __init__(self, timetable: Timetable, records: Mapping[str, RunRecord]) -> None:
        self.timetable, self._records = timetable, records
        self.extras: dict[str, Run] = {}
        """The runs that `call` events added or replaced, by id."""
        self.failed: set[str] = set()
        """The ids of the runs that are held with no end."""
        self._zone = timetable.station.zone
        self._planned: dict[tuple[date, str], list[Run]] = {}
        """The runs of the trains that events have named lately, as more tend to follow."""

    def record_of(self, run: Run) -> RunRecord:
        return self._records.get(run.id, NO_RECORD)

    def runs_on(self, day: date) -> list[Run]:
        extras = (run for run in self.extras.values() if run.date == day)
        return _overlay(self.timetable.runs_on(day), extras)

    def run(self, id: str) -> Run | None:
        return self.extras.get(id) or self.planned(id)

    def planned(self, id: str) -> Run | None:
        """The run as the timetable has it, whatever `call` events have said."""
        planned = self._planned_on(date_of(id), train_of(id))
        return next((run for run in planned if run.id == id), None)

    def find(self, event: TrainEvent, at: float, own_time: float | None) -> Run:
        """The nearest run that has not gone, on the day of any time that the event itself gives."""
        reports, retracts = isinstance(event, MovementEvent), event.type == "retract"
        near = own_time if reports and own_time else at
        runs = self._named(event.train, event.date, own_time or near)
        if not runs:
            raise ValueError(self._unknown(event))

        def distance(run: Run, time: float) -> float:
            apart = self._distance(run, time)
            if run.id in self.failed and event.type in _ENDING_A_FAILURE:
                return -1 if event.type == "release" else min(apart, MAX_MISMATCH_S)
            return apart

        def fit(run: Run) -> tuple[int, bool]:
            other_day = own_time is not None and distance(run, own_time) > DAY_S / 2
            return self._mismatch(run, event.scheduled), other_day

        def rank(run: Run) -> tuple[tuple[int, bool], bool, float, int]:
            unreported = retracts and not (self.record_of(run).came or self.record_of(run).left)
            return fit(run), unreported, distance(run, near), -run.time

        best, *others = sorted(runs, key=rank) if len(runs) > 1 else runs
        if self._mismatch(best, event.scheduled) > MAX_MISMATCH_S:
            nearest = clock(best.time, self._zone)
            raise ValueError(f"train {event.train!r} calls at {nearest}, not when `scheduled` says")
        gone = None if reports or retracts else self._gone(best, event, at)
        if gone is None:
            return best
        for run in others:
            ahead = run.time > best.time and fit(run) == fit(best)
            straggler = at - gone < JUST_GONE_S and run.time - at > DAY_S / 2
            if ahead and not straggler and self._gone(run, event, at) is None:
                return run
        if event.type in _TAKING_BACK:
            return best
        hint = "; give `date` for a later run" if others and not event.date else ""
        raise NoEffectError(f"train {event.train!r} was gone at {clock(gone, self._zone)}{hint}")

    def place(self, event: CallEvent, near: float) -> Run:
        """The run that a `call` event describes, under the id of the one that it replaces."""
        row = TimetableRow.model_construct(
            **{name: getattr(event, name) for name in TimetableRow.model_fields}
        )
        today = local(near, self._zone).date()
        day = self.timetable.service_date(row) or min(
            (today + timedelta(days) for days in (0, 1, -1)),
            key=lambda day: self._distance(self.timetable.run(row, day), near),
        )
        run = self.timetable.check(row, day)
        planned = self.timetable.runs_on(day, row.train)
        if event.scheduled is None:
            nearest = min(planned, key=lambda other: _apart(other, run.time), default=None)
            return run._replace(id=nearest.id if nearest else run_id(day, 1, row.train))
        for other in planned + self._named(row.train, day, near):
            if other.row.train == row.train and not self._mismatch(other, event.scheduled):
                return run._replace(id=other.id)
        visit = clock(on_day(event.scheduled, day, self._zone), self._zone)
        return run._replace(id=run_id(day, visit, row.train))

    def _named(self, number: str, day: date | None, near: float) -> list[Run]:
        """The runs that arrive or leave under a number, on a day or else on those near a time."""
        runs = []
        for train in sorted(self.timetable.trains_named(number)):
            for each in [day] if day else self._days_of(train, near):
                runs += self._planned_on(each, train)
        if self.extras:
            runs = _overlay(runs, (run for run in self.extras.values() if day in (None, run.date)))
        return [run for run in runs if number in (run.row.train, run.row.departs_as)]

    def _days_of(self, train: str, near: float) -> list[date]:
        failed = (date_of(id) for id in self.failed if train_of(id) == train)
        return sorted({*self.timetable.days_of(train, local(near, self._zone).date()), *failed})

    def _planned_on(self, day: date, train: str) -> list[Run]:
        if (day, train) not in self._planned:
            if len(self._planned) >= _KEPT_TRAINS:
                del self._planned[next(iter(self._planned))]
            self._planned[day, train] = self.timetable.runs_on(day, train)
        return self._planned[day, train]

    def _unknown(self, event: TrainEvent) -> str:
        known = [*self.timetable.numbers, *(run.row.train for run in self.extras.values())]
        if event.train in known:
            return f"train {event.train!r} does not call on {event.date}"
        return f"train {event.train!r} is not in the timetable{_near_match(event.train, known)}"

    def _gone(self, run: Run, event: TrainEvent, at: float) -> int | None:
        """When the run left, if that was reported before the event."""
        record = self.record_of(run)
        if record.departed and record.left:
            return record.left.time if at > record.departed.at or event.at is None else None
        if run.departure is None and record.arrived and record.came and not record.hold:
            cleared = record.came.time + self.timetable.station.rules.stand_s
            return cleared if at > max(cleared + JUST_GONE_S, record.arrived.at) else None
        return None

    def _distance(self, run: Run, time: float) -> float:
        """A late train is as near as its estimate: its next call must not get its reports."""
        record = self.record_of(run)
        held = run.last_time + DAY_S // 2 if record.held_until == FAILED else record.held_until
        return max(run.time - time, time - max(record.last_time(run.last_time), held), 0)

    def _mismatch(self, run: Run, scheduled: ScheduledTime | None) -> int:
        if scheduled is None:
            return 0
        readings = [read(scheduled, run.date, self._zone) for read in (on_day, on_wall)]
        if isinstance(scheduled, timedelta):  # a sender may write the timetable's 24:37 as 00:37
            readings.append(readings[0] + DAY_S)
        return min(abs(reading - own) for reading in readings for own in (run.time, run.last_time))


def rematch(scheduled: Mapping[str, int], timetable: Timetable) -> dict[str, tuple[str, int]]:
    """For the ids of a timetable that may have changed since: each new id's old id and new time.

    A train that has left the timetable keeps its id, in case the next one brings it back.
    """
    claims: list[tuple[int, str, tuple[str, int]]] = []
    for id, time in scheduled.items():
        runs = timetable.runs_on(date_of(id), train_of(id))
        run = min(runs, key=lambda run: abs(run.time - time), default=None)
        if run is None:
            claims.append((0, id, (id, time)))
        elif (moved := abs(run.time - time)) <= MAX_RETIMING_S:
            claims.append((moved, run.id, (id, run.time)))
    claims.sort(key=lambda claim: -claim[0])  # the nearest comes last, and wins
    return {id: old for _, id, old in claims}


def _near_match(number: str, known: list[str]) -> str:
    """A number that differs only in spaces, signs or case, or else has the same digits."""
    for dropped in (re.compile(r"[\W_]+"), re.compile(r"^\D*0*|\D+")):
        wanted = dropped.sub("", number).casefold()
        for other in known if wanted else ():
            if dropped.sub("", other).casefold() == wanted:
                return f"; did you mean {other!r}?"
    return ""


def _overlay(planned: Iterable[Run], extras: Iterable[Run]) -> list[Run]:
    runs = {run.id: run for run in planned}
    runs.update((run.id, run) for run in sorted(extras, key=lambda run: run.id))
    return list(runs.values())


def _apart(run: Run, time: float) -> float:
    return max(run.time - time, time - run.last_time, 0)
