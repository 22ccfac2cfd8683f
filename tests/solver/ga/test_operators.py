from dataclasses import replace

import numpy as np
import pytest

from platformd_solver import NONE, Timing, WarmStart, repair, solve
from platformd_solver.beam import Beam
from platformd_solver.decoder import decode
from platformd_solver.ga import Parameters, solve_ga
from platformd_solver.ga.crossover import JAM, crossover
from platformd_solver.ga.local_search import local_search
from platformd_solver.ga.survivors import revived, survivors
from platformd_solver.instance import prepare
from platformd_solver.proof.incumbent import Incumbent
from platformd_solver.repair import repaired
from tests.solver.problems import faults, genome_of, halt, objective, only, random_problem

NOTHING = Parameters(beam_width=0, elite_width=0, proof_width=0, population=0)


def scattered(prepared, rng):
    """The repaired plan with a third of its calls sent to random platforms."""
    platform, start, end, _ = repaired(prepared, None)
    random = rng.integers(NONE, len(prepared.instance.clearance), len(platform))
    platform = np.where(rng.random(len(platform)) < 1 / 3, random, platform)
    return decode(prepared.instance, Timing(platform, start, end))


def test_a_child_keeps_the_rules_and_can_be_cheaper_than_both_parents():
    cheaper = 0
    for seed in range(60):
        problem = random_problem(seed, 30, platforms=4, spacing=400, routes=seed % 2)
        prepared, rng = prepare(problem, problem.platform_cost), np.random.default_rng(0)
        mother, father = scattered(prepared, rng), scattered(prepared, rng)
        child = crossover(prepared.instance, mother, father)
        assert faults(problem, prepared.restore(child.timing())) == []
        assert child.total <= min(mother.total, father.total) + 1e-3
        cheaper += child.total < min(mother.total, father.total)
    assert cheaper > 30


def test_crossover_parts_trains_that_run_at_the_same_time_but_never_meet():
    problem = only(halt(), [1, 1])
    routes = np.full((8, 4, 1), NONE)
    routes[4:] = np.arange(4, 8)[:, None, None]
    yard = problem.yard._replace(routes=routes, closures=problem.yard.closures.repeat(2, axis=0))
    yard = yard._replace(**{k: getattr(yard, k).repeat(2) for k in ("gap", "free", "exempt")})
    price = np.array([[0, 60, np.inf, np.inf], [np.inf, np.inf, 0, 60]])
    problem = problem._replace(yard=yard, line=np.array([[4, 5], [6, 7]]))
    instance = prepare(problem, price).instance
    parents = (decode(instance, genome_of(p, range(4))) for p in ([0, 3], [1, 2]))
    assert crossover(instance, *parents).platform.tolist() == [0, 2]


def test_noise_leads_the_beam_to_other_plans_that_keep_the_rules():
    problem = random_problem(2, 20, platforms=4, spacing=200, routes=True)
    prepared = prepare(problem, problem.platform_cost)
    start, plans = repaired(prepared, solve(problem)), set()
    for seed in range(6):
        mutant = local_search(
            prepared.instance, Beam(np.inf), 8, start, [np.arange(20)], noise=900.0, seed=seed
        )
        assert faults(problem, prepared.restore(mutant.timing())) == []
        plans.add(mutant.platform.tobytes())
    assert len(plans) > 3


@pytest.mark.parametrize("width", [1, 3, 512])
def test_the_bound_of_a_poor_plan_is_never_above_the_optimum(width):
    """A proof stops at the cost of the plan at hand, so only a poor plan can show it too high."""
    reached = 0
    for seed in range(120):
        problem = random_problem(seed, 12, spacing=200, routes=seed % 3 > 0)
        prepared = prepare(problem, problem.platform_cost)
        poor = Incumbent(prepared.instance, scattered(prepared, np.random.default_rng(seed)))
        poor.prove(Beam(np.inf), width, improve=False)
        best = repaired(prepared, solve(problem)).total
        assert poor.plan.total - poor.gap <= best + 1e-3, seed
        reached += poor.plan.total - poor.gap > best - 1e-3
    assert reached > (100 if width == 512 else 0)


@pytest.mark.parametrize(
    "part",
    [
        {"beam_width": 16},
        {"proof_width": 256},
        {"elite_width": 96},
        {"population": 4, "patience": 2},
    ],
    ids=["local search", "proofs", "search of the best plan", "population"],
)
def test_each_part_improves_plans_by_itself(part):
    problems = [random_problem(seed, 30, platforms=3, spacing=400) for seed in range(5)]
    for problem in problems:
        alone = solve_ga(problem, 0, np.inf, None, replace(NOTHING, **part)).timing
        assert faults(problem, alone) == []
        assert objective(problem, alone) < objective(problem, repair(problem).timing)


def test_a_survivor_keeps_its_differences_when_earlier_calls_have_gone():
    problem = halt()._replace(earliest=halt().scheduled)
    prepared = prepare(problem, problem.platform_cost)
    best = repaired(prepared, None)
    member = decode(prepared.instance, genome_of([0, 1, 1], range(6)))
    (survivor,) = survivors(problem, prepared, best, [member])
    later = only(problem, [1, 2])
    prepared = prepare(later, later.platform_cost)
    assert revived(later, prepared, repaired(prepared, None), survivor).platform.tolist() == [1, 1]


def test_the_population_of_one_solve_is_the_start_of_the_next():
    # With no search of its own, a solve from the timetable can gain only from the survivors.
    idle, gains = replace(NOTHING, population=4, patience=0), 0
    for seed in range(5):
        problem = random_problem(seed, 40, platforms=5, spacing=200)
        memory = solve_ga(problem, 0, np.inf, None, replace(idle, patience=1)).memory
        start = repair(problem).timing
        alone = solve_ga(problem, 0, np.inf, WarmStart(start), idle).timing
        helped = solve_ga(problem, 0, np.inf, WarmStart(start, memory), idle).timing
        assert faults(problem, helped) == []
        assert np.array_equal(alone, start)
        gains += objective(problem, helped) < objective(problem, alone)
    assert gains >= 3


@pytest.mark.parametrize("value", [-1, 1.5, "2"])
def test_a_parameter_that_is_no_count_is_refused_by_name(value):
    with pytest.raises(ValueError, match="population must be a whole number"):
        Parameters(population=value)


def test_crossover_keeps_the_rules_in_a_jam_too_long_to_check_pair_by_pair():
    problem = random_problem(0, JAM + 60, platforms=3, spacing=10)
    prepared, rng = prepare(problem, problem.platform_cost), np.random.default_rng(0)
    worse, better = sorted((scattered(prepared, rng) for _ in "ab"), key=lambda plan: -plan.total)
    child = crossover(prepared.instance, worse, better)
    assert child.total <= better.total
    assert decode(prepared.instance, child).total <= child.total
