"""Turns any genome into a plan that keeps the rules.

As in Ding et al. (2023), section 3.1, a genome assigns platforms and gives an order. Here it is a
`Timing` whose times only rank the movements, arrivals as well as departures, because trains of
different lines may come in any order. Each movement runs as early as those before it allow.
"""

from typing import NamedTuple

import numpy as np

from platformd_solver.jit import allocating_kernel, inlined, pasted
from platformd_solver.problem import DEPARTURE, FOREVER, NONE, Floats, Ints, Timing
from platformd_solver.sorting import sort_by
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


class Schedule(NamedTuple):
    """A decoded genome: from when to when each call holds its platform, and what it costs."""

    platform: Ints
    start: Ints
    end: Ints
    cost: Floats

    @property
    def total(self) -> float:
        return float(self.cost.sum())

    def timing(self) -> Timing:
        """A copy that can be changed and decoded again."""
        return Timing(self.platform.copy(), self.start.copy(), self.end.copy())

    def copy(self) -> "Schedule":
        return Schedule(*self.timing(), self.cost.copy())


def decode(instance: Instance, genome: Timing | Schedule) -> Schedule:
    """A call whose platform is NONE, or does not admit it, goes to its best in an empty station."""
    return Schedule(*_decode(instance, *genome[:3]))


@allocating_kernel
def _decode(
    instance: Instance, platform: Ints, start: Ints, end: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    size = len(platform)
    schedule = Schedule(
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.float64),
    )
    scratch = np.empty(6 * size + track_size(instance), np.int64)
    _run(instance, Timing(platform, start, end), schedule, scratch)
    return schedule.platform, schedule.start, schedule.end, schedule.cost


@inlined
def _run(instance: Instance, genome: Timing, schedule: Schedule, scratch: Ints) -> None:
    size = len(instance.calls)
    # Movements are numbered 2 * call + ARRIVAL or DEPARTURE.
    order, keys = scratch[: 2 * size], scratch[2 * size : 4 * size]
    for index in range(size):
        # With no clearance, several stays can touch at one instant: one that is over goes first.
        start, end = genome.start[index], genome.end[index]
        keys[2 * index], keys[2 * index + 1] = 3 * start + (end > start), 3 * end - (end > start)
    sort_by(keys, order, scratch[4 * size : 6 * size])
    # What failed attempts learn: the call cannot get away before a closure, so it comes after.
    not_before = keys
    for index in range(size):
        not_before[index] = -FOREVER
        platform = schedule.platform[index] = genome.platform[index]
        if platform == NONE or instance.price[index, platform] == np.inf:
            schedule.platform[index] = instance.calls[index]["home"]
    while not _attempt(
        instance, order, schedule, track_in(instance, scratch[6 * size :]), not_before
    ):
        pass
    for index in range(size):
        platform, start, end = schedule.platform[index], schedule.start[index], schedule.end[index]
        schedule.cost[index] = cost_at(instance, index, platform, start, end)


@pasted
def _attempt(
    instance: Instance, order: Ints, schedule: Schedule, track: TrackState, not_before: Ints
) -> bool:
    """Run the movements in order, each after those that it cannot do without.

    Fails when a train is still at its platform as it closes, having noted how to avoid that.
    """
    line_up(instance, track)
    for index in range(len(instance.calls)):
        call: CallRecord = instance.calls[index]
        schedule.start[index] = call.first if call.standing else FOREVER
        schedule.end[index] = FOREVER
    for k in range(len(order)):
        index, departs = order[k] >> 1, order[k] & 1 == DEPARTURE
        call = instance.calls[index]
        if (call.exit if departs else call.entry) == NONE:
            continue
        while (schedule.end[index] if departs else schedule.start[index]) == FOREVER:
            queues = call.entry != NONE and schedule.start[index] == FOREVER
            mover = track.head[call.queue] if queues else index
            platform = schedule.platform[mover]
            if track.holder[platform] == NONE:
                _enter(instance, schedule, track, not_before, mover)
            elif not _leave(instance, schedule, track, not_before, platform):
                return False
    return True


@inlined
def _enter(
    instance: Instance, schedule: Schedule, track: TrackState, not_before: Ints, index: int
) -> None:
    call: CallRecord = instance.calls[index]
    platform = schedule.platform[index]
    time = max(can_enter(track, call, platform), not_before[index])
    time, end, ahead = fitted = fit(instance, track.route_free, call, platform, time)
    if end > instance.closures[platform, ahead, 0] and call.refuge != NONE:
        schedule.platform[index], not_before[index] = call.refuge, -FOREVER
        return
    enter(instance, track, index, platform, fitted)
    schedule.start[index] = time - call.lead
    if track.holder[platform] == NONE:
        schedule.end[index] = end


@inlined
def _leave(
    instance: Instance, schedule: Schedule, track: TrackState, not_before: Ints, platform: int
) -> bool:
    index, ahead = track.holder[platform], track.closure[platform]
    call: CallRecord = instance.calls[index]
    schedule.end[index] = track.platform_free[platform]
    if schedule.end[index] > instance.closures[platform, ahead, 0] and not call.standing:
        if instance.closures[platform, ahead, 1] != FOREVER:
            not_before[index] = instance.closures[platform, ahead, 1]
            return False
        if call.refuge != NONE:
            schedule.platform[index], not_before[index] = call.refuge, -FOREVER
            return False
    leave(instance, track, platform)
    return True
