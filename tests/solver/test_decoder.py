import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platformd_solver import FOREVER, NONE, Timing
from platformd_solver.decoder import decode
from platformd_solver.instance import prepare
from platformd_solver.problem import BLOCKED
from tests.solver.problems import (
    blocked,
    faults,
    genome_of,
    halt,
    loose_waits,
    price,
    random_problem,
)

seeded = settings(max_examples=200)


@st.composite
def problems_with_genomes(draw):
    problem = random_problem(
        draw(st.integers(0, 2**32)), draw(st.integers(0, 12)), routes=draw(st.booleans())
    )
    gene = st.integers(NONE, problem.platform_cost.shape[1] - 1)
    platform = draw(st.lists(gene, min_size=problem.size, max_size=problem.size))
    order = draw(st.permutations(range(2 * problem.size)))
    return problem, genome_of(platform, order)


def decoded(problem, platform, order):
    instance = prepare(problem, problem.platform_cost).instance
    return decode(instance, genome_of(platform, order))


@seeded
@given(problems_with_genomes())
def test_any_genome_decodes_to_a_valid_plan_at_its_true_cost(example):
    problem, genome = example
    prepared = prepare(problem, problem.platform_cost)
    schedule = decode(prepared.instance, genome)
    timing = prepared.restore(schedule.timing())
    assert faults(problem, timing) == []
    expected = price(problem, timing) + BLOCKED * len(blocked(problem, timing))
    assert schedule.total + prepared.unavoidable == pytest.approx(expected, abs=1e-3)


@seeded
@given(problems_with_genomes())
def test_a_plan_decoded_again_is_no_dearer_and_has_no_needless_wait(example):
    problem, genome = example
    prepared = prepare(problem, problem.platform_cost)
    once = decode(prepared.instance, genome)
    twice = decode(prepared.instance, once)
    assert (twice.cost <= once.cost).all()
    if problem.yard.gap[0]:  # With no clearance, a stay of no length fits anywhere.
        assert loose_waits(problem, prepared.restore(twice.timing())) == []


def test_a_train_waits_for_its_platform_to_clear():
    schedule = decoded(halt(), [0, 0, 1], range(6))
    assert schedule.start.tolist() == [300, 480, 900]
    assert schedule.end.tolist() == [420, 600, 1020]


def test_the_order_decides_who_leaves_first():
    schedule = decoded(halt(), [0, 1, 1], [0, 2, 3, 1, 4, 5])
    assert schedule.end.tolist() == [540, 480, 1020]


def test_a_train_that_cannot_leave_before_a_closure_comes_after_it():
    problem = halt()
    closures = np.full((2, 2, 2), FOREVER)
    closures[0, 0] = 400, 700
    schedule = decoded(
        problem._replace(yard=problem.yard._replace(closures=closures)), [0, 1, 1], range(6)
    )
    assert schedule.start[0] == 700


@pytest.mark.parametrize(
    ("platform", "start", "end", "fault"),
    [
        ([0, 1, 1], [240, 360, 900], [420, 480, 1020], "0: too early"),
        ([0, 1, 1], [300, 360, 960], [420, 480, 1020], "2: wrong stay"),
        ([0, 0, 1], [300, 420, 900], [420, 540, 1020], "0 and 1: clearance"),
        ([0, 1, 1], [300, 360, 900], [450, 480, 1020], "0 and 1: headway"),
        ([0, 1, 1], [420, 360, 900], [540, 480, 1020], "0 and 1: order of arrival"),
    ],
)
def test_the_judge_of_these_tests_sees_a_broken_rule(platform, start, end, fault):
    assert faults(halt(), Timing(*np.array([platform, start, end]))) == [fault]
