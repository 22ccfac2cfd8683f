"""The times between which a best plan must lie. The narrower they are, the smaller each big M."""

from typing import NamedTuple

import numpy as np

from platformd_solver.problem import ARRIVAL, DEPARTURE, FOREVER, NONE, Ints, Problem


class Windows(NamedTuple):
    """Each is indexed by [call, ARRIVAL or DEPARTURE]: the start and the end of a stay."""

    earliest: Ints
    latest: Ints


def stays(problem: Problem) -> Ints:
    """How long each call holds its platform at least."""
    through = (problem.line != NONE).all(axis=1)
    return np.where(problem.standing, 0, np.where(through, problem.min_dwell, problem.stand))


def earliest_times(problem: Problem) -> Ints:
    """When each stay can start and end, given only its estimates and its entry line."""
    times = np.where(problem.line != NONE, problem.earliest, -FOREVER)
    free = problem.yard.free.copy()
    for call, entry in enumerate(problem.line[:, ARRIVAL]):
        if entry != NONE:
            times[call, ARRIVAL] = max(times[call, ARRIVAL], free[entry])
            free[entry] = times[call, ARRIVAL] + problem.yard.gap[entry]
    stay, starts_here = stays(problem), problem.line[:, ARRIVAL] == NONE
    times[:, DEPARTURE] = np.maximum(times[:, DEPARTURE], times[:, ARRIVAL] + stay)
    times[starts_here, ARRIVAL] = (times[:, DEPARTURE] - stay)[starts_here]
    return times


def unavoidable_cost(problem: Problem) -> float:
    """The cost if every movement ran at its earliest time, on its cheapest platform."""
    late = np.where(problem.line != NONE, earliest_times(problem) - problem.scheduled, 0)
    changes = problem.time_change_cost * np.count_nonzero(late)
    return float((problem.weight @ late).sum() + changes + problem.platform_cost.min(axis=1).sum())


def windows(problem: Problem, ceiling: float) -> Windows:
    """Windows that hold every plan that costs at most `ceiling` and never waits idly."""
    yard, earliest = problem.yard, earliest_times(problem)
    # Once all is open and due, the trains could still go through one at a time.
    reopenings = yard.closures[yard.closures < FOREVER]
    settled = max(earliest.max(), yard.free.max(), reopenings.max(initial=-FOREVER))
    horizon = settled + (stays(problem) + 2 * yard.gap.max()).sum()
    slack = max(ceiling - unavoidable_cost(problem), 0) + 1
    with np.errstate(divide="ignore"):
        affordable = slack / problem.weight[:, None]
    return Windows(earliest, np.minimum(earliest + affordable, horizon).astype(np.int64))


def time_step(problem: Problem, windows: Windows) -> int:
    """The longest step on which all times lie: a minute for a timetable in minutes."""
    yard = problem.yard
    marks = np.concatenate((windows.earliest, yard.free, yard.closures), axis=None)
    marks = marks[np.abs(marks) < FOREVER // 2]
    steps = np.concatenate((marks - marks[0], yard.gap, stays(problem)))
    return int(np.gcd.reduce(steps)) or 1
