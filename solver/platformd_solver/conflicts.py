"""How two calls get in each other's way, and the sets of calls that this joins."""

from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined
from platformd_solver.problem import NONE, TOLERANCE, Ints
from platformd_solver.track import Call, Instance


@inlined
def clash(instance: Instance, ours: Schedule, one: int, theirs: Schedule, other: int) -> bool:
    """Whether a call as one plan has it breaks a rule with another call as a second plan has it."""
    call: Call = instance.calls[one]
    rival: Call = instance.calls[other]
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
        line, time = (call.exit, ours.end[one]) if k & 1 else (call.entry, ours.start[one])
        their_line = rival.exit if k & 2 else rival.entry
        if line != NONE and their_line != NONE:
            later = (theirs.end[other] if k & 2 else theirs.start[other]) - time
            route, their_route = instance.route[line, here], instance.route[their_line, there]
            separation = instance.separation
            if -separation[their_route, route] < later < separation[route, their_route]:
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
    call: Call = instance.calls[index]
    rival: Call = instance.calls[other]
    here, there = plan.platform[index], plan.platform[other]
    waits = plan.start[index] > call.due
    dearer = instance.price[index, there] - instance.price[index, here]
    if dearer < (TOLERANCE if waits else -TOLERANCE):
        clearance = instance.clearance[there]
        taken = rival.standing or plan.start[other] - clearance < plan.end[index]
        if taken and plan.end[other] + clearance > call.due:
            return True
    for k in range(4):
        line, ready = (call.exit, call.departure) if k & 1 else (call.entry, call.first)
        time = plan.end[index] if k & 1 else plan.start[index]
        their_line, then = (
            (rival.exit, plan.end[other]) if k & 2 else (rival.entry, plan.start[other])
        )
        if line != NONE and their_line != NONE and ready < time and then <= time:
            wait = instance.separation[
                instance.route[their_line, there], instance.route[line, here]
            ]
            if then + (max(wait, 0) if line == their_line else wait) > ready:
                return True
    return False


@inlined
def leader_of(leader: Ints, index: int) -> int:
    """The first call of a call's set, where each call points to an earlier one or to itself."""
    while leader[index] != index:
        leader[index] = leader[leader[index]]
        index = leader[index]
    return index
