"""Spares a proof the platforms that can do nothing that another cannot.

If two empty platforms have the same routes and earliest times, all the trains still to come can
swap them without a change in any time. So a train need not try the dearer one if it saves, on the
cheaper, at least what those trains could lose by the swap.
"""

from platformd_solver.beam.layer import Node
from platformd_solver.beam.lower_bound import is_to_come
from platformd_solver.beam.moves import Move
from platformd_solver.jit import inlined
from platformd_solver.problem import FOREVER, NONE, Ints
from platformd_solver.subproblem import NUDGE
from platformd_solver.track import CallRecord, Instance, TrackState


@inlined
def sort_platforms(instance: Instance, kind: Ints) -> bool:
    """Give platforms that can be swapped the same `kind`. Returns whether any is yet to close."""
    since, closes = FOREVER, False
    for index in range(len(instance.calls)):
        since = min(since, instance.calls[index]["due"])
    for platform in range(len(kind)):
        ahead = 0
        while instance.closures[platform, ahead, 1] < since:
            ahead += 1
        kind[platform] = platform if instance.closures[platform, ahead, 0] == FOREVER else NONE
        closes |= kind[platform] == NONE
        for other in range(platform):
            alike = kind[platform] == platform and kind[other] == other
            alike &= instance.clearance[platform] == instance.clearance[other]
            for line in range(len(instance.route) if alike else 0):
                alike &= instance.route[line, platform] == instance.route[line, other]
            if alike and _same_limits(instance, platform, other):
                kind[platform] = other
    return closes


@inlined
def _same_limits(instance: Instance, one: int, other: int) -> bool:
    for index in range(len(instance.calls) if len(instance.not_before) else 0):
        row = instance.calls[index]["limits"]
        for side in range(0 if row == NONE else 2):
            if instance.not_before[row, one, side] != instance.not_before[row, other, side]:
                return False
    return True


@inlined
def needless(instance: Instance, kind: Ints, track: TrackState, node: Node, move: Move) -> bool:
    """Whether a first movement could as well be made to a cheaper platform, or a lower one."""
    ours, empty_by = move.platform, move.time
    starter = track.head[instance.queues - 1]
    if starter != NONE:
        empty_by -= instance.calls[starter]["lead"]
    if kind[ours] == NONE or track.platform_free[ours] > empty_by:
        return False
    for other in range(len(kind)):
        saving = instance.price[move.call, ours] - instance.price[move.call, other]
        if (
            kind[other] == kind[ours]
            and (saving > 0 or (saving == 0 and other < ours))
            and track.holder[other] == NONE
            and track.platform_free[other] <= empty_by
            and _pays(instance, track, node, move, other, saving)
        ):
            return True
    return False


@inlined
def _pays(
    instance: Instance, track: TrackState, node: Node, move: Move, other: int, saving: float
) -> bool:
    for index in range(len(instance.calls) - 1, -1, -1):
        call: CallRecord = instance.calls[index]
        here, there = instance.price[index, move.platform], instance.price[index, other]
        differs = here != there and abs(here - there) > 4 * NUDGE and not call.standing
        if differs and index != move.call and is_to_come(instance, track, node, index):
            saving -= abs(here - there)
            if saving < -4 * NUDGE:
                return False
    return True
