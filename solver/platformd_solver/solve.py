"""The entry point."""

from math import isnan
from typing import Literal, get_args

import numpy as np

from platformd_solver.compiling import compile_kernels
from platformd_solver.ga import solve_ga
from platformd_solver.problem import Problem
from platformd_solver.solution import Solution, WarmStart

Method = Literal["ga", "paper", "exact"]

_WHOLE_NUMBERS = int, np.integer
_NUMBERS = *_WHOLE_NUMBERS, float, np.floating


def solve(
    problem: Problem,
    *,
    method: Method = "ga",
    seed: int = 0,
    time_limit: float = 10.0,
    warm_start: WarmStart | None = None,
    effort: bool = False,
    bound: bool = True,
) -> Solution:
    """Give every call a platform and its times, with a lower bound on the cost.

    Args:
        problem: What to plan. It is not changed.
        method: "ga" is the default search, "paper" the genetic algorithm of Ding et al. (2023),
            and "exact" a mixed-integer program, which needs OR-Tools.
        seed: One seed gives one plan, unless the time limit cuts in or `effort` is set.
        time_limit: Seconds of search at most, or infinity. Compiling does not count.
        warm_start: An earlier plan. The result is never worse than that plan repaired.
        effort: For "ga": go on, on all cores, until the plan is proved or the time is up.
        bound: If False, no time goes into a bound that the search does not need itself. With a
            `calm_cost`, the bound is then only the cost that is unavoidable.

    Raises:
        ValueError: An argument is out of range, or an array is not as `Problem`, `Yard` or
            `WarmStart` describe it. The message names the field.
    """
    if not (isinstance(time_limit, _NUMBERS) and not isnan(time_limit)):
        raise ValueError(f"time_limit must be a number of seconds, not {time_limit!r}")
    if not isinstance(seed, _WHOLE_NUMBERS):
        raise ValueError(f"seed must be a whole number, not {seed!r}")
    seed = int(seed) % 2**64
    if method == "ga":
        compile_kernels()  # before the clock starts
        return solve_ga(problem, seed, time_limit, warm_start, effort=effort, bound=bound)
    if method == "paper":
        from platformd_solver.paper import solve_paper

        return solve_paper(problem, seed, time_limit, warm_start)
    if method == "exact":
        from platformd_solver.exact import solve_exact

        return solve_exact(problem, seed, time_limit, warm_start)
    raise ValueError(f"unknown method {method!r}: choose from {', '.join(get_args(Method))}")
