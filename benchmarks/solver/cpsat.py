"""A CP-SAT model of a whole day, as someone who knows that solver would write it.

Platforms, lines, crossings and sections are no-overlap constraints on intervals. It gets the
exact method's time windows and coarsest time step, and the repaired timetable as a hint.
"""

import os
from collections import defaultdict
from itertools import pairwise
from time import process_time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, repair
from platformd_solver.exact.windows import (
    approaches,
    headway,
    held,
    scheduled_times,
    stays,
    time_step,
    weights,
    windows,
)
from platformd_solver.problem import TOLERANCE


def can_model(problem: Problem) -> bool:
    """The model knows no closure without an end, and one standing train for each platform."""
    closes, opens = problem.yard.closures.T
    endless = (closes < FOREVER) & (opens == FOREVER)
    standing = np.isfinite(problem.platform_cost[problem.standing]).sum(axis=0)
    return not (endless.any() or (standing + (closes[0] < FOREVER) * (standing > 0) > 1).any())


class CpSat:
    def __init__(self, problem: Problem, *, hinted: bool = True) -> None:
        self._problem, self._model = problem, cp_model.CpModel()
        hint = repair(problem)
        window = windows(problem, hint.cost)
        self._tick, self._origin = time_step(problem, window), int(window.earliest.min())
        self._uses: dict[int, list[Any]] = defaultdict(list)
        hinted_start = hint.timing.start - approaches(problem)
        arrivals, cost = [], 0
        for call in range(problem.size):
            bounds = zip(*(self._ticks(edge[call]) for edge in window), strict=True)
            start, end = (self._model.new_int_var(low, high, "") for low, high in bounds)
            admitted = np.flatnonzero(np.isfinite(problem.platform_cost[call])).tolist()
            at = {platform: self._model.new_bool_var("") for platform in admitted}
            self._occupy(call, start, end, at)
            self._set_routes(call, start, end, at)
            cost += self._cost(call, (start, end), at, window.earliest[call])
            arrivals.append(start)
            for platform, chosen in at.items():
                self._model.add_hint(chosen, bool(platform == hint.timing.platform[call]))
            if not problem.standing[call]:
                self._model.add_hint(start, self._ticks(hinted_start[call]))
            self._model.add_hint(end, self._ticks(hint.timing.end[call]))
        entry = problem.line[:, ARRIVAL]
        for line in set(entry.tolist()) - {NONE}:
            gap = headway(problem.yard, line) // self._tick
            for ahead, behind in pairwise(np.flatnonzero(entry == line)):
                self._model.add(arrivals[behind] >= arrivals[ahead] + gap)
        for intervals in self._uses.values():
            self._model.add_no_overlap(intervals)
        self._model.minimize(cost)
        self._complete_hint()
        self._hinted_cost = hint.cost if hinted else np.inf
        if not hinted:
            self._model.clear_hints()

    def solve(
        self, workers: int, seed: int, time_limit: float, target: float = -np.inf
    ) -> tuple[float, float]:
        """The best cost and the processor seconds of each worker. It stops at the target."""
        solver, watch = cp_model.CpSolver(), _Watch(target)
        solver.parameters.num_workers, solver.parameters.random_seed = workers, seed
        solver.parameters.max_time_in_seconds = time_limit
        began = process_time()
        solver.solve(self._model, watch)
        seconds = (min(watch.reached, process_time()) - began) / min(workers, os.cpu_count() or 1)
        return min(watch.cost, self._hinted_cost), seconds

    def _complete_hint(self) -> None:
        """With a value for every variable, CP-SAT starts from the hint instead of repairing it."""
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(self._model) != cp_model.OPTIMAL:
            raise RuntimeError("the CP-SAT model refuses a plan that keeps the rules")
        self._model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self._model.add_hint(self._model.get_int_var_from_proto_index(index), value)

    def _ticks(self, time: Any) -> Any:
        return ((np.asarray(time) - self._origin) // self._tick).tolist()

    def _occupy(self, call: int, start: Any, end: Any, at: dict[int, Any]) -> None:
        model, problem = self._model, self._problem
        model.add_exactly_one(at.values())
        least = int(stays(problem)[call]) // self._tick
        fixed = NONE in problem.line[call]
        if problem.standing[call]:
            model.add(start == end)
            start, fixed = model.new_constant(-1), False
        longest = least if fixed else end.domain.max() - start.domain.min()
        stay = model.new_int_var(least, longest, "")
        model.add(end == start + stay)
        for platform, chosen in at.items():
            gap = int(problem.yard.gap[platform]) // self._tick
            taken = model.new_optional_interval_var(start, stay + gap, end + gap, chosen, "")
            self._uses[platform].append(taken)
            if not problem.standing[call]:
                self._wait_for(platform, start, chosen)
            closures = problem.yard.closures[platform]
            for closes, opens in self._ticks(closures[closures[:, 0] < FOREVER]):
                if start.domain.min() < opens and end.domain.max() > closes:
                    before = model.new_bool_var("")
                    model.add(end <= closes).only_enforce_if(chosen, before)
                    model.add(start >= opens).only_enforce_if(chosen, ~before)

    def _wait_for(self, resource: int, time: Any, used: Any) -> None:
        free = self._ticks(self._problem.yard.free[resource])
        if free > time.domain.min():
            self._model.add(time >= free).only_enforce_if(used)

    def _set_routes(self, call: int, start: Any, end: Any, at: dict[int, Any]) -> None:
        """One interval for each gate and length, so that routes which agree on a gate share it."""
        model, yard, lines = self._model, self._problem.yard, self._problem.line[call]
        stay = int(stays(self._problem)[call]) // self._tick
        users: dict[tuple[int, int, int, int], list[Any]] = defaultdict(list)
        for platform, chosen in at.items():
            routes = [{} if line == NONE else held(yard, line, platform) for line in lines]
            for part, route in enumerate(routes):
                for gate, seconds in route.items():
                    length, again = seconds // self._tick, routes[DEPARTURE].get(gate, 0)
                    again *= part == ARRIVAL and length > stay
                    users[part, gate, length, again // self._tick].append(chosen)
        for (part, gate, length, again), platforms in users.items():
            time, used = (start, end)[part], platforms[0]
            if len(platforms) > 1:
                used = model.new_bool_var("")
                model.add(used == sum(platforms))
            if not (self._problem.standing[call] and yard.exempt[gate] in at):
                self._wait_for(gate, time, used)
            if again:
                self._hold_twice(gate, (start, length), (end, again), used)
            elif length:
                use = model.new_optional_fixed_size_interval_var(time, length, used, "")
                self._uses[gate].append(use)

    def _hold_twice(
        self, gate: int, first: tuple[Any, int], second: tuple[Any, int], used: Any
    ) -> None:
        """A train is not in its own way: its arrival holds a gate only around its departure."""
        model, (start, length), (end, again) = self._model, first, second
        for since, until in ((start, [start + length, end]), (end + again, [start + length])):
            stop, size = model.new_int_var(-1, 2**40, ""), model.new_int_var(1, length, "")
            model.add_min_equality(stop, until)
            lasts = model.new_bool_var("")
            model.add(stop <= since).only_enforce_if(used, ~lasts)
            model.add_implication(lasts, used)
            self._uses[gate].append(model.new_optional_interval_var(since, size, stop, lasts, ""))

    def _cost(self, call: int, times: tuple[Any, Any], at: dict[int, Any], earliest: Any) -> Any:
        problem = self._problem
        cost = sum(float(problem.platform_cost[call, p]) * chosen for p, chosen in at.items())
        for part, time in enumerate(times):
            if problem.line[call, part] == NONE:
                continue
            scheduled, weight = (
                int(scheduled_times(problem)[call, part]),
                weights(problem)[call, part],
            )
            cost += float(weight) * (self._tick * time + (self._origin - scheduled))
            changed = 1
            if earliest[part] == scheduled and problem.time_change_cost:
                changed = self._model.new_bool_var("")
                self._model.add(time == self._ticks(scheduled)).only_enforce_if(~changed)
            cost += problem.time_change_cost * changed
        return cost


class _Watch(cp_model.CpSolverSolutionCallback):
    def __init__(self, target: float) -> None:
        super().__init__()
        self.target, self.cost, self.reached = target, np.inf, np.inf

    def on_solution_callback(self) -> None:
        self.cost = self.objective_value
        if self.cost <= self.target + TOLERANCE:
            self.reached = min(self.reached, process_time())
            self.stop_search()
