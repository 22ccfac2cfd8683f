"""The plan that needs no search: an earlier one, put back until it keeps the rules."""

import numpy as np

from platformd_solver.decoder import Schedule, decode, encode
from platformd_solver.instance import Prepared, prepare
from platformd_solver.problem import NONE, Problem, Timing, cost_of
from platformd_solver.solution import Solution, WarmStart


def repair(problem: Problem, warm_start: WarmStart | None = None) -> Solution:
    """Keep the earlier platforms and order, or else the timetable's."""
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    timing = prepared.restore(repaired(prepared, warm_start).timing())
    cost = cost_of(problem, timing)
    return Solution(timing, cost, min(cost, prepared.unavoidable), evaluations=1)


def repaired(prepared: Prepared, warm_start: WarmStart | None) -> Schedule:
    calls = prepared.instance.calls
    platform = np.full(len(calls), NONE)
    start, end = calls["first"] - calls["lead"], calls["departure"]
    if warm_start is not None:
        earlier = Timing(*(column[prepared.source] for column in warm_start.timing))
        known, platform = earlier.platform != NONE, earlier.platform
        start = np.where(known, np.maximum(start, earlier.start - calls["approach"]), start)
        end = np.where(known, np.maximum(end, earlier.end), end)
    end = np.maximum(end, start + calls["lead"] + calls["stay"])
    return decode(prepared.instance, encode(Timing(platform, start, end)))
