"""The mixed encoding and the three rules that decode it (section 3.1)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd_solver.instance import prepare
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, Floats, Ints, Problem, Timing
from platformd_solver.track import (
    CallRecord,
    Instance,
    TrackState,
    can_enter,
    cost_at,
    enter,
    fit,
    leave,
    line_up,
    track_in,
    track_size,
)
from platformd_solver.validation import checked


class Population(NamedTuple):
    """Both segments are indexed by [individual, call], with calls in order of arrival."""

    platform: NDArray[np.int32]
    """Which of the platforms that admit the call it takes, counted from 0."""
    priority: NDArray[Any]
    """The lower value has the right of way. Only the order counts, so random keys do as well."""


class _Work(NamedTuple):
    admitted: Ints
    track: Ints
    timing: Timing


class Decoder:
    """Decodes individuals of one problem."""

    def __init__(self, problem: Problem) -> None:
        problem = checked(problem)
        self.prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
        barred = np.isinf(self.prepared.instance.price)
        self.choices: Ints = (~barred).sum(axis=1)
        """For each call: how many values its platform gene can take."""
        self._work = _Work(
            barred.argsort(axis=1, kind="stable"),
            np.empty(_track_size(self.prepared.instance), np.int64),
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
def _track_size(instance: Instance) -> int:
    return track_size(instance)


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
    track, timing = track_in(instance, work.track), work.timing
    line_up(instance, track)
    index, size = 0, len(instance.calls)
    while index < size and instance.calls[index]["standing"]:
        timing.start[index] = instance.calls[index]["first"]
        index += 1
    while True:
        # Rules 1 and 2: a train waits for its platform's clearance and its line's headway.
        fitted = FOREVER, FOREVER, 0
        if index < size and track.holder[timing.platform[index]] == NONE:
            call: CallRecord = instance.calls[index]
            time = can_enter(track, call, timing.platform[index])
            fitted = fit(instance, track.route_free, call, timing.platform[index], time)
        ready = _first_ready(track)
        if ready != NONE and track.platform_free[ready] <= fitted[0]:
            platform = _right_of_way(instance, track, priority, ready)
            timing.end[track.holder[platform]] = track.platform_free[platform]
            leave(instance, track, platform)
        elif index < size:
            enter(instance, track, index, timing.platform[index], fitted)
            timing.start[index] = fitted[0] - instance.calls[index]["lead"]
            timing.end[index], index = fitted[1], index + 1
        else:
            break
    cost = 0.0
    for k in range(size):
        cost += cost_at(instance, k, timing.platform[k], timing.start[k], timing.end[k])
    return cost


@inlined
def _first_ready(track: TrackState) -> int:
    """The platform whose train can leave first, if any has a train."""
    first, earliest = NONE, FOREVER
    for platform in range(len(track.holder)):
        ready = FOREVER if track.holder[platform] == NONE else track.platform_free[platform]
        if ready < earliest:
            first, earliest = platform, ready
    return first


@inlined
def _right_of_way(
    instance: Instance, track: TrackState, priority: NDArray[Any], platform: int
) -> int:
    """Rule 3: of the trains that would leave within one headway, the priority picks one."""
    first: CallRecord = instance.calls[track.holder[platform]]
    until = track.platform_free[platform] + first.exit_headway
    for other in range(len(track.holder)):
        rival = track.holder[other]
        conflicts = rival != NONE and track.platform_free[other] < until
        if conflicts and instance.calls[rival]["exit"] == first.exit:
            platform = other if priority[rival] < priority[track.holder[platform]] else platform
    return platform
