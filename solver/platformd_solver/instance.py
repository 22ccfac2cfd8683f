"""Prepares a problem for the search, by taking out the cost that no plan can avoid."""

from typing import NamedTuple

import numpy as np

from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import (
    ARRIVAL,
    BLOCKED,
    DEPARTURE,
    FOREVER,
    NONE,
    Floats,
    Ints,
    Problem,
    Timing,
)
from platformd_solver.track import CALL, Call, Instance, due, fit, stay_cost


class Prepared(NamedTuple):
    instance: Instance
    source: Ints
    """For each call of the instance, its number in the problem."""
    unavoidable: float
    """The lateness that estimates, entry lines and closures cause by themselves."""

    def restore(self, timing: Timing) -> Timing:
        """A timing of the instance, in the order of the problem's calls."""
        back = self.source.argsort()
        timing = timing._replace(start=timing.start + self.instance.calls["approach"])
        return Timing(*(column[back] for column in timing))


def prepare(problem: Problem, platform_cost: Floats) -> Prepared:
    """Raise each movement to its earliest time with every platform empty, and sort the calls."""
    yard = problem.yard
    gap, release, approach = yard.gap, yard.release, yard.approach
    if release is None:
        release = gap[yard.routes]
    else:
        gap = gap.copy()
        np.maximum.at(gap, yard.routes[yard.routes != NONE], release[yard.routes != NONE])
    approach = np.zeros_like(gap) if approach is None else approach
    problem = problem._replace(
        yard=yard._replace(gap=gap, release=release, approach=approach),
        arrival_weight=problem.weight if problem.arrival_weight is None else problem.arrival_weight,
    )
    calls = np.empty(problem.size, CALL)
    rank = np.empty(problem.size, np.int64)
    unsorted = Instance(problem.yard, calls, platform_cost)
    unavoidable = _describe(problem, unsorted, problem.yard.free.copy(), rank)
    source = rank.argsort(kind="stable")
    instance = Instance(problem.yard, calls.take(source), platform_cost.take(source, axis=0))
    return Prepared(instance, source, unavoidable)


@kernel
def _describe(problem: Problem, instance: Instance, line_free: Ints, rank: Ints) -> float:
    unavoidable = 0.0
    for index in range(len(rank)):
        call: Call = instance.calls[index]
        call.entry, call.exit = problem.line[index, ARRIVAL], problem.line[index, DEPARTURE]
        call.weight, call.standing = problem.weight[index], problem.standing[index]
        call.arrival_weight = problem.arrival_weight[index]  # type: ignore[index]
        call.approach = 0 if call.entry == NONE else problem.yard.approach[call.entry]  # type: ignore[index]
        call.arrival_fee = call.departure_fee = 0.0
        call.departure = -FOREVER if call.exit == NONE else problem.earliest[index, DEPARTURE]
        if call.entry == NONE:
            call.line, call.first = call.exit, call.departure
            call.lead, call.stay = 0 if call.standing else problem.stand, 0
        else:
            call.line = call.entry
            call.first = max(
                problem.earliest[index, ARRIVAL] - call.approach, line_free[call.entry]
            )
            call.lead = 0
            call.stay = problem.stand if call.exit == NONE else problem.min_dwell[index]
            call.stay += call.approach
        if not call.standing:
            call.first = _first_opening(instance, index)
        if call.entry != NONE:
            line_free[call.entry] = call.first + problem.yard.gap[call.entry]
            late = call.first + call.approach - problem.scheduled[index, ARRIVAL]
            call.arrival_fee = 0.0 if late else problem.time_change_cost
            unavoidable += call.arrival_weight * late + problem.time_change_cost - call.arrival_fee
        if call.exit != NONE:
            call.departure = max(call.departure, call.first + call.stay)
            late = call.departure - problem.scheduled[index, DEPARTURE]
            call.departure_fee = 0.0 if late else problem.time_change_cost
            unavoidable += call.weight * late + problem.time_change_cost - call.departure_fee
        rank[index] = due(instance, index) - FOREVER * call.standing
        find_floor(instance, index)
    return unavoidable


@inlined
def _first_opening(instance: Instance, index: int) -> int:
    """When closures first let a call into any of its platforms."""
    call: Call = instance.calls[index]
    time = FOREVER
    for platform in range(instance.platform_cost.shape[1]):
        if instance.platform_cost[index, platform] < np.inf:
            time = min(time, fit(instance.yard, call, platform, call.first)[0])
            if time == call.first:
                break
    return time


@inlined
def find_floor(instance: Instance, index: int) -> None:
    """Work out what a call costs in an empty station, and where it would go there."""
    yard = instance.yard
    call: Call = instance.calls[index]
    call.floor = refuge_cost = np.inf
    call.home = call.refuge = NONE
    for platform in range(instance.platform_cost.shape[1]):
        cost = instance.platform_cost[index, platform]
        if cost == np.inf:
            continue
        if call.standing:
            blocked = call.departure > yard.closures[platform, 0, 0]
            cost += BLOCKED * blocked
        else:
            time, ahead = fit(yard, call, platform, call.first)
            cost += stay_cost(call, time, yard.closures[platform, ahead, 0])
            while yard.closures[platform, ahead, 1] != FOREVER:
                ahead += 1
            if yard.closures[platform, ahead, 0] == FOREVER and cost < refuge_cost:
                call.refuge, refuge_cost = platform, cost
        if cost < call.floor:
            call.home, call.floor = platform, cost
