"""The plan that needs no search: an earlier one, put back until it keeps the rules."""

import numpy as np

from platformd_solver.decoder import Schedule, decode
from platformd_solver.instance import Prepared, prepare
from platformd_solver.jit import kernel
from platformd_solver.problem import NONE, Ints, Problem, Records, Timing
from platformd_solver.solution import Solution, WarmStart
from platformd_solver.track import CallRecord
from platformd_solver.validation import checked, checked_start


def repair(problem: Problem, warm_start: WarmStart | None = None) -> Solution:
    """Make a plan that keeps the rules, with no search.

    Args:
        problem: What to plan.
        warm_start: An earlier plan, whose platforms and order are kept. A call that it does not
            hold goes to the platform that would be best if no other train were to come.

    Raises:
        ValueError: An array is not as `Problem`, `Yard` or `WarmStart` describe it.
    """
    problem = checked(problem)
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    warm_start = checked_start(problem, warm_start)
    plan = repaired(prepared, warm_start)
    return Solution(*prepared.finish(problem.platform_cost, plan), evaluations=1)


def repaired(prepared: Prepared, warm_start: WarmStart | None) -> Schedule:
    """An earlier timing of the problem as a plan of the instance."""
    size = len(prepared.source)
    timing = Timing(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64))
    earlier = warm_start.timing if warm_start else timing
    _carry_over(prepared.instance.calls, prepared.source, bool(warm_start), earlier, timing)
    return decode(prepared.instance, timing)


@kernel
def _carry_over(calls: Records, source: Ints, warm: bool, earlier: Timing, out: Timing) -> None:
    for index in range(len(calls)):
        call: CallRecord = calls[index]
        start, end = call.first - call.lead, call.departure
        out.platform[index] = earlier.platform[source[index]] if warm else NONE
        if out.platform[index] != NONE:
            end = max(end, earlier.end[source[index]])
            if not call.standing:
                start = max(start, earlier.start[source[index]] - call.approach)
        out.start[index], out.end[index] = start, max(end, start + call.lead + call.stay)
