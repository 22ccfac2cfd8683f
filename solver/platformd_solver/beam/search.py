"""Grows the most promising partial plans, one movement at a time."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.beam.growth import Goal, grow, survey
from platformd_solver.beam.moves import Moves, room_for_moves
from platformd_solver.beam.outlook import outlook_of
from platformd_solver.beam.state import Layer, Node, new_layer, track_of
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints, Timing
from platformd_solver.track import Call, Instance, end_of_stay, line_up

LEG = 64
"""Movements made between two looks at the clock."""


class Found(NamedTuple):
    improved: bool
    """A plan cheaper than the one to beat was written out."""
    bound: float
    """No plan of the instance is cheaper."""
    complete: bool
    """Nothing was dropped, so the bound is the optimum."""


class _Work(NamedTuple):
    layers: tuple[Layer, Layer]
    moves: Moves
    kind: Ints
    follower: Ints
    trail: Ints
    """[movement number, rank]: (parent's rank, call, platform, time)"""


class Beam:
    """Searches parts of one instance, in memory that it keeps between searches."""

    def __init__(self, instance: Instance, max_width: int, deadline: float) -> None:
        resources = len(instance.yard.free)
        self._layers = (new_layer(max_width, resources), new_layer(max_width, resources))
        self._moves = room_for_moves(instance)
        self._kind = np.empty(instance.platform_cost.shape[1], np.int64)
        self._deadline = deadline
        self.evaluations = 0
        self.timed_out = False

    def has_time(self) -> bool:
        """Ask only when there is work to do: a refusal counts as having timed out."""
        self.timed_out = monotonic() >= self._deadline
        return not self.timed_out

    def search(
        self, part: Instance, plan: Timing, to_beat: float, width: int, *, exhaustive: bool = False
    ) -> Found:
        """Overwrite `plan` if there is one cheaper than `to_beat`. Ties go to its platforms.

        An exhaustive search gives up as soon as it would have to drop a partial plan.
        """
        size = len(part.calls)
        trail = np.empty((2 * size, width, 4), np.int64)
        work = _Work(self._layers, self._moves, self._kind, np.empty(size, np.int64), trail)
        depth, alive, dropped, cost = 0, 1, np.inf, np.inf
        while alive:
            if depth and not self.has_time():
                width = 1  # A greedy finish is quick, and keeps the work done so far.
            goal = Goal(to_beat, width, exhaustive)
            alive, cost, lost, evaluations = _advance(part, plan, goal, work, depth, alive)
            depth, dropped = depth + LEG, min(dropped, lost)
            self.evaluations += evaluations
        return Found(cost < to_beat, min(cost, dropped), dropped >= cost - TOLERANCE)


@kernel
def _advance(
    instance: Instance, plan: Timing, goal: Goal, work: _Work, start: int, alive: int
) -> tuple[int, float, float, int]:
    """Make a leg of movements.

    Returns the partial plans alive (none at the end), the best cost, the least outlook that was
    dropped, and the number of evaluations.
    """
    movements = 0
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        movements += (call.entry != NONE) + (call.exit != NONE)
    parents, children = work.layers  # A leg is even, so each starts with the same layer.
    if start == 0:
        _set_out(instance, work.follower, parents)
    setting = survey(instance, plan.platform, work.follower, work.kind)
    dropped, evaluations = np.inf, 0
    for depth in range(start, min(start + LEG, movements)):
        alive, lost, priced = grow(instance, setting, goal, work.moves, parents, alive, children)
        dropped, evaluations = min(dropped, lost), evaluations + priced
        if alive == 0:
            return 0, goal.to_beat, dropped, evaluations
        for rank in range(alive):
            node: Node = children.nodes[children.slot[rank]]
            step = work.trail[depth, rank]
            step[0], step[1], step[2], step[3] = node.parent, node.call, node.platform, node.time
        parents, children = children, parents
    if start + LEG < movements:
        return alive, goal.to_beat, dropped, evaluations
    _trace_back(instance, work.trail[:movements], plan)
    return 0, parents.outlook[0], dropped, evaluations


@inlined
def _set_out(instance: Instance, follower: Ints, layer: Layer) -> None:
    """Rank the plan of no movements first."""
    track = track_of(layer, layer.slot[0])
    root: Node = layer.nodes[layer.slot[0]]
    root.starter = line_up(instance, track, follower)
    root.started, root.starters_free, root.paid, root.moved = 0, -FOREVER, 0.0, 0
    for index in range(len(instance.calls)):
        root.paid += instance.calls[index]["floor"]
    layer.outlook[0] = outlook_of(instance, follower, track, root, np.inf)


@inlined
def _trace_back(instance: Instance, trail: Ints, out: Timing) -> None:
    for index in range(len(out.end)):
        out.end[index] = FOREVER
    rank = 0
    for depth in range(len(trail) - 1, -1, -1):
        step = trail[depth, rank]
        rank, index, platform, time = step[0], step[1], step[2], step[3]
        call: Call = instance.calls[index]
        out.platform[index], out.start[index] = platform, time - call.lead
        if out.end[index] == FOREVER:
            out.end[index] = time if call.exit != NONE else end_of_stay(call, time)
