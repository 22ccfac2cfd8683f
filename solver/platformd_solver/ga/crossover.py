"""Combines two plans, taking the cheaper wherever they differ independently."""

from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, TOLERANCE
from platformd_solver.track import Instance, due, longest_gap


def crossover(instance: Instance, mother: Schedule, father: Schedule) -> Schedule:
    """A plan that keeps the rules and is no dearer than either parent. Ties go to the mother.

    The calls in which the parents differ fall into runs that are too far apart in time to affect
    one another, so each run can come from either parent.
    """
    child = Schedule(*mother.timing(), mother.cost.copy())
    _inherit(instance, child, father)
    return child


@kernel
def _inherit(instance: Instance, child: Schedule, father: Schedule) -> None:
    reach = longest_gap(instance)
    first, felt_until, gain = 0, -FOREVER, 0.0
    for index in range(len(child.cost)):
        if (
            child.platform[index] == father.platform[index]
            and child.start[index] == father.start[index]
            and child.end[index] == father.end[index]
        ):
            continue
        if due(instance, index) > felt_until and not instance.calls[index]["standing"]:
            _take(child, father, first, index, gain)
            first, gain = index, 0.0
        gain += child.cost[index] - father.cost[index]
        felt_until = max(felt_until, child.end[index] + reach, father.end[index] + reach)
    _take(child, father, first, len(child.cost), gain)


@inlined
def _take(child: Schedule, father: Schedule, first: int, last: int, gain: float) -> None:
    if gain > TOLERANCE:
        for index in range(first, last):
            child.platform[index], child.cost[index] = father.platform[index], father.cost[index]
            child.start[index], child.end[index] = father.start[index], father.end[index]
