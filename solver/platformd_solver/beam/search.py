"""Grows the most promising partial plans, one movement at a time."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.beam.moves import Move, Moves, hold_back, list_moves, make, room_for_moves
from platformd_solver.beam.outlook import normalise, outlook_of
from platformd_solver.beam.state import Layer, Node, admit, copy_state, new_layer, track_of
from platformd_solver.beam.symmetry import needless, sort_platforms
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints, Timing
from platformd_solver.track import Call, Instance, end_of_stay, line_up

LEG = 256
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


class _Goal(NamedTuple):
    to_beat: float
    width: int
    exhaustive: bool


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
            goal = _Goal(to_beat, width, exhaustive)
            alive, cost, lost, evaluations = _advance(part, plan, goal, work, depth, alive)
            depth, dropped = depth + LEG, min(dropped, lost)
            self.evaluations += evaluations
        return Found(cost < to_beat, min(cost, dropped), dropped >= cost - TOLERANCE)


@kernel
def _advance(
    instance: Instance, plan: Timing, goal: _Goal, work: _Work, start: int, alive: int
) -> tuple[int, float, float, int]:
    """Make a leg of movements.

    Returns the partial plans alive (none at the end), the best cost, the least outlook that was
    dropped, and the number of evaluations.
    """
    shortest_gap, longest_gap = FOREVER, 1
    for gap in instance.yard.gap:
        shortest_gap, longest_gap = min(shortest_gap, gap), max(longest_gap, gap)
    movements = 0
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        movements += (call.entry != NONE) + (call.exit != NONE)
    parents, children = work.layers  # A leg is even, so each starts with the same layer.
    if start == 0:
        _set_out(instance, work.follower, parents)
    lead = sort_platforms(instance, work.kind)
    dropped, evaluations = np.inf, 0
    for depth in range(start, min(start + LEG, movements)):
        born, cutoff = 0, goal.to_beat - TOLERANCE
        for rank in range(alive):
            if parents.outlook[rank] >= cutoff:
                continue
            slot = parents.slot[rank]
            parent: Node = parents.nodes[slot]
            count, latest, unlisted = list_moves(
                instance,
                work.follower,
                track_of(parents, slot),
                parent,
                cutoff - parent.paid,
                longest_gap,
                work.moves,
            )
            if unlisted < latest:
                dropped = min(dropped, parents.outlook[rank])
            for k in range(count):
                move: Move = work.moves[k]
                if move.time >= latest:
                    break
                if parent.paid + move.cost >= cutoff:
                    continue
                enters, preferred = move.waits_at != move.platform, plan.platform[move.call]
                if (
                    enters
                    and goal.exhaustive
                    and needless(
                        instance, work.kind, lead, track_of(parents, slot), parent, move, preferred
                    )
                ):
                    continue
                spare = children.slot[born]
                copy_state(parents, slot, children, spare)
                track = track_of(children, spare)
                child: Node = children.nodes[spare]
                child.parent = rank
                child.moved += enters and move.platform != preferred
                until = move.time + shortest_gap
                hold_back(instance, track, child, work.moves[k + 1 : count], until, unlisted)
                make(instance, work.follower, track, child, move)
                outlook = outlook_of(instance, work.follower, track, child, cutoff)
                evaluations += 1
                if outlook >= cutoff:
                    continue
                normalise(instance, track, child)
                born = admit(children, born, outlook)
                if born > goal.width:
                    if goal.exhaustive:
                        return 0, goal.to_beat, min(dropped, parents.outlook[0]), evaluations
                    born, cutoff = goal.width, float(children.outlook[goal.width])
                    dropped = min(dropped, cutoff)
        if born == 0:
            return 0, goal.to_beat, dropped, evaluations
        for rank in range(born):
            node: Node = children.nodes[children.slot[rank]]
            step = work.trail[depth, rank]
            step[0], step[1], step[2], step[3] = node.parent, node.call, node.platform, node.time
        parents, children, alive = children, parents, born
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
