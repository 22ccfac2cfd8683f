"""What one solve tells the next, so that only the groups that changed are searched again."""

from typing import NamedTuple

import numpy as np

from platformd_solver.jit import inlined, kernel
from platformd_solver.layout import Layout
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Floats, Ints, Records
from platformd_solver.proof.groups import SETTLED, Groups
from platformd_solver.proof.incumbent import Incumbent
from platformd_solver.subproblem import mix
from platformd_solver.track import CALL, CallRecord, Instance

CONTEXT = 4
"""Calls on each side that must also be unchanged for an open group to stay settled."""
_FIELDS = CALL.names or ()
_POSITIONS = "follower", "behind", "limits"
"""These fields only say where something else is to be found in the same instance."""
_FINGERPRINTED = tuple(k for k, name in enumerate(_FIELDS) if name not in _POSITIONS)
"""All other fields of a call, so that none can be forgotten."""


class _Calls(NamedTuple):
    due: Ints
    fingerprint: Ints
    """Of everything that a search knows of the call."""
    leader: Ints
    proved: Floats
    cost: Floats


class Memory(NamedTuple):
    layout: Layout
    closures: bytes
    calls: _Calls
    finished: bool
    """Whether the search had the time to give up on the groups that it left open."""


def recall(best: Incumbent, layout: Layout, memory: Memory | None) -> Memory:
    """Give a new incumbent the proofs that still hold. Returns what `remember` needs."""
    instance, groups, size = best.instance, best.groups, len(best.plan.cost)
    due, fingerprint = np.empty(size, np.int64), np.empty(size, np.int64)
    calls = _Calls(due, fingerprint, groups.leader, groups.proved, best.plan.cost)
    now = Memory(layout, instance.closures.tobytes(), calls, finished=False)
    _take_fingerprints(instance, instance.calls.view(np.int64).reshape(size, len(_FIELDS)), calls)
    if memory and memory.layout is layout and memory.closures == now.closures:
        scratch = np.empty((5, len(memory.calls.due)), np.int64)
        _recall(instance.calls, groups, calls, memory.calls, memory.finished, scratch)
    return now


def remember(best: Incumbent, recalled: Memory, *, finished: bool) -> Memory:
    """Of this solve's calls and no others, so that memory never outgrows one problem."""
    calls = _Calls(*recalled.calls[:4], best.plan.cost)
    return Memory(recalled.layout, recalled.closures, calls, finished)


@kernel
def _take_fingerprints(instance: Instance, fields: Ints, out: _Calls) -> None:
    """`fields` has a row of numbers for each call."""
    past = -FOREVER
    for times in (instance.platform_free, instance.route_free):
        for k in range(len(times)):
            past = max(past, times[k])
    for index in range(len(instance.calls)):
        call: CallRecord = instance.calls[index]
        key = 0
        for k in _FINGERPRINTED:
            key = mix(key, fields[index, k])
        for platform in range(len(instance.clearance)):
            key = mix(key, _bits(instance.price[index, platform]))
            for side in range(0 if call.limits == NONE else 2):
                key = mix(key, instance.not_before[call.limits, platform, side])
            if call.due < past and instance.price[index, platform] < np.inf:
                key = _with_past(instance, call, platform, key)
        out.due[index], out.fingerprint[index] = call.due, key


@inlined
def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


@inlined
def _with_past(instance: Instance, call: CallRecord, platform: int, key: int) -> int:
    """Past movements change all the time, but matter only to the calls that they still reach."""
    exit_ = call.line if call.exit == NONE else call.exit
    waits = (
        0 if call.standing else instance.platform_free[platform] - call.due,
        instance.route_free[instance.route[call.line, platform]] - call.first,
        instance.route_free[instance.route[exit_, platform]] - max(call.first, call.departure),
    )
    for k in range(len(waits)):
        if waits[k] > 0:
            key = mix(mix(key, k), waits[k])
    return key


@kernel
def _recall(
    calls: Records, groups: Groups, new: _Calls, old: _Calls, finished: bool, scratch: Ints
) -> None:
    """A group keeps its last calls, back to the first that has changed, and their proof."""
    match, last_changed, leader, unsettled = scratch[0], scratch[1], scratch[2], scratch[3]
    gap, size, index = scratch[4].view(np.float64), len(match), 0
    for was in range(size):
        match[was] = last_changed[was] = leader[was] = NONE
        unsettled[was], gap[was] = not finished, 0.0
        while index < len(new.due) and new.due[index] < old.due[was]:
            index += 1
        for other in range(index, len(new.due)):
            if new.due[other] != old.due[was]:
                break
            if new.fingerprint[other] == old.fingerprint[was]:
                match[was], index = other, other + 1
                break
        if match[was] == NONE:
            last_changed[old.leader[was]] = was
    for was in range(size):
        first, index = old.leader[was], match[was]
        if was <= last_changed[first]:
            unsettled[first] = True
            continue
        if leader[first] == NONE:
            leader[first] = index
        groups.leader[index], groups.proved[index] = leader[first], old.proved[was]
        unsettled[first] |= new.cost[index] > old.cost[was] + TOLERANCE
        gap[first] += new.cost[index] - calls[index]["floor"] - old.proved[was]
        for near in range(max(was - CONTEXT, 0), min(was + CONTEXT + 1, size)):
            unsettled[first] |= match[near] - index != near - was
    for first in range(size):
        if gap[first] > TOLERANCE and not unsettled[first]:
            groups.state[leader[first]] = SETTLED
