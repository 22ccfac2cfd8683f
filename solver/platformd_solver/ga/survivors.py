"""Carries a population from one solve to the next, as its differences from the best plan."""

from typing import NamedTuple

import numpy as np

from platformd_solver.decoder import Schedule, decode
from platformd_solver.instance import Prepared
from platformd_solver.problem import ARRIVAL, DEPARTURE, NONE, Ints, Problem


class Survivor(NamedTuple):
    names: Ints
    """Of the calls in which it differed."""
    timing: Ints
    """[platform, start or end, call]"""


def survivors(
    problem: Problem, prepared: Prepared, best: Schedule, members: list[Schedule]
) -> tuple[Survivor, ...]:
    names, timings = _names(problem, prepared), [np.array(member[:3]) for member in members]
    differing = [(timing != best[:3]).any(axis=0) for timing in timings]
    pairs = zip(timings, differing, strict=True)
    return tuple(Survivor(names[own], timing[:, own]) for timing, own in pairs)


def revived(problem: Problem, prepared: Prepared, best: Schedule, survivor: Survivor) -> Schedule:
    """Today's best plan with a survivor's differences, put back until it keeps the rules."""
    names = _names(problem, prepared)
    _, calls, kept = np.intersect1d(names, survivor.names, return_indices=True)
    timing = best.timing()
    for column, values in zip(timing, survivor.timing, strict=True):
        column[calls] = values[kept]
    timing.platform[timing.platform >= problem.platform_cost.shape[1]] = NONE
    return decode(prepared.instance, timing)


def _names(problem: Problem, prepared: Prepared) -> Ints:
    """A call is known by the line and scheduled time of its last movement."""
    last = np.where(problem.line[:, DEPARTURE] == NONE, ARRIVAL, DEPARTURE)[prepared.source]
    return (problem.scheduled[prepared.source, last] << 20) + problem.line[prepared.source, last]
