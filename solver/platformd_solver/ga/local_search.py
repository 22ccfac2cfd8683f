"""Plans spans of calls anew with the beam, between neighbours that keep their platforms."""

from collections.abc import Sequence

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import Schedule, decode, encode
from platformd_solver.ga.spans import Span, joined
from platformd_solver.instance import find_floor
from platformd_solver.jit import kernel
from platformd_solver.problem import Bools, Ints
from platformd_solver.track import Instance, due, longest_gap


def local_search(
    instance: Instance,
    beam: Beam,
    width: int,
    plan: Schedule,
    spans: Sequence[Span],
    kept: Sequence[int] = (),
) -> Schedule:
    """Search each span, in which only the `kept` calls must stay at their platforms.

    The result may be worse in places: cross it with the plan to keep only the gains.
    """
    if not width:
        return plan
    held = np.ones(len(plan.cost), bool)
    for first, last in spans:
        held[first:last] = False
    held[list(kept)] = True
    pinned = Instance(instance.yard, instance.calls.copy(), instance.platform_cost.copy())
    windows = np.array(spans)
    _frame(pinned, plan, held, windows)
    timing, improved = plan.timing(), False
    for first, last in joined(windows.tolist()):
        if beam.has_time():
            part, cost = pinned.part(first, last), plan.cost[first:last].sum()
            improved |= beam.search(part, timing.part(first, last), cost, width).improved
    return decode(instance, encode(timing)) if improved else plan


@kernel
def _frame(instance: Instance, plan: Schedule, held: Bools, windows: Ints) -> None:
    """Widen each window to the calls that can meet its own, and pin those that are held."""
    reach = longest_gap(instance)
    for window in windows:
        first, last = window[0], window[1]
        since = until = due(instance, first)
        for index in range(first, last):
            since, until = min(since, due(instance, index)), max(until, plan.end[index])
        window[0] = 0
        while plan.end[window[0]] + reach < since:
            window[0] += 1
        while window[1] < len(held) and due(instance, window[1]) < until + reach:
            window[1] += 1
        for index in range(window[0], window[1]):
            if held[index]:
                for platform in range(instance.platform_cost.shape[1]):
                    if platform != plan.platform[index]:
                        instance.platform_cost[index, platform] = np.inf
                find_floor(instance, index)
