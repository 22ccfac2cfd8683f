"""Algorithm 1, with the parameter values of section 4.3."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.paper.decoding import Decoder, Population
from platformd_solver.paper.operators import cross, mutate, roulette
from platformd_solver.problem import Floats, Ints, Problem
from platformd_solver.repair import repair
from platformd_solver.solution import Solution, WarmStart

POPULATION = 1000
EVALUATIONS = 200_000
MUTATION_RATE = 0.5


class Generation(NamedTuple):
    evaluations: int
    """So far."""
    population: Population
    """The best first."""
    fitness: Floats


def solve_paper(
    problem: Problem, seed: int = 0, time_limit: float = 10.0, warm_start: WarmStart | None = None
) -> Solution:
    """The best individual after 200,000 evaluations, or when time runs out."""
    if not problem.size:
        return repair(problem)
    search = generations(problem, seed, warm_start)
    generation = next(search)
    deadline = monotonic() + time_limit  # from here, so that compiling the decoder does not count
    while generation.evaluations < EVALUATIONS and monotonic() < deadline:
        generation = next(search)
    # The paper knows no closures. The shared decoder moves on any train that is caught by one.
    solution = repair(problem, WarmStart(Decoder(problem).timing(generation.population)))
    done = generation.evaluations
    return replace(solution, evaluations=done, timed_out=done < EVALUATIONS)


def generations(
    problem: Problem,
    seed: int,
    warm_start: WarmStart | None = None,
    select: Callable[[np.random.Generator, Floats], Ints] = roulette,
) -> Iterator[Generation]:
    """The random first population, and each that follows it."""
    rng, decoder = np.random.default_rng(seed), Decoder(problem)
    # The paper gives one rate for w = 1 and one for w = 10. The nearer applies.
    crossover_rate = 0.8 if problem.time_change_cost / 60 < 5.5 else 0.9
    shape = POPULATION, problem.size
    population = Population(
        rng.integers(decoder.choices, size=shape, dtype=np.int32),
        rng.random(shape).argsort(axis=1).astype(np.int32),
    )
    if warm_start is not None:
        population.platform[0], population.priority[0] = decoder.encode(warm_start.timing)
    fitness = decoder.fitness(population)
    for evaluations in range(POPULATION, EVALUATIONS + 1, POPULATION):
        if evaluations > POPULATION:
            parents = select(rng, fitness)
            children = Population(*(segment[parents] for segment in population))
            cross(rng, children, crossover_rate)
            mutate(rng, children, decoder.choices, MUTATION_RATE)
            population = Population(*map(np.concatenate, zip(children, population, strict=True)))
            fitness = np.concatenate((decoder.fitness(children), fitness))
        best = fitness.argsort(kind="stable")[:POPULATION]
        population, fitness = Population(*(segment[best] for segment in population)), fitness[best]
        yield Generation(evaluations, population, fitness)
