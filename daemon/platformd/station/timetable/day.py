"""Finds the trains of one service day by their times."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date

from platformd.station.timetable.run import Run, couple, run_id, visit_of


class ServiceDay:
    """It keeps a few numbers for each train, since the runs would take ten times the memory."""

    def __init__(self, day: date, runs: Iterable[Run]) -> None:
        trains = couple(runs)
        self.coupled = {run.id: train for train in trains if len(train) > 1 for run in train}
        """For each run that is a portion of a train, all the portions."""
        firsts = sorted((train[0] for train in trains), key=lambda run: run.time)
        self._day = str(day)
        self._times = array("q", [run.time for run in firsts])
        self._numbers = [run.row.train for run in firsts]
        self._visits = [visit_of(run.id) for run in firsts]
        self._longest = max((run.last_time - run.time for run in firsts), default=0)

    def ids_between(self, start: int, end: int) -> list[str]:
        """The first portion of each train that may be scheduled in a span."""
        first = bisect_left(self._times, start - self._longest)
        places = range(first, bisect_right(self._times, end))
        return [run_id(self._day, self._visits[at], self._numbers[at]) for at in places]

    def next_after(self, time: int) -> int | None:
        place = bisect_right(self._times, time)
        return self._times[place] if place < len(self._times) else None
