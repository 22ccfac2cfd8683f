"""The three algorithms that the paper compares its own with (its sections 4.2 and 4.3).

Each searches the unit cube, and yields the fitness of every batch of points that it tries. All
run on the paper's compiled decoder, with their operators vectorised over the population.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from platformd_solver.paper import EVALUATIONS, Decoder, Population
from platformd_solver.paper.operators import roulette
from platformd_solver.problem import Floats, Ints


def fitness(decoder: Decoder, points: Floats) -> Floats:
    """The first half of a point rounds to platforms, and the second is random keys."""
    calls = len(decoder.choices)
    platform = (points[:, :calls] * (decoder.choices - 1) + 0.5).astype(np.int32)
    return decoder.fitness(Population(platform, np.ascontiguousarray(points[:, calls:])))


def sade(decoder: Decoder, rng: np.random.Generator) -> Iterator[Floats]:
    """Self-adaptive differential evolution: it learns which of four strategies to use, and how."""
    size, strategies, learning_period = 50, 4, 50
    x = rng.random((size, 2 * len(decoder.choices)))
    yield (cost := fitness(decoder, x)).copy()
    everyone = np.arange(size)
    chance, mean_rate = np.full(strategies, 1 / strategies), np.full(strategies, 0.5)
    memory: deque[Floats] = deque(maxlen=learning_period)
    while True:
        if len(memory) == learning_period:
            used, rates, won = np.concatenate(memory, axis=1)
            for k in range(strategies):
                winners = rates[(used == k) & (won == 1)]
                chance[k] = len(winners) / max((used == k).sum(), 1) + 0.01
                mean_rate[k] = np.median(winners) if len(winners) else mean_rate[k]
        strategy = rng.choice(strategies, size, p=chance / chance.sum())
        rate = rng.normal(mean_rate[strategy], 0.1)
        while (outside := (rate < 0) | (rate > 1)).any():
            rate[outside] = rng.normal(mean_rate[strategy[outside]], 0.1)
        mutant = _mixture(rng, strategy, int(cost.argmin())) @ x
        crossed = rng.random(x.shape) < np.where(strategy == 3, 1, rate)[:, None]
        crossed[everyone, rng.integers(x.shape[1], size=size)] = True
        trial = np.where(crossed, mutant, x)
        outside = (trial < 0) | (trial > 1)
        trial[outside] = rng.random(outside.sum())
        yield (trial_cost := fitness(decoder, trial))
        better = trial_cost <= cost
        x[better], cost[better] = trial[better], trial_cost[better]
        memory.append(np.array([strategy, rate, better]))


def _mixture(rng: np.random.Generator, strategy: Ints, best: int) -> Floats:
    """[mutant, point]: each mutant of SaDE as a weighted sum of the population's points.

    The strategies are rand/1, rand-to-best/2, rand/2 and current-to-rand/1, which is not crossed.
    """
    size = len(strategy)
    own, scale = np.arange(size), rng.normal(0.5, 0.3, size)
    a, b, c, d, e = (own + 1 + rng.random((size, size - 1)).argsort(axis=1)[:, :5].T) % size
    to_other = np.choose(strategy, (1, 0, 1, rng.random(size)))
    to_best, second = scale * (strategy == 1), scale * ((strategy == 1) | (strategy == 2))
    weights = np.eye(size)
    steps = (a, own, to_other), (best, own, to_best), (b, c, scale), (d, e, second)
    for head, tail, length in steps:
        weights[own, head] += length
        weights[own, tail] -= length
    return weights


def clpso(decoder: Decoder, rng: np.random.Generator) -> Iterator[Floats]:
    """Comprehensive learning particle swarm: each dimension follows an exemplar of its own."""
    size, acceleration, refreshing_gap, top_speed = 40, 1.49445, 7, 0.2
    x = rng.random((size, dimensions := 2 * len(decoder.choices)))
    velocity = rng.uniform(-top_speed, top_speed, x.shape)
    yield (cost := fitness(decoder, x)).copy()
    best, exemplar = x.copy(), np.empty(x.shape, np.int64)
    learning = 0.05 + 0.45 * np.expm1(np.linspace(0, 10, size)) / np.expm1(10)
    stale = np.full(size, refreshing_gap)
    for inertia in np.linspace(0.9, 0.4, EVALUATIONS // size):
        due = np.flatnonzero(stale >= refreshing_gap)
        one, other = (due[:, None] + rng.integers(1, size, (2, len(due), dimensions))) % size
        learns = rng.random(one.shape) < learning[due, None]
        learns[np.arange(len(due)), rng.integers(dimensions, size=len(due))] |= ~learns.any(axis=1)
        winner = np.where(cost[one] < cost[other], one, other)
        exemplar[due], stale[due] = np.where(learns, winner, due[:, None]), 0

        pull = acceleration * rng.random(x.shape) * (best[exemplar, np.arange(dimensions)] - x)
        velocity = (inertia * velocity + pull).clip(-top_speed, top_speed)
        x = (x + velocity).clip(0, 1)
        yield (new_cost := fitness(decoder, x))
        better = new_cost < cost
        best[better], cost[better] = x[better], new_cost[better]
        stale = np.where(better, 0, stale + 1)


def real_coded_ga(decoder: Decoder, rng: np.random.Generator) -> Iterator[Floats]:
    """The paper's Algorithm 1 with arithmetic crossover and Gaussian mutation."""
    size, crossover_rate, mutation_rate, spread = 200, 0.9, 0.05, 0.1
    x = rng.random((size, 2 * len(decoder.choices)))
    yield (cost := fitness(decoder, x))
    while True:
        mother, father = np.split(x[roulette(rng, cost)], 2)
        crossed = rng.random((size // 2, 1)) < crossover_rate
        blend = crossed * rng.random(mother.shape) * (father - mother)
        children = np.concatenate((mother + blend, father - blend))
        mutated = rng.random(x.shape) < mutation_rate
        children[mutated] = rng.normal(children[mutated], spread).clip(0, 1)
        yield (child_cost := fitness(decoder, children))
        x, cost = np.concatenate((children, x)), np.concatenate((child_cost, cost))
        survivors = cost.argsort(kind="stable")[:size]
        x, cost = x[survivors], cost[survivors]
