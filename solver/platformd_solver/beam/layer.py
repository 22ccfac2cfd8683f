"""The partial plans of one length: the best so many, and none that another dominates."""

from typing import Any, NamedTuple

import numpy as np

from platformd_solver.jit import inlined, pasted
from platformd_solver.problem import NONE, Ints, Records

NODE = np.dtype(
    [
        ("paid", np.float64),  # the cost so far, plus the floor of each call still to come
        ("bound", np.float64),  # the least that any completion costs
        # A weaker bound, in which each call before `priced` has its own share and no other has.
        ("itemised", np.float64),
        ("priced", np.int64),
        # What the movements still to come pay for being late: per second, and once.
        ("weight", np.float64),
        ("fees", np.float64),
        ("key", np.int64),  # equal for partial plans with the same trains in the same places
        ("untouched", np.int64),  # no call from this one on has moved
        # Trains that start here keep no order. Bit k is set if the kth after the head has gone.
        ("started", np.int64),
        # The last movement, and the rank of the partial plan that it extends.
        ("parent", np.int64),
        ("call", np.int64),
        ("platform", np.int64),
        ("time", np.int64),
        ("place", np.int64),  # in the heap
        ("next", np.int64),  # slot in the same bucket
    ]
)
Node = Any
"""A record of `NODE`, whose fields read as attributes in a kernel."""

MAX_STARTERS_AHEAD = 62


class Layers(NamedTuple):
    """Slots for two layers, each of one partial plan more than the beam is wide."""

    nodes: Records
    tracks: Ints
    """[slot]: the row of a `TrackState`."""
    slots: Ints
    """[layer]: while it grows, a heap with the worst on top and then the spare slots. Once it is
    closed, in order with the best first."""
    buckets: Ints
    """The first slot of each bucket of keys, in the layer that grows."""


@pasted
def new_layers(width: int, track_size: int) -> Layers:
    slots, buckets = 2 * (width + 1), 4
    while buckets < slots:
        buckets *= 2
    return Layers(
        np.empty(slots, NODE),
        np.empty((slots, track_size), np.int64),
        np.empty((2, width + 1), np.int64),
        np.empty(buckets, np.int64),
    )


@inlined
def admit(layers: Layers, heap: Ints, size: int, times: int) -> int:
    """Add the partial plan in the first spare slot, unless it is dominated. Returns the size.

    A plan dominates another with the same trains in the same places if it is cheaper by as much
    as all the movements to come would pay for waiting until its own `times` are reached.
    """
    new = heap[size]
    node: Node = layers.nodes[new]
    bucket = node.key & (len(layers.buckets) - 1)
    slot = layers.buckets[bucket]
    while slot != NONE:
        rival: Node = layers.nodes[slot]
        following = rival.next
        if rival.key == node.key:
            cheaper, dearer = (slot, new) if rival.paid <= node.paid else (new, slot)
            later = sooner = 0
            for k in range(times):
                difference = layers.tracks[cheaper, k] - layers.tracks[dearer, k]
                later, sooner = max(later, difference), max(sooner, -difference)
            saving = abs(rival.paid - node.paid)
            if later == 0 or later * node.weight + node.fees <= saving:
                if dearer == new:
                    return size
                size = remove(layers, heap, size, rival.place)
            elif sooner == 0 and saving == 0:
                size = remove(layers, heap, size, rival.place)
        slot = following
    place = size
    while heap[place] != new:
        place += 1
    heap[place] = heap[size]
    node.next, layers.buckets[bucket] = layers.buckets[bucket], new
    _sift(layers.nodes, heap, size + 1, size, new)
    return size + 1


@inlined
def remove(layers: Layers, heap: Ints, size: int, place: int) -> int:
    """Take a partial plan out of the heap, and leave it in the first spare slot."""
    slot, size = heap[place], size - 1
    node: Node = layers.nodes[slot]
    bucket = node.key & (len(layers.buckets) - 1)
    before = layers.buckets[bucket]
    if before == slot:
        layers.buckets[bucket] = node.next
    else:
        while layers.nodes[before]["next"] != slot:
            before = layers.nodes[before]["next"]
        layers.nodes[before]["next"] = node.next
    if place < size:
        _sift(layers.nodes, heap, size, place, heap[size])
    heap[size] = slot
    return size


@inlined
def _sift(nodes: Records, heap: Ints, size: int, place: int, slot: int) -> None:
    """Put a slot into the hole at `place`, and move it to where it belongs."""
    bound = nodes[slot]["bound"]
    while True:
        other = 2 * place + 1
        if other + 1 < size and nodes[heap[other + 1]]["bound"] > nodes[heap[other]]["bound"]:
            other += 1
        if place and nodes[heap[(place - 1) >> 1]]["bound"] < bound:
            other = (place - 1) >> 1
        elif other >= size or nodes[heap[other]]["bound"] <= bound:
            break
        heap[place] = heap[other]
        nodes[heap[place]]["place"], place = place, other
    heap[place], nodes[slot]["place"] = slot, place
