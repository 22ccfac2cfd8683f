"""The timetable together with all that events have said about it."""

from collections.abc import Collection, Container, Iterable, Mapping
from copy import copy
from dataclasses import replace
from datetime import date

from platformd.station.events.call import Call, make_call
from platformd.station.events.interpret import ClosureUpdate, Update, interpret
from platformd.station.events.matcher import RunMatcher, rematch
from platformd.station.events.statements import (
    FAILED,
    NO_RECORD,
    ClosedPeriod,
    Estimate,
    Feed,
    RunRecord,
    Statement,
    newer,
)
from platformd.station.times import local
from platformd.station.timetable import Run, ServiceDay, Timetable, couple, date_of
from platformd_schemas import Event, EventError
from platformd_schemas.values import DAY_S
from platformd_solver import FOREVER

MAX_RUNS_WITH_NEWS = 20_000
MAX_EXTRA_CALLS = 2_000
MAX_CLOSURES = 1_000
MAX_SOURCES = 20
MEMORY_S = DAY_S // 2
"""How long a call is remembered after it is over."""
_CLOSURE = "closure "


class Knowledge:
    def __init__(
        self,
        timetable: Timetable,
        records: Mapping[str, RunRecord] = {},
        closures: Mapping[str, Statement[ClosedPeriod | None]] = {},
        feed: Feed | None = None,
    ) -> None:
        self.timetable, self.feed = timetable, feed or Feed()
        planned = {id: record.scheduled for id, record in records.items() if not record.row}
        matched = rematch(planned, timetable)
        self.records = {id: records[old] for id, (old, _) in matched.items()}
        self.records.update((id, record) for id, record in records.items() if record.row)
        self.closure_records = dict(closures)
        self.version = 0
        """Rises whenever runs are added, dropped or coupled anew."""
        self.changed: set[str] = set()
        """The calls that events have been about, until the planner clears it."""
        self._matcher = RunMatcher(timetable, self.records)
        self._days: dict[date, ServiceDay] = {}
        self._calls: dict[str, Call] = {}
        self._spans: dict[str, tuple[int, int]] = {}
        """For each record, the times between which its run may be in the station."""
        for id in self.records:
            self._note_extra(id)
            run, record = self._matcher.run(id), self.records[id]
            time = matched[id][1] if id in matched and not record.row else record.scheduled
            self.records[id] = replace(_with_times(record, run), scheduled=time)
            self._note_span(id, run)

    def copy(self) -> "Knowledge":
        other = copy(self)
        other.records, other.closure_records = dict(self.records), dict(self.closure_records)
        other._days, other._calls = dict(self._days), dict(self._calls)
        other._spans, other.changed = dict(self._spans), set(self.changed)
        other._matcher = RunMatcher(self.timetable, other.records)
        other._matcher.extras, other._matcher.failed = dict(self.extras), set(self._matcher.failed)
        return other

    @property
    def extras(self) -> dict[str, Run]:
        return self._matcher.extras

    def read(self, event: Event, at: float) -> Update | None:
        """What the event says, or None for a heartbeat. Raises `EventError` with the cause."""
        update = interpret(event, at, self._matcher)
        if isinstance(update, ClosureUpdate):
            _check_room(update.id, self.closure_records, MAX_CLOSURES, "closures")
        elif update:
            if event.source and update.record.sources:
                sources = self.records.get(update.id, NO_RECORD).sources
                _check_room(event.source, sources, MAX_SOURCES, "sources for that call")
            _check_room(update.id, self.records, MAX_RUNS_WITH_NEWS, "calls with events")
            if update.record.row:
                _check_room(update.id, self.extras, MAX_EXTRA_CALLS, "extra calls")
        return update

    def hear(self, event: Event, at: float) -> bool:
        """Note that a feed is working, if the event is from one. Returns whether that is new."""
        known, beats = self.feed, event.type == "heartbeat"
        if beats or event.source:
            self.feed = Feed(max(known.at, at), known.beats or beats)
        return self.feed != known

    @property
    def stale_from(self) -> int:
        """When the feed counts as stale, if it stays silent."""
        after = self.timetable.station.live.stale_after_s
        return int(self.feed.at) + after if self.feed.beats else FOREVER

    def record(self, update: Update) -> bool:
        """Returns False for a repeat, and for a statement that is older than what is known."""
        id = update.id
        if isinstance(update, ClosureUpdate):
            known = self.closure_records.get(id)
            self.closure_records[id] = newer(known, update.closure) or update.closure
            return self.closure_records[id] != known
        before = self.records.get(id) or RunRecord(update.record.scheduled)
        after = self.records[id] = before.merge(update.record)
        if after.row != before.row:
            self._note_extra(id)
        self._note_span(id, self.extras.get(id, update.run))
        self.changed.add(call := self._first_portion(id))
        self._calls.pop(call, None)
        return after != before

    @staticmethod
    def subject(update: Update) -> str:
        """Names the run or the closure that an update is about."""
        return _CLOSURE * isinstance(update, ClosureUpdate) + update.id

    def decided(self, subject: str) -> str:
        """What has been decided about a subject, in a form that can be compared."""
        if not subject.startswith(_CLOSURE):
            return self.records.get(subject, NO_RECORD).decisions
        said = self.closure_records.get(subject.removeprefix(_CLOSURE))
        return repr(said and said.value and tuple(said.value))

    def call(self, id: str) -> Call | None:
        """The call that a run is part of, or None if the timetable no longer has the run."""
        if call := self._calls.get(id):
            return call
        run = self._matcher.run(id)
        train = run and self._day(run.date).coupled.get(id, (run,))
        if train and train[0].id not in self._calls:
            records = [self.records.get(run.id, NO_RECORD) for run in train]
            self._calls[train[0].id] = make_call(self.timetable, train, records)
        return self._calls[train[0].id] if train else None

    def calls(self, ids: Iterable[str]) -> dict[str, Call]:
        """The calls of some runs. They are kept for the next time, and all others are let go."""
        known = self._calls
        found = (known.get(id) or self.call(id) for id in ids)
        self._calls = {call.run.id: call for call in found if call}
        return dict(self._calls)

    def calls_on(self, days: Iterable[date]) -> list[Call]:
        trains = (train for day in sorted(days) for train in couple(self._matcher.runs_on(day)))
        return list(self.calls(train[0].id for train in trains).values())

    def runs_between(self, start: int, end: int) -> list[str]:
        """The ids of the runs that are scheduled in a span, or that events may have put there."""
        ids = []
        for day in map(self._day, self.timetable.days_around(start, end)):
            ids += day.ids_between(start, end)
        return ids + [
            id for id, (first, last) in self._spans.items() if last >= start and first <= end
        ]

    def next_run_after(self, time: int, limit: int) -> int:
        """The first scheduled time after `time`, or `limit` if that is sooner."""
        for day in map(self._day, self.timetable.days_around(time, limit)):
            limit = min(limit, day.next_after(time) or limit)
        return limit

    def closures(self) -> list[ClosedPeriod]:
        closures = [said.value for said in self.closure_records.values() if said.value]
        platforms = self.timetable.station.platform_ids if closures else ()
        return sorted(closure for closure in closures if closure.platform in platforms)

    def forget(self, now: int, keep: Container[str]) -> None:
        """Drop the records of closures and runs that are long over, but for the calls to `keep`."""
        before = now - MEMORY_S
        for id in [id for id, (_, last) in self._spans.items() if last < before]:
            if self._first_portion(id) not in keep:
                del self.records[id], self._spans[id]
                if self.extras.pop(id, None):
                    self._unroll_again(date_of(id))
        for id, said in list(self.closure_records.items()):
            # A reopening is kept for longer: a late repeat of its closure would never end.
            end = said.value.end if said.value else said.at + 7 * DAY_S
            if end is not None and end < before:
                del self.closure_records[id]
        today = local(now, self.timetable.station.zone).date()
        in_use = {call.run.date for call in self._calls.values()}
        self._days = {day: self._days[day] for day in self._days if day in in_use or day >= today}

    def _day(self, day: date) -> ServiceDay:
        if day not in self._days:
            self._days[day] = ServiceDay(day, self._matcher.runs_on(day))
        return self._days[day]

    def _unroll_again(self, day: date) -> None:
        self.version += 1
        self._days.pop(day, None)
        self._calls = {id: call for id, call in self._calls.items() if call.run.date != day}

    def _first_portion(self, id: str) -> str:
        day = self._days.get(date_of(id))
        return day.coupled[id][0].id if day and id in day.coupled else id

    def _note_extra(self, id: str) -> None:
        if row := self.records[id].row:
            run = self.timetable.run(row.value, date_of(id))._replace(id=id)
            self.extras[id] = run
            self.records[id] = replace(self.records[id], scheduled=run.time)
            self._unroll_again(run.date)

    def _note_span(self, id: str, run: Run | None) -> None:
        record = self.records[id]
        stop = run.last_time - run.time if run else 0
        reports = [each.time for each in (record.came, record.left) if each]
        last = max(record.last_time(record.scheduled + stop) + stop, record.held_until)
        self._spans[id] = min([record.scheduled, *reports]), last
        if record.held_until == FAILED and run:
            self._matcher.failed.add(id)
        else:
            self._matcher.failed.discard(id)


def _with_times(record: RunRecord, run: Run | None) -> RunRecord:
    """Formats 1 and 2 stored a delay without the time that it meant."""

    def timed(said: Statement[Estimate] | None, scheduled: int) -> Statement[Estimate] | None:
        if said is None or said.value.time or said.value.delay is None:
            return said
        return Statement(said.at, said.value._replace(time=said.value.against(scheduled)))

    departure = record.scheduled + (run.last_time - run.time if run else 0)
    return replace(
        record,
        arrival_estimate=timed(record.arrival_estimate, record.scheduled),
        departure_estimate=timed(record.departure_estimate, departure),
        outgoing_estimate=timed(record.outgoing_estimate, departure),
    )


def _check_room(id: str, known: Collection[str], limit: int, what: str) -> None:
    if id not in known and len(known) >= limit:
        raise EventError(f"the station already holds its limit of {limit:,} {what}")
