import numpy as np
import pytest

from platformd_solver import (
    DEPARTURE,
    FOREVER,
    NONE,
    Problem,
    Timing,
    WarmStart,
    Yard,
    repair,
    solve,
)
from platformd_solver.ga import Parameters, solve_ga
from tests.solver.problems import faults, halt, objective, only, random_problem, with_limits


def day(seed, **options):
    return random_problem(seed, 80, platforms=4, spacing=600, **options)


def after(solution, calls=slice(None)):
    return WarmStart(Timing(*(column[calls] for column in solution.timing)), solution.memory)


def held(problem, call):
    earliest = problem.earliest.copy()
    earliest[call, DEPARTURE] += 600
    return problem._replace(earliest=earliest)


def change(problem, rng):
    """One of the things that can differ from one solve to the next."""
    yard, call = problem.yard, rng.integers(problem.size)
    closures = np.full_like(yard.closures, FOREVER)
    closures[0, 0] = problem.earliest[call, DEPARTURE] + np.array([0, 300])
    changes = [
        held(problem, call),
        problem._replace(weight=rng.permutation(problem.weight)),
        problem._replace(platform_cost=problem.platform_cost / 2),
        problem._replace(time_change_cost=0.0),
        problem._replace(yard=yard._replace(closures=closures)),
        problem._replace(yard=yard._replace(gap=yard.gap // 2)),
        problem._replace(yard=yard._replace(free=yard.free - 120)),
        problem._replace(yard=yard._replace(exempt=np.full_like(yard.exempt, NONE))),
    ]
    return changes[rng.integers(len(changes))]


@pytest.mark.parametrize("seed", range(20))
def test_is_never_worse_than_any_earlier_plan_repaired(seed):
    problem, rng = random_problem(seed, 25, calm=seed % 2), np.random.default_rng(seed)
    platform = rng.integers(NONE, problem.platform_cost.shape[1], 25)
    warm = WarmStart(Timing(platform, *np.sort(rng.integers(0, 5000, (2, 25)), axis=0)))
    solution, repaired = solve(problem, warm_start=warm), repair(problem, warm)
    assert faults(problem, solution.timing) == faults(problem, repaired.timing) == []
    assert objective(problem, solution.timing) <= objective(problem, repaired.timing)


@pytest.mark.parametrize("platforms", [[0, 1, 1], [1, 0, 1]])
def test_among_equal_plans_the_earlier_one_wins(platforms):
    earlier = solve(halt()).timing._replace(platform=np.array(platforms))
    assert solve(halt(), warm_start=WarmStart(earlier)).timing.platform.tolist() == platforms


def test_moves_no_more_trains_than_the_gain_needs_even_when_moves_are_free():
    problem = halt()._replace(platform_cost=np.zeros((3, 2)))
    earlier = Timing(np.ones(3, np.int64), *halt().scheduled.T)
    solution = solve(problem, warm_start=WarmStart(earlier))
    assert solution.cost == 720
    assert sorted(solution.timing.platform) == [0, 1, 1]


@pytest.mark.parametrize("seed", range(6))
def test_an_unchanged_problem_is_not_searched_again(seed):
    problem = day(seed, calm=seed % 2)
    cold = solve(problem)
    warm = solve(problem, warm_start=after(cold))
    assert np.array_equal(warm.timing, cold.timing)
    assert warm.evaluations == 1 < cold.evaluations
    assert warm.bound == pytest.approx(cold.bound)


def test_one_delay_is_searched_only_where_it_falls():
    shares = []
    for seed in range(9):
        warm, problem = after(solve(day(seed))), held(day(seed), 40)
        remembering = solve(problem, warm_start=warm).evaluations
        forgetting = solve_ga(problem, 0, np.inf, warm, Parameters(memory=False)).evaluations
        shares.append(remembering / forgetting)
    assert np.median(shares) < 1 / 3, shares


def test_groups_are_recognised_as_calls_go_and_the_clock_moves():
    problem = day(0)
    cold, later = solve(problem), only(problem, slice(10, None))
    later = later._replace(yard=later.yard._replace(free=later.yard.free.clip(min=1000)))
    warm = solve(later, warm_start=after(cold, slice(10, None)))
    assert 3 * warm.evaluations < solve(later).evaluations


def test_memory_never_hides_a_change():
    for seed in range(400):
        problem, rng = (
            random_problem(seed, calm=seed % 3 == 0, routes=seed % 2),
            np.random.default_rng(seed),
        )
        changed = change(problem, rng)
        warm, cold = solve(changed, warm_start=after(solve(problem))), solve(changed)
        assert objective(changed, warm.timing) == objective(changed, cold.timing), seed
        plain = solve(changed._replace(calm_cost=0 * changed.calm_cost))
        assert warm.bound <= plain.cost + 1e-3, seed


def test_a_solve_that_ran_out_of_time_settles_nothing():
    hurried = solve(halt(), time_limit=0)
    assert solve(halt(), warm_start=after(hurried)).cost == 780


def _for_one_call(array, call, value):
    changed = array.copy()
    changed[call] = value
    return changed


def _without_crossings(yard):
    routes = yard.routes.copy()
    routes[:, :, 1:] = NONE
    return routes


RELAXED = {
    "line": lambda p, c: _for_one_call(
        p.line, c, [p.line[c, 0], NONE] if p.line[c, 0] != NONE else p.line[c]
    ),
    "scheduled": lambda p, c: p.scheduled - 30,
    "earliest": lambda p, c: p.earliest + _for_one_call(0 * p.earliest, c, [0, 600]),
    "min_dwell": lambda p, c: 0 * p.min_dwell,
    "weight": lambda p, c: p.weight / 4,
    "standing": lambda p, c: 0 * p.standing,
    "platform_cost": lambda p, c: p.platform_cost / 8,
    "calm_cost": lambda p, c: 0 * p.calm_cost,
    "time_change_cost": lambda p, c: 0.0,
    "stand": lambda p, c: 0,
    "arrival_weight": lambda p, c: p.arrival_weight / 4,
    "not_before": lambda p, c: p.not_before - 120,
    "yard.routes": lambda p, c: _without_crossings(p.yard),
    "yard.gap": lambda p, c: p.yard.gap // 2,
    "yard.closures": lambda p, c: np.full_like(p.yard.closures, FOREVER),
    "yard.free": lambda p, c: p.yard.free - 120,
    "yard.exempt": lambda p, c: np.full_like(p.yard.exempt, p.platform_cost[0].argmin()),
    "yard.release": lambda p, c: p.yard.release // 2,
    "yard.approach": lambda p, c: 0 * p.yard.approach,
}
"""For each field of a problem, a change after which a plan may be cheaper than was proved."""


def test_each_field_of_a_problem_has_a_change():
    assert RELAXED.keys() == {*Problem._fields, *(f"yard.{f}" for f in Yard._fields)} - {"yard"}


@pytest.mark.parametrize("field", RELAXED)
def test_no_remembered_proof_outlives_a_change_to_any_field(field):
    differed = 0
    for seed in range(150):
        problem = with_limits(random_problem(seed, 6, calm=True, routes=True), seed)
        first, value = solve(problem), RELAXED[field](problem, seed % 6)
        owner, _, name = field.rpartition(".")
        fields = {"yard": problem.yard._replace(**{name: value})} if owner else {name: value}
        changed = problem._replace(**fields)
        cold, warm = solve(changed), solve(changed, warm_start=after(first))
        assert objective(changed, warm.timing) == objective(changed, cold.timing)
        assert warm.bound <= cold.cost + 0.01
        differed += objective(changed, cold.timing) != objective(problem, first.timing)
    assert differed
