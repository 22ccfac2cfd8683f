"""Turns the gates of a yard into one table: how long each route keeps each other one waiting.

A route is set at once, so two routes are in the same order on every gate that they share, and
only the gate that is freed last matters. Headways, crossings and sections all end up here.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from platformd_solver.jit import allocating_kernel, inlined
from platformd_solver.problem import FOREVER, NONE, Ints, Yard

APART = -2 * FOREVER
"""The separation of two routes that never hold each other up."""
MAX_ROUTES = 4096


class Layout(NamedTuple):
    """Lines are numbered from 0 here, and routes with the same gates and times count as one."""

    line: Ints
    """[resource]: its number as a line, or NONE."""
    route: Ints
    """[line, platform]"""
    gates: Ints
    """[route, k]: the line's own gate, the others, then NONE."""
    separation: Ints
    """[route, route]: the least time from setting the first to setting the second, or APART."""
    headway: Ints
    """[line]: the least separation of two of its routes."""
    bottleneck: Ints
    """[line]: the same for lines that keep their headway to one another as well."""
    reach: int
    """Movements further apart than this cannot affect each other."""


def layout_of(yard: Yard) -> Layout:
    """The same object for equal yards, so that a live planner pays for it once."""
    release = b"" if yard.release is None else yard.release.tobytes()
    return _layout(yard.routes.shape, yard.routes.tobytes(), yard.gap.tobytes(), release)


@lru_cache(maxsize=256)
def _layout(shape: tuple[int, ...], routes: bytes, gaps: bytes, releases: bytes) -> Layout:
    gates, gap, release = (np.frombuffer(b, np.int64).copy() for b in (routes, gaps, releases))
    release = release if releases else gap.take(gates, mode="clip")
    line, route, gates, release = _list_routes(gates.reshape(shape), release.reshape(shape), gap)
    if len(gates) > MAX_ROUTES:
        raise ValueError(f"yard.routes: over {MAX_ROUTES:,} different routes")
    if gates.size and not NONE <= gates.min() <= gates.max() < len(gap):
        raise ValueError("yard.routes: a gate is no resource of the yard")
    if release.size and not 0 <= release.min() <= release.max() <= 2**31:
        raise ValueError("yard.release: a time is negative, or too long")
    separation, headway, bottleneck = _separate(route, gates, release, len(gap))
    reach = int(max(separation.max(initial=1), gap[: shape[1]].max(initial=1)))
    return Layout(line, route, gates, separation, headway, bottleneck, reach)


@allocating_kernel
def _list_routes(routes: Ints, release: Ints, gap: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Returns the first three fields of a layout, and the release time of each gate in it."""
    resources, platforms, width = routes.shape
    line, lines = np.empty(resources, np.int64), 0
    for resource in range(resources):
        line[resource] = NONE
        if resource >= platforms and _lists_itself(routes, resource):
            line[resource], lines = lines, lines + 1
    route, count = np.empty((lines, platforms), np.int64), 0
    gates = np.empty((lines * platforms, width + 1), np.int64)
    held = np.empty((lines * platforms, width + 1), np.int64)
    for resource in range(resources):
        first = count
        for platform in range(platforms if line[resource] != NONE else 0):
            gates[count, 0], held[count, 0] = resource, gap[resource]
            for k in range(width):
                gate = gates[count, k + 1] = routes[resource, platform, k]
                held[count, k + 1] = 0 if gate == NONE else release[resource, platform, k]
                if gate == resource:
                    held[count, 0] = held[count, k + 1]
            same = first
            while not (_equal(gates, same, count) and _equal(held, same, count)):
                same += 1
            route[line[resource], platform] = same
            count += same == count
    return line, route, gates[:count], held[:count]


@inlined
def _lists_itself(routes: Ints, resource: int) -> bool:
    found = False
    for platform in range(routes.shape[1]):
        for k in range(routes.shape[2]):
            found |= routes[resource, platform, k] == resource
    return found


@inlined
def _equal(table: Ints, one: int, other: int) -> bool:
    k = 0
    while k < table.shape[1] and table[one, k] == table[other, k]:
        k += 1
    return k == int(table.shape[1])


@allocating_kernel
def _separate(route: Ints, gates: Ints, release: Ints, resources: int) -> tuple[Ints, Ints, Ints]:
    count, width = gates.shape
    separation = np.empty((count, count), np.int64)
    held = np.empty(resources + 1, np.int64)  # The last entry is for NONE.
    for first in range(count):
        for gate in range(resources + 1):
            held[gate] = APART
        for k in range(width):
            held[gates[first, k]] = max(held[gates[first, k]], release[first, k])
        held[NONE] = APART
        for second in range(count):
            longest = APART
            for k in range(width):
                longest = max(longest, held[gates[second, k]])
            separation[first, second] = longest
        for second in range(first + 1):
            if separation[first, second] == 0 and separation[second, first] == 0:
                separation[first, second] = separation[second, first] = APART
    headway, bottleneck = np.empty(len(route), np.int64), np.empty(len(route), np.int64)
    for line in range(len(route)):
        headway[line], bottleneck[line] = _least(separation, route, line, line), line
        for other in range(line):
            joins = bottleneck[line] == line and bottleneck[other] == other
            joins &= headway[other] == headway[line]
            for member in range(line):
                if joins and bottleneck[member] == other:
                    joins = _least(separation, route, line, member) >= headway[line]
            if joins:
                bottleneck[line] = other
    return separation, headway, bottleneck


@inlined
def _least(separation: Ints, route: Ints, line: int, other: int) -> int:
    """The least time between a movement on one line and one on the other."""
    least = FOREVER
    for one in range(route.shape[1]):
        for two in range(route.shape[1]):
            ours, theirs = route[line, one], route[other, two]
            least = min(least, min(separation[ours, theirs], separation[theirs, ours]))
    return max(least, 0)
