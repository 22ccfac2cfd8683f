"""Seeded problems: a timetable that keeps the rules, and then what goes wrong with it."""

from dataclasses import dataclass

import numpy as np

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, Yard, repair
from platformd_solver.problem import Ints

MINUTE, HOUR = 60, 3600
PAPER_SIZES = ((5, 45), (5, 50), (5, 55), (6, 60), (6, 70), (6, 79))
"""Platforms and trains, as in the paper's Table 3."""


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    best_known_min: float | None = None
    proved: bool = False


def paper_cases() -> list[Case]:
    """The paper's twelve instances: six delayed timetables, each with w = 1 and w = 10."""
    return [
        Case(f"paper-{platforms}/{trains}/{w}", paper(trains, platforms, w, seed))
        for w in (1, 10)
        for seed, (platforms, trains) in enumerate(PAPER_SIZES)
    ]


def hard_cases() -> list[Case]:
    return [
        *(Case(f"heavy-{trains}", heavy(trains, seed=trains)) for trains in (60, 80, 100)),
        *(Case(f"junction-{calls}", junction(calls, 10, seed=calls)) for calls in (60, 240, 480)),
    ]


def crowded_cases() -> list[Case]:
    """Junctions with two thirds more traffic, which seldom drain."""
    return [Case(f"crowded-{seed}", junction(120, 10, seed, hourly=5)) for seed in range(6)]


def paper(trains: int, platforms: int, w: float, seed: int) -> Problem:
    """Section 4.1: one line each way from 12:00 to 22:00, and every train 1 to 10 minutes late."""
    rng = _stream(seed)
    problem = _one_way(rng, trains, platforms, w)
    return delayed(problem, MINUTE * rng.integers(1, 11, trains))[0]


def heavy(trains: int, seed: int) -> Problem:
    """The paper's station with delays of up to half an hour, and two platforms closed."""
    rng = _stream(seed)
    problem = _one_way(rng, trains, platforms=6, w=5)
    _close(rng, problem, count=2)
    return delayed(problem, MINUTE * rng.integers(0, 31, trains) * (rng.random(trains) < 0.8))[0]


def junction(calls: int, platforms: int, seed: int, hourly: int = 3) -> Problem:
    """`hourly` trains an hour for each platform, on corridors that share platforms and crossings.

    Some trains start or end here, some weigh more, a few are pinned, and nearly half are late.
    """
    rng = _stream(seed)
    corridors = platforms // 5
    offset = np.arange(platforms) - 5 * np.arange(corridors)[:, None]
    reaches = (offset >= -2) & (offset < 7)
    # Lines are numbered by [corridor, side, in or out], and crossings by [corridor, side].
    lines = platforms + np.arange(4 * corridors).reshape(corridors, 2, 2)
    crossings = lines.max() + 1 + np.arange(2 * corridors - 2).reshape(-1, 2)
    gap = np.repeat([120, 150, 90], [platforms, lines.size, crossings.size])
    routes = np.full((len(gap), platforms, 2), NONE)
    routes[lines, :, 0] = lines[..., None]
    for corridor, side in np.ndindex(crossings.shape):
        border, crossing = 5 * corridor + 5, crossings[corridor, side]
        routes[lines[corridor, side], border - 1 : border + 2, 1] = crossing
        routes[lines[corridor + 1, side], border - 2 : border + 1, 1] = crossing

    corridor, side = rng.integers(corridors, size=calls), rng.integers(2, size=calls)
    line = np.column_stack((lines[corridor, side, 0], lines[corridor, 1 - side, 1]))
    kind = rng.random(calls)
    line[kind < 0.08, ARRIVAL] = line[kind > 0.92, DEPARTURE] = NONE
    arrival = 30 * np.sort(rng.integers(calls * HOUR // (hourly * platforms) // 30, size=calls))
    dwell = MINUTE * rng.choice([1, 2, 2, 3, 4, 6, 10], calls)
    wish = _wish(routes, gap, line, arrival, dwell)._replace(
        min_dwell=np.minimum(dwell, 2 * MINUTE),
        weight=rng.choice([1.0, 1.0, 1.0, 2.0, 3.0], calls),
        platform_cost=np.where(reaches[corridor], 4.0 * MINUTE, np.inf),
    )
    problem = _timetable(rng, wish)
    pinned = rng.random((calls, 1)) < 0.01
    problem.platform_cost[pinned & (problem.platform_cost > 0)] = np.inf
    _close(rng, problem, count=calls // 250 + 1)
    delay = 30 * np.ceil(rng.exponential(12, calls)).astype(np.int64)
    return delayed(problem, delay * (rng.random(calls) < 0.45))[0]


def delayed(problem: Problem, delay: Ints) -> tuple[Problem, Ints]:
    """Put each call's first movement off. Returns the calls in their new order, and that order."""
    earliest = problem.earliest.copy()
    first = np.where(problem.line[:, ARRIVAL] == NONE, DEPARTURE, ARRIVAL)
    earliest[np.arange(problem.size), first] += delay
    order = np.lexsort((problem.scheduled[:, ARRIVAL], earliest[:, ARRIVAL]))
    fields = problem._replace(earliest=earliest)._asdict()
    by_call = {name: each[order] for name, each in fields.items() if isinstance(each, np.ndarray)}
    return problem._replace(**by_call), order


def _stream(seed: int) -> np.random.Generator:
    """Not the stream of a search with the same seed, which would draw the timetable's platforms."""
    return np.random.default_rng(seed).spawn(1)[0]


def _one_way(rng: np.random.Generator, trains: int, platforms: int, w: float) -> Problem:
    headway = 4
    routes = np.full((platforms + 2, platforms, 1), NONE)
    routes[platforms], routes[platforms + 1] = platforms, platforms + 1
    gap = MINUTE * np.repeat([3, headway], [platforms, 2])
    line = np.tile([platforms, platforms + 1], (trains, 1))
    spare = np.sort(rng.integers(10 * 60 - headway * trains, size=trains))
    arrival = 12 * HOUR + MINUTE * (spare + headway * np.arange(trains))
    wish = _wish(routes, gap, line, arrival, MINUTE * rng.integers(2, 21, trains))
    price = float(w * MINUTE)
    wish = wish._replace(platform_cost=np.full((trains, platforms), price), time_change_cost=price)
    problem = _timetable(rng, wish)
    return problem._replace(min_dwell=np.diff(problem.scheduled).ravel())


def _wish(routes: Ints, gap: Ints, line: Ints, arrival: Ints, dwell: Ints) -> Problem:
    """Trains at the times that they would like, in a station that is open and empty."""
    calls, (resources, platforms, _) = len(line), routes.shape
    closures = np.full((platforms, 2, 2), FOREVER)
    yard = Yard(routes, gap, closures, np.full(resources, -FOREVER), np.full(resources, NONE))
    times, free = np.column_stack((arrival, arrival + dwell)), np.zeros((calls, platforms))
    weight, standing = np.ones(calls), np.zeros(calls, bool)
    return Problem(yard, line, times, times, dwell, weight, standing, free, free, 0.0, 7 * MINUTE)


def _timetable(rng: np.random.Generator, wish: Problem) -> Problem:
    """Give each train a platform that is free if any is, and put it back until it fits."""
    cost = wish.platform_cost.copy()
    free = np.full(cost.shape[1], -np.inf)
    for call, (start, end) in enumerate(wish.scheduled):
        if wish.line[call, ARRIVAL] == NONE:
            start = end - wish.stand
        elif wish.line[call, DEPARTURE] == NONE:
            end = start + wish.stand
        wait = np.where(np.isfinite(cost[call]), np.maximum(free - start, 0), np.inf)
        platform = rng.choice(np.flatnonzero(wait == wait.min()))
        cost[call, platform] = 0
        free[platform] = end + wait[platform] + wish.yard.gap[platform]
    timing = repair(wish._replace(platform_cost=np.where(cost == 0, 0, np.inf))).timing
    times = np.column_stack((timing.start, timing.end))
    return wish._replace(scheduled=times, earliest=times, platform_cost=cost)


def _close(rng: np.random.Generator, problem: Problem, count: int) -> None:
    """Close some platforms, each once, for one to two hours."""
    platforms = len(problem.yard.closures)
    for platform in rng.permutation(platforms)[:count]:
        start = rng.choice(problem.scheduled[:, ARRIVAL])
        problem.yard.closures[platform, 0] = start, start + MINUTE * rng.integers(60, 121)
