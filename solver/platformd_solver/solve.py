"""The entry point."""

from platformd_solver.beam import Beam
from platformd_solver.decoder import decode, encode
from platformd_solver.instance import prepare
from platformd_solver.problem import Problem, cost_of
from platformd_solver.repair import repaired
from platformd_solver.solution import Solution, WarmStart

WIDTH = 16


def solve(
    problem: Problem,
    *,
    method: str = "ga",
    seed: int = 0,
    time_limit: float = 10.0,
    warm_start: WarmStart | None = None,
) -> Solution:
    """Improve on the repaired plan with one pass of the beam."""
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    instance, best = prepared.instance, repaired(prepared, warm_start)
    timing = best.timing()
    found = Beam(instance, WIDTH).search(instance, WIDTH, best.total, timing)
    timing = prepared.restore(decode(instance, encode(timing)).timing())
    cost = cost_of(problem, timing)
    return Solution(timing, cost, min(cost, prepared.unavoidable), found.evaluations)
