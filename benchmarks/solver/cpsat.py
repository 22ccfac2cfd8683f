"""A CP-SAT model of a whole day, as someone who knows that solver would write it.

Platforms, lines and crossings are no-overlap constraints on intervals. It gets the exact
method's time windows and coarsest time step, and the repaired timetable as a hint.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, repair
from platformd_solver.exact.windows import stays, time_step, windows
from platformd_solver.problem import TOLERANCE


def can_model(problem: Problem) -> bool:
    """The model knows neither reported movements nor closures without an end."""
    closes, opens = problem.yard.closures.T
    endless = (closes < FOREVER) & (opens == FOREVER)
    return not (problem.standing.any() or (problem.yard.free > -FOREVER).any() or endless.any())


class CpSat:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._model = problem, cp_model.CpModel()
        hint = repair(problem)
        window = windows(problem, hint.cost)
        self._tick, self._origin = time_step(problem, window), int(window.earliest.min())
        self._gap = (problem.yard.gap // self._tick).tolist()
        self._uses: dict[int, list[Any]] = defaultdict(list)
        arrivals, cost = [], 0
        for call in range(problem.size):
            bounds = zip(*(self._ticks(edge[call]) for edge in window), strict=True)
            start, end = (self._model.new_int_var(low, high, "") for low, high in bounds)
            admitted = np.flatnonzero(np.isfinite(problem.platform_cost[call])).tolist()
            at = {platform: self._model.new_bool_var("") for platform in admitted}
            self._occupy(call, start, end, at)
            self._pass_gates(call, start, end, at)
            cost += self._cost(call, (start, end), at, window.earliest[call])
            arrivals.append(start)
            for platform, chosen in at.items():
                self._model.add_hint(chosen, bool(platform == hint.timing.platform[call]))
            self._model.add_hint(start, self._ticks(hint.timing.start[call]))
            self._model.add_hint(end, self._ticks(hint.timing.end[call]))
        entry = problem.line[:, ARRIVAL]
        for line in set(entry.tolist()) - {NONE}:
            for ahead, behind in pairwise(np.flatnonzero(entry == line)):
                self._model.add(arrivals[behind] >= arrivals[ahead] + self._gap[line])
        for intervals in self._uses.values():
            self._model.add_no_overlap(intervals)
        self._model.minimize(cost)
        self._complete_hint()
        self._hinted_cost = hint.cost

    def solve(
        self, workers: int, seed: int, time_limit: float, target: float = -np.inf
    ) -> tuple[float, float]:
        """The best cost and the seconds taken. It stops as soon as it has reached the target."""
        solver, watch = cp_model.CpSolver(), _Watch(target)
        solver.parameters.num_workers, solver.parameters.random_seed = workers, seed
        solver.parameters.max_time_in_seconds = time_limit
        solver.solve(self._model, watch)
        return min(watch.cost, self._hinted_cost), min(watch.reached, solver.wall_time)

    def _complete_hint(self) -> None:
        """With a value for every variable, CP-SAT starts from the hint instead of repairing it."""
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.solve(self._model)
        self._model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self._model.add_hint(self._model.get_int_var_from_proto_index(index), value)

    def _ticks(self, time: Any) -> Any:
        return ((np.asarray(time) - self._origin) // self._tick).tolist()

    def _occupy(self, call: int, start: Any, end: Any, at: dict[int, Any]) -> None:
        model, problem = self._model, self._problem
        least = int(stays(problem)[call]) // self._tick
        longest = least if NONE in problem.line[call] else end.domain.max() - start.domain.min()
        stay = model.new_int_var(least, longest, "")
        model.add(end == start + stay)
        model.add_exactly_one(at.values())
        for platform, chosen in at.items():
            gap = self._gap[platform]
            held = model.new_optional_interval_var(start, stay + gap, end + gap, chosen, "")
            self._uses[platform].append(held)
            closures = problem.yard.closures[platform]
            for closes, opens in self._ticks(closures[closures[:, 0] < FOREVER]):
                if start.domain.min() < opens and end.domain.max() > closes:
                    before = model.new_bool_var("")
                    model.add(end <= closes).only_enforce_if(chosen, before)
                    model.add(start >= opens).only_enforce_if(chosen, ~before)

    def _pass_gates(self, call: int, start: Any, end: Any, at: dict[int, Any]) -> None:
        model = self._model
        passed: list[dict[int, list[Any]]] = [defaultdict(list), defaultdict(list)]
        for part, line in enumerate(self._problem.line[call]):
            for platform in at if line != NONE else ():
                for gate in set(self._problem.yard.routes[line, platform].tolist()) - {NONE}:
                    passed[part][gate].append(at[platform])
        for part, time in enumerate((start, end)):
            for gate, platforms in passed[part].items():
                used, length = True, self._gap[gate]
                if len(platforms) < len(at):
                    used = model.new_bool_var("")
                    model.add(used == sum(platforms))
                until = time + length
                if part == ARRIVAL and gate in passed[DEPARTURE]:
                    # A train keeps no headway to itself: leaving over the gate ends the first use.
                    until = model.new_int_var(start.domain.min(), start.domain.max() + length, "")
                    model.add_min_equality(
                        until, [time + length, end + length * (1 - sum(passed[DEPARTURE][gate]))]
                    )
                    length = model.new_int_var(0, length, "")
                if self._gap[gate]:
                    use = model.new_optional_interval_var(time, length, until, used, "")
                    self._uses[gate].append(use)

    def _cost(self, call: int, times: tuple[Any, Any], at: dict[int, Any], earliest: Any) -> Any:
        problem = self._problem
        cost = sum(float(problem.platform_cost[call, p]) * chosen for p, chosen in at.items())
        for part, time in enumerate(times):
            if problem.line[call, part] == NONE:
                continue
            scheduled = int(problem.scheduled[call, part])
            cost += float(problem.weight[call]) * (self._tick * time + (self._origin - scheduled))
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
            self.reached = min(self.reached, self.wall_time)
            self.stop_search()
