"""The mixed encoding and the three rules that decode it (section 3.1)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd_solver.instance import prepare
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import BLOCKED, FOREVER, NONE, Floats, Ints, Problem, Timing
from platformd_solver.track import (
    Call,
    Instance,
    Track,
    arrival_cost,
    can_enter,
    can_leave,
    departure_cost,
    end_of_stay,
    enter,
    fit,
    leave,
    line_up,
)


class Population(NamedTuple):
    """Both segments are indexed by [individual, call], with calls in order of arrival."""

    platform: NDArray[np.int32]
    """Which of the platforms that admit the call it takes, counted from 0."""
    priority: NDArray[Any]
    """The lower value has the right of way. Only the order counts, so random keys do as well."""


class _Work(NamedTuple):
    admitted: Ints
    track: Track
    follower: Ints
    timing: Timing


class Decoder:
    """Decodes individuals of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
        barred = np.isinf(self.prepared.instance.platform_cost)
        self.choices: Ints = (~barred).sum(axis=1)
        """For each call: how many values its platform gene can take."""
        self._work = _Work(
            barred.argsort(axis=1, kind="stable"),
            Track(*np.empty((4, len(problem.yard.free)), np.int64)),
            np.empty(problem.size, np.int64),
            Timing(*np.empty((3, problem.size), np.int64)),
        )

    def fitness(self, population: Population) -> Floats:
        """The objective of each individual, in the paper's unit: minutes."""
        costs = np.empty(len(population.platform))
        _decode_all(self.prepared.instance, population, self._work, costs)
        return (costs + self.prepared.unavoidable) / 60

    def timing(self, population: Population) -> Timing:
        """The plan of the first individual."""
        self.fitness(Population(population.platform[:1], population.priority[:1]))
        return self.prepared.restore(self._work.timing)

    def encode(self, timing: Timing) -> tuple[Ints, Ints]:
        """The two segments of an individual with a plan's platforms and order of departure."""
        source = self.prepared.source
        gene = (self._work.admitted == timing.platform[source, None]).argmax(axis=1)
        return np.where(gene < self.choices, gene, 0), timing.end[source].argsort().argsort()


@kernel
def _decode_all(instance: Instance, population: Population, work: _Work, costs: Floats) -> None:
    for individual in range(len(costs)):
        for index in range(len(instance.calls)):
            gene = population.platform[individual, index]
            work.timing.platform[index] = work.admitted[index, gene]
        costs[individual] = _decode(instance, population.priority[individual], work)


@inlined
def _decode(instance: Instance, priority: NDArray[Any], work: _Work) -> float:
    """Take the trains in order of arrival, and between them the departures that fall due."""
    track, cost = work.track, 0.0
    line_up(instance, track, work.follower)
    index, size = 0, len(instance.calls)
    while index < size and instance.calls[index]["standing"]:
        work.timing.start[index] = instance.calls[index]["first"]
        index += 1
    while True:
        # Rules 1 and 2: a train waits for its platform's clearance and its line's headway.
        time = FOREVER
        if index < size and track.holder[work.timing.platform[index]] == NONE:
            time = can_enter(instance, track, index, work.timing.platform[index])
        ready = _first_ready(instance, track)
        due = FOREVER if ready == NONE else can_leave(instance, track, ready)
        if ready != NONE and due <= time:
            cost += _depart(instance, work, _right_of_way(instance, track, priority, ready, due))
        elif index < size:
            cost += _arrive(instance, work, index, time)
            index += 1
        else:
            return cost


@inlined
def _first_ready(instance: Instance, track: Track) -> int:
    """The platform whose train is ready to leave first, if any has a train."""
    first, earliest = NONE, FOREVER
    for platform in range(instance.platform_cost.shape[1]):
        ready = FOREVER if track.holder[platform] == NONE else track.free[platform]
        if ready < earliest:
            first, earliest = platform, ready
    return first


@inlined
def _right_of_way(
    instance: Instance, track: Track, priority: NDArray[Any], platform: int, due: int
) -> int:
    """Rule 3: of the trains that would leave within one headway, the priority picks one."""
    line = instance.calls[track.holder[platform]]["exit"]
    until = due + instance.yard.gap[line]
    for other in range(instance.platform_cost.shape[1]):
        rival = track.holder[other]
        conflicts = rival != NONE and track.free[other] < until
        if conflicts and instance.calls[rival]["exit"] == line:
            platform = other if priority[rival] < priority[track.holder[platform]] else platform
    return platform


@inlined
def _arrive(instance: Instance, work: _Work, index: int, time: int) -> float:
    call: Call = instance.calls[index]
    platform = work.timing.platform[index]
    time, ahead = fit(instance.yard, call, platform, time)
    deadline = instance.yard.closures[platform, ahead, 0]
    enter(instance, work.track, index, platform, time, deadline)
    work.timing.start[index] = time - call.lead
    if work.track.holder[platform] != NONE:
        return 0.0
    return _finish(instance, work.timing, index, end_of_stay(call, time), deadline)


@inlined
def _depart(instance: Instance, work: _Work, platform: int) -> float:
    index, deadline = work.track.holder[platform], work.track.deadline[platform]
    time = can_leave(instance, work.track, platform)
    leave(instance, work.track, work.follower, platform, time)
    return _finish(instance, work.timing, index, time, deadline)


@inlined
def _finish(instance: Instance, timing: Timing, index: int, end: int, deadline: int) -> float:
    """Note when a call leaves, and return what it has cost."""
    call: Call = instance.calls[index]
    timing.end[index] = end
    cost: float = instance.platform_cost[index, timing.platform[index]] + BLOCKED * (end > deadline)
    return cost + arrival_cost(call, timing.start[index]) + departure_cost(call, end)
