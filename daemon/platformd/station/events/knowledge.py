"""The timetable together with all that events have said about it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from platformd.station.events.call import Call, make_call
from platformd.station.events.interpret import interpret
from platformd.station.events.matcher import RunMatcher
from platformd.station.events.statements import (
    NO_RECORD,
    ClosedPeriod,
    ClosureUpdate,
    RunRecord,
    Statement,
    Update,
    newer,
)
from platformd.station.timetable import Run, Timetable, date_of, train_of
from platformd_schemas import Event, EventError
from platformd_schemas.values import DAY_S

MAX_RUNS_WITH_NEWS = 20_000
MAX_EXTRA_CALLS = 2_000
MAX_CLOSURES = 1_000
MAX_RETIMING_S = 7_200
"""A call that a new timetable moves further than this is another call."""


class _Day:
    """The calls of one service day, kept between plans because few change."""

    def __init__(self, runs: Iterable[Run]) -> None:
        trains: dict[object, list[Run]] = defaultdict(list)
        for run in runs:
            trains[run.arrival, run.departure, run.row.platform].append(run)
        self.portions = {run.id: train for train in trains.values() for run in train}
        self.calls: dict[str, Call] = {}


class Knowledge:
    def __init__(
        self,
        timetable: Timetable,
        news: Mapping[str, RunRecord] = {},
        closures: Mapping[str, Statement[ClosedPeriod | None]] = {},
    ) -> None:
        self.timetable = timetable
        self.news = _rematch(news, timetable)
        self.closure_news = dict(closures)
        self._matcher = RunMatcher(timetable, self.news)
        self._days: dict[date, _Day] = {}
        for id in self.news:
            self._note_extra(id)

    def read(self, event: Event, at: float) -> Update:
        """What the event says. Raises `EventError` if it cannot be used."""
        update = interpret(event, at, self._matcher)
        if isinstance(update, ClosureUpdate):
            _check_room(update.id, self.closure_news, MAX_CLOSURES, "closures")
        else:
            _check_room(update.id, self.news, MAX_RUNS_WITH_NEWS, "calls with events")
            if update.news.row:
                _check_room(update.id, self._matcher.extras, MAX_EXTRA_CALLS, "extra calls")
        return update

    def record(self, update: Update) -> bool:
        """Returns False for a repeat, and for a statement that is older than what is known."""
        id = update.id
        if isinstance(update, ClosureUpdate):
            known = self.closure_news.get(id)
            self.closure_news[id] = newer(known, update.closure) or update.closure
            return self.closure_news[id] != known
        before = self.news.get(id, replace(NO_RECORD, scheduled=update.news.scheduled))
        after = self.news[id] = before.merge(update.news)
        if after.row != before.row:
            self._note_extra(id)
        elif after != before and (day := self._days.get(date_of(id))):
            self._make_call(day, day.portions[id])
        return after != before

    def calls_on(self, days: Iterable[date]) -> list[Call]:
        self._days = {day: self._days.get(day) or self._unroll(day) for day in sorted(days)}
        return [call for day in self._days.values() for call in day.calls.values()]

    def closures(self) -> list[ClosedPeriod]:
        platforms = self.timetable.station.platform_ids
        closures = (said.value for said in self.closure_news.values())
        return sorted(closure for closure in closures if closure and closure.platform in platforms)

    def forget(self, before: int, keep: Iterable[str]) -> None:
        """Drop the news of calls and closures that were over by `before`."""
        kept = set(keep)
        for id in [id for id, news in self.news.items() if news.scheduled < before]:
            day = self._days.get(date_of(id))
            train = day.portions.get(id) if day else None
            call = day.calls[train[0].id] if day and train else None
            if call and (call.last_time >= before or call.id in kept):
                continue
            del self.news[id]
            if self._matcher.extras.pop(id, None):
                self._days.pop(date_of(id), None)
            elif day and train:
                self._make_call(day, train)
        for id, said in list(self.closure_news.items()):
            # A reopening is kept for longer: a late repeat of its closure would never end.
            end = said.value.end if said.value else said.at + 7 * DAY_S
            if end is not None and end < before:
                del self.closure_news[id]

    def _note_extra(self, id: str) -> None:
        if row := self.news[id].row:
            run = self.timetable.run(row.value, date_of(id))._replace(id=id)
            self._matcher.extras[id] = run
            self.news[id] = replace(self.news[id], scheduled=run.time)
            self._days.pop(run.date, None)

    def _unroll(self, date: date) -> _Day:
        day = _Day(self._matcher.runs_on(date))
        for id, train in day.portions.items():
            if id == train[0].id:
                self._make_call(day, train)
        return day

    def _make_call(self, day: _Day, train: list[Run]) -> None:
        portions = [(run, self.news.get(run.id, NO_RECORD)) for run in train]
        admitted = self.timetable.admitted(train[0].row)
        day.calls[train[0].id] = make_call(self.timetable.station, portions, admitted)


def _check_room(id: str, known: Mapping[str, object], limit: int, what: str) -> None:
    if id not in known and len(known) >= limit:
        raise EventError(f"the station already holds its limit of {limit:,} {what}")


def _rematch(news: Mapping[str, RunRecord], timetable: Timetable) -> dict[str, RunRecord]:
    """Attach news to the runs of a timetable that may have changed since.

    RunRecord of a train that has left the timetable is kept, in case the next one brings it back.
    """
    claims: list[tuple[int, str, RunRecord]] = []
    for id, known in news.items():
        runs = [] if known.row else timetable.runs_on(date_of(id), train_of(id))
        run = min(runs, key=lambda run: abs(run.time - known.scheduled), default=None)
        if run is None:
            claims.append((0, id, known))
        elif (moved := abs(run.time - known.scheduled)) <= MAX_RETIMING_S:
            claims.append((moved, run.id, replace(known, scheduled=run.time)))
    claims.sort(key=lambda claim: -claim[0])  # the nearest comes last, and wins
    return {id: known for _, id, known in claims}
