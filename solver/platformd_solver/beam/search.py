"""Grows the most promising partial plans, one movement at a time."""

from typing import NamedTuple

import numpy as np

from platformd_solver.beam.moves import Move, Moves, hold_back, list_moves, make, room_for_moves
from platformd_solver.beam.outlook import normalise, outlook_of
from platformd_solver.beam.state import Layer, Node, admit, copy_state, new_layer, track_of
from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints, Timing
from platformd_solver.track import Call, Instance, end_of_stay, line_up


class Found(NamedTuple):
    cost: float
    """Of the plan that was written out, or the cost to beat if there is none."""
    bound: float
    """No plan of the instance is cheaper. It equals `cost` if the beam dropped nothing better."""
    evaluations: int


class _Work(NamedTuple):
    layers: tuple[Layer, Layer]
    moves: Moves
    follower: Ints
    trail: Ints
    """[movement number, rank]: (parent's rank, call, platform, time)"""


class Beam:
    """Searches parts of one instance, in memory that it keeps between searches."""

    def __init__(self, instance: Instance, width: int) -> None:
        resources = len(instance.yard.free)
        self._layers = (new_layer(width, resources), new_layer(width, resources))
        self._moves = room_for_moves(instance)

    def search(self, part: Instance, width: int, to_beat: float, out: Timing) -> Found:
        """Look for a plan cheaper than `to_beat`, and write the best into `out`."""
        size = len(part.calls)
        trail = np.empty((2 * size, width, 4), np.int64)
        work = _Work(self._layers, self._moves, np.empty(size, np.int64), trail)
        return Found(*_search(part, to_beat, out, work))


@kernel
def _search(
    instance: Instance, to_beat: float, out: Timing, work: _Work
) -> tuple[float, float, int]:
    width = work.trail.shape[1]
    shortest_gap, longest_gap = FOREVER, 1
    for gap in instance.yard.gap:
        shortest_gap, longest_gap = min(shortest_gap, gap), max(longest_gap, gap)
    parents, children = work.layers
    movements = _set_out(instance, work.follower, parents)
    size, bound, evaluations = 1, to_beat, 0
    for depth in range(movements):
        born, cutoff = 0, to_beat - TOLERANCE
        for rank in range(size):
            if parents.outlook[rank] >= cutoff:
                break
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
                bound = min(bound, parents.outlook[rank])
            for k in range(count):
                move: Move = work.moves[k]
                if move.time >= latest:
                    break
                if parent.paid + move.cost >= cutoff:
                    continue
                spare = children.slot[born]
                copy_state(parents, slot, children, spare)
                track, child = track_of(children, spare), children.nodes[spare]
                child["parent"] = rank
                until = move.time + shortest_gap
                hold_back(instance, track, child, work.moves[k + 1 : count], until, unlisted)
                make(instance, work.follower, track, child, move)
                outlook = outlook_of(instance, work.follower, track, child, cutoff)
                evaluations += 1
                if outlook >= cutoff:
                    continue
                normalise(instance, track, child)
                born = admit(children, born, outlook)
                if born > width:
                    born, cutoff = width, float(children.outlook[width])
                    bound = min(bound, cutoff)
        if born == 0:
            return to_beat, bound, evaluations
        for rank in range(born):
            node: Node = children.nodes[children.slot[rank]]
            step = work.trail[depth, rank]
            step[0], step[1], step[2], step[3] = node.parent, node.call, node.platform, node.time
        parents, children, size = children, parents, born
    _trace_back(instance, work.trail[:movements], out)
    return parents.outlook[0], min(bound, parents.outlook[0]), evaluations


@inlined
def _set_out(instance: Instance, follower: Ints, layer: Layer) -> int:
    """Rank the plan of no movements first, and return how many there are to make."""
    track = track_of(layer, layer.slot[0])
    root: Node = layer.nodes[layer.slot[0]]
    root.starter = line_up(instance, track, follower)
    root.started, root.starters_free, root.paid = 0, -FOREVER, 0.0
    movements = 0
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        root.paid += call.floor
        movements += (call.entry != NONE) + (call.exit != NONE)
    layer.outlook[0] = outlook_of(instance, follower, track, root, np.inf)
    return movements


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
