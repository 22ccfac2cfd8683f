"""Grows the most promising partial plans, one movement at a time."""

from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.beam.clock import seconds
from platformd_solver.beam.growth import PROGRESS, Progress, grow
from platformd_solver.beam.layer import Layers, Node, new_layers, remove
from platformd_solver.beam.moves import room_for_moves
from platformd_solver.beam.setting import Setting, new_setting, study_routes
from platformd_solver.beam.symmetry import sort_platforms
from platformd_solver.jit import allocating_kernel, inlined, pasted
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Floats, Ints, Records, Timing
from platformd_solver.subproblem import DELAY_NUDGE, NUDGE, Roles, Subproblem, select
from platformd_solver.track import CallRecord, Instance, line_up, track_in, track_size

WORK_PER_LOOK = 1_000_000
"""Work done between two looks at the clock: some milliseconds."""
HORIZON = 64
"""Calls beyond those that have moved at which a bound looks, at most."""
MAX_BYTES = 2**28
"""The most memory that one search may ask for."""


class Found(NamedTuple):
    improved: bool
    """A cheaper plan was written out."""
    gain: float
    """For a proof: how much more the calls must cost above their floors than was proved."""
    complete: bool
    """Nothing was dropped, so the optimum is proved."""


class _Room(NamedTuple):
    setting: Setting
    layers: Layers
    moves: Records
    trail: Ints
    """[movement number, rank]: (parent's rank, call and platform, time)"""
    progress: Records
    clock: Ints


class Beam:
    """Searches subproblems of an instance until a deadline, and counts its work."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.evaluations = 0
        self.timed_out = False
        self._stopped = np.zeros(1, np.int64)

    def stop(self) -> None:
        """End the time, also for a search that runs in another thread."""
        self.deadline, self._stopped[0] = -np.inf, 1

    def has_time(self) -> bool:
        """Ask only when there is work to do: a refusal counts as having timed out."""
        self.timed_out = monotonic() >= self.deadline
        return not self.timed_out

    def search(
        self,
        instance: Instance,
        plan: Timing,
        role: Roles,
        width: int,
        *,
        proved: Floats | None = None,
        noise: float = 0.0,
        seed: int = 0,
    ) -> Found:
        """Look for a cheaper plan of the calls that have a role, and write it into `plan`.

        With what is `proved` of them so far, the search is a proof, and gives up once it has had
        to drop a partial plan. Another, when time runs out, writes the movements of its best
        partial plan. `select` explains the noise.
        """
        exhaustive, left = proved is not None, float(self.deadline - monotonic())
        proved = np.zeros(len(role)) if proved is None else proved
        goal = width, exhaustive, float(noise), seed, left
        improved, gain, complete, evaluations, cut_short = _search(
            instance, plan, role, proved, self._stopped, *goal
        )
        self.evaluations += evaluations
        self.timed_out |= cut_short
        return Found(improved, gain, complete)


@allocating_kernel
def _search(
    whole: Instance,
    plan: Timing,
    role: Roles,
    proved: Floats,
    stopped: Ints,
    width: int,
    exhaustive: bool,
    noise: float,
    seed: int,
    time_left: float,
) -> tuple[bool, float, bool, int, bool]:
    """Returns the fields of `Found`, the number of evaluations, and whether time ran out."""
    sub = select(whole, plan, role, proved, noise, seed)
    size, row = len(sub.source), track_size(sub.instance)
    width = max(min(width, MAX_BYTES // (48 * size + 16 * row + 300)), 1)
    room = _Room(
        new_setting(sub.instance, sub.ahead),
        new_layers(width, row),
        room_for_moves(sub.instance),
        np.empty((2 * size, width, 3), np.int64),
        np.empty(1, PROGRESS),
        np.empty(2, np.int64),
    )
    return _run(sub, room, plan, stopped, width, exhaustive, time_left)


@inlined
def _run(
    sub: Subproblem,
    room: _Room,
    plan: Timing,
    stopped: Ints,
    width: int,
    exhaustive: bool,
    time_left: float,
) -> tuple[bool, float, bool, int, bool]:
    instance, layers, deadline = sub.instance, room.layers, seconds(room.clock) + time_left
    progress: Progress = room.progress[0]
    progress.width, progress.exhaustive, progress.to_beat = width, exhaustive, sub.cost
    _set_out(instance, room.setting, layers, progress)
    cut_short = gave_up = False
    while progress.parents and progress.depth < progress.movements:
        parents = layers.slots[progress.depth & 1]
        if progress.work > WORK_PER_LOOK:
            progress.work, cut_short = 0, seconds(room.clock) >= deadline or stopped[0] != 0
        gave_up = exhaustive and progress.dropped < np.inf and progress.rank == 0
        if cut_short or gave_up:
            progress.dropped = min(progress.dropped, layers.nodes[parents[0]]["bound"])
            break
        more = progress.rank < progress.parents
        if more and layers.nodes[parents[progress.rank]]["bound"] < progress.cutoff:
            grow(instance, room.setting, layers, room.moves, progress)
            progress.rank += 1
        else:
            _close_layer(instance, layers, room.trail, progress)
    cost = sub.cost
    if progress.parents and not (exhaustive and (cut_short or gave_up)):
        best: Node = layers.nodes[layers.slots[progress.depth & 1, 0]]
        bias = _trace_back(sub, room.trail, progress.depth, plan)
        cost = cost if cut_short else best.paid - bias
    complete = progress.dropped >= cost - TOLERANCE
    bound = cost if complete else progress.dropped - 4 * NUDGE * len(sub.source)
    gain = max(bound - sub.floor - sub.ahead[0], 0.0)
    return cost < sub.cost, gain, complete, progress.evaluations, cut_short


@pasted
def _set_out(instance: Instance, setting: Setting, layers: Layers, progress: Progress) -> None:
    """Make the plan of no movements the only parent."""
    for k in range(len(layers.buckets)):
        layers.buckets[k] = NONE
    for k in range(progress.width + 1):
        layers.slots[0, k], layers.slots[1, k] = 2 * k, 2 * k + 1
    line_up(instance, track_in(instance, layers.tracks[0]))
    study_routes(instance, setting)
    progress.movements = progress.depth = progress.rank = progress.children = 0
    progress.evaluations = progress.work = 0
    root: Node = layers.nodes[0]
    root.paid = root.fees = 0.0
    # Movements cannot all be put off where that could run them into a closure.
    root.weight = np.inf if sort_platforms(instance, setting.kind) else 0.0
    root.started = root.untouched = 0
    for index in range(len(instance.calls)):
        call: CallRecord = instance.calls[index]
        progress.movements += (call.entry != NONE) + (call.exit != NONE)
        root.paid += call.cheapest if call.standing else call.floor
        root.untouched += call.standing
        root.weight += call.arrival_weight + call.weight
        root.fees += call.arrival_fee + call.departure_fee
    root.bound = root.itemised = root.paid
    root.priced = root.untouched
    progress.parents = 1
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
def _trace_back(sub: Subproblem, trail: Ints, movements: int, out: Timing) -> float:
    """Write out the best partial plan of so many movements. Returns the bias in its cost."""
    platforms, rank, bias = len(sub.platform), 0, 0.0
    for depth in range(movements - 1, -1, -1):
        trail[depth, 0, 1], trail[depth, 0, 2] = trail[depth, rank, 1], trail[depth, rank, 2]
        rank = trail[depth, rank, 0]
        out.start[sub.source[trail[depth, 0, 1] // platforms]] = FOREVER
    for depth in range(movements):
        k, platform = divmod(trail[depth, 0, 1], platforms)
        call: CallRecord = sub.instance.calls[k]
        index, time = sub.source[k], trail[depth, 0, 2]
        departs = call.entry == NONE or out.start[index] != FOREVER
        if out.start[index] == FOREVER:
            bias += sub.bias[k, platform]
            out.platform[index] = sub.platform[platform]
            out.start[index] = call.first if call.standing else time - call.lead
            time = max(time + call.stay, call.departure)
        out.end[index] = time
        if departs:
            bias += DELAY_NUDGE * call.punctual * (time > call.departure)
    return bias
