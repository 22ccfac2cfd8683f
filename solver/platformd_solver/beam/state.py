"""Partial plans, and the ranked layer that holds the best of one length."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd_solver.jit import inlined
from platformd_solver.problem import TOLERANCE, Floats, Ints
from platformd_solver.track import Track

NODE = np.dtype(
    [
        ("paid", np.float64),  # the cost so far, plus the floor of each call still to come
        ("key", np.int64),  # equal for partial plans with the same trains in the same places
        ("moved", np.int64),  # calls taken off their earlier platform: the fewer win a tie
        # Trains that start here keep no order. Bit k of `started` is the kth after `starter`.
        ("starter", np.int64),
        ("started", np.int64),
        ("starters_free", np.int64),  # none of them leaves before this
        # The last movement, and the rank of the partial plan that it extends.
        ("parent", np.int64),
        ("call", np.int64),
        ("platform", np.int64),
        ("time", np.int64),
    ]
)
Node = Any
"""A record of `NODE`, whose fields read as attributes in a kernel."""

MAX_STARTERS_AHEAD = 62


class Layer(NamedTuple):
    """Slots for one partial plan more than the beam is wide."""

    nodes: NDArray[np.void]
    tracks: Ints
    """[slot, field of Track, resource]"""
    slot: Ints
    """By rank, best first. The slots past the last rank are spare."""
    outlook: Floats
    """By rank: the least that any completion of the partial plan costs."""


def new_layer(width: int, resources: int) -> Layer:
    slots = width + 1
    tracks = np.empty((slots, len(Track._fields), resources), np.int64)
    return Layer(np.empty(slots, NODE), tracks, np.arange(slots), np.empty(slots))


@inlined
def track_of(layer: Layer, slot: int) -> Track:
    rows = layer.tracks[slot]
    return Track(rows[0], rows[1], rows[2], rows[3])


@inlined
def copy_state(source: Layer, slot: int, target: Layer, into: int) -> None:
    target.nodes[into] = source.nodes[slot]
    for field in range(source.tracks.shape[1]):
        for resource in range(source.tracks.shape[2]):
            target.tracks[into, field, resource] = source.tracks[slot, field, resource]


@inlined
def _dominates(layer: Layer, slot: int, other: int) -> bool:
    """The same trains in the same places, with nothing later or dearer."""
    ours: Node = layer.nodes[slot]
    theirs: Node = layer.nodes[other]
    if ours.paid > theirs.paid + TOLERANCE or ours.starters_free > theirs.starters_free:
        return False
    if ours.moved > theirs.moved and ours.paid > theirs.paid - TOLERANCE:
        return False
    free, their_free = track_of(layer, slot).free, track_of(layer, other).free
    resource = 0
    while resource < len(free) and free[resource] <= their_free[resource]:
        resource += 1
    return resource == len(free)


@inlined
def _outranks(layer: Layer, node: Node, outlook: float, rank: int) -> bool:
    rival: Node = layer.nodes[layer.slot[rank]]
    margin = TOLERANCE if node.moved < rival.moved else -TOLERANCE
    ahead: bool = outlook < layer.outlook[rank] + margin
    return ahead


@inlined
def admit(layer: Layer, size: int, outlook: float) -> int:
    """Rank the partial plan in the first spare slot, unless it is dominated. Returns the size."""
    new = layer.slot[size]
    node: Node = layer.nodes[new]
    place = size
    for rank in range(size):
        rival: Node = layer.nodes[layer.slot[rank]]
        if rival.key == node.key:
            if _dominates(layer, layer.slot[rank], new):
                return size
            if _dominates(layer, new, layer.slot[rank]):
                place = rank
                break
    if place < size:
        outlook = min(outlook, layer.outlook[place])
        layer.slot[size] = layer.slot[place]
    else:
        size += 1
    while place > 0 and _outranks(layer, node, outlook, place - 1):
        layer.slot[place], layer.outlook[place] = layer.slot[place - 1], layer.outlook[place - 1]
        place -= 1
    layer.slot[place], layer.outlook[place] = new, outlook
    return size
