"""Plans some calls anew with the beam, between neighbours that keep their platforms."""

from collections.abc import Iterable

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.conflicts import can_meet
from platformd_solver.decoder import Schedule, decode
from platformd_solver.jit import kernel
from platformd_solver.problem import NONE, Floats, Ints, Timing
from platformd_solver.subproblem import ABSENT, FREE, FROZEN, PINNED, Roles
from platformd_solver.track import CallRecord, Instance


def local_search(
    instance: Instance,
    beam: Beam,
    width: int,
    plan: Schedule,
    windows: Iterable[Ints],
    *,
    noise: float = 0.0,
    seed: int = 0,
    weights: Floats | None = None,
) -> Schedule:
    """Search the calls of each window, and those that they can meet.

    With `noise`, each price goes up at random by less than that, and `weights` multiply those of
    the calls. That leads the beam to other platforms and orders. The result may be worse in
    places: cross it with the plan to keep only the gains.
    """
    steered = instance
    if weights is not None:
        steered = instance._replace(calls=instance.calls.copy())
        steered.calls["weight"] *= weights
        steered.calls["arrival_weight"] *= weights
    timing, changed, size = plan.timing(), False, len(plan.cost)
    for window in windows if width else ():
        if not beam.has_time():
            break
        role = np.zeros(size, np.int8)
        role[window] = FREE
        for free in (True, False):
            _surround(instance, timing, role, free)
        found = beam.search(steered, timing, role, width, noise=noise, seed=seed)
        changed |= found.improved or beam.timed_out
    return decode(instance, timing) if changed else plan


@kernel
def _surround(instance: Instance, plan: Timing, role: Roles, free: bool) -> None:
    """Give a role to each call that a free one can meet.

    Unless they are to be `free` too, one that comes later is pinned, since it may gain by the
    change. One that comes earlier has its reasons for being late outside the search, and is frozen.
    """
    first, until = NONE, 0
    for index in range(len(role)):
        call: CallRecord = instance.calls[index]
        if role[index] == FREE:
            end = plan.end[index] + 2 * instance.reach
            first, until = (index, end) if first == NONE else (first, max(until, end))
    for other in range(len(role) if first != NONE else 0):
        due = instance.calls[other]["due"]
        if due > until:
            break
        for index in range(first, len(role) if role[other] == ABSENT else 0):
            call = instance.calls[index]
            if call.due > plan.end[other] + instance.reach:
                break
            near = role[index] == FREE and due <= plan.end[index] + 2 * instance.reach
            if near and can_meet(instance, index, other, plan.platform[other]):
                role[other] = FROZEN if other < first else PINNED
                break
    for index in range(len(role) if free else 0):
        role[index] = min(role[index], FREE)
