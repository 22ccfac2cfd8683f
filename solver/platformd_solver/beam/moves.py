"""The movements that can come next in a partial plan.

Partial plans grow in time order. A train that could have moved before the chosen one must
therefore be held by a later movement, or the plan could be bettered by moving it first. So it
is put back by the station's shortest gap, which prices needless waiting at once.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from platformd_solver.beam.outlook import least_cost, paid_ahead
from platformd_solver.beam.state import MAX_STARTERS_AHEAD, Node
from platformd_solver.jit import inlined
from platformd_solver.problem import BLOCKED, FOREVER, NONE, Ints
from platformd_solver.track import (
    Call,
    Instance,
    Track,
    arrival_cost,
    can_enter,
    departure_cost,
    enter,
    fit,
    leave,
    stay_cost,
)

MOVE = np.dtype(
    [
        ("time", np.int64),
        ("call", np.int64),
        ("platform", np.int64),
        ("deadline", np.int64),
        ("waits_at", np.int64),  # the platform or entry line where the train is, or NONE
        ("cost", np.float64),  # the least that it adds to the node's `paid`
        ("regret", np.float64),  # the least that it adds to the node's outlook
    ]
)
Move = Any
"""A record of `MOVE`, whose fields read as attributes in a kernel."""
Moves = NDArray[np.void]


def room_for_moves(instance: Instance) -> Moves:
    platforms, closures, _ = instance.yard.closures.shape
    trains = len(instance.yard.free) + MAX_STARTERS_AHEAD
    return np.empty(trains * platforms * closures, MOVE)


@inlined
def list_moves(
    instance: Instance,
    follower: Ints,
    track: Track,
    node: Node,
    slack: float,
    longest_gap: int,
    moves: Moves,
) -> tuple[int, int, int]:
    """List the next movements in time order.

    Returns their number, the time from which none can be the next in a plan that is both the
    best and within `slack` of the node's outlook, and the time from which the list may lack some.
    """
    platforms = instance.platform_cost.shape[1]
    count, latest = 0, FOREVER
    for platform in range(platforms):
        if track.holder[platform] != NONE:
            move = _insert(moves, count, track.free[platform])
            move.call, move.platform, move.waits_at = track.holder[platform], platform, platform
            move.cost = move.regret = 0.0
            count += 1
            # After this, the departure would fit in front without touching anything.
            latest = min(latest, track.free[platform] + longest_gap)
    # Entry lines first: what they rule out spares listing the trains that start here.
    line, starter, ahead = platforms, node.starter, 0
    index: Any
    not_before: Any
    while True:
        if line < len(track.head):
            index, not_before = track.head[line], track.free[line]
            line += 1
        elif starter == NONE:
            return count, latest, FOREVER
        else:
            call: Call = instance.calls[starter]
            if call.first >= latest or ahead == MAX_STARTERS_AHEAD:
                return count, latest, call.first
            index = NONE if node.started >> ahead & 1 else starter
            starter, ahead, not_before = follower[starter], ahead + 1, node.starters_free
        if index == NONE:
            continue
        call = instance.calls[index]
        time = max(call.first, not_before)
        if time < latest + longest_gap:
            foreseen = least_cost(instance, track, index, time)
            weight = call.weight if call.entry == NONE else call.arrival_weight
            if weight:
                patience = min((slack + foreseen + call.floor) / weight, FOREVER)
                latest = min(latest, call.first + int(patience) + 1)
            count = _list_entries(instance, track, index, not_before, foreseen, moves, count)


@inlined
def _list_entries(
    instance: Instance,
    track: Track,
    index: int,
    not_before: int,
    foreseen: float,
    moves: Moves,
    count: int,
) -> int:
    """Add a call's first movement to each empty platform, between each two of its closures."""
    yard = instance.yard
    call: Call = instance.calls[index]
    for platform in range(instance.platform_cost.shape[1]):
        price = instance.platform_cost[index, platform] - call.floor
        if price == np.inf or track.holder[platform] != NONE:
            continue
        time = max(can_enter(instance, track, index, platform), not_before)
        passed = 0
        while True:
            time, ahead = fit(yard, call, platform, time)
            ahead = max(ahead, passed)
            move = _insert(moves, count, time)
            move.call, move.platform, move.waits_at = index, platform, call.entry
            move.deadline = yard.closures[platform, ahead, 0]
            move.cost = price + stay_cost(call, time, move.deadline)
            move.regret = move.cost - foreseen
            count += 1
            if yard.closures[platform, ahead, 1] == FOREVER:
                break
            time, passed = yard.closures[platform, ahead, 1] + call.lead, ahead + 1
    return count


@inlined
def _insert(moves: Moves, count: int, time: int) -> Move:
    while count > 0 and moves[count - 1]["time"] > time:
        moves[count] = moves[count - 1]
        count -= 1
    move: Move = moves[count]
    move.time = time
    return move


@inlined
def hold_back(
    instance: Instance,
    track: Track,
    node: Node,
    later_moves: Moves,
    until: int,
    unlisted: int,
) -> None:
    """Keep every waiting train until `until`, or until the first of its moves still to come."""
    for resource in range(len(track.free)):
        stands = resource < instance.platform_cost.shape[1] and track.holder[resource] != NONE
        if (stands or track.head[resource] != NONE) and track.free[resource] < until:
            track.free[resource] = max(track.free[resource], _next(later_moves, resource, until))
    time = _next(later_moves, NONE, min(until, unlisted))
    node.starters_free = max(node.starters_free, time)


@inlined
def _next(moves: Moves, waits_at: int, until: int) -> int:
    for k in range(len(moves)):
        move: Move = moves[k]
        if move.time >= until:
            break
        if move.waits_at == waits_at:
            time: int = move.time
            return time
    return until


@inlined
def make(instance: Instance, follower: Ints, track: Track, node: Node, move: Move) -> None:
    call: Call = instance.calls[move.call]
    node.call, node.platform, node.time = move.call, move.platform, move.time
    if move.waits_at == move.platform:
        node.paid += departure_cost(call, move.time) - paid_ahead(instance, move.call)
        node.paid += BLOCKED * (move.time > track.deadline[move.platform])
        leave(instance, track, follower, move.platform, move.time)
        return
    enter(instance, track, move.call, move.platform, move.time, move.deadline)
    if track.holder[move.platform] == NONE:
        node.paid += move.cost
    else:
        node.paid += instance.platform_cost[move.call, move.platform] - call.floor
        node.paid += arrival_cost(call, move.time)
    if call.entry != NONE:
        track.head[call.entry] = follower[move.call]
        return
    index, bit = node.starter, 1
    while index != move.call:
        index, bit = follower[index], bit << 1
    node.started |= bit
    while node.started & 1:
        node.starter, node.started = follower[node.starter], node.started >> 1
