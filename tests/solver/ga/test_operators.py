from dataclasses import replace

import numpy as np
import pytest

from platformd_solver.decoder import decode, encode
from platformd_solver.ga import Parameters, solve_ga
from platformd_solver.ga.crossover import crossover
from platformd_solver.ga.mutation import mutate
from platformd_solver.instance import prepare
from platformd_solver.repair import repaired
from tests.solver.problems import faults, objective, random_problem

NOTHING = Parameters(beam_width=0, elite_width=0, proof_width=0, population=0)


def test_a_child_keeps_the_rules_and_can_be_cheaper_than_both_parents():
    cheaper = 0
    for seed in range(30):
        problem, rng = random_problem(seed, 40, platforms=3, spacing=600), np.random.default_rng(0)
        prepared = prepare(problem, problem.platform_cost)
        instance, spans = prepared.instance, [(first, first + 4) for first in range(0, 40, 4)]
        mother, father = (mutate(instance, repaired(prepared, None), spans, rng)[0] for _ in "ab")
        child = crossover(instance, mother, father)
        assert faults(problem, prepared.restore(child.timing())) == []
        assert decode(instance, encode(child.timing())).total <= child.total
        assert child.total <= min(mother.total, father.total)
        cheaper += child.total < min(mother.total, father.total)
    assert cheaper > 15


@pytest.mark.parametrize(
    "part",
    [
        {"beam_width": 16},
        {"proof_width": 256},
        {"elite_width": 96},
        {"population": 8, "patience": 8},
    ],
    ids=["local search", "proofs", "search of the best plan", "population"],
)
def test_each_part_improves_plans_by_itself(part):
    problems = [random_problem(seed, 30, platforms=3, spacing=400) for seed in range(5)]
    for problem in problems:
        alone = solve_ga(problem, 0, np.inf, None, replace(NOTHING, **part)).timing
        repaired = solve_ga(problem, 0, np.inf, None, NOTHING).timing
        assert faults(problem, alone) == []
        assert objective(problem, alone) < objective(problem, repaired)


@pytest.mark.parametrize("value", [-1, 1.5, "2"])
def test_a_parameter_that_is_no_count_is_refused_by_name(value):
    with pytest.raises(ValueError, match="population must be a whole number"):
        Parameters(population=value)
