"""The entry point."""

from typing import Literal, get_args

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import decode, encode
from platformd_solver.instance import prepare
from platformd_solver.problem import FOREVER, NONE, Problem, Yard, cost_of
from platformd_solver.repair import repaired
from platformd_solver.solution import Solution, WarmStart

Method = Literal["ga", "paper", "exact"]

WIDTH = 16


def solve(
    problem: Problem,
    *,
    method: Method = "ga",
    seed: int = 0,
    time_limit: float = 10.0,
    warm_start: WarmStart | None = None,
) -> Solution:
    """Plan every call. One seed gives one plan, unless the limit (in seconds) cuts in."""
    if method == "ga":
        prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
        instance, best = prepared.instance, repaired(prepared, warm_start)
        timing = best.timing()
        found = Beam(instance, WIDTH).search(instance, WIDTH, best.total, timing)
        timing = prepared.restore(decode(instance, encode(timing)).timing())
        cost = cost_of(problem, timing)
        return Solution(timing, cost, min(cost, prepared.unavoidable), found.evaluations)
    if method == "paper":
        from platformd_solver.paper import solve_paper

        return solve_paper(problem, seed, time_limit, warm_start)
    if method == "exact":
        from platformd_solver.exact import solve_exact

        return solve_exact(problem, seed, time_limit, warm_start)
    raise ValueError(f"unknown method {method!r}: choose from {', '.join(get_args(Method))}")


def compile_kernels() -> None:
    """Compile the kernels of `repair` and the default method, or load them from the cache."""
    yard = Yard(
        routes=np.array([[[NONE]], [[1]], [[2]]]),
        gap=np.full(3, 60),
        closures=np.full((1, 1, 2), FOREVER),
        free=np.full(3, -FOREVER),
        exempt=np.full(3, NONE),
    )
    times = np.array([[0, 120], [60, 180]])
    two_trains_for_one_platform = Problem(
        yard=yard,
        line=np.array([[1, 2], [1, 2]]),
        scheduled=times,
        earliest=times,
        min_dwell=np.full(2, 120),
        weight=np.ones(2),
        standing=np.zeros(2, bool),
        platform_cost=np.zeros((2, 1)),
        calm_cost=np.zeros((2, 1)),
        time_change_cost=60.0,
        stand=300,
    )
    solve(two_trains_for_one_platform, time_limit=np.inf)
