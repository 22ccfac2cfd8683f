"""Cuts some calls out of an instance, with only the platforms, lines and routes that they use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd_solver.jit import inlined, pasted
from platformd_solver.problem import FOREVER, NONE, Floats, Ints, Timing
from platformd_solver.track import CALL, CallRecord, Instance, cost_at, find_floor

Roles = NDArray[np.int8]
ABSENT, FREE, PINNED, FROZEN = range(4)
"""A call's role in a subproblem. A pinned call keeps its platform, and a frozen one also runs no
earlier than planned."""

NUDGE = 1e-6
"""Breaks ties: for the planned platform first, then for one that no absent call needs."""
DELAY_NUDGE = NUDGE / 4
"""Where either of two trains could wait, the one that is late anyway does."""


class Subproblem(NamedTuple):
    instance: Instance
    source: Ints
    """For each call, its number in the whole instance."""
    platform: Ints
    """For each platform, its number in the whole instance."""
    bias: Floats
    """[call, platform]: the share of the price that only steers the search."""
    ahead: Floats
    """[call]: the least that this call and those after it cost above their floors."""
    cost: float
    """Of the plan that the subproblem was cut from, with its bias."""
    floor: float
    """The sum of the calls' floors in the whole instance."""


@pasted
def select(
    whole: Instance, plan: Timing, role: Roles, proved: Floats, noise: float, seed: int
) -> Subproblem:
    """The calls that have a role, alone in the station.

    `proved` adds up to `ahead`. Each price goes up at random, by less than `noise`.
    """
    source = np.empty(len(role), np.int64)
    platform = np.empty(len(whole.clearance), np.int64)
    route = np.empty(len(whole.route_free), np.int64)
    number = np.empty((2, len(whole.route) + len(route)), np.int64)
    size, platforms, routes, lines, queues = _count(
        whole, plan, role, source, platform, route, number
    )
    instance = Instance(
        np.empty(size, CALL),
        np.empty((size, platforms), np.float64),
        np.empty((lines, platforms), np.int64),
        np.empty((routes, routes), np.int64),
        np.empty(platforms, np.int64),
        np.empty((platforms, whole.closures.shape[1], 2), np.int64),
        np.empty(platforms, np.int64),
        np.empty(routes, np.int64),
        np.empty((len(whole.not_before), platforms, 2), np.int64),
        queues + 1,
        whole.reach,
    )
    bias, ahead = np.empty((size, platforms), np.float64), np.empty(size + 1, np.float64)
    sub = Subproblem(instance, source[:size], platform[:platforms], bias, ahead, 0.0, 0.0)
    _copy_track(whole, sub, route, number)
    _steer(whole, plan, role, sub, noise, seed)
    cost, floor = _copy_calls(whole, plan, role, proved, sub, number[0])
    return Subproblem(instance, sub.source, sub.platform, bias, ahead, cost, floor)


@inlined
def _admits(whole: Instance, plan: Timing, role: Roles, index: int, platform: int) -> bool:
    held = role[index] != FREE and platform != plan.platform[index]
    return not held and whole.price[index, platform] < np.inf


@inlined
def _count(
    whole: Instance,
    plan: Timing,
    role: Roles,
    source: Ints,
    platform: Ints,
    route: Ints,
    number: Ints,
) -> tuple[int, int, int, int, int]:
    """List the calls, platforms and routes in use. `number` gets the lines' and routes' new ones.

    Entry lines are numbered first, so that each has the number of its queue.
    """
    size = platforms = routes = lines = queues = 0
    for k in range(number.shape[1]):
        number[0, k] = number[1, k] = NONE
    for index in range(len(role)):
        if role[index] != ABSENT:
            source[size], size = index, size + 1
    for leaving in range(2):
        queues = lines
        for k in range(size):
            call: CallRecord = whole.calls[source[k]]
            line = call.exit if leaving else call.entry
            if line != NONE and number[0, line] == NONE:
                number[0, line], lines = lines, lines + 1
    for there in range(len(platform)):
        used = False
        for k in range(2 * size):
            call = whole.calls[source[k >> 1]]
            line = call.exit if k & 1 else call.entry
            if line != NONE and _admits(whole, plan, role, source[k >> 1], there):
                used, way = True, whole.route[line, there]
                if number[1, way] == NONE:
                    number[1, way], route[routes], routes = routes, way, routes + 1
        if used:
            platform[platforms], platforms = there, platforms + 1
    return size, platforms, routes, lines, queues


@inlined
def _copy_track(whole: Instance, sub: Subproblem, route: Ints, number: Ints) -> None:
    instance = sub.instance
    for here in range(len(sub.platform)):
        there = sub.platform[here]
        instance.clearance[here] = whole.clearance[there]
        instance.platform_free[here] = whole.platform_free[there]
        for k in range(whole.closures.shape[1]):
            instance.closures[here, k, 0] = whole.closures[there, k, 0]
            instance.closures[here, k, 1] = whole.closures[there, k, 1]
        for line in range(len(whole.route)):
            if number[0, line] != NONE:
                instance.route[number[0, line], here] = number[1, whole.route[line, there]]
    for one in range(len(instance.route_free)):
        instance.route_free[one] = whole.route_free[route[one]]
        for other in range(len(instance.route_free)):
            instance.separation[one, other] = whole.separation[route[one], route[other]]


@inlined
def _steer(
    whole: Instance, plan: Timing, role: Roles, sub: Subproblem, noise: float, seed: int
) -> None:
    """Fill in the bias."""
    size, platforms = sub.bias.shape
    until = -2 * FOREVER
    for k in range(size):
        index = sub.source[k]
        until = max(until, plan.end[index] + whole.reach)
        for here in range(platforms):
            seed = mix(seed, here)
            sub.bias[k, here] = noise * (seed & 1023) / 1024 * (role[index] == FREE)
            sub.bias[k, here] += NUDGE * (sub.platform[here] != plan.platform[index])
    since = whole.calls[sub.source[0]]["due"] - whole.reach if size else until
    for other in range(len(role)):
        if whole.calls[other]["due"] > until:
            break
        if role[other] != ABSENT or plan.end[other] <= since:
            continue
        here, there = 0, plan.platform[other]
        while here < platforms and sub.platform[here] != there:
            here += 1
        for k in range(size if here < platforms else 0):
            index = sub.source[k]
            if whole.calls[index]["due"] >= plan.end[other] + whole.clearance[there]:
                break
            meets = plan.start[other] < plan.end[index] + whole.clearance[there]
            if meets and there != plan.platform[index]:
                sub.bias[k, here] = max(sub.bias[k, here], 3 * NUDGE)


@inlined
def _copy_calls(
    whole: Instance, plan: Timing, role: Roles, proved: Floats, sub: Subproblem, line: Ints
) -> tuple[float, float]:
    instance, cost, floor = sub.instance, 0.0, 0.0
    sub.ahead[len(sub.source)] = 0.0
    for k in range(len(sub.source) - 1, -1, -1):
        index, planned = sub.source[k], 0
        sub.ahead[k] = sub.ahead[k + 1] + proved[index]
        instance.calls[k] = whole.calls[index]
        call: CallRecord = instance.calls[k]
        floor += call.floor
        call.line = line[call.line]
        call.entry = NONE if call.entry == NONE else line[call.entry]
        call.exit = NONE if call.exit == NONE else line[call.exit]
        call.queue = instance.queues - 1 if call.entry == NONE else call.entry
        if role[index] == FROZEN:
            call.arrival_fee *= plan.start[index] + call.lead == call.first
            call.departure_fee *= plan.end[index] == call.departure
            call.first = plan.start[index] + call.lead
            call.departure = call.departure if call.exit == NONE else plan.end[index]
        for here in range(len(sub.platform)):
            there = sub.platform[here]
            price = whole.price[index, there] + sub.bias[k, here]
            instance.price[k, here] = price if _admits(whole, plan, role, index, there) else np.inf
            for side in range(0 if call.limits == NONE else 2):
                time = whole.not_before[call.limits, there, side]
                instance.not_before[call.limits, here, side] = time
            planned = here if there == plan.platform[index] else planned
        find_floor(instance, k)
        cost += cost_at(instance, k, planned, plan.start[index], plan.end[index])
        call.departure_fee += DELAY_NUDGE * call.punctual
    return cost, floor


@inlined
def mix(key: int, value: int) -> int:
    """One step of a 64-bit hash."""
    key = (key ^ value) * 0x2545F4914F6CDD1D + 1
    return key ^ (key >> 29 & 0x7FFFFFFFF)
