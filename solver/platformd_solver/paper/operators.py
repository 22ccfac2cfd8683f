"""Selection, crossover and mutation (sections 3.3 to 3.5)."""

import numpy as np
from numpy.typing import NDArray

from platformd_solver.jit import kernel
from platformd_solver.paper.decoding import Population
from platformd_solver.problem import Bools, Floats, Ints

PLATFORM_SHARE = 0.95
"""How often a crossover or a mutation works on the platforms rather than the priorities."""


def roulette(rng: np.random.Generator, fitness: Floats) -> Ints:
    """As many parents as there are individuals, each with a chance in proportion to exp(-Z)."""
    # Taking off the best changes no ratio, and keeps exp(-1000) from rounding to zero.
    weights = np.exp(fitness.min() - fitness)
    return rng.choice(len(fitness), len(fitness), p=weights / weights.sum())


def cross(rng: np.random.Generator, population: Population, rate: float) -> None:
    """Cross individuals 0 and 1, 2 and 3 and so on, in place."""
    size, calls = population.platform.shape
    pairs = 2 * np.flatnonzero(rng.random(size // 2) < rate)
    cuts = rng.integers(1, max(calls, 2), len(pairs))
    simple = rng.random(len(pairs)) < PLATFORM_SHARE
    single_point(population.platform, pairs[simple], cuts[simple])
    scratch = np.empty((2, calls), np.int32), np.empty(calls, np.bool_)
    modified_order(population.priority, pairs[~simple], cuts[~simple], *scratch)


def mutate(rng: np.random.Generator, population: Population, choices: Ints, rate: float) -> None:
    """Give one call another platform, or swap two priorities, in place."""
    size, calls = population.platform.shape
    mutants = np.flatnonzero(rng.random(size) < rate)
    simple = rng.random(len(mutants)) < PLATFORM_SHARE

    rows = mutants[simple]
    call = rng.integers(calls, size=len(rows))
    step = rng.integers(1, np.maximum(choices[call], 2))
    population.platform[rows, call] = (population.platform[rows, call] + step) % choices[call]

    rows, priority = mutants[~simple], population.priority
    one = rng.integers(calls, size=len(rows))
    other = (one + rng.integers(1, max(calls, 2), len(rows))) % calls
    priority[rows, one], priority[rows, other] = priority[rows, other], priority[rows, one]


@kernel
def single_point(genes: NDArray[np.int32], pairs: Ints, cuts: Ints) -> None:
    """Each row in `pairs` and the row after it exchange their genes from the cut on."""
    for k, row in enumerate(pairs):
        for call in range(cuts[k], genes.shape[1]):
            genes[row, call], genes[row + 1, call] = genes[row + 1, call], genes[row, call]


@kernel
def modified_order(
    genes: NDArray[np.int32], pairs: Ints, cuts: Ints, parents: NDArray[np.int32], right: Bools
) -> None:
    """The values right of the cut in one parent take that order within the other parent."""
    calls = genes.shape[1]
    for k, row in enumerate(pairs):
        for call in range(calls):
            parents[0, call], parents[1, call] = genes[row, call], genes[row + 1, call]
        for child in range(2):
            for call in range(calls):
                right[parents[1 - child, call]] = call >= cuts[k]
            source = cuts[k]
            for call in range(calls):
                if right[parents[child, call]]:
                    genes[row + child, call] = parents[1 - child, source]
                    source += 1
