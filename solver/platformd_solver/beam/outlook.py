"""The least that a partial plan will cost once it is complete."""

import numpy as np

from platformd_solver.beam.state import Node
from platformd_solver.jit import inlined
from platformd_solver.problem import BLOCKED, FOREVER, NONE, Ints
from platformd_solver.track import Call, Instance, Track, can_leave, departure_cost, fit, stay_cost

LOOKAHEAD = 8
"""Calls weighed on each entry line that has no queue. Further on, a partial plan seldom matters."""


@inlined
def outlook_of(
    instance: Instance, follower: Ints, track: Track, node: Node, cutoff: float
) -> float:
    """Price the trains that stand, and the next to come as if each were the only one.

    Gives up as soon as the sum reaches `cutoff`.
    """
    yard = instance.yard
    platforms = instance.platform_cost.shape[1]
    cost: float = node.paid
    busy = -FOREVER
    for platform in range(platforms):
        if track.holder[platform] != NONE:
            track.free[platform] = time = can_leave(instance, track, platform)
            cost += departure_cost(instance.calls[track.holder[platform]], time)
            cost += BLOCKED * (time > track.deadline[platform])
            cost -= paid_ahead(instance, track.holder[platform])
        busy = max(busy, _vacant(instance, track, platform))
    for line in range(platforms, len(track.head)):
        index, time = track.head[line], track.free[line]
        weighed = 0
        while index != NONE and cost < cutoff:
            call: Call = instance.calls[index]
            # A queue is weighed to its end, or the beam would put off the move that shows more.
            if call.first >= time and (call.first >= busy or weighed >= LOOKAHEAD):
                break
            weighed += 1
            time = max(time, call.first)
            cost += least_cost(instance, track, index, time)
            index, time = follower[index], time + yard.gap[line]
    index = node.starter
    for ahead in range(LOOKAHEAD):
        if index == NONE or cost >= cutoff:
            break
        call = instance.calls[index]
        if call.first >= max(node.starters_free, busy + call.lead):
            break
        if not node.started >> ahead & 1:
            cost += least_cost(instance, track, index, max(call.first, node.starters_free))
        index = follower[index]
    return cost


@inlined
def paid_ahead(instance: Instance, index: int) -> float:
    """The part of a departure's cost that the floor of a train that stood from the start holds."""
    call: Call = instance.calls[index]
    cost: float = call.floor - instance.platform_cost[index, call.home] if call.standing else 0.0
    return cost


@inlined
def _vacant(instance: Instance, track: Track, platform: int) -> int:
    time: int = track.free[platform]
    return time if track.holder[platform] == NONE else time + instance.yard.gap[platform]


@inlined
def least_cost(instance: Instance, track: Track, index: int, time: int) -> float:
    """What a call costs above its floor on the best platform, if it comes at `time` or later."""
    call: Call = instance.calls[index]
    if time == call.first and _vacant(instance, track, call.home) + call.lead <= time:
        return 0.0
    anywhere = stay_cost(call, time, FOREVER)
    best = np.inf
    for platform in range(instance.platform_cost.shape[1]):
        cost = instance.platform_cost[index, platform]
        if cost + anywhere < best:
            there = max(time, _vacant(instance, track, platform) + call.lead)
            there, ahead = fit(instance.yard, call, platform, there)
            cost += stay_cost(call, there, instance.yard.closures[platform, ahead, 0])
            best = min(best, cost)
    above: float = best - call.floor
    return above


@inlined
def normalise(instance: Instance, track: Track, node: Node) -> None:
    """Forget the times that can no longer hold a train up, and set the key.

    Partial plans that differ only in such times then dominate one another.
    """
    platforms = instance.platform_cost.shape[1]
    next_start = next_movement = FOREVER
    if node.starter == NONE:
        node.starters_free = FOREVER
    else:
        call: Call = instance.calls[node.starter]
        node.starters_free = next_movement = max(node.starters_free, call.first)
        next_start = next_movement - call.lead
    key = node.started * 1_000_003 + node.starter
    for resource in range(len(track.free)):
        if track.head[resource] != NONE:
            call = instance.calls[track.head[resource]]
            track.free[resource] = max(track.free[resource], call.first)
            next_start = min(next_start, track.free[resource])
            next_movement = min(next_movement, track.free[resource])
        elif resource < platforms and track.holder[resource] != NONE:
            next_movement = min(next_movement, track.free[resource])
        who = track.head[resource] + (track.holder[resource] << 20) ^ track.deadline[resource] << 22
        key = (key ^ who) * 0x2545F4914F6CDD1D
        key ^= key >> 29
    node.key = key
    for resource in range(len(track.free)):
        if track.holder[resource] == NONE:
            unused_until = next_start if resource < platforms else next_movement
            track.free[resource] = max(track.free[resource], unused_until)
