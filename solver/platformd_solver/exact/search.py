"""Solves the model, adding the rules between two calls only where the two come near."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from time import monotonic

import numpy as np
from ortools.math_opt.python import mathopt

from platformd_solver.exact.model import Model
from platformd_solver.exact.windows import (
    approaches,
    earliest_times,
    gaps,
    unavoidable_cost,
    windows,
)
from platformd_solver.problem import (
    ARRIVAL,
    FOREVER,
    TOLERANCE,
    Ints,
    Problem,
    Timing,
    cost_of,
)
from platformd_solver.repair import repair
from platformd_solver.solution import Solution, WarmStart
from platformd_solver.validation import checked

LONGEST_S = 1e9
"""HiGHS takes no endless time limit."""


def solve_exact(
    problem: Problem, seed: int = 0, time_limit: float = 10.0, warm_start: WarmStart | None = None
) -> Solution:
    """The best plan or, when time runs out, the best one found with a bound on the rest.

    Fewer trains caught by a closure come before any cost, and the bound is for plans that
    catch no more of them than the one returned.
    """
    problem = checked(problem)
    repaired = repair(problem, warm_start)
    if not problem.size:
        return repaired
    search = _Search(seed, monotonic() + min(time_limit, LONGEST_S))
    calm = np.zeros_like(problem.calm_cost)
    steered = problem._replace(
        platform_cost=problem.platform_cost + problem.calm_cost, calm_cost=calm
    )
    timing = repaired.timing
    if _blocked(problem, timing):
        timing, _ = search.minimise(steered, timing, fewest_blocked=True)
    timing, bound = search.minimise(steered, timing)
    if problem.calm_cost.any():
        _, bound = search.minimise(problem._replace(calm_cost=calm), timing)
    cost = cost_of(problem, timing)
    return Solution(timing, cost, bound, search.nodes, search.timed_out)


@dataclass
class _Search:
    seed: int
    deadline: float
    nodes: int = 0
    timed_out: bool = False

    def minimise(
        self, problem: Problem, best: Timing, *, fewest_blocked: bool = False
    ) -> tuple[Timing, float]:
        """Improve on a plan, and bound the cost or else the number of blocked trains.

        A model that lacks some pairs of calls is a relaxation, so each round's bound holds.
        Its answer is decoded into a valid plan, and shows which pairs the next round needs.
        """

        def rank(timing: Timing) -> tuple[int, float]:
            return _blocked(problem, timing), cost_of(problem, timing)

        bound = 0.0 if fewest_blocked else unavoidable_cost(problem)
        gap = gaps(problem).max()
        reach = best.end + gap
        while not self._out_of_time():
            blocked, cost = rank(best)
            model = Model(problem, windows(problem, np.inf if fewest_blocked else cost))
            for pair in _near(problem, reach):
                if self._out_of_time():
                    return best, bound
                model.keep_apart(*pair)
            model.milp.add_linear_constraint(model.blocked <= blocked)
            model.milp.minimize(model.blocked if fewest_blocked else model.cost)
            result = self._run(model)
            bound = max(bound, result.termination.objective_bounds.dual_bound)
            if not result.has_primal_feasible_solution():
                break
            found = model.timing(result.variable_values())
            best = min(best, repair(problem, WarmStart(found)).timing, key=rank)
            value = rank(best)[0 if fewest_blocked else 1]
            if abs(value - bound) <= TOLERANCE + 1e-7 * abs(value):  # HiGHS rounds, too
                return best, value
            if (found.end + gap <= reach).all():
                break
            reach = np.maximum(reach, found.end + gap)
        return best, bound

    def _out_of_time(self) -> bool:
        self.timed_out |= monotonic() >= self.deadline
        return self.timed_out

    def _run(self, model: Model) -> mathopt.SolveResult:
        parameters = mathopt.SolveParameters(
            time_limit=timedelta(seconds=max(self.deadline - monotonic(), 0)),
            random_seed=self.seed % 2**31,
            relative_gap_tolerance=0,
            absolute_gap_tolerance=TOLERANCE / 2,
        )
        with _stdout_to_stderr():
            result = mathopt.solve(model.milp, mathopt.SolverType.HIGHS, params=parameters)
        self.nodes += result.solve_stats.node_count
        self.timed_out |= result.termination.limit is not None
        if not self.timed_out and result.termination.reason != mathopt.TerminationReason.OPTIMAL:
            raise RuntimeError(f"HiGHS failed on a model that has a plan: {result.termination}")
        return result


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """HiGHS has debugging lines that ignore its log settings, and would spoil a printed plan."""
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)


def _near(problem: Problem, reach: Ints) -> Iterator[tuple[int, int]]:
    """The pairs of calls that can meet if each has cleared the station by its `reach`."""
    begin = np.where(problem.standing, -FOREVER, earliest_times(problem)[:, ARRIVAL])
    for call in range(problem.size):
        meets = (begin[:call] <= reach[call]) & (begin[call] <= reach[:call])
        yield from ((other, call) for other in np.flatnonzero(meets).tolist())


def _blocked(problem: Problem, timing: Timing) -> int:
    """How many trains stand in a closure."""
    closes, opens = problem.yard.closures[timing.platform].transpose(2, 0, 1)
    start = np.where(problem.standing, -FOREVER, timing.start - approaches(problem))
    return int(((start[:, None] < opens) & (timing.end[:, None] > closes)).any(axis=1).sum())
