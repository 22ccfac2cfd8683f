"""The rules of the track, one movement at a time. The decoder and the beam both run on these."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd_solver.jit import inlined
from platformd_solver.problem import BLOCKED, FOREVER, NONE, Floats, Ints, Yard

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
        ("standing", np.int64),
        ("home", np.int64),  # its cheapest platform
        ("refuge", np.int64),  # its cheapest one that never closes for good, or NONE
        ("approach", np.int64),  # an arrival's times here are those at which its route is set
        ("weight", np.float64),
        ("arrival_weight", np.float64),
        # The price of a time change, where the movement could still run on time.
        ("arrival_fee", np.float64),
        ("departure_fee", np.float64),
        ("floor", np.float64),  # what it costs even in an empty station
    ]
)
Call = Any
"""A record of `CALL`, whose fields read as attributes in a kernel."""


class Instance(NamedTuple):
    """A problem as the search sees it: calls in time order, and costs above the unavoidable."""

    yard: Yard
    calls: NDArray[np.void]
    platform_cost: Floats

    def part(self, first: int, last: int) -> "Instance":
        """The calls from `first` up to `last`, alone in the station."""
        return Instance(self.yard, self.calls[first:last], self.platform_cost[first:last])


class Track(NamedTuple):
    """The station after some movements. Each array is indexed by resource."""

    free: Ints
    """When it is free. For a platform with a train at it: when that train is ready to leave."""
    holder: Ints
    """The call at a platform. For a gate: the call that passed last and may pass again at once."""
    head: Ints
    """For an entry line: the call that arrives next."""
    deadline: Ints
    """For a platform with a train at it: when its next closure starts."""


@inlined
def line_up(instance: Instance, track: Track, follower: Ints) -> int:
    """Set the track to its state before any movement, and return the first train to start here.

    `follower` links each call to the next of its entry line, to the next that stands at its
    platform, or to the next that starts here.
    """
    yard = instance.yard
    for resource in range(len(yard.free)):
        track.free[resource] = yard.free[resource]
        track.holder[resource] = track.head[resource] = NONE
        track.deadline[resource] = FOREVER
    starter = NONE
    for index in range(len(instance.calls) - 1, -1, -1):
        call: Call = instance.calls[index]
        if call.standing:
            follower[index] = track.holder[call.home]
            track.holder[call.home] = index
            track.free[call.home] = call.departure
            track.deadline[call.home] = yard.closures[call.home, 0, 0]
        elif call.entry != NONE:
            follower[index] = track.head[call.entry]
            track.head[call.entry] = index
        else:
            follower[index] = starter
            starter = index
    for gate in range(len(yard.free)):
        if yard.exempt[gate] != NONE:
            track.holder[gate] = track.holder[yard.exempt[gate]]
    return starter


@inlined
def longest_gap(instance: Instance) -> int:
    """Movements further apart than this cannot affect each other."""
    longest = 0
    for gap in instance.yard.gap:
        longest = max(longest, gap)
    return longest


@inlined
def due(instance: Instance, index: int) -> int:
    """From when a call could hold a platform."""
    call: Call = instance.calls[index]
    time: int = call.first - call.lead
    return time


@inlined
def end_of_stay(call: Call, time: int) -> int:
    """When a call whose first movement is at `time` can leave its platform."""
    end: int = max(time + call.stay, call.departure)
    return end


@inlined
def arrival_cost(call: Call, time: int) -> float:
    late = call.entry != NONE and time > call.first
    cost: float = call.arrival_weight * (time - call.first) + call.arrival_fee if late else 0.0
    return cost


@inlined
def departure_cost(call: Call, time: int) -> float:
    late = call.exit != NONE and time > call.departure
    cost: float = call.weight * (time - call.departure) + call.departure_fee if late else 0.0
    return cost


@inlined
def stay_cost(call: Call, time: int, deadline: int) -> float:
    """The least that a call costs in time if its first movement is at `time`."""
    end = end_of_stay(call, time)
    return arrival_cost(call, time) + departure_cost(call, end) + BLOCKED * (end > deadline)


@inlined
def fit(yard: Yard, call: Call, platform: int, time: int) -> tuple[int, int]:
    """Put a first movement off until its stay fits between closures.

    Returns its time and the number of the closure ahead. One that has no end is not waited for.
    """
    ahead = 0
    while True:
        start, end = yard.closures[platform, ahead, 0], yard.closures[platform, ahead, 1]
        if end == FOREVER or end_of_stay(call, time) <= start:
            return time, ahead
        time = max(time, end + call.lead)
        ahead += 1


@inlined
def route_free(yard: Yard, track: Track, index: int, line: int, platform: int) -> int:
    """When the gates between a line and a platform let a call pass."""
    time = -FOREVER
    for k in range(yard.routes.shape[2]):
        gate = yard.routes[line, platform, k]
        if gate != NONE and track.holder[gate] != index:
            time = max(time, track.free[gate])
    return time


@inlined
def can_enter(instance: Instance, track: Track, index: int, platform: int) -> int:
    """The earliest first movement of a call at an empty platform, closures apart."""
    call: Call = instance.calls[index]
    gates = route_free(instance.yard, track, index, call.line, platform)
    time: int = max(call.first, track.free[platform] + call.lead, gates)
    return time


@inlined
def can_leave(instance: Instance, track: Track, platform: int) -> int:
    """The earliest departure of the train at a platform."""
    index = track.holder[platform]
    call: Call = instance.calls[index]
    time: int = max(
        track.free[platform], route_free(instance.yard, track, index, call.exit, platform)
    )
    return time


@inlined
def pass_gates(yard: Yard, track: Track, line: int, platform: int, time: int) -> None:
    for k in range(yard.routes.shape[2]):
        gate = yard.routes[line, platform, k]
        # With no headway, only an entry line has an order to keep.
        if gate != NONE and (yard.gap[gate] > 0 or track.head[gate] != NONE):
            track.free[gate] = max(track.free[gate], time + yard.release[line, platform, k])  # type: ignore[index]
            track.holder[gate] = NONE


@inlined
def enter(
    instance: Instance, track: Track, index: int, platform: int, time: int, deadline: int
) -> None:
    """Run a call's first movement. If that is its only one, the platform is given back too."""
    yard = instance.yard
    call: Call = instance.calls[index]
    pass_gates(yard, track, call.line, platform, time)
    track.free[platform] = end_of_stay(call, time)
    if call.entry == NONE or call.exit == NONE:
        track.free[platform] += yard.gap[platform]
        return
    track.holder[platform] = index
    track.deadline[platform] = deadline
    for k in range(yard.routes.shape[2]):
        gate = yard.routes[call.entry, platform, k]
        if gate != NONE and track.free[gate] > track.free[platform]:
            for j in range(yard.routes.shape[2]):
                if yard.routes[call.exit, platform, j] == gate:
                    track.holder[gate] = index


@inlined
def leave(instance: Instance, track: Track, follower: Ints, platform: int, time: int) -> None:
    """Run the departure of the train at a platform."""
    yard = instance.yard
    index = track.holder[platform]
    call: Call = instance.calls[index]
    pass_gates(yard, track, call.exit, platform, time)
    if call.standing and follower[index] != NONE:
        behind: Call = instance.calls[follower[index]]
        track.holder[platform] = follower[index]
        track.free[platform] = max(time, behind.departure)
    else:
        track.holder[platform] = NONE
        track.free[platform] = max(yard.free[platform], time + yard.gap[platform])
        track.deadline[platform] = FOREVER
