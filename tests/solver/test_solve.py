import os
import threading

import numpy as np
import pytest

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, WarmStart, repair, solve
from platformd_solver.ga import Parameters, solve_ga
from tests.solver.problems import (
    blocked,
    faults,
    halt,
    loose_waits,
    objective,
    only,
    price,
    random_problem,
    with_limits,
)

EXACT_CASES = int(os.environ.get("PLATFORMD_EXACT_CASES", "30"))


def crowded(seed, **options):
    """Too dense for every group to be proved, so that the population has work."""
    return random_problem(seed, 40, platforms=5, spacing=120, **options)


def test_finds_and_proves_the_optimum_worked_out_by_hand():
    solution = solve(halt())
    assert (solution.cost, solution.bound, solution.timed_out) == (780, 780, False)
    assert solution.optimal
    assert repair(halt()).cost == 1080


@pytest.mark.parametrize("method", ["ga", "paper", "exact"])
@pytest.mark.parametrize(("leaves", "cost"), [(-FOREVER, 780), (540, 900), (900, 1080)])
def test_a_move_that_means_leaving_later_is_made_only_if_it_still_pays(method, leaves, cost):
    not_before = np.full((3, 2, 2), -FOREVER)
    not_before[:2, 1] = [[900, -FOREVER], [-FOREVER, leaves]]
    assert solve(halt()._replace(not_before=not_before), method=method).cost == cost


def test_a_proof_does_not_outlive_a_change_in_the_earliest_times_at_a_platform():
    def limited(leaves):
        not_before = np.full((3, 2, 2), -FOREVER)
        not_before[:2, 1, DEPARTURE] = leaves
        return halt()._replace(not_before=not_before)

    first = solve(limited(900))
    second = solve(limited(481), warm_start=WarmStart(first.timing, first.memory))
    assert (first.cost, first.optimal, second.cost) == (1080, True, 841)


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("seed", range(EXACT_CASES))
def test_equals_the_exact_method_and_never_bounds_above_it(seed, limits):
    problem = random_problem(seed, calm=seed % 3 == 0, routes=seed % 2)
    problem = with_limits(problem, seed) if limits else problem
    ours, exact = solve(problem), solve(problem, method="exact", time_limit=20)
    assert faults(problem, ours.timing) == faults(problem, exact.timing) == []
    if exact.timed_out:  # a few in a thousand: its plan is then only one to match
        assert objective(problem, ours.timing) <= objective(problem, exact.timing)
        assert ours.bound <= exact.cost + 0.01
    else:
        assert objective(problem, ours.timing) == objective(problem, exact.timing)
        assert ours.bound <= exact.bound + 0.01


@pytest.mark.parametrize("seed", range(12))
def test_a_crowded_plan_is_valid_tight_and_cheaper_than_the_repaired_one(seed):
    problem = crowded(seed, calm=seed % 2, routes=seed % 3 == 0)
    problem = with_limits(problem, seed) if seed % 4 == 0 else problem
    solution = solve(problem, seed=seed)
    assert faults(problem, solution.timing) == []
    assert loose_waits(problem, solution.timing) == []
    assert solution.bound <= solution.cost == pytest.approx(price(problem, solution.timing))
    assert objective(problem, solution.timing) < objective(problem, repair(problem).timing)


@pytest.mark.parametrize("seed", range(6))
def test_one_seed_gives_one_plan(seed):
    once, again = solve(crowded(seed), seed=seed), solve(crowded(seed), seed=seed)
    assert np.array_equal(once.timing, again.timing)
    assert (once.bound, once.evaluations) == (again.bound, again.evaluations)


def test_leaves_a_timetable_without_conflicts_alone():
    problem = halt()._replace(earliest=halt().scheduled)
    solution = solve(problem, time_limit=0)
    assert solution.timing.platform.tolist() == [0, 0, 1]
    assert (solution.cost, solution.evaluations, solution.timed_out) == (0, 1, False)


def test_plans_a_problem_with_no_calls():
    problem = random_problem(0, 0)
    solution = solve(problem)
    again = solve(problem, warm_start=WarmStart(solution.timing, solution.memory))
    assert (again.cost, again.bound, len(again.timing.platform)) == (0, 0, 0)


def test_with_no_time_returns_the_repaired_plan_and_says_so():
    solution = solve(halt(), time_limit=0)
    assert solution.timed_out
    assert np.array_equal(solution.timing, repair(halt()).timing)
    assert solution.bound == 720


def test_calm_steers_the_plan_but_not_the_bound():
    solution = solve(halt()._replace(calm_cost=np.array([[0, 1000], [0, 1000], [0, 0.0]])))
    assert solution.timing.platform.tolist() == [0, 0, 1]
    assert (solution.cost, solution.bound) == (1080, 780)


def test_a_train_standing_in_a_closure_adds_no_penalty_to_cost_or_bound():
    problem = halt()
    problem.line[0, ARRIVAL], problem.standing[0], problem.platform_cost[0, 1] = NONE, True, np.inf
    problem.yard.closures[0, 0] = 400, FOREVER
    closures = np.concatenate((problem.yard.closures, np.full((2, 1, 2), FOREVER)), axis=1)
    problem = problem._replace(yard=problem.yard._replace(closures=closures))
    solution = solve(problem)
    assert blocked(problem, solution.timing) == [0]
    assert (solution.cost, solution.bound) == (420, 420)


def test_a_closure_that_stops_a_whole_entry_line_is_in_the_bound():
    calls = np.zeros(30, np.int64)
    by_call = {k: v[calls] for k, v in halt()._asdict().items() if isinstance(v, np.ndarray)}
    times = 300 * np.arange(30)[:, None] + np.array([0, 120])
    closures = np.full((2, 2, 2), FOREVER)
    closures[0, 0] = 0, 6000
    problem = halt()._replace(**by_call)._replace(scheduled=times, earliest=times)
    problem = problem._replace(yard=problem.yard._replace(closures=closures))
    problem.platform_cost[0, 1] = np.inf
    solution = solve(problem)
    assert solution.timing.start[:2].tolist() == [6000, 6060]
    assert solution.bound > 0.9 * solution.cost


def test_a_train_of_no_weight_gives_way():
    problem = halt()._replace(weight=np.array([1.0, 0, 1]), platform_cost=halt().platform_cost * 9)
    solution = solve(problem)
    assert solution.timing.start[1] == 480
    assert (solution.cost, solution.bound) == (840, 840)


def test_does_not_change_the_problem():
    problem = crowded(1, calm=True)
    solve(problem)
    np.testing.assert_equal(problem, crowded(1, calm=True))


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="'best': choose from ga, paper, exact"):
        solve(halt(), method="best")


def test_without_a_bound_the_plan_is_the_same_and_the_bound_is_what_is_unavoidable():
    problem = halt()._replace(calm_cost=np.array([[0, 1000], [0, 1000], [0, 0.0]]))
    solution = solve(problem, bound=False)
    assert (solution.cost, solution.bound) == (1080, 720)
    assert solution.evaluations < solve(problem).evaluations


def test_a_calm_cost_that_only_breaks_ties_needs_no_second_proof():
    problem = halt()._replace(calm_cost=np.array([[0, 0.01], [0, 0.02], [0, 0.0]]))
    solution = solve(problem)
    assert (solution.cost, solution.bound, solution.timing.platform[0]) == (780, 780, 1)
    assert solution.evaluations == solve(problem, bound=False).evaluations


@pytest.mark.parametrize("calm", [False, True])
def test_effort_proves_what_narrow_proofs_leave_open(calm):
    problem, narrow = (
        random_problem(4, 14, platforms=3, spacing=150, calm=calm),
        Parameters(1, 0, 1),
    )
    optimum = solve(problem._replace(calm_cost=0 * problem.calm_cost))
    assert optimum.optimal
    assert solve_ga(problem, 0, 60, None, narrow).bound < optimum.cost
    solution = solve_ga(problem, 0, 60, None, narrow, effort=True)
    assert faults(problem, solution.timing) == []
    assert objective(problem, solution.timing) == objective(problem, solve(problem).timing)
    assert (solution.bound, solution.timed_out) == (pytest.approx(optimum.cost), False)


def test_effort_ends_with_the_time_limit_and_leaves_no_thread():
    problem, threads = random_problem(1, 120, platforms=6, spacing=60), threading.active_count()
    solution = solve(problem, effort=True, time_limit=1)
    assert faults(problem, solution.timing) == []
    assert (solution.timed_out, threading.active_count()) == (True, threads)
    assert solution.bound < solution.cost


@pytest.mark.parametrize("late", [0, 1])
def test_where_either_could_wait_the_train_that_is_late_anyway_does(late):
    times = np.array([[0, 600], [60, 600]])
    scheduled = times - [0, 300] * (np.arange(2) == late)[:, None]
    problem = only(halt(), [0, 1])._replace(
        scheduled=scheduled, earliest=times, time_change_cost=0.0
    )
    assert solve(problem).timing.end.argmax() == late
