"""Finds the calls that stand in one another's way in a plan."""

import numpy as np

from platformd_solver.decoder import Schedule
from platformd_solver.ga.spans import Span
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints
from platformd_solver.track import Call, Instance, due, longest_gap


def ties(instance: Instance, plan: Schedule, calls: Ints) -> list[Span]:
    """For each of the calls, the shortest span that holds it and all that are in its way."""
    spans = np.empty((len(calls), 2), np.int64)
    _find_ties(instance, plan, calls, spans)
    return [(first, last) for first, last in spans.tolist()]


@kernel
def _find_ties(instance: Instance, plan: Schedule, calls: Ints, spans: Ints) -> None:
    reach = longest_gap(instance)
    longest_stay = 0
    for index in range(len(plan.end)):
        longest_stay = max(longest_stay, plan.end[index] - due(instance, index))
    for row, index in enumerate(calls):
        first = last = index
        since, until = due(instance, index) - longest_stay - reach, plan.end[index] + reach
        for other in range(len(plan.end)):
            if due(instance, other) > until and not instance.calls[other]["standing"]:
                break
            if due(instance, other) >= since and _hinders(instance, plan, other, index):
                first, last = min(first, other), max(last, other)
        spans[row, 0], spans[row, 1] = first, last + 1


@inlined
def _hinders(instance: Instance, plan: Schedule, other: int, index: int) -> bool:
    """Whether `other` holds a call up, or is at a platform where the call would rather be."""
    call: Call = instance.calls[index]
    rival: Call = instance.calls[other]
    yard, ours, theirs = instance.yard, plan.platform[index], plan.platform[other]
    price, since = instance.platform_cost[index], due(instance, index)
    waits = plan.start[index] > since or call.standing
    wanted = price[theirs] < price[ours] - TOLERANCE or (theirs == ours and waits)
    taken_from = -FOREVER if rival.standing else plan.start[other] - yard.gap[theirs]
    if wanted and taken_from < plan.end[index] and plan.end[other] + yard.gap[theirs] > since:
        return True
    for line, ready, time in (
        (call.entry, call.first, plan.start[index]),
        (call.exit, call.departure, plan.end[index]),
    ):
        for their_line, then in ((rival.entry, plan.start[other]), (rival.exit, plan.end[other])):
            if line != NONE and their_line != NONE and ready < time and then <= time:
                for gate in yard.routes[line, ours]:
                    for their_gate in yard.routes[their_line, theirs]:
                        if gate == their_gate != NONE and then + yard.gap[gate] > ready:
                            return True
    return False
