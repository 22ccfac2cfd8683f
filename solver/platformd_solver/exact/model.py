"""The linearised model of Ding et al. (2023), section 2.6, extended to the rules R1 to R9.

Numbers in brackets are the paper's equations. The model shares no rule with the decoder, so
that each can check the other.
"""

from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from ortools.math_opt.python import mathopt

from platformd_solver.exact.windows import (
    Windows,
    approaches,
    headway,
    held,
    limits,
    scheduled_times,
    stays,
    time_step,
    weights,
)
from platformd_solver.problem import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, Timing

Linear = Any
"""A number, a variable or a linear expression."""


class Moment(NamedTuple):
    """A time, as a variable number of ticks after its earliest."""

    wait: Linear
    earliest: int
    latest: int


class Model:
    """The rules of each call by itself. `keep_apart` adds those between two calls."""

    def __init__(self, problem: Problem, windows: Windows) -> None:
        self.problem = problem
        self.milp = mathopt.Model()
        self.tick = time_step(problem, windows)
        self._scheduled, self._weights = scheduled_times(problem), weights(problem)
        self._limits = limits(problem)
        self.at = [
            {int(p): self.milp.add_binary_variable() for p in np.flatnonzero(np.isfinite(costs))}
            for costs in problem.platform_cost
        ]
        self.moments = [
            [self._moment(int(first), int(last)) for first, last in zip(*window, strict=True)]
            for window in zip(*windows, strict=True)
        ]
        self.gates = [
            [self._gates(call, part) for part in (ARRIVAL, DEPARTURE)]
            for call in range(problem.size)
        ]
        for call, stay in enumerate(stays(problem)):
            self._stay(call, int(stay))
        self._queues()
        self.cost = mathopt.fast_sum(map(self._cost, range(problem.size)))
        self.blocked = mathopt.fast_sum(map(self._closures, range(problem.size)))
        """How many trains are caught by a closure that they cannot wait out or avoid."""

    def keep_apart(self, one: int, other: int) -> None:
        """R3, R5, R6 and R9 (4 to 7) for two calls, the lower number first."""
        problem, gap = self.problem, self.problem.yard.gap
        entry, standing = problem.line[:, ARRIVAL], problem.standing
        queued = entry[one] == entry[other] != NONE
        shared = [p for p in self.at[one] if p in self.at[other]]
        if shared and not (standing[one] and standing[other]):
            orders = [(one, other), (other, one)]
            if queued or standing[one] or standing[other]:
                orders = [orders[int(standing[other])]]
            for clearance in {int(gap[p]) for p in shared}:
                chosen = sum(
                    self._maybe(self.moments[a][DEPARTURE], self.moments[b][ARRIVAL], clearance)
                    for a, b in orders
                )
                for p in shared:
                    if gap[p] == clearance:
                        self._require(chosen >= self.at[one][p] + self.at[other][p] - 1)
        for part, other_part in product((ARRIVAL, DEPARTURE), repeat=2):
            first, second = self.moments[one][part], self.moments[other][other_part]
            ours, theirs = self.gates[one][part], self.gates[other][other_part]
            orders_by_times: dict[tuple[int, int], Linear] = {}
            for gate in ours.keys() & theirs.keys():
                for (hold, used), (their_hold, also_used) in product(ours[gate], theirs[gate]):
                    in_queue = gate == entry[one] and queued
                    if in_queue and max(hold, their_hold) <= headway(problem.yard, gate):
                        continue
                    if (hold, their_hold) not in orders_by_times:
                        chosen = self._maybe(first, second, hold)
                        chosen += self._maybe(second, first, their_hold)
                        orders_by_times[hold, their_hold] = chosen
                    self._require(orders_by_times[hold, their_hold] >= used + also_used - 1)

    def timing(self, values: dict[Any, float]) -> Timing:
        platform = [max(at, key=lambda p: values[at[p]]) for at in self.at]
        times = [
            [moment.earliest + self.tick * round(values[moment.wait]) for moment in moments]
            for moments in self.moments
        ]
        start, end = np.array(times).T
        return Timing(np.array(platform), start + approaches(self.problem), end)

    def _moment(self, earliest: int, latest: int) -> Moment:
        ticks = (latest - earliest) // self.tick
        wait = self.milp.add_integer_variable(lb=0, ub=ticks)
        return Moment(wait, earliest, earliest + ticks * self.tick)

    def _require(self, rule: Any) -> None:
        if rule is not True:
            self.milp.add_linear_constraint(rule)

    def _follows(self, first: Moment, second: Moment, gap: int, when: Linear = 1) -> None:
        """If `when` is 1, `second` comes at least `gap` after `first`."""
        need = (first.earliest + gap - second.earliest) // self.tick
        big_m = (first.latest + gap - second.earliest) // self.tick
        if big_m > 0:
            self._require(second.wait - first.wait >= need - big_m * (1 - when))

    def _maybe(self, first: Moment, second: Moment, gap: int) -> Linear:
        """A choice that, if taken, puts `second` at least `gap` after `first`."""
        if first.earliest + gap > second.latest:
            return 0
        choice = self.milp.add_binary_variable()
        self._follows(first, second, gap, choice)
        return choice

    def _gates(self, call: int, part: int) -> dict[int, list[tuple[int, Linear]]]:
        """For each gate that a movement may take: each time that it may hold it, and if it does."""
        line, at = self.problem.line[call, part], self.at[call]
        if line == NONE:
            return {}
        behind: dict[int, dict[int, list[Linear]]] = {}
        for platform, chosen in at.items():
            for gate, hold in held(self.problem.yard, line, platform).items():
                behind.setdefault(gate, {}).setdefault(hold, []).append(chosen)
        return {
            gate: [(hold, 1 if len(on) == len(at) else sum(on)) for hold, on in holds.items()]
            for gate, holds in behind.items()
        }

    def _stay(self, call: int, stay: int) -> None:
        """R1, R2 and R8 (3, 8 to 11), and the resources that past movements still hold."""
        problem, yard = self.problem, self.problem.yard
        start, end = self.moments[call]
        self._require(sum(self.at[call].values()) == 1)
        self._follows(start, end, stay)
        if NONE in problem.line[call]:
            self._follows(end, start, -stay)
        exempt: set[int] = set()
        if not problem.standing[call]:
            for platform, chosen in self.at[call].items():
                self._follows(_fixed(yard.free[platform]), start, 0, chosen)
                for moment, time in zip((start, end), self._limits[call, platform], strict=True):
                    self._follows(_fixed(time), moment, 0, chosen)
        elif self._standing_at(platform := next(iter(self.at[call])))[0] == call:
            exempt = set(np.flatnonzero(yard.exempt == platform).tolist())
        for moment, gates in zip(self.moments[call], self.gates[call], strict=True):
            for gate in gates.keys() - exempt:
                self._follows(
                    _fixed(yard.free[gate]), moment, 0, sum(used for _, used in gates[gate])
                )

    def _standing_at(self, platform: int) -> list[int]:
        problem = self.problem
        calls = np.flatnonzero(problem.standing & np.isfinite(problem.platform_cost[:, platform]))
        return sorted(calls.tolist(), key=lambda call: problem.earliest[call, DEPARTURE])

    def _queues(self) -> None:
        """R4 (5), and the order in which trains that stand at one platform leave it."""
        entry = self.problem.line[:, ARRIVAL]
        for line in set(entry.tolist()) - {NONE}:
            gap = headway(self.problem.yard, line)
            for ahead, behind in pairwise(np.flatnonzero(entry == line)):
                self._follows(self.moments[ahead][ARRIVAL], self.moments[behind][ARRIVAL], gap)
        for platform in range(self.problem.platform_cost.shape[1]):
            for first, second in pairwise(self._standing_at(platform)):
                self._follows(self.moments[first][DEPARTURE], self.moments[second][DEPARTURE], 0)

    def _closures(self, call: int) -> Linear:
        """R7. Returns whether the call breaks it, which only a call with no way out may."""
        closures, (start, end) = self.problem.yard.closures, self.moments[call]
        standing = self.problem.standing[call]
        spans = {p: closures[p][closures[p, :, 0] < FOREVER].tolist() for p in self.at[call]}
        trapped = standing or all(span and span[-1][1] == FOREVER for span in spans.values())
        blocked = self.milp.add_binary_variable() if trapped else 0
        for platform, chosen in self.at[call].items():
            for closes, opens in spans[platform]:
                if standing or opens == FOREVER:
                    self._follows(end, _fixed(closes), 0, chosen - blocked)
                elif start.earliest < opens and end.latest > closes:
                    before = self._maybe(end, _fixed(closes), 0)
                    self._require(before + self._maybe(_fixed(opens), start, 0) >= chosen)
        return blocked

    def _cost(self, call: int) -> Linear:
        """The call's share of Z (17 to 26)."""
        problem = self.problem
        cost = sum(float(problem.platform_cost[call, p]) * at for p, at in self.at[call].items())
        for part, moment in enumerate(self.moments[call]):
            if problem.line[call, part] == NONE:
                continue
            late = moment.earliest - int(self._scheduled[call, part])
            cost += float(self._weights[call, part]) * (late + self.tick * moment.wait)
            changed: Linear = 1 if late else 1 - self._maybe(moment, _fixed(moment.earliest), 0)
            cost += float(problem.time_change_cost) * changed
        return cost


def _fixed(time: int) -> Moment:
    return Moment(0, int(time), int(time))
