"""How two calls get in each other's way, and the sets of calls that this joins.

Calls meet at a platform, in the queue of an entry line, or on their routes. A rule that lets them
meet in another way belongs in `clash`, on which proofs and crossover rest. `hinders` and `can_meet`
only choose which calls are searched together.
"""

import numpy as np

from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined
from platformd_solver.layout import APART
from platformd_solver.problem import NONE, TOLERANCE, Ints
from platformd_solver.track import CallRecord, Instance


@inlined
def clash(instance: Instance, ours: Schedule, one: int, theirs: Schedule, other: int) -> bool:
    """Whether a call as one plan has it breaks a rule with another call as a second plan has it."""
    call: CallRecord = instance.calls[one]
    rival: CallRecord = instance.calls[other]
    here, there = ours.platform[one], theirs.platform[other]
    if here == there:
        if call.standing and rival.standing:
            if (ours.end[one] - theirs.end[other]) * (one - other) < 0:
                return True
        elif overlap(instance, ours, one, theirs, other):
            return True
    queued = call.entry != NONE and call.entry == rival.entry
    if queued and (ours.start[one] - theirs.start[other]) * (one - other) < 0:
        return True
    for k in range(4):
        leaves, rival_leaves = k & 1, k >> 1
        route = _route_of(instance, call, leaves, here)
        their_route = _route_of(instance, rival, rival_leaves, there)
        later = _time_of(theirs, other, rival_leaves) - _time_of(ours, one, leaves)
        before, after = _gap(instance, their_route, route), _gap(instance, route, their_route)
        if -before < later < after:
            return True
    return False


@inlined
def overlap(instance: Instance, ours: Schedule, one: int, theirs: Schedule, other: int) -> bool:
    """Whether two stays are too close to share the platform of the second."""
    clearance = instance.clearance[theirs.platform[other]]
    before = ours.end[one] + clearance <= theirs.start[other]
    after = theirs.end[other] + clearance <= ours.start[one]
    before &= not instance.calls[other]["standing"]
    return not (before or (after and not instance.calls[one]["standing"]))


@inlined
def hinders(instance: Instance, plan: Schedule, other: int, index: int) -> bool:
    """Whether `other` holds a call up, or is at a platform where the call would rather be."""
    call: CallRecord = instance.calls[index]
    rival: CallRecord = instance.calls[other]
    here, there = plan.platform[index], plan.platform[other]
    waits = plan.start[index] > call.due
    dearer = instance.price[index, there] - instance.price[index, here]
    if dearer < (TOLERANCE if waits else -TOLERANCE):
        clearance = instance.clearance[there]
        taken = rival.standing or plan.start[other] - clearance < plan.end[index]
        if taken and plan.end[other] + clearance > call.due:
            return True
    for k in range(4):
        leaves, rival_leaves = k & 1, k >> 1
        route = _route_of(instance, call, leaves, here)
        their_route = _route_of(instance, rival, rival_leaves, there)
        if route == NONE or their_route == NONE:
            continue
        ready = call.departure if leaves else call.first
        time, then = _time_of(plan, index, leaves), _time_of(plan, other, rival_leaves)
        wait = _gap(instance, their_route, route)
        if _line_of(call, leaves) == _line_of(rival, rival_leaves):
            wait = max(wait, 0)
        if ready < time and then <= time and then + wait > ready:
            return True
    return False


@inlined
def can_meet(instance: Instance, index: int, other: int, there: int) -> bool:
    """Whether a call, on any of its platforms, shares something with another at `there`."""
    call: CallRecord = instance.calls[index]
    rival: CallRecord = instance.calls[other]
    if instance.price[index, there] < np.inf or call.entry == rival.entry != NONE:
        return True
    for here in range(len(instance.clearance)):
        for k in range(4 if instance.price[index, here] < np.inf else 0):
            route = _route_of(instance, call, k & 1, here)
            if _gap(instance, route, _route_of(instance, rival, k >> 1, there)) != APART:
                return True
    return False


@inlined
def _line_of(call: CallRecord, leaves: int) -> int:
    line: int = call.exit if leaves else call.entry
    return line


@inlined
def _route_of(instance: Instance, call: CallRecord, leaves: int, platform: int) -> int:
    """Of a call's departure or arrival, or NONE if it has no such movement."""
    line = _line_of(call, leaves)
    return NONE if line == NONE else int(instance.route[line, platform])


@inlined
def _time_of(plan: Schedule, index: int, leaves: int) -> int:
    return int(plan.end[index] if leaves else plan.start[index])


@inlined
def _gap(instance: Instance, first: int, second: int) -> int:
    """The least time from setting one route to setting another, or APART."""
    return APART if first == NONE or second == NONE else int(instance.separation[first, second])


@inlined
def leader_of(leader: Ints, index: int) -> int:
    """The first call of a call's set, where each call points to an earlier one or to itself."""
    while leader[index] != index:
        leader[index] = leader[leader[index]]
        index = leader[index]
    return index
