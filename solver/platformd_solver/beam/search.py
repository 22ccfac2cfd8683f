"""Grows the most promising partial plans, one movement at a time."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.beam.growth import PROGRESS, Progress, grow
from platformd_solver.beam.layer import Layers, Node, new_layers, remove
from platformd_solver.beam.moves import room_for_moves
from platformd_solver.beam.setting import Setting, new_setting, study_routes
from platformd_solver.beam.symmetry import sort_platforms
from platformd_solver.jit import inlined, kernel
from platformd_solver.part import DELAY_NUDGE, NUDGE, Part
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Ints, Records, Timing
from platformd_solver.track import Call, Instance, line_up, track_in, track_size

WORK_PER_LOOK = 1_000_000
"""Work done between two looks at the clock: some milliseconds."""
HORIZON = 64
"""Calls beyond those that have moved at which a bound looks, at most."""
MAX_BYTES = 2**28
"""The most memory that one search may ask for."""


class Found(NamedTuple):
    improved: bool
    """A plan cheaper than the one to beat was written out."""
    bound: float
    """No plan of the part is cheaper."""
    complete: bool
    """Nothing was dropped, so the bound is the optimum."""


class _Room(NamedTuple):
    setting: Setting
    layers: Layers
    moves: Records
    trail: Ints
    """[movement number, rank]: (parent's rank, call and platform, time)"""
    progress: Records


class Beam:
    """Searches parts of an instance until a deadline, and counts its work."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.evaluations = 0
        self.timed_out = False

    def has_time(self) -> bool:
        """Ask only when there is work to do: a refusal counts as having timed out."""
        self.timed_out = monotonic() >= self.deadline
        return not self.timed_out

    def search(
        self, part: Part, plan: Timing, to_beat: float, width: int, *, exhaustive: bool = False
    ) -> Found:
        """Write the part's calls into `plan`, if they can be cheaper than `to_beat`.

        An exhaustive search gives up once it has had to drop a partial plan. Another, when time
        runs out, writes the movements of its best partial plan: decode `plan` before use.
        """
        instance, size = part.instance, len(part.source)
        width = min(width, max(MAX_BYTES // (48 * size + 16 * track_size(instance) + 300), 1))
        progress = np.array([(width, exhaustive, to_beat, *[0] * 10)], PROGRESS)
        room = _Room(
            new_setting(instance, part.ahead),
            new_layers(width, track_size(instance)),
            room_for_moves(instance),
            np.empty((2 * size, width, 3), np.int64),
            progress,
        )
        going, cost, dropped, evaluations = _advance(part, room, plan, False)
        while going:
            going, cost, dropped, evaluations = _advance(part, room, plan, not self.has_time())
        self.evaluations += evaluations
        complete = dropped >= cost - TOLERANCE
        return Found(cost < to_beat, cost if complete else dropped - 4 * NUDGE * size, complete)


@kernel
def _advance(part: Part, room: _Room, plan: Timing, stop: bool) -> tuple[bool, float, float, int]:
    """Search for a while.

    Returns whether to go on, the best cost, the least bound that was dropped, and the number of
    evaluations.
    """
    instance, layers = part.instance, room.layers
    progress: Progress = room.progress[0]
    if not progress.work:
        _set_out(instance, room.setting, layers, progress)
    until = progress.work + WORK_PER_LOOK
    while progress.parents and progress.depth < progress.movements:
        parents = layers.slots[progress.depth & 1]
        if stop or (progress.exhaustive and progress.dropped < np.inf and progress.rank == 0):
            progress.dropped = min(progress.dropped, layers.nodes[parents[0]]["bound"])
            if not progress.exhaustive:
                _trace_back(part, room.trail, progress.depth, plan)
            return False, progress.to_beat, progress.dropped, progress.evaluations
        if progress.work > until:
            return True, progress.to_beat, progress.dropped, progress.evaluations
        more = progress.rank < progress.parents
        if more and layers.nodes[parents[progress.rank]]["bound"] < progress.cutoff:
            grow(instance, room.setting, layers, room.moves, progress)
            progress.rank += 1
        else:
            _close_layer(instance, layers, room.trail, progress)
    cost = progress.to_beat
    if progress.parents:
        cost = layers.nodes[layers.slots[progress.depth & 1, 0]]["paid"]
        cost -= _trace_back(part, room.trail, progress.depth, plan)
    return False, cost, progress.dropped, progress.evaluations


@inlined
def _set_out(instance: Instance, setting: Setting, layers: Layers, progress: Progress) -> None:
    """Make the plan of no movements the only parent."""
    for k in range(len(layers.buckets)):
        layers.buckets[k] = NONE
    for k in range(progress.width + 1):
        layers.slots[0, k], layers.slots[1, k] = 2 * k, 2 * k + 1
    line_up(instance, track_in(instance, layers.tracks[0]))
    study_routes(instance, setting)
    root: Node = layers.nodes[0]
    root.paid = root.fees = 0.0
    # Movements cannot all be put off where that could run them into a closure.
    root.weight = np.inf if sort_platforms(instance, setting.kind) else 0.0
    root.started = root.untouched = 0
    for index in range(len(instance.calls)):
        call: Call = instance.calls[index]
        progress.movements += (call.entry != NONE) + (call.exit != NONE)
        root.paid += call.cheapest if call.standing else call.floor
        root.untouched += call.standing
        root.weight += call.arrival_weight + call.weight
        root.fees += call.arrival_fee + call.departure_fee
    root.bound = root.itemised = root.paid
    root.priced = root.untouched
    progress.parents = progress.work = 1
    progress.cutoff, progress.dropped = progress.to_beat - TOLERANCE, np.inf
    progress.horizon = min(root.untouched + HORIZON, len(instance.calls))


@inlined
def _close_layer(instance: Instance, layers: Layers, trail: Ints, progress: Progress) -> None:
    """Rank the children, and make them the parents."""
    heap = layers.slots[1 - (progress.depth & 1)]
    progress.parents = progress.children
    while progress.children:
        node: Node = layers.nodes[heap[0]]
        rank = progress.children = remove(layers, heap, progress.children, 0)
        trail[progress.depth, rank, 0] = node.parent
        trail[progress.depth, rank, 1] = node.call * len(instance.clearance) + node.platform
        trail[progress.depth, rank, 2] = node.time
        progress.horizon = min(node.untouched + HORIZON, len(instance.calls))
    progress.depth, progress.rank = progress.depth + 1, 0
    progress.cutoff = progress.to_beat - TOLERANCE


@inlined
def _trace_back(part: Part, trail: Ints, movements: int, out: Timing) -> float:
    """Write out the best partial plan of so many movements. Returns the bias in its cost."""
    platforms, rank, bias = len(part.platform), 0, 0.0
    for depth in range(movements - 1, -1, -1):
        trail[depth, 0, 1], trail[depth, 0, 2] = trail[depth, rank, 1], trail[depth, rank, 2]
        rank = trail[depth, rank, 0]
        out.start[part.source[trail[depth, 0, 1] // platforms]] = FOREVER
    for depth in range(movements):
        k, platform = divmod(trail[depth, 0, 1], platforms)
        call: Call = part.instance.calls[k]
        index, time = part.source[k], trail[depth, 0, 2]
        departs = call.entry == NONE or out.start[index] != FOREVER
        if out.start[index] == FOREVER:
            bias += part.bias[k, platform]
            out.platform[index] = part.platform[platform]
            out.start[index] = call.first if call.standing else time - call.lead
            time = max(time + call.stay, call.departure)
        out.end[index] = time
        if departs:
            bias += DELAY_NUDGE * call.punctual * (time > call.departure)
    return bias
