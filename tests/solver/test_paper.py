import numpy as np
import pytest

from platformd_solver import ARRIVAL, FOREVER, WarmStart, solve
from platformd_solver.paper import Decoder, Population, generations, solve_paper
from platformd_solver.paper.operators import cross, modified_order, mutate, roulette, single_point
from tests.solver.problems import blocked, faults, halt, price, random_problem


def individual(platforms, priorities):
    return Population(np.array([platforms], np.int32), np.array([priorities], np.int32))


def random_population(rng, choices, size):
    shape = size, len(choices)
    priority = rng.random(shape).argsort(axis=1).astype(np.int32)
    return Population(rng.integers(choices, size=shape, dtype=np.int32), priority)


def test_rule_1_a_train_waits_for_the_clearance_of_its_platform():
    decoder, genes = Decoder(halt()), individual([0, 0, 1], [0, 1, 2])
    timing = decoder.timing(genes)
    assert (timing.start[1], timing.end[1]) == (480, 600)
    assert decoder.fitness(genes).tolist() == [18]


def test_rule_2_a_train_keeps_the_headway_of_the_arrival_before_it():
    problem = halt()
    problem.earliest[0, ARRIVAL] = 330
    assert Decoder(problem).timing(individual([0, 1, 1], [2, 1, 0])).start[1] == 390


@pytest.mark.parametrize(("priorities", "ends"), [([0, 1, 2], [470, 530]), ([1, 0, 2], [540, 480])])
def test_rule_3_the_departure_of_lower_priority_gives_way(priorities, ends):
    problem = halt()
    problem.min_dwell[0] = 170
    assert Decoder(problem).timing(individual([0, 1, 1], priorities)).end[:2].tolist() == ends


def test_priority_holds_no_train_that_is_in_no_conflict():
    assert Decoder(halt()).timing(individual([0, 1, 1], [2, 1, 0])).end.tolist() == [420, 480, 1020]


def test_every_individual_decodes_to_a_valid_plan_at_its_true_cost():
    for seed in range(200):
        problem = random_problem(seed, routes=seed % 2)
        problem.yard.closures[:] = FOREVER
        decoder = Decoder(problem)
        genes = random_population(np.random.default_rng(seed), decoder.choices, 1)
        timing = decoder.timing(genes)
        assert faults(problem, timing) == [], seed
        assert 60 * decoder.fitness(genes)[0] == pytest.approx(price(problem, timing)), seed


def test_roulette_picks_in_proportion_to_the_exponential_of_minus_the_cost():
    fitness = np.tile([3000, 3000 + np.log(3)], 10_000)
    assert (roulette(np.random.default_rng(0), fitness) % 2).mean() == pytest.approx(0.25, abs=0.01)


def test_single_point_crossover_exchanges_the_tails():
    genes = np.array([[0, 0, 0, 0], [1, 1, 1, 1]], np.int32)
    single_point(genes, np.array([0]), np.array([3]))
    assert genes.tolist() == [[0, 0, 0, 1], [1, 1, 1, 0]]


def test_modified_order_crossover_imposes_the_order_of_the_right_string():
    genes = np.array([[0, 1, 2, 3, 4], [4, 0, 3, 2, 1]], np.int32)
    scratch = np.empty((2, 5), np.int32), np.empty(5, bool)
    modified_order(genes, np.array([0]), np.array([2]), *scratch)
    assert genes.tolist() == [[0, 3, 2, 1, 4], [2, 0, 3, 4, 1]]


def test_mutation_changes_one_platform_or_swaps_two_priorities_at_the_papers_rates():
    rng, choices = np.random.default_rng(0), np.full(10, 5)
    population = random_population(rng, choices, 20_000)
    before = [segment.copy() for segment in population]
    mutate(rng, population, choices, 0.5)
    moved, swapped = ((old != new).sum(axis=1) for old, new in zip(before, population, strict=True))
    assert set(zip(moved, swapped, strict=True)) == {(0, 0), (1, 0), (0, 2)}
    assert moved.mean() == pytest.approx(0.5 * 0.95, abs=0.01)
    assert swapped.mean() / 2 == pytest.approx(0.5 * 0.05, abs=0.005)


def test_crossover_keeps_permutations_and_runs_at_the_papers_rates():
    rng = np.random.default_rng(0)
    population = random_population(rng, np.full(200, 1000), 10_000)
    before = [segment.copy() for segment in population]
    cross(rng, population, 0.8)
    changed = [(old != new).any(axis=1).mean() for old, new in zip(before, population, strict=True)]
    assert changed == pytest.approx([0.8 * 0.95, 0.8 * 0.05], abs=0.015)
    assert (np.sort(population.priority) == np.arange(200)).all()


def test_finds_the_optimum_in_the_papers_number_of_evaluations():
    solution = solve(halt(), method="paper", time_limit=np.inf)
    assert (solution.cost, solution.evaluations, solution.timed_out) == (780, 200_000, False)


def test_the_best_survives_and_one_seed_gives_one_run():
    problem = random_problem(3, 25, platforms=3)
    first, second = ([g.fitness[0] for g in generations(problem, 7)] for _ in range(2))
    assert first == second == sorted(first, reverse=True)
    assert first[-1] < first[0]


def test_a_plan_cut_short_says_so_and_keeps_every_rule():
    for seed in range(100):
        problem = random_problem(seed, calm=True, routes=seed % 2)
        solution = solve_paper(problem, seed, time_limit=0)
        assert solution.timed_out
        assert faults(problem, solution.timing) == [], seed
        assert solution.cost == pytest.approx(price(problem, solution.timing)), seed


def test_keeps_out_of_a_platform_that_is_closed_for_good():
    problem = halt()
    closures = np.full((2, 2, 2), FOREVER)
    closures[0, 0, 0] = 0
    problem = problem._replace(yard=problem.yard._replace(closures=closures))
    assert blocked(problem, solve_paper(problem, time_limit=0).timing) == []


def test_a_warm_start_joins_the_first_population():
    problem = random_problem(5, 60, platforms=3, spacing=600)
    earlier = WarmStart(solve(problem).timing)
    assert solve_paper(problem, 0, 0, earlier).cost < solve_paper(problem, 0, 0).cost


def test_a_warm_search_mends_a_new_conflict_and_then_rests():
    on_time = solve_paper(halt()._replace(earliest=halt().scheduled), 0, 0)
    mended = solve_paper(halt(), 0, np.inf, WarmStart(on_time.timing, on_time.memory))
    assert (mended.cost, mended.timed_out) == (780, False)
    assert 1 < mended.evaluations < 20_000
    again = solve_paper(halt(), 1, np.inf, WarmStart(mended.timing, mended.memory))
    assert again.evaluations == 1
    forgotten = solve_paper(halt(), 1, np.inf, WarmStart(mended.timing))
    assert np.array_equal(again.timing, mended.timing)
    assert np.array_equal(forgotten.timing, mended.timing)
