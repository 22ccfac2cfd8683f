"""The rules of the track, one movement at a time. The decoder and the beam both run on these.

The time of a movement is here the time at which its route is set.
"""

from typing import Any, NamedTuple

import numpy as np

from platformd_solver.jit import inlined
from platformd_solver.problem import BLOCKED, FOREVER, NONE, Floats, Ints, Records

FORBIDDEN = 1000 * BLOCKED
"""What a train pays for standing in a closure that it could have avoided."""

CALL = np.dtype(
    [
        ("entry", np.int64),
        ("exit", np.int64),
        # The first movement takes the platform: the arrival or, if the train starts here, the
        # departure. It holds it from `lead` before that until at least `stay` after.
        ("line", np.int64),
        ("first", np.int64),
        ("lead", np.int64),
        ("stay", np.int64),
        ("departure", np.int64),
        ("approach", np.int64),
        ("standing", np.int64),
        ("limits", np.int64),  # its row of `not_before`, or NONE
        ("due", np.int64),  # from when it could hold a platform: calls are sorted by this
        # Each entry line is a queue. The last queue, which keeps no order, is of the trains that
        # start here.
        ("queue", np.int64),
        ("headway", np.int64),  # of its entry line
        ("follower", np.int64),  # the next call in its queue, or standing at its platform
        ("behind", np.int64),  # how many calls follow it there
        ("bottleneck", np.int64),  # of its exit line
        ("exit_headway", np.int64),
        ("home", np.int64),  # its best platform in an empty station
        ("refuge", np.int64),  # its best one that never closes for good, or NONE
        ("weight", np.float64),
        ("arrival_weight", np.float64),
        # The price of a time change, where the movement could still run on time.
        ("arrival_fee", np.float64),
        ("departure_fee", np.float64),
        ("punctual", np.float64),  # 1 if it could still leave on time
        ("cheapest", np.float64),  # the lowest price of a platform
        ("floor", np.float64),  # what it costs even in an empty station
    ]
)
CallRecord = Any
"""A record of `CALL`, whose fields read as attributes in a kernel."""


class Instance(NamedTuple):
    """A problem as the search sees it: calls in time order, and costs above the unavoidable."""

    calls: Records
    price: Floats
    """[call, platform]"""
    route: Ints
    """[line, platform]"""
    separation: Ints
    """[route, route]"""
    clearance: Ints
    closures: Ints
    platform_free: Ints
    """From when the past, and the trains that stand, leave each platform free."""
    route_free: Ints
    not_before: Ints
    """[row, platform]: the earliest first movement and end of the stay, for the few calls at
    which these depend on the platform."""
    queues: int
    reach: int
    """Movements further apart than this cannot affect each other."""


class TrackState(NamedTuple):
    """The station after some movements: views of one row of numbers, with the times first."""

    platform_free: Ints
    """When it is free or, with a train at it, when that train can leave."""
    route_free: Ints
    queue_free: Ints
    holder: Ints
    """The call at each platform."""
    closure: Ints
    """For a platform with a train at it: the number of the closure ahead."""
    head: Ints
    """The next call of each queue."""


@inlined
def track_size(instance: Instance) -> int:
    return 3 * len(instance.clearance) + len(instance.route_free) + 2 * instance.queues


@inlined
def track_in(instance: Instance, row: Ints) -> TrackState:
    platforms = len(instance.clearance)
    routes = platforms + len(instance.route_free)
    times = routes + instance.queues
    holders = times + platforms
    closures = holders + platforms
    return TrackState(
        row[:platforms],
        row[platforms:routes],
        row[routes:times],
        row[times:holders],
        row[holders:closures],
        row[closures:],
    )


@inlined
def line_up(instance: Instance, track: TrackState) -> None:
    """Set the track to its state before any movement, and link each call to its follower."""
    for platform in range(len(track.holder)):
        track.platform_free[platform] = instance.platform_free[platform]
        track.holder[platform], track.closure[platform] = NONE, 0
    for route in range(len(track.route_free)):
        track.route_free[route] = instance.route_free[route]
    for queue in range(instance.queues):
        track.queue_free[queue], track.head[queue] = -FOREVER, NONE
    for index in range(len(instance.calls) - 1, -1, -1):
        call: CallRecord = instance.calls[index]
        if call.standing:
            follower, track.holder[call.home] = track.holder[call.home], index
            track.platform_free[call.home] = call.departure
        else:
            follower, track.head[call.queue] = track.head[call.queue], index
        call.follower = follower
        call.behind = 0 if follower == NONE else instance.calls[follower]["behind"] + 1


@inlined
def runs_through(call: CallRecord) -> bool:
    """Whether both its movements are open."""
    both: bool = (call.entry != NONE) & (call.exit != NONE)
    return both


@inlined
def arrival_cost(call: CallRecord, time: int) -> float:
    late = (call.entry != NONE) & (time > call.first)
    cost: float = call.arrival_weight * (time - call.first) + call.arrival_fee if late else 0.0
    return cost


@inlined
def departure_cost(call: CallRecord, time: int) -> float:
    late = (call.exit != NONE) & (time > call.departure)
    cost: float = call.weight * (time - call.departure) + call.departure_fee if late else 0.0
    return cost


@inlined
def closure_cost(closures: Ints, call: CallRecord, platform: int, ahead: int, end: int) -> float:
    """What a stay pays for running into the closure ahead of it."""
    if end <= closures[platform, ahead, 0]:
        return 0.0
    trapped = call.refuge == NONE and closures[platform, ahead, 1] == FOREVER
    return BLOCKED if call.standing or trapped else FORBIDDEN


@inlined
def fit(
    instance: Instance, route_free: Ints, call: CallRecord, platform: int, time: int
) -> tuple[int, int, int]:
    """Put a first movement off until its route is free and its stay fits between closures.

    Returns its time, the earliest end of the stay, and the number of the closure ahead. One that
    has no end is not waited for.
    """
    time = max(time, route_free[instance.route[call.line, platform]])
    ready = call.departure
    if runs_through(call):
        ready = max(ready, route_free[instance.route[call.exit, platform]])
    if call.limits != NONE:
        time = max(time, instance.not_before[call.limits, platform, 0])
        ready = max(ready, instance.not_before[call.limits, platform, 1])
    ahead = 0
    while True:
        end, opens = max(time + call.stay, ready), instance.closures[platform, ahead, 1]
        if opens == FOREVER or end <= instance.closures[platform, ahead, 0]:
            return time, end, ahead
        time = max(time, opens + call.lead)
        ahead += 1


@inlined
def can_enter(track: TrackState, call: CallRecord, platform: int) -> int:
    """When its queue and an empty platform allow a call's first movement. `fit` does the rest."""
    time: int = max(call.first, track.platform_free[platform] + call.lead)
    return max(time, int(track.queue_free[call.queue]))


@inlined
def set_route(instance: Instance, track: TrackState, route: int, time: int) -> None:
    """Keep other routes waiting, and with them the trains that stand ready to take those."""
    for other in range(len(track.route_free)):
        free = time + instance.separation[route, other]
        track.route_free[other] = max(track.route_free[other], free)
    for platform in range(len(track.holder)):
        if track.holder[platform] != NONE:
            other = instance.route[instance.calls[track.holder[platform]]["exit"], platform]
            free = time + instance.separation[route, other]
            track.platform_free[platform] = max(track.platform_free[platform], free)


@inlined
def enter(
    instance: Instance, track: TrackState, index: int, platform: int, fitted: tuple[int, int, int]
) -> None:
    """Run a call's first movement. If that is its only one, the platform is given back too."""
    call: CallRecord = instance.calls[index]
    time, end, ahead = fitted
    # The train is not at the platform yet, so its own route does not hold it up.
    set_route(instance, track, instance.route[call.line, platform], time)
    if call.entry != NONE:
        track.head[call.queue], track.queue_free[call.queue] = call.follower, time + call.headway
    if runs_through(call):
        track.holder[platform], track.closure[platform] = index, ahead
        track.platform_free[platform] = end
    else:
        track.platform_free[platform] = end + instance.clearance[platform]


@inlined
def leave(instance: Instance, track: TrackState, platform: int) -> None:
    """Run the departure of the train at a platform."""
    call: CallRecord = instance.calls[track.holder[platform]]
    time = track.platform_free[platform]
    track.holder[platform], track.closure[platform] = NONE, 0
    set_route(instance, track, instance.route[call.exit, platform], time)
    if call.standing and call.follower != NONE:
        behind: CallRecord = instance.calls[call.follower]
        time = max(time, track.route_free[instance.route[behind.exit, platform]])
        track.holder[platform] = call.follower
        track.platform_free[platform] = max(time, behind.departure)
    else:
        time += instance.clearance[platform]
        track.platform_free[platform] = max(time, instance.platform_free[platform])


@inlined
def cost_at(instance: Instance, index: int, platform: int, start: int, end: int) -> float:
    """What a call costs at a platform and times."""
    call: CallRecord = instance.calls[index]
    ahead = 0
    while not call.standing and instance.closures[platform, ahead, 1] <= start:
        ahead += 1
    cost: float = instance.price[index, platform] + arrival_cost(call, start)
    cost += closure_cost(instance.closures, call, platform, ahead, end)
    return cost + departure_cost(call, end)


@inlined
def find_floor(instance: Instance, index: int) -> None:
    """Work out what a call costs in an empty station, and where it would go there."""
    call: CallRecord = instance.calls[index]
    call.cheapest = call.floor = refuge_cost = np.inf
    call.home = call.refuge = NONE
    for platform in range(len(instance.clearance)):
        cost = instance.price[index, platform]
        if cost == np.inf:
            continue
        call.cheapest = min(call.cheapest, cost)
        if call.standing:
            cost += BLOCKED * (call.departure > instance.closures[platform, 0, 0])
        else:
            time = max(call.first, instance.platform_free[platform] + call.lead)
            time, end, ahead = fit(instance, instance.route_free, call, platform, time)
            cost += arrival_cost(call, time) + departure_cost(call, end)
            cost += BLOCKED * (end > instance.closures[platform, ahead, 0])
            while instance.closures[platform, ahead, 1] != FOREVER:
                ahead += 1
            if instance.closures[platform, ahead, 0] == FOREVER and cost < refuge_cost:
                call.refuge, refuge_cost = platform, cost
        if cost < call.floor:
            call.home, call.floor = platform, cost
