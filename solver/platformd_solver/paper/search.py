"""Algorithm 1, with the parameter values of section 4.3."""

from collections.abc import Callable, Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.decoder import Schedule
from platformd_solver.instance import Prepared, prepare
from platformd_solver.paper.decoding import Decoder, Population
from platformd_solver.paper.operators import cross, mutate, roulette
from platformd_solver.problem import TOLERANCE, Floats, Ints, Problem
from platformd_solver.repair import repaired
from platformd_solver.solution import Solution, WarmStart
from platformd_solver.validation import checked, checked_start

POPULATION = 1000
EVALUATIONS = 200_000
MUTATION_RATE = 0.5
WARM_PATIENCE = 5_000
"""Evaluations without gain after which a warm search ends."""


class Generation(NamedTuple):
    evaluations: int
    """So far."""
    population: Population
    """The best first."""
    fitness: Floats


def solve_paper(
    problem: Problem, seed: int = 0, time_limit: float = 10.0, warm_start: WarmStart | None = None
) -> Solution:
    """The best individual after 200,000 evaluations, or when time runs out.

    A warm search also ends when it stops gaining, and returns the earlier plan unless it has found
    a cheaper one. It does not start if no train is in conflict, or the same ones as last time.
    """
    problem = checked(problem)
    warm_start = checked_start(problem, warm_start)
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    plan = repaired(prepared, warm_start)
    searched = warm_start.memory if warm_start and isinstance(warm_start.memory, frozenset) else ()
    done, timed_out = 1, False
    if problem.size and not (warm_start and _conflicts(prepared, plan).issubset(searched)):
        start = warm_start and WarmStart(prepared.restore(plan.timing()))
        patience = WARM_PATIENCE if warm_start else EVALUATIONS
        generation, timed_out = _last(generations(problem, seed, start), time_limit, patience)
        # The paper knows no closures. The shared decoder moves on any train that is caught by one.
        found = repaired(prepared, WarmStart(Decoder(problem).timing(generation.population)))
        plan = found if not warm_start or found.total < plan.total - TOLERANCE else plan
        done = generation.evaluations
    memory = None if timed_out else _conflicts(prepared, plan)
    return Solution(*prepared.finish(problem.platform_cost, plan), done, timed_out, memory)


def _last(
    search: Iterator[Generation], time_limit: float, patience: int
) -> tuple[Generation, bool]:
    """The last generation, and whether time ran out."""
    best = generation = next(search)
    deadline = monotonic() + time_limit  # from here, so that compiling the decoder does not count
    while generation.evaluations < min(EVALUATIONS, best.evaluations + patience):
        if monotonic() >= deadline:
            return generation, True
        generation = next(search)
        best = generation if generation.fitness[0] < best.fitness[0] else best
    return generation, False


def _conflicts(prepared: Prepared, plan: Schedule) -> frozenset[tuple[int, int, int]]:
    """The platform and times of each call that pays for other trains."""
    dear = plan.cost > prepared.instance.calls["floor"] + TOLERANCE
    return frozenset(zip(*(column[dear].tolist() for column in plan[:3]), strict=True))


def generations(
    problem: Problem,
    seed: int,
    warm_start: WarmStart | None = None,
    select: Callable[[np.random.Generator, Floats], Ints] = roulette,
) -> Iterator[Generation]:
    """The first population, and each that follows. It is random, or mutants of a warm start."""
    rng, decoder = np.random.default_rng(seed), Decoder(problem)
    warm_start = checked_start(checked(problem), warm_start)
    # The paper gives one rate for w = 1 and one for w = 10. The nearer applies.
    crossover_rate = 0.8 if problem.time_change_cost / 60 < 5.5 else 0.9
    shape = POPULATION, problem.size
    population = Population(
        rng.integers(decoder.choices, size=shape, dtype=np.int32),
        rng.random(shape).argsort(axis=1).astype(np.int32),
    )
    if warm_start is not None:
        population.platform[:], population.priority[:] = decoder.encode(warm_start.timing)
        mutate(rng, Population(*(segment[1:] for segment in population)), decoder.choices, 1.0)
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
