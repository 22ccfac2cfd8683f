"""The movements that can come next in a partial plan.

Partial plans grow in time order. A train that could have moved before the chosen one must
therefore be held by a later movement, or the plan could be bettered by moving it first. So it
is put back by the least time for which a movement can hold it, which prices needless waiting.
"""

from typing import Any

import numpy as np

from platformd_solver.beam.layer import MAX_STARTERS_AHEAD, Node
from platformd_solver.beam.lower_bound import is_to_come, least_cost
from platformd_solver.beam.setting import Setting
from platformd_solver.jit import inlined, pasted
from platformd_solver.problem import FOREVER, NONE, Records
from platformd_solver.track import (
    CallRecord,
    Instance,
    TrackState,
    arrival_cost,
    can_enter,
    closure_cost,
    departure_cost,
    enter,
    fit,
    leave,
    runs_through,
)

MOVE = np.dtype(
    [
        ("time", np.int64),
        ("call", np.int64),
        ("platform", np.int64),
        ("queue", np.int64),  # that the train comes from, or NONE if it leaves the platform
        ("end", np.int64),  # as `fit` returns them
        ("closure", np.int64),
        ("cost", np.float64),  # the least that the call then costs above its floor
        ("bound", np.float64),  # the least that the plan then costs
    ]
)
Move = Any
"""A record of `MOVE`, whose fields read as attributes in a kernel."""


@pasted
def room_for_moves(instance: Instance) -> Records:
    platforms, closures, _ = instance.closures.shape
    trains = min(instance.queues + MAX_STARTERS_AHEAD, len(instance.calls))
    return np.empty((trains * closures + 1) * platforms, MOVE)


@inlined
def list_moves(
    instance: Instance,
    setting: Setting,
    track: TrackState,
    node: Node,
    cutoff: float,
    moves: Records,
) -> tuple[int, int, int]:
    """List the next movements in time order.

    Returns their number, the time from which none can be the next in a plan that is both the
    best and below `cutoff`, and the time from which the list may lack trains that start here.
    """
    count, latest = 0, FOREVER
    for platform in range(len(track.holder)):
        index, time = track.holder[platform], track.platform_free[platform]
        setting.vacant[platform] = time if index == NONE else time + instance.clearance[platform]
        if index != NONE:
            move = _insert(moves, count, time)
            move.call, move.platform, move.queue, move.bound = index, platform, NONE, node.bound
            count += 1
            # A movement later than this need not be tried next: this departure could run before
            # it, and hold nothing up.
            route = instance.route[instance.calls[index]["exit"], platform]
            latest = min(latest, time + setting.routes[route]["longest_hold"])
    # Entry lines first: what they rule out spares listing the trains that start here.
    queue, starter, ahead = 0, track.head[instance.queues - 1], 0
    while True:
        if queue < instance.queues - 1:
            index, queue = track.head[queue], queue + 1
        elif starter == NONE:
            return count, latest, FOREVER
        else:
            call: CallRecord = instance.calls[starter]
            if call.first >= latest or ahead == MAX_STARTERS_AHEAD:
                return count, latest, call.first
            index = starter if is_to_come(instance, track, node, starter) else NONE
            starter, ahead = call.follower, ahead + 1
        if index == NONE:
            continue
        call = instance.calls[index]
        time = max(call.first, track.queue_free[call.queue])
        if time < latest + setting.shortest_wait[call.queue]:
            # The least that the plan costs without this call's share.
            others = node.itemised + setting.ahead[max(node.priced, index + 1)]
            others -= least_cost(instance, setting.vacant, track, index, time)[0]
            latest = min(latest, _too_late(call, cutoff - others + call.floor - call.cheapest))
            until = latest + setting.shortest_wait[call.queue]
            count = _list_entries(instance, track, index, others, cutoff, until, moves, count)


@inlined
def _too_late(call: CallRecord, budget: float) -> int:
    """From when a first movement makes a call's lateness cost more than `budget`."""
    time, budget = FOREVER, max(budget, 0.0)
    if call.arrival_weight > 0:
        time = call.first + int(min(budget / call.arrival_weight, FOREVER)) + 1
    if call.weight > 0:
        time = min(time, call.departure - call.stay + int(min(budget / call.weight, FOREVER)) + 1)
    return time


@inlined
def bound_if_held(instance: Instance, move: Move, time: int) -> float:
    """The least that a plan costs if the train of a move waits until `time`, for any platform."""
    call: CallRecord = instance.calls[move.call]
    waiting = arrival_cost(call, time) + departure_cost(call, time + call.stay)
    bound: float = move.bound - move.cost + call.cheapest - call.floor + waiting
    return -np.inf if move.queue == NONE else bound


@inlined
def _list_entries(
    instance: Instance,
    track: TrackState,
    index: int,
    others: float,
    cutoff: float,
    until: int,
    moves: Records,
    count: int,
) -> int:
    """Add a call's first movement to each empty platform, between each two of its closures."""
    call: CallRecord = instance.calls[index]
    for platform in range(len(track.holder)):
        price = instance.price[index, platform] - call.floor
        if others + price >= cutoff or track.holder[platform] != NONE:
            continue
        time, passed = can_enter(track, call, platform), 0
        while time < until:
            time, end, ahead = fit(instance, track.route_free, call, platform, time)
            ahead = max(ahead, passed)
            cost = price + arrival_cost(call, time) + departure_cost(call, end)
            cost += closure_cost(instance.closures, call, platform, ahead, end)
            if others + cost >= cutoff:
                break
            move = _insert(moves, count, time)
            move.call, move.platform, move.queue = index, platform, call.queue
            move.end, move.closure, move.cost, move.bound = end, ahead, cost, others + cost
            count += 1
            if instance.closures[platform, ahead, 1] == FOREVER:
                break
            time, passed = instance.closures[platform, ahead, 1] + call.lead, ahead + 1
    return count


@inlined
def _insert(moves: Records, count: int, time: int) -> Move:
    while count > 0 and moves[count - 1]["time"] > time:
        moves[count] = moves[count - 1]
        count -= 1
    move: Move = moves[count]
    move.time = time
    return move


@inlined
def hold_back(
    instance: Instance,
    setting: Setting,
    track: TrackState,
    moves: Records,
    chosen: int,
    unlisted: int,
) -> None:
    """Keep the trains that are passed over waiting, but not beyond their moves still to come."""
    now = moves[chosen]["time"]
    until = setting.queue_free
    for queue in range(instance.queues):
        until[queue] = now + setting.shortest_wait[queue]
    until[instance.queues - 1] = min(until[instance.queues - 1], unlisted)
    for k in range(len(moves)):
        move: Move = moves[k]
        if move.queue != NONE:
            if k >= chosen:
                until[move.queue] = min(until[move.queue], move.time)
        elif k < chosen:
            route = instance.route[instance.calls[move.call]["exit"], move.platform]
            track.platform_free[move.platform] = now + setting.routes[route]["shortest_wait"]
    for queue in range(instance.queues):
        track.queue_free[queue] = max(track.queue_free[queue], until[queue])


@inlined
def make(instance: Instance, track: TrackState, node: Node, move: Move) -> None:
    call: CallRecord = instance.calls[move.call]
    node.call, node.platform, node.time = move.call, move.platform, move.time
    if move.queue == NONE:
        ahead = track.closure[move.platform]
        node.paid += departure_cost(call, move.time)
        node.paid += closure_cost(instance.closures, call, move.platform, ahead, move.time)
        node.weight, node.fees = node.weight - call.weight, node.fees - call.departure_fee
        leave(instance, track, move.platform)
        return
    enter(instance, track, move.call, move.platform, (move.time, move.end, move.closure))
    node.untouched = max(node.untouched, move.call + 1)
    node.weight, node.fees = node.weight - call.arrival_weight, node.fees - call.arrival_fee
    if runs_through(call):
        node.paid += instance.price[move.call, move.platform] - call.floor
        node.paid += arrival_cost(call, move.time)
        return
    node.paid += move.cost
    node.weight, node.fees = node.weight - call.weight, node.fees - call.departure_fee
    if call.entry == NONE:
        head = track.head[call.queue]
        node.started |= 1 << (instance.calls[head]["behind"] - call.behind)
        while node.started & 1:
            head, node.started = instance.calls[head]["follower"], node.started >> 1
        track.head[call.queue] = head
