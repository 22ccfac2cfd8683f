"""The steps of one solve."""

from math import ceil
from time import monotonic
from typing import NamedTuple

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import Schedule
from platformd_solver.ga.crossover import offer
from platformd_solver.ga.effort import cores, use_time
from platformd_solver.ga.evolution import Population
from platformd_solver.ga.local_search import local_search
from platformd_solver.ga.parameters import Parameters
from platformd_solver.ga.survivors import Survivor, revived, survivors
from platformd_solver.instance import Prepared, prepare
from platformd_solver.problem import TOLERANCE, Problem
from platformd_solver.proof.incumbent import Incumbent
from platformd_solver.proof.memory import Memory, recall, remember
from platformd_solver.repair import repaired
from platformd_solver.solution import Solution, WarmStart
from platformd_solver.validation import checked, checked_start

DEFAULTS = Parameters()
FEW, FEW_SHARE = 4, 0.15
"""So few calls in doubt, or so small a share, are left to the proofs, which find plans too."""
SEARCH_SHARE = 0.7
"""Of the time for effort, when the bound needs proofs of its own."""


class _Memories(NamedTuple):
    search: Memory | None = None
    bound: Memory | None = None
    population: tuple[Survivor, ...] = ()


def solve_ga(
    problem: Problem,
    seed: int,
    time_limit: float,
    warm_start: WarmStart | None,
    parameters: Parameters = DEFAULTS,
    *,
    effort: bool = False,
    bound: bool = True,
) -> Solution:
    """As `solve` with the default method, but with its `parameters` open to experiment."""
    began = monotonic()
    problem = checked(problem)
    warm_start = checked_start(problem, warm_start)
    memories = warm_start.memory if warm_start and parameters.memory else None
    if not isinstance(memories, _Memories):
        memories = _Memories()
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    calm = bool(problem.calm_cost.any())
    prove_again = calm and bound and not _calm_only_breaks_ties(problem)
    beam = Beam(began + time_limit * (SEARCH_SHARE if effort and prove_again else 1))

    # 1. Start from the earlier plan, and from the proofs of it that still hold.
    best = Incumbent(prepared.instance, repaired(prepared, warm_start))
    recalled, start, members = recall(best, prepared.layout, memories.search), best.plan, []
    best.regroup()
    if doubtful := best.in_doubt():
        # 2. Plan the rest anew.
        if len(doubtful) > max(FEW, FEW_SHARE * problem.size) or not parameters.proof_width:
            window = best.members(*doubtful)
            offer(best, local_search(best.instance, beam, parameters.beam_width, start, [window]))
        # 3. Prove what can be proved.
        best.prove(beam, parameters.proof_width, improve=True)
    # 4. Let a wide beam and the population work on what cannot.
    if best.in_doubt() and beam.has_time():
        kept = memories.population[: parameters.population]
        members = [revived(problem, prepared, best.plan, survivor) for survivor in kept]
        members = _evolve(best, beam, parameters, members, seed)
    if effort:
        seeds = range(seed + 1, seed + 1 + max(cores() // 2, 1))
        islands = [Population(best.instance, [best.plan] * parameters.population, s) for s in seeds]
        use_time(best, beam, parameters, islands)
    # 5. A train may still wait for one that has gone elsewhere.
    if best.plan is not start:
        best.tighten()
    searched = remember(best, recalled, finished=not beam.timed_out)
    kept = survivors(problem, prepared, best.plan, members) if members else memories.population
    memories = _Memories(searched, memories.bound, kept)

    # 6. The bound is for the cost without the calm cost.
    timing, cost, unavoidable = prepared.finish(problem.platform_cost, best.plan)
    gap = best.gap
    if prove_again:
        beam.deadline, timed_out = began + time_limit, beam.timed_out
        gap, memory = _plain_gap(problem, prepared, best.plan, beam, parameters, memories, effort)
        memories, beam.timed_out = memories._replace(bound=memory), beam.timed_out or timed_out
    elif calm:
        gap = cost - ceil(cost - gap - _calm_range(problem) - TOLERANCE) if bound else np.inf
    least = cost if abs(gap) <= TOLERANCE else max(cost - gap, unavoidable)
    return Solution(timing, cost, least, 1 + beam.evaluations, beam.timed_out, memories)


def _evolve(
    best: Incumbent, beam: Beam, parameters: Parameters, members: list[Schedule], seed: int
) -> list[Schedule]:
    """Improve the groups in doubt. Returns the population, of which `members` are the first."""
    start, groups = best.plan, [best.members(first) for first in best.in_doubt()]
    offer(best, local_search(best.instance, beam, parameters.elite_width, start, groups))
    best.regroup()
    members += [best.plan] * (parameters.population - len(members))
    if groups := [best.members(first) for first in best.in_doubt()]:
        population = Population(best.instance, members, seed)
        width, patience = parameters.beam_width, parameters.patience
        offer(best, population.evolve(best.plan, groups, beam, width, patience))
    if best.plan is not start:
        best.prove(beam, parameters.proof_width, improve=True)
    return members


def _plain_gap(
    problem: Problem,
    prepared: Prepared,
    plan: Schedule,
    beam: Beam,
    parameters: Parameters,
    memories: _Memories,
    effort: bool,
) -> tuple[float, Memory]:
    """The most that a plan can be cheaper when the calm cost does not count."""
    calm = problem.calm_cost[prepared.source, plan.platform]
    instance = prepare(problem, problem.platform_cost).instance
    plain = Incumbent(instance, plan._replace(cost=plan.cost - calm))
    recalled = recall(plain, prepared.layout, memories.bound)
    plain.prove(beam, parameters.proof_width, improve=False)
    if effort:
        use_time(plain, beam, parameters, ())
    return plain.gap, remember(plain, recalled, finished=not beam.timed_out)


def _calm_range(problem: Problem) -> float:
    """The most by which the calm costs of two plans can differ."""
    return float(np.ptp(problem.calm_cost, axis=1).sum())


def _calm_only_breaks_ties(problem: Problem) -> bool:
    """Whether all plans cost a whole number, and the calm cost never outweighs a step of one."""
    if _calm_range(problem) > 0.5:
        return False
    weights = (
        problem.weight,
        problem.weight if problem.arrival_weight is None else problem.arrival_weight,
    )
    prices = np.concatenate((*weights, problem.platform_cost, problem.time_change_cost), axis=None)
    return bool((prices == prices.round()).all())
