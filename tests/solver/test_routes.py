"""R9, on a throat that is small enough to check by hand."""

import numpy as np
import pytest

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, Yard, solve
from tests.solver.problems import faults, only

IN, OUT, POINTS, FAR = 2, 3, 4, 5
every_method = pytest.mark.parametrize("method", ["ga", "paper", "exact"])


def throat(*times, platforms=(0, 1)):
    """Two platforms at a buffer stop, with no headway or clearance, and trains that are pinned.

    A route in is set 60 s ahead, and frees the points after 20 s. A route out frees them after
    45 s. The routes of platform 1 also hold a far section for 90 s.
    """
    routes, release = np.full((6, 2, 3), NONE), np.zeros((6, 2, 3), int)
    for line, points in ((IN, 20), (OUT, 45)):
        routes[line] = [line, POINTS, NONE], [line, POINTS, FAR]
        release[line] = [0, points, 0], [0, points, 90]
    closures, free = np.full((2, 2, 2), FOREVER), np.full(6, -FOREVER)
    approach = np.array([0, 0, 60, 0, 0, 0])
    yard = Yard(routes, np.zeros(6, int), closures, free, np.full(6, NONE), release, approach)
    price = np.where(np.eye(2)[list(platforms)], 0, np.inf)
    times = np.array(times)
    dwell, weight, standing = np.diff(times).ravel(), np.ones(2), np.zeros(2, bool)
    line, calm = np.array([[IN, OUT]] * 2), np.zeros((2, 2))
    return Problem(yard, line, times, times, dwell, weight, standing, price, calm, 0.0, 300)


def planned(problem, method):
    timing = solve(problem, method=method, time_limit=0.05 if method == "paper" else 10).timing
    assert faults(problem, timing) == []
    return np.column_stack((timing.start, timing.end)).tolist()


@every_method
def test_a_train_may_take_a_section_in_the_second_in_which_it_is_freed(method):
    assert planned(throat((100, 400), (105, 900)), method) == [[100, 400], [120, 915]]


@every_method
def test_a_platform_is_taken_from_when_the_route_is_set(method):
    problem = throat((100, 400), (430, 900), platforms=(0, 0))
    assert planned(problem, method) == [[100, 400], [400 + 45 + 60, 975]]


@every_method
def test_a_closure_must_be_over_when_the_route_is_set(method):
    problem = throat((100, 400), (1000, 1100))
    problem.yard.closures[1, 0] = 0, 990
    assert planned(problem, method)[1] == [1050, 1150]


@every_method
def test_a_train_does_not_wait_for_its_own_route(method):
    assert planned(only(throat((0, 0), (100, 105)), [1]), method) == [[100, 105]]


@pytest.mark.parametrize("method", ["ga", "exact"])
def test_an_arrival_of_no_weight_gives_way_to_a_departure(method):
    problem = throat((0, 500), (555, 2000))._replace(min_dwell=np.zeros(2, int))
    assert planned(problem, method) == [[0, 515], [555, 2000]]
    problem = problem._replace(arrival_weight=np.zeros(2))
    assert planned(problem, method) == [[0, 500], [605, 2000]]
    assert solve(problem, method=method).cost == 0


@every_method
def test_a_standing_train_waits_for_a_section_that_another_took(method):
    problem = only(throat((0, 0), (0, 100)), [1])
    problem.line[0, ARRIVAL], problem.standing[0], problem.yard.free[FAR] = NONE, True, 130
    assert planned(problem, method)[0][DEPARTURE] == 130
    problem.yard.exempt[FAR] = 1
    assert planned(problem, method)[0][DEPARTURE] == 100
