"""One step of the beam: from a partial plan to those that are one movement longer."""

from typing import Any

import numpy as np

from platformd_solver.beam.layer import Layers, Node, admit, remove
from platformd_solver.beam.lower_bound import lower_bound, normalise
from platformd_solver.beam.moves import Move, bound_if_held, hold_back, list_moves, make
from platformd_solver.beam.setting import Setting
from platformd_solver.beam.symmetry import needless
from platformd_solver.jit import pasted
from platformd_solver.problem import NONE, Records
from platformd_solver.track import Instance, track_in

PROGRESS = np.dtype(
    [
        ("width", np.int64),
        ("exhaustive", np.int64),
        ("to_beat", np.float64),
        ("movements", np.int64),  # in a complete plan
        ("depth", np.int64),  # movements in each parent
        ("parents", np.int64),
        ("rank", np.int64),  # of the next parent
        ("children", np.int64),
        ("horizon", np.int64),  # the first call that no child's bound looks at
        ("cutoff", np.float64),  # no child is kept whose bound reaches this
        ("dropped", np.float64),  # the least bound that was dropped for lack of room
        ("evaluations", np.int64),
        ("work", np.int64),  # since the last look at the clock
    ]
)
Progress = Any
"""A record of `PROGRESS`, whose fields read as attributes in a kernel."""


@pasted
def grow(
    instance: Instance, setting: Setting, layers: Layers, moves: Records, progress: Progress
) -> None:
    """Add the children of the next parent to the layer that grows."""
    slot = layers.slots[progress.depth & 1, progress.rank]
    heap = layers.slots[1 - (progress.depth & 1)]
    parent: Node = layers.nodes[slot]
    before = track_in(instance, layers.tracks[slot])
    times = len(before.platform_free) + len(before.route_free) + instance.queues
    count, latest, unlisted = list_moves(instance, setting, before, parent, progress.cutoff, moves)
    if unlisted < latest:
        progress.dropped = min(progress.dropped, parent.bound)
    progress.work += count
    for k in range(count):
        move: Move = moves[k]
        if move.time >= latest or bound_if_held(instance, moves[0], move.time) >= progress.cutoff:
            break
        if move.bound >= progress.cutoff or (
            progress.exhaustive
            and move.queue != NONE
            and needless(instance, setting.kind, before, parent, move)
        ):
            continue
        spare = heap[progress.children]
        layers.nodes[spare] = layers.nodes[slot]
        for field in range(layers.tracks.shape[1]):
            layers.tracks[spare, field] = layers.tracks[slot, field]
        track = track_in(instance, layers.tracks[spare])
        child: Node = layers.nodes[spare]
        child.parent = progress.rank
        hold_back(instance, setting, track, moves[:count], k, unlisted)
        make(instance, track, child, move)
        looked_at = lower_bound(instance, setting, track, child, progress.horizon, progress.cutoff)
        progress.evaluations += 1
        progress.work += times + looked_at * len(track.holder)
        if child.bound >= progress.cutoff:
            continue
        normalise(instance, setting, track, child)
        progress.children = admit(layers, heap, progress.children, times)
        if progress.children > progress.width:
            progress.cutoff = layers.nodes[heap[0]]["bound"]
            progress.dropped = min(progress.dropped, progress.cutoff)
            progress.children = remove(layers, heap, progress.children, 0)
