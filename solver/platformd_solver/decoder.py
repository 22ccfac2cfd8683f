"""Turns any genome into a plan that keeps the rules.

The encoding is that of Ding et al. (2023), section 3.1: it assigns platforms and gives an
order. Here the order ranks arrivals as well as departures, because trains of different lines
may come in any order. Each movement runs as early as those before it allow.
"""

from typing import NamedTuple

import numpy as np

from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import BLOCKED, DEPARTURE, FOREVER, NONE, Floats, Ints, Timing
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


class Genome(NamedTuple):
    platform: Ints
    order: Ints
    """A permutation of the movements, each numbered 2 * call + ARRIVAL or DEPARTURE."""


class Schedule(NamedTuple):
    """A decoded genome: a `Timing` with the cost of each call."""

    platform: Ints
    start: Ints
    end: Ints
    cost: Floats

    @property
    def total(self) -> float:
        return float(self.cost.sum())

    def timing(self) -> Timing:
        """A copy that can be changed and encoded again."""
        return Timing(self.platform.copy(), self.start.copy(), self.end.copy())


class _Work(NamedTuple):
    track: Track
    follower: Ints
    not_before: Ints
    """What earlier attempts learnt: the call cannot get away before a closure, so comes after."""


def encode(timing: Timing) -> Genome:
    """The genome that runs the movements in the order of the given times."""
    times = np.empty(2 * len(timing.start), np.int64)
    times[0::2], times[1::2] = timing.start, timing.end
    # With no clearance, several stays can touch at one instant: the one that is over goes first.
    return Genome(timing.platform, np.lexsort(((timing.start + timing.end).repeat(2), times)))


def decode(instance: Instance, genome: Genome) -> Schedule:
    size = len(instance.calls)
    start, end, follower, not_before = np.empty((4, size), np.int64)
    schedule = Schedule(genome.platform.copy(), start, end, np.empty(size))
    track = Track(*np.empty((4, len(instance.yard.free)), np.int64))
    _decode(instance, genome.order, schedule, _Work(track, follower, not_before))
    return schedule


@kernel
def _decode(instance: Instance, order: Ints, schedule: Schedule, work: _Work) -> None:
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        work.not_before[index] = -FOREVER
        platform = schedule.platform[index]
        if platform == NONE or instance.platform_cost[index, platform] == np.inf:
            schedule.platform[index] = call.home
    while not _attempt(instance, order, schedule, work):
        pass


@inlined
def _attempt(instance: Instance, order: Ints, schedule: Schedule, work: _Work) -> bool:
    """Run the movements in order, each after those that it cannot do without.

    Fails when a train is still at its platform as it closes, having noted how to avoid that.
    """
    track = work.track
    line_up(instance, track, work.follower)
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        schedule.start[index] = call.first if call.standing else FOREVER
        schedule.end[index] = FOREVER
    for movement in order:
        index, departs = movement // 2, movement % 2 == DEPARTURE
        call = instance.calls[index]
        if (call.exit if departs else call.entry) == NONE:
            continue
        while (schedule.end[index] if departs else schedule.start[index]) == FOREVER:
            queues = call.entry != NONE and schedule.start[index] == FOREVER
            mover = track.head[call.entry] if queues else index
            platform = schedule.platform[mover]
            if track.holder[platform] == NONE:
                _enter(instance, schedule, work, mover)
            elif not _leave(instance, schedule, work, platform):
                return False
    return True


@inlined
def _enter(instance: Instance, schedule: Schedule, work: _Work, index: int) -> None:
    call: Call = instance.calls[index]
    platform = schedule.platform[index]
    time = max(can_enter(instance, work.track, index, platform), work.not_before[index])
    time, ahead = fit(instance.yard, call, platform, time)
    deadline = instance.yard.closures[platform, ahead, 0]
    end = end_of_stay(call, time)
    if end > deadline and call.refuge != NONE:
        schedule.platform[index], work.not_before[index] = call.refuge, -FOREVER
        return
    enter(instance, work.track, index, platform, time, deadline)
    schedule.start[index] = time - call.lead
    if call.entry != NONE:
        work.track.head[call.entry] = work.follower[index]
    if work.track.holder[platform] == NONE:
        _finish(instance, schedule, index, end, deadline)


@inlined
def _leave(instance: Instance, schedule: Schedule, work: _Work, platform: int) -> bool:
    index, deadline = work.track.holder[platform], work.track.deadline[platform]
    call: Call = instance.calls[index]
    time = can_leave(instance, work.track, platform)
    if time > deadline and not call.standing:
        closures, ahead = instance.yard.closures, 0
        while closures[platform, ahead, 0] != deadline:
            ahead += 1
        if closures[platform, ahead, 1] != FOREVER:
            work.not_before[index] = closures[platform, ahead, 1]
            return False
        if call.refuge != NONE:
            schedule.platform[index], work.not_before[index] = call.refuge, -FOREVER
            return False
    leave(instance, work.track, work.follower, platform, time)
    _finish(instance, schedule, index, time, deadline)
    return True


@inlined
def _finish(instance: Instance, schedule: Schedule, index: int, end: int, deadline: int) -> None:
    call: Call = instance.calls[index]
    schedule.end[index] = end
    schedule.cost[index] = (
        instance.platform_cost[index, schedule.platform[index]]
        + arrival_cost(call, schedule.start[index])
        + departure_cost(call, end)
        + BLOCKED * (end > deadline)
    )
