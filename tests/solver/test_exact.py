import importlib
import sys
from itertools import product

import numpy as np
import pytest

from platformd_solver import ARRIVAL, FOREVER, NONE, Timing, WarmStart, repair
from platformd_solver.exact import solve_exact
from tests.solver.problems import blocked, faults, halt, objective, price, random_problem


def closed(problem, *spans):
    """The problem with one closure, as (start, end), on each platform."""
    closures = np.array([[span, (FOREVER, FOREVER)] for span in spans])
    return problem._replace(yard=problem.yard._replace(closures=closures))


def test_proves_the_optimum_worked_out_by_hand():
    solution = solve_exact(halt())
    assert (solution.cost, solution.bound, solution.timed_out) == (780, 780, False)


@pytest.mark.parametrize("seed", range(25))
def test_plans_keep_every_rule_and_are_proved(seed, capfd):
    problem = random_problem(seed, routes=seed % 2)
    solution = solve_exact(problem, seed)
    assert faults(problem, solution.timing) == []
    assert solution.cost == pytest.approx(price(problem, solution.timing))
    assert solution.optimal
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", range(12))
def test_equals_the_best_of_all_platforms_and_orders(seed):
    problem = random_problem(seed, 3, platforms=2, spacing=60, calm=seed % 2, routes=seed % 3 == 0)
    rng = np.random.default_rng(seed)
    plans = [
        repair(problem, WarmStart(Timing(np.array(platforms), *np.sort(times, axis=0)))).timing
        for platforms in product(range(2), repeat=3)
        for times in 10_000 * rng.integers(1, 100, (60, 2, 3))
    ]
    best = min(objective(problem, plan) for plan in plans)
    assert objective(problem, solve_exact(problem).timing) == best


def test_calm_steers_the_plan_but_not_the_bound():
    problem = halt()._replace(calm_cost=np.array([[0, 1000], [0, 1000], [0, 0.0]]))
    solution = solve_exact(problem)
    assert solution.timing.platform.tolist() == [0, 0, 1]
    assert (solution.cost, solution.bound) == (1080, 780)


def test_waits_out_a_closure_rather_than_stand_in_an_endless_one():
    problem = closed(halt(), (0, FOREVER), (0, 3000))
    timing = solve_exact(problem).timing
    assert timing.platform.tolist() == [1, 1, 1]
    assert timing.start.tolist() == [3000, 3180, 3360]


def test_gets_as_many_trains_as_it_can_away_before_the_station_closes():
    problem = closed(halt(), (480, FOREVER), (480, FOREVER))
    assert blocked(problem, repair(problem).timing) == [1, 2]
    assert blocked(problem, solve_exact(problem).timing) == [2]


def test_a_train_of_no_weight_gives_way():
    problem = halt()._replace(
        weight=np.array([1.0, 0, 1]), platform_cost=halt().platform_cost * 100
    )
    solution = solve_exact(problem)
    assert solution.timing.start[1] == 480
    assert (solution.cost, solution.bound) == (840, 840)


def test_says_when_time_ran_out_and_still_gives_a_plan():
    problem = random_problem(1, 60, platforms=3, spacing=120)
    solution = solve_exact(problem, time_limit=0.2)
    assert solution.timed_out
    assert faults(problem, solution.timing) == []
    assert 0 < solution.bound < solution.cost


def test_takes_an_endless_time_limit():
    assert solve_exact(halt(), time_limit=float("inf")).optimal


def test_standing_trains_alone_need_no_arrival():
    problem = halt()
    problem.line[:, ARRIVAL], problem.standing[:] = NONE, True
    problem.platform_cost[problem.platform_cost > 0] = np.inf
    assert solve_exact(problem).timing.end.tolist() == [420, 480, 1020]


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    monkeypatch.delitem(sys.modules, "platformd_solver.exact")
    with pytest.raises(ImportError, match=r"install platformd\[exact\]"):
        importlib.import_module("platformd_solver.exact")
