"""Keeps the best plan, and how much of its cost is proved to be necessary.

Taking calls out of a problem cannot make the others dearer. So the optima of separate stretches,
each alone in the station, add up to a lower bound however the stretches are cut.
"""

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import Schedule, decode, encode
from platformd_solver.ga.crossover import crossover
from platformd_solver.ga.memory import Memory, Recollection, Stretch
from platformd_solver.ga.spans import Span, joined, padded
from platformd_solver.ga.ties import ties
from platformd_solver.problem import TOLERANCE, Timing
from platformd_solver.track import Instance

MARGINS = (3, 8)
"""Calls added on each side, round by round, to a stretch whose optimum does not fit the plan."""


class Ledger:
    """A call's *excess* is what it costs above its floor. Only calls with excess need a stretch."""

    def __init__(self, instance: Instance, plan: Schedule, memory: Memory | None) -> None:
        self.instance = instance
        self._adopt(plan)
        self._recollection = Recollection(instance, memory, self._spent)
        self._stretches = list(self._recollection.settled)

    def offer(self, plan: Schedule) -> None:
        """Take over the parts of a plan that are strictly cheaper."""
        if plan is not self.plan:
            self._adopt(crossover(self.instance, self.plan, plan))

    def excess(self, first: int, last: int) -> float:
        return self._spent[last] - self._spent[first]

    @property
    def gap(self) -> float:
        """The most that any plan can be cheaper."""
        return self._spent[-1] - sum(stretch.bound for stretch in self._stretches)

    def unexplained(self) -> list[Span]:
        """The calls with excess that no stretch accounts for, and the calls in their way."""
        dear = self._excess > TOLERANCE
        for first, last, _, _ in self._stretches:
            dear[first:last] = False
        calls = dear.nonzero()[0]
        return joined(ties(self.instance, self.plan, calls)) if len(calls) else []

    def unproved(self) -> list[Span]:
        """Where a cheaper plan may still lie, apart from what earlier solves have searched."""
        return joined([stretch[:2] for stretch in self._in_doubt()] + self.unexplained())

    def prove(self, beam: Beam, width: int, *, improve: bool) -> None:
        """Bound the unexplained spans. With `improve`, cheaper plans that turn up are adopted."""
        spans = self.unexplained()
        for margin in (*MARGINS, None):
            if not spans or not width:
                break
            timing = self.plan.timing()
            self._cover(beam, width, spans, timing)
            if improve and not all(map(np.array_equal, timing, self.plan)):
                self.offer(decode(self.instance, encode(timing)))
            if margin is not None:
                narrow = [stretch[:2] for stretch in self._in_doubt() if not stretch.too_wide]
                spans = self.unexplained() + padded(self.instance, narrow, margin)

    def memory(self, *, timed_out: bool) -> Memory:
        """What is settled. A stretch in doubt is, if the search had the time to give up on it."""
        unfinished = set(self._in_doubt() if timed_out else ())
        settled = (stretch for stretch in self._stretches if stretch not in unfinished)
        return self._recollection.memory(settled, self._spent)

    def _adopt(self, plan: Schedule) -> None:
        self.plan = plan
        self._excess = plan.cost - self.instance.calls["floor"]
        self._spent: list[float] = [0.0, *self._excess.cumsum().tolist()]

    def _in_doubt(self) -> list[Stretch]:
        return [
            stretch
            for stretch in self._stretches
            if stretch not in self._recollection.settled
            and self.excess(stretch.first, stretch.last) > stretch.bound + TOLERANCE
        ]

    def _cover(self, beam: Beam, width: int, spans: list[Span], timing: Timing) -> None:
        """Search the spans, each with the stretches that it overlaps, and keep the higher bound."""
        known, self._stretches = self._stretches[::-1], []
        for first, last in joined(spans + [stretch[:2] for stretch in known]):
            old = []
            while known and known[-1].first < last:
                old.append(known.pop())
            if not old or old[0][:2] != (first, last):
                new = self._bound(beam, width, first, last, timing)
                if sum(s.bound for s in new) >= sum(s.bound for s in old) - TOLERANCE:
                    old = new
                else:
                    old = [stretch._replace(too_wide=True) for stretch in old]
            self._stretches += old

    def _bound(self, beam: Beam, width: int, first: int, last: int, out: Timing) -> list[Stretch]:
        """The optimum of a span alone in the station or, if that is too hard, of its halves."""
        excess = self.excess(first, last)
        if excess <= TOLERANCE or not beam.has_time():
            return []
        part, cost = self.instance.part(first, last), self.plan.cost[first:last].sum()
        found = beam.search(part, out.part(first, last), cost, width, exhaustive=True)
        whole = Stretch(first, last, excess - (cost - found.bound), not found.complete)
        if found.complete or last - first == 1:
            return [whole]
        cut = self._weakest_link(first, last)
        halves = self._bound(beam, width, first, cut, out) + self._bound(
            beam, width, cut, last, out
        )
        if sum(half.bound for half in halves) < whole.bound:
            return [whole]
        return [half._replace(too_wide=True) for half in halves]

    def _weakest_link(self, first: int, last: int) -> int:
        """The cut near the middle of a span that parts the least excess from its causes."""
        calls = first + np.flatnonzero(self._excess[first:last] > TOLERANCE)
        quarter = max((last - first) // 4, 1)
        cuts = np.arange(first + quarter, last - quarter + 1)
        spans = np.array(ties(self.instance, self.plan, calls)).reshape(-1, 2)
        parted = (spans[:, :1] < cuts) & (cuts < spans[:, 1:])
        return int(cuts[(self._excess[calls] @ parted).argmin()])
