"""Spares a proof the platforms that can do nothing that another cannot.

If two empty platforms have the same routes, all the trains still to come can swap them without
a change in any time. So a train need not try the dearer one if it saves, on the cheaper, at
least what those trains could lose by the swap.
"""

from platformd_solver.beam.moves import Move
from platformd_solver.beam.state import Node
from platformd_solver.jit import inlined
from platformd_solver.problem import FOREVER, NONE, Ints
from platformd_solver.track import Call, Instance, Track, due


@inlined
def sort_platforms(instance: Instance, kind: Ints) -> int:
    """Give platforms that can be swapped the same `kind`. Returns the longest lead of any call."""
    yard = instance.yard
    since, lead = FOREVER, 0
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        since, lead = min(since, due(instance, index)), max(lead, call.lead)
    for platform in range(len(kind)):
        ahead = 0
        while yard.closures[platform, ahead, 1] < since:
            ahead += 1
        kind[platform] = platform if yard.closures[platform, ahead, 0] == FOREVER else NONE
        for other in range(platform):
            if (
                kind[platform] == platform
                and kind[other] == other
                and _alike(instance, platform, other)
            ):
                kind[platform] = other
    return lead


@inlined
def _alike(instance: Instance, platform: int, other: int) -> bool:
    routes, gap, release = instance.yard.routes, instance.yard.gap, instance.yard.release
    for line in range(routes.shape[1], len(routes)):
        for k in range(routes.shape[2]):
            if routes[line, platform, k] != routes[line, other, k]:
                return False
            if release[line, platform, k] != release[line, other, k]:  # type: ignore[index]
                return False
    same: bool = gap[platform] == gap[other]
    return same


@inlined
def needless(
    instance: Instance, kind: Ints, lead: int, track: Track, node: Node, move: Move
) -> bool:
    """Whether a first movement could as well be made to a cheaper platform, or a lower one."""
    ours, empty_by = move.platform, move.time - lead
    if kind[ours] == NONE or track.free[ours] > empty_by:
        return False
    price = instance.platform_cost[move.call]
    for other in range(len(kind)):
        saving = price[ours] - price[other]
        better = saving > 0 or (saving == 0 and other < ours)
        empty = track.holder[other] == NONE and track.free[other] <= empty_by
        if (
            better
            and empty
            and kind[other] == kind[ours]
            and _pays(instance, track, node, move, other, saving)
        ):
            return True
    return False


@inlined
def _pays(
    instance: Instance, track: Track, node: Node, move: Move, other: int, saving: float
) -> bool:
    for index in range(len(instance.calls) - 1, -1, -1):
        call: Call = instance.calls[index]
        upcoming = node.starter if call.entry == NONE else track.head[call.entry]
        if index != move.call and upcoming != NONE and index >= upcoming:
            here, there = (
                instance.platform_cost[index, move.platform],
                instance.platform_cost[index, other],
            )
            if here != there:
                saving -= abs(here - there)
                if saving < 0:
                    return False
    return True
