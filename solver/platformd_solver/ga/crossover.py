"""Combines two plans, taking the cheaper wherever they differ independently."""

import numpy as np

from platformd_solver.conflicts import clash, leader_of
from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Floats, Ints
from platformd_solver.proof.incumbent import Incumbent
from platformd_solver.track import Instance

JAM = 500
"""A call that may meet so many later ones is joined to them all, which spares the checks."""


def crossover(instance: Instance, mother: Schedule, father: Schedule) -> Schedule:
    """A plan that keeps the rules and is no dearer than either parent. Ties go to the mother.

    Two calls belong together if the mother's version of one clashes with the father's version of
    the other. Each set that this joins can come from either parent. The mother herself is
    returned if the father has nothing better.
    """
    child, size = mother.copy(), len(mother.cost)
    inherits = _inherit(instance, child, father, np.empty(size, np.int64), np.zeros(size))
    return child if inherits else mother


def offer(best: Incumbent, plan: Schedule) -> None:
    """Have the best plan take over the parts of another that are strictly cheaper."""
    if plan is not best.plan:
        best.plan = crossover(best.instance, best.plan, plan)


@kernel
def _inherit(
    instance: Instance, child: Schedule, father: Schedule, leader: Ints, gain: Floats
) -> bool:
    size = len(leader)
    for index in range(size):
        same = child.platform[index] == father.platform[index]
        same &= child.start[index] == father.start[index] and child.end[index] == father.end[index]
        leader[index] = NONE if same else index
    jam, jam_until = NONE, -2 * FOREVER
    for one in range(size):
        if leader[one] == NONE:
            continue
        until = max(child.end[one], father.end[one]) + instance.reach
        if instance.calls[one]["due"] <= jam_until:
            _unite(leader, jam, one)
        if one + JAM < size and instance.calls[one + JAM]["due"] <= until:
            jam, jam_until = one, max(jam_until, until)
            continue
        for other in range(one + 1, size):
            if instance.calls[other]["due"] > until:
                break
            if leader[other] != NONE and leader_of(leader, one) != leader_of(leader, other):
                for first, second in ((one, other), (other, one)):
                    if clash(instance, child, first, father, second):
                        _unite(leader, one, other)
    for index in range(size):
        if leader[index] != NONE:
            gain[leader_of(leader, index)] += child.cost[index] - father.cost[index]
    inherits = False
    for index in range(size):
        if leader[index] != NONE and gain[leader_of(leader, index)] > TOLERANCE:
            child.platform[index], child.cost[index] = father.platform[index], father.cost[index]
            child.start[index], child.end[index] = father.start[index], father.end[index]
            inherits = True
    return inherits


@inlined
def _unite(leader: Ints, one: int, other: int) -> None:
    ours, theirs = leader_of(leader, one), leader_of(leader, other)
    leader[max(ours, theirs)] = min(ours, theirs)
