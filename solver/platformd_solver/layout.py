"""Turns the gates of a yard into one table: how long each route keeps each other one waiting.

A route is set at once, so two routes are in the same order on every gate that they share, and
only the gate that is freed last matters. Headways, crossings and sections all end up here.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from platformd_solver.problem import FOREVER, MAX_DURATION, NONE, Ints, Yard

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
    resources, platforms, width = shape
    gates, gap = np.frombuffer(routes, np.int64).reshape(shape), np.frombuffer(gaps, np.int64)
    own = np.arange(resources)[:, None, None]
    lines = np.flatnonzero(((gates == own) & (own >= platforms)).any(axis=(1, 2)))
    gates, own = gates[lines], own[lines].repeat(platforms, axis=1)
    if ((gates < NONE) | (gates >= resources)).any():
        raise ValueError("yard.routes: a gate is no resource of the yard")
    held = np.frombuffer(releases, np.int64).reshape(shape)[lines] if releases else gap[gates]
    held = np.where(gates == NONE, 0, held)
    if ((held < 0) | (held > MAX_DURATION)).any():
        raise ValueError("yard.release: a time is negative, or too long")
    # A route holds its own line, even if it does not list it.
    unlisted = np.where((gates == own).any(axis=2, keepdims=True), 0, gap[own])
    rows = np.concatenate((own, gates, unlisted, held), axis=2).reshape(-1, 2 * width + 2)
    numbers: dict[bytes, int] = {}
    route = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int64)
    if len(numbers) > MAX_ROUTES:
        raise ValueError(f"yard.routes: over {MAX_ROUTES:,} different routes")
    distinct = np.empty((len(numbers), 2 * width + 2), np.int64)
    distinct[route] = rows
    gates, held = distinct[:, : width + 1].copy(), distinct[:, width + 1 :]
    separation, line = _separation(gates, held, resources), np.full(resources, NONE)
    line[lines] = np.arange(len(lines))
    reach = int(max(separation.max(initial=1), gap[:platforms].max(initial=1)))
    route = route.reshape(len(lines), platforms)
    return Layout(line, route, gates, separation, *_headways(separation, route), reach)


def _separation(gates: Ints, held: Ints, resources: int) -> Ints:
    hold = np.full((resources + 1, len(gates)), APART)  # The last row is for NONE.
    np.maximum.at(hold, (gates, np.arange(len(gates))[:, None]), held)
    hold[NONE] = APART
    separation = np.full((len(gates), len(gates)), APART)
    for column in gates.T:
        np.maximum(separation, hold[column].T, out=separation)
    separation[(separation == 0) & (separation.T == 0)] = APART
    return separation


def _headways(separation: Ints, route: Ints) -> tuple[Ints, Ints]:
    """The headway and the bottleneck of each line."""
    least, firsts = (
        np.minimum(separation, separation.T).clip(min=0),
        route.min(axis=1, initial=FOREVER),
    )
    for axis in range(2):
        least = np.minimum.reduceat(least, firsts, axis)
    headway, bottleneck = least.diagonal().copy(), np.arange(len(route))
    for line, own in enumerate(headway):
        for other in np.flatnonzero((headway[:line] == own) & (least[line, :line] >= max(own, 1))):
            if bottleneck[other] == other and least[line, bottleneck == other].min() >= own:
                bottleneck[line] = other
                break
    return headway, bottleneck
