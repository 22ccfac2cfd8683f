"""The best plan so far, and how much of its cost is proved to be necessary."""

from collections.abc import Callable, Iterable

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import Schedule, decode
from platformd_solver.problem import TOLERANCE, Ints, Timing
from platformd_solver.proof.groups import NEW, SEARCHED, SETTLED, TOO_WIDE, new_groups, regroup
from platformd_solver.track import Instance

FIRST_CHOICES = 48
"""Calls times platforms that a group may hold at first. Proofs of small groups speed up those of
the larger ones that they grow into."""
GROWTH = 1.6
"""Of that limit, from round to round."""
ROUNDS = 16

Map = Callable[[Callable[[int], None], list[int]], Iterable[None]]


class Incumbent:
    def __init__(self, instance: Instance, plan: Schedule) -> None:
        self.instance = instance
        self.plan = plan
        self.groups = new_groups(len(plan.cost))
        self.gap = np.inf
        """The most that any plan can be cheaper, as of the last `regroup`."""
        self._open = np.empty(len(plan.cost), np.int64)
        self._firsts: list[int] = []

    def tighten(self) -> None:
        """End the waits for trains that have since gone elsewhere."""
        decoded = decode(self.instance, self.plan)
        if decoded.total <= self.plan.total + TOLERANCE:
            self.plan = decoded
        self.regroup()

    def regroup(self, limit: int = 1, *, improve: bool = False) -> bool:
        """Bring the gap and the open groups up to date. Returns whether `limit` held one back."""
        plan = self.plan.copy() if improve else self.plan
        count, self.gap, stunted, improved = regroup(
            self.instance, plan, self.groups, limit, improve, self._open
        )
        self.plan = plan if improved else self.plan
        self._firsts = self._open[:count].tolist()
        return stunted

    def in_doubt(self) -> list[int]:
        """The first call of each open group that no earlier solve has settled."""
        return [first for first in self._firsts if self.groups.state[first] != SETTLED]

    def members(self, *firsts: int) -> Ints:
        """The calls of some groups."""
        chosen = np.zeros(len(self._open), bool)
        chosen[list(firsts)] = True
        return chosen[self.groups.leader].nonzero()[0]

    def reopen(self) -> list[Ints]:
        """Forget that searches gave up. Returns the calls of each open group."""
        self.groups.state[self.groups.state >= TOO_WIDE] = NEW
        self.regroup()
        return [self.members(first) for first in self._firsts]

    def prove(self, beam: Beam, width: int, *, improve: bool, each: Map = map) -> None:
        """Search the open groups and let them grow, in turn, until none can.

        With `improve`, the cheaper plans that turn up are adopted. `each` runs a round's searches.
        """
        limit = max(FIRST_CHOICES // max(len(self.instance.clearance), 1), 4)
        for _ in range(ROUNDS if width else 0):
            stunted = self.regroup(limit, improve=improve)
            new = [first for first in self._firsts if self.groups.state[first] == NEW]
            if not new and not stunted:
                return
            if new and not beam.has_time():
                break
            list(each(lambda first: self._search(beam, width, first), new))
            limit = int(GROWTH * limit)
        self.regroup(improve=improve)

    def _search(self, beam: Beam, width: int, first: int) -> None:
        if not beam.has_time():
            return
        groups, trial = self.groups, Timing(*self.groups.trial[:3])
        role = (groups.leader == first).view(np.int8)  # FREE or ABSENT
        found = beam.search(self.instance, trial, role, width, proved=groups.proved)
        groups.proved[first] += found.gain
        groups.state[first] = SEARCHED if found.complete else TOO_WIDE
