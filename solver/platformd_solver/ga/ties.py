"""Finds the calls that stand in one another's way in a plan."""

from collections.abc import Iterable

import numpy as np

from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints
from platformd_solver.track import Call, Instance

Span = tuple[int, int]
"""The calls of an instance from the first number up to the second."""


def ties(instance: Instance, plan: Schedule, calls: Ints) -> list[Span]:
    """For each of the calls, the shortest span that holds it and all that are in its way."""
    spans = np.empty((len(calls), 2), np.int64)
    _find_ties(instance, plan, calls, spans)
    return [(first, last) for first, last in spans.tolist()]


def joined(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that overlap made one."""
    result: list[Span] = []
    for first, last in sorted(spans):
        if result and first < result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], last)
        else:
            result.append((first, last))
    return result


def padded(instance: Instance, spans: Iterable[Span], margin: int) -> list[Span]:
    size = len(instance.calls)
    return [(max(first - margin, 0), min(last + margin, size)) for first, last in spans]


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
            if _rank(instance, other) > until:
                break
            if due(instance, other) >= since and _hinders(instance, plan, other, index):
                first, last = min(first, other), max(last, other)
        spans[row, 0], spans[row, 1] = first, last + 1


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
def _rank(instance: Instance, index: int) -> int:
    return -FOREVER if instance.calls[index]["standing"] else due(instance, index)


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
