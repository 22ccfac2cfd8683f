"""The times between which a best plan must lie. The narrower they are, the smaller each big M."""

from typing import NamedTuple

import numpy as np

from platformd_solver.problem import ARRIVAL, DEPARTURE, FOREVER, NONE, Floats, Ints, Problem, Yard


class Windows(NamedTuple):
    """Each is indexed by [call, ARRIVAL or DEPARTURE]: the start and the end of a stay.

    A stay starts when the route of the arrival is set.
    """

    earliest: Ints
    latest: Ints


def approaches(problem: Problem) -> Ints:
    """How long before its arrival each call's route is set."""
    entry, approach = problem.line[:, ARRIVAL], problem.yard.approach
    return np.zeros_like(entry) if approach is None else np.where(entry != NONE, approach[entry], 0)


def stays(problem: Problem) -> Ints:
    """How long each call holds its platform at least."""
    through = (problem.line != NONE).all(axis=1)
    dwell = np.where(problem.standing, 0, np.where(through, problem.min_dwell, problem.stand))
    return dwell + approaches(problem)


def scheduled_times(problem: Problem) -> Ints:
    """When the timetable sets each route."""
    return problem.scheduled - np.outer(approaches(problem), [1, 0])


def weights(problem: Problem) -> Floats:
    """[call, ARRIVAL or DEPARTURE], and zero where there is no such movement."""
    arrival = problem.weight if problem.arrival_weight is None else problem.arrival_weight
    return np.where(problem.line != NONE, np.column_stack((arrival, problem.weight)), 0.0)


def held(yard: Yard, line: int, platform: int) -> dict[int, int]:
    """For each gate of a route, how long it is held."""
    gates = yard.routes[line, platform]
    times = yard.gap[gates] if yard.release is None else yard.release[line, platform]
    pairs = sorted(zip(gates.tolist(), times.tolist(), strict=True))
    return {int(line): int(yard.gap[line])} | {gate: time for gate, time in pairs if gate != NONE}


def headway(yard: Yard, line: int) -> int:
    """The least time for which a route holds its own line."""
    return min(held(yard, line, platform)[line] for platform in range(len(yard.closures)))


def gaps(problem: Problem) -> Ints:
    """Every clearance, and every time for which a route of the calls holds a gate."""
    yard, lines = problem.yard, set(problem.line.ravel().tolist()) - {NONE}
    platforms = range(len(yard.closures))
    times = (t for line in lines for p in platforms for t in held(yard, line, p).values())
    return np.array([*yard.gap[platforms], *times])


def earliest_times(problem: Problem) -> Ints:
    """When each stay can start and end, given only its estimates and its entry line."""
    earliest = problem.earliest - np.outer(approaches(problem), [1, 0])
    times = np.where(problem.line != NONE, earliest, -FOREVER)
    free = problem.yard.free.copy()
    headways = {
        line: headway(problem.yard, line) for line in set(problem.line[:, ARRIVAL]) - {NONE}
    }
    for call, entry in enumerate(problem.line[:, ARRIVAL]):
        if entry != NONE:
            times[call, ARRIVAL] = max(times[call, ARRIVAL], free[entry])
            free[entry] = times[call, ARRIVAL] + headways[entry]
    stay, starts_here = stays(problem), problem.line[:, ARRIVAL] == NONE
    times[:, DEPARTURE] = np.maximum(times[:, DEPARTURE], times[:, ARRIVAL] + stay)
    times[starts_here, ARRIVAL] = (times[:, DEPARTURE] - stay)[starts_here]
    return times


def limits(problem: Problem) -> Ints:
    """[call, platform, ARRIVAL or DEPARTURE]: `not_before` for the start and the end of a stay."""
    if problem.not_before is None:
        return np.full((*problem.platform_cost.shape, 2), -FOREVER)
    times = problem.not_before - np.outer(approaches(problem), [1, 0])[:, None]
    is_open = (problem.line != NONE) & ~problem.standing[:, None]
    return np.where(is_open[:, None] & (problem.not_before > -FOREVER), times, -FOREVER)


def unavoidable_cost(problem: Problem) -> float:
    """The cost if every movement ran at its earliest time, on its cheapest platform."""
    late = np.where(problem.line != NONE, earliest_times(problem) - scheduled_times(problem), 0)
    changes = problem.time_change_cost * np.count_nonzero(late)
    lateness = (weights(problem) * late).sum()
    return float(lateness + changes + problem.platform_cost.min(axis=1).sum())


def windows(problem: Problem, ceiling: float) -> Windows:
    """Windows that hold every plan that costs at most `ceiling` and never waits idly."""
    yard, earliest = problem.yard, earliest_times(problem)
    # Once all is open and due, the trains could still go through one at a time.
    reopenings = yard.closures[yard.closures < FOREVER]
    settled = max(earliest.max(), yard.free.max(), reopenings.max(initial=-FOREVER))
    settled = max(settled, limits(problem).max())
    horizon = settled + (stays(problem) + 2 * gaps(problem).max()).sum()
    slack = max(ceiling - unavoidable_cost(problem), 0) + 1
    with np.errstate(divide="ignore"):
        latest = np.minimum(earliest + slack / weights(problem), horizon).astype(np.int64)
    stay, one_way = stays(problem), (problem.line == NONE).any(axis=1)
    latest[:, ARRIVAL] = np.minimum(latest[:, ARRIVAL], latest[:, DEPARTURE] - stay)
    latest[one_way, DEPARTURE] = (latest[:, ARRIVAL] + stay)[one_way]
    return Windows(earliest, latest)


def time_step(problem: Problem, windows: Windows) -> int:
    """The longest step on which all times lie: a minute for a timetable in minutes."""
    yard = problem.yard
    marks = np.concatenate((windows.earliest, yard.free, yard.closures, limits(problem)), axis=None)
    marks = marks[np.abs(marks) < FOREVER // 2]
    steps = np.concatenate((marks - marks[0], gaps(problem), stays(problem)))
    return int(np.gcd.reduce(steps)) or 1
