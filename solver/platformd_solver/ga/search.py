"""The steps of one solve."""

from time import monotonic
from typing import NamedTuple

from platformd_solver.beam import Beam
from platformd_solver.decoder import decode, encode
from platformd_solver.ga.evolution import evolve
from platformd_solver.ga.ledger import Ledger
from platformd_solver.ga.local_search import local_search
from platformd_solver.ga.memory import Memory
from platformd_solver.ga.parameters import Parameters
from platformd_solver.ga.spans import padded
from platformd_solver.instance import prepare
from platformd_solver.problem import Problem, cost_of
from platformd_solver.repair import repaired
from platformd_solver.solution import Solution, WarmStart

DEFAULTS = Parameters()
MARGIN = 2
"""Calls on each side of a span that the first local search may move too."""


class _Memories(NamedTuple):
    search: Memory | None = None
    bound: Memory | None = None


def solve_ga(
    problem: Problem,
    seed: int,
    time_limit: float,
    warm_start: WarmStart | None,
    parameters: Parameters = DEFAULTS,
    *,
    bound: bool = True,
) -> Solution:
    deadline = monotonic() + time_limit
    memories = warm_start.memory if warm_start and parameters.memory else None
    if not isinstance(memories, _Memories):
        memories = _Memories()
    prepared = prepare(problem, problem.platform_cost + problem.calm_cost)
    instance = prepared.instance
    beam = Beam(instance, parameters.max_width, deadline)

    # 1. Start from the earlier plan, and from the stretches of it that are still settled.
    start = repaired(prepared, warm_start)
    search = Ledger(instance, start, memories.search)
    if spans := search.unexplained():
        # 2. Plan the rest anew.
        windows = padded(instance, spans, MARGIN)
        search.offer(local_search(instance, beam, parameters.beam_width, start, windows))
        # 3. Prove what can be proved.
        search.prove(beam, parameters.proof_width, improve=True)
        # 4. Let the population work on what cannot.
        evolve(search, beam, parameters, seed)
    # 5. Crossover can leave a train waiting for one that has gone elsewhere. Decoding ends that.
    plan = start if search.plan is start else decode(instance, encode(search.plan.timing()))
    search.offer(plan)
    gap, searched, bounded = search.gap, search.memory(timed_out=beam.timed_out), None

    # 6. The bound is for the cost without the calm cost, so with one it needs its own stretches.
    if problem.calm_cost.any() and not bound:
        gap = float("inf")
    elif problem.calm_cost.any():
        plain = prepare(problem, problem.platform_cost).instance
        calm = problem.calm_cost[prepared.source, plan.platform]
        bounds = Ledger(plain, plan._replace(cost=plan.cost - calm), memories.bound)
        bounds.prove(beam, parameters.proof_width, improve=False)
        gap, bounded = bounds.gap, bounds.memory(timed_out=beam.timed_out)

    timing = prepared.restore(plan.timing())
    cost = cost_of(problem, timing)
    least = max(cost - gap, prepared.unavoidable)
    memory = _Memories(searched, bounded)
    return Solution(timing, cost, least, 1 + beam.evaluations, beam.timed_out, memory)
