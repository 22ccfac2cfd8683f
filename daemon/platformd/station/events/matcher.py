"""Finds the run that an event means, among the timetable's and the extra ones."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from platformd.station.events.statements import NO_RECORD, RunRecord
from platformd.station.times import clock, local, on_day
from platformd.station.timetable import Run, Timetable, run_id
from platformd_schemas import CallEvent, TimetableRow
from platformd_schemas.events import TrainEvent
from platformd_schemas.timetable import ScheduledTime
from platformd_schemas.values import DAY_S

MAX_MISMATCH_S = 3_600
"""How far `scheduled` may miss a call, which may have been retimed since the sender looked."""


class RunMatcher:
    def __init__(self, timetable: Timetable, news: Mapping[str, RunRecord]) -> None:
        self.timetable, self._news = timetable, news
        self.extras: dict[str, Run] = {}
        """The runs that `call` events added or replaced, by id."""
        self._zone = timetable.station.zone

    def runs_on(self, day: date) -> list[Run]:
        extras = (run for run in self.extras.values() if run.date == day)
        return _overlay(self.timetable.runs_on(day), extras)

    def find(self, event: TrainEvent, near: float, own_time: float | None) -> Run:
        """The run nearest to `near`, on the day of any time that the event itself gives."""
        runs = self._named(event.train, event.date, local(own_time or near, self._zone).date())
        if not runs:
            known = event.train in self.timetable.trains
            when = f"does not call on {event.date}" if known else "is not in the timetable"
            raise ValueError(f"train {event.train!r} {when}")

        def rank(run: Run) -> tuple[int, bool, float, int]:
            # A late train is as near as its estimate: its next call must not get its reports.
            late = self._news.get(run.id, NO_RECORD).last_time(run.last_time)
            span = run._replace(arrival=run.time, departure=late)
            other_day = own_time is not None and _distance(span, own_time) > DAY_S / 2
            return self._mismatch(run, event.scheduled), other_day, _distance(span, near), -run.time

        run = min(runs, key=rank)
        if self._mismatch(run, event.scheduled) > MAX_MISMATCH_S:
            nearest = clock(run.time, self._zone)
            raise ValueError(f"train {event.train!r} calls at {nearest}, not when `scheduled` says")
        return run

    def place(self, event: CallEvent, near: float) -> Run:
        """The run that a `call` event describes, under the id of the one that it replaces."""
        row = TimetableRow.model_construct(
            **{name: getattr(event, name) for name in TimetableRow.model_fields}
        )
        today = local(near, self._zone).date()
        day = self.timetable.service_date(row) or min(
            (today + timedelta(days) for days in (0, 1, -1)),
            key=lambda day: _distance(self.timetable.run(row, day), near),
        )
        run = self.timetable.check(row, day)
        planned = self.timetable.runs_on(day, row.train)
        if event.scheduled is None:
            nearest = min(planned, key=lambda other: _distance(other, run.time), default=None)
            return run._replace(id=nearest.id if nearest else run_id(day, 1, row.train))
        for other in planned + self._named(row.train, day, day):
            if other.row.train == row.train and not self._mismatch(other, event.scheduled):
                return run._replace(id=other.id)
        visit = clock(on_day(event.scheduled, day, self._zone), self._zone)
        return run._replace(id=run_id(day, visit, row.train))

    def _named(self, number: str, day: date | None, near: date) -> list[Run]:
        """The runs that arrive or leave under a number."""
        planned = [
            run
            for train in sorted(self.timetable.trains.get(number, ()))
            for each in ([day] if day else self.timetable.days_of(train, near))
            for run in self.timetable.runs_on(each, train)
        ]
        extras = (run for run in self.extras.values() if day in (None, run.date))
        runs = _overlay(planned, extras)
        return [run for run in runs if number in (run.row.train, run.row.departs_as)]

    def _mismatch(self, run: Run, scheduled: ScheduledTime | None) -> int:
        if scheduled is None:
            return 0
        time = on_day(scheduled, run.date, self._zone)
        # A sender may write the timetable's 24:37 as 00:37.
        readings = (time, time + DAY_S) if isinstance(scheduled, timedelta) else (time,)
        return min(abs(reading - own) for reading in readings for own in (run.time, run.last_time))


def _overlay(planned: Iterable[Run], extras: Iterable[Run]) -> list[Run]:
    runs = {run.id: run for run in planned}
    runs.update((run.id, run) for run in sorted(extras, key=lambda run: run.id))
    return list(runs.values())


def _distance(run: Run, time: float) -> float:
    return max(run.time - time, time - run.last_time, 0)
