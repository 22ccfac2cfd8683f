import re

import numpy as np
import pytest

from platformd_solver import FOREVER, NONE, Timing, WarmStart, repair, solve
from tests.solver.problems import faults, halt, random_problem

GOOD = halt()
ENDLESS = [FOREVER, FOREVER]


def edited(field, where, value):
    """The halt with one value of a field changed or, if `where` is None, the whole field."""
    problem = halt()._replace(arrival_weight=np.ones(3))
    yard = problem.yard._replace(release=np.full((4, 2, 1), 60), approach=np.zeros(4, int))
    owner, name = (yard, field[5:]) if field.startswith("yard.") else (problem, field)
    if where is None:
        owner = owner._replace(**{name: value})
    else:
        getattr(owner, name)[where] = value
    return problem._replace(yard=owner) if field.startswith("yard.") else owner._replace(yard=yard)


@pytest.mark.parametrize("method", ["ga", "paper", "exact", "repair"])
@pytest.mark.parametrize(
    ("field", "where", "value"),
    [
        ("platform_cost", 0, np.inf),
        ("platform_cost", (0, 0), np.nan),
        ("platform_cost", (0, 0), -np.inf),
        ("platform_cost", None, np.zeros((3, 5))),
        ("calm_cost", (2, 1), np.inf),
        ("line", (1, 0), 10**7),
        ("line", (1, 0), 4),
        ("line", (1, 1), 0),
        ("line", (1, 1), -2),
        ("line", 1, NONE),
        ("line", None, [[2, 3], [2]]),
        ("scheduled", (0, 0), -(2**62)),
        ("scheduled", None, GOOD.scheduled + 0.5),
        ("earliest", (1, 1), 0),
        ("earliest", (1, 1), FOREVER),
        ("min_dwell", None, np.full(1, 120)),
        ("min_dwell", 0, -1),
        ("min_dwell", 0, 2**62),
        ("weight", 0, np.nan),
        ("weight", 0, -1),
        ("weight", None, None),
        ("arrival_weight", 2, np.inf),
        ("standing", 0, True),
        ("standing", None, ["no"] * 3),
        ("time_change_cost", None, np.nan),
        ("time_change_cost", None, -1.0),
        ("stand", None, 1.5),
        ("stand", None, "300"),
        ("yard.routes", None, np.zeros((4, 2))),
        ("yard.routes", (2, 0, 0), 99),
        ("yard.release", (2, 0, 0), -1),
        ("yard.release", None, np.zeros((4, 2, 2))),
        ("yard.approach", 2, -5),
        ("yard.gap", 0, -1),
        ("yard.free", 0, FOREVER),
        ("yard.exempt", 2, 2),
        ("yard.closures", None, np.array([[[0, 500]]] * 2)),
        ("yard.closures", None, np.empty((2, 0, 2), int)),
        ("yard.closures", None, np.array([[[300, 400], [0, 100], ENDLESS]] * 2)),
        ("yard.closures", None, np.array([[[400, 300], ENDLESS]] * 2)),
    ],
)
def test_a_bad_field_is_refused_by_name(field, where, value, method):
    run = repair if method == "repair" else lambda problem: solve(problem, method=method)
    with pytest.raises(ValueError, match=f"^{re.escape(field)}"):
        run(edited(field, where, value))


@pytest.mark.parametrize("method", ["ga", "paper", "exact"])
@pytest.mark.parametrize(
    ("field", "values"),
    [("platform", [0, 2, 0]), ("platform", [0, -2, 0]), ("start", [0, 0]), ("end", [0, 0, 2**62])],
)
def test_a_bad_warm_start_is_refused_by_name(field, values, method):
    timing = Timing(*np.zeros((3, 3), int))._replace(**{field: np.array(values)})
    with pytest.raises(ValueError, match=f"^warm_start.timing.{field}"):
        solve(GOOD, method=method, warm_start=WarmStart(timing))


@pytest.mark.parametrize("option", [{"time_limit": np.nan}, {"time_limit": "1"}, {"seed": 0.5}])
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))}"):
        solve(GOOD, **option)


def test_lists_and_other_number_types_give_the_same_plan():
    frozen = GOOD.earliest.copy()
    frozen.flags.writeable = False
    other = GOOD._replace(
        line=GOOD.line.tolist(),
        scheduled=np.asfortranarray(GOOD.scheduled.astype(float)),
        earliest=frozen,
        min_dwell=GOOD.min_dwell.astype(np.int16),
        weight=[1, 1, 1],
        standing=[0, 0, 0],
        time_change_cost=60,
        stand=np.int32(300),
    )
    assert np.array_equal(solve(other).timing, solve(GOOD).timing)


def test_any_one_number_changed_is_refused_or_planned_by_the_rules():
    planned = 0
    for seed in range(600):
        problem, rng = random_problem(seed % 50, routes=True), np.random.default_rng(seed)
        arrays = [a for a in (*problem.yard[1:5], *problem) if isinstance(a, np.ndarray)]
        array = arrays[rng.integers(len(arrays))]
        array.flat[rng.integers(array.size)] = rng.choice(
            [-(2**50), -2, -1, 0, 1, 5, 10**6, FOREVER]
        )
        try:
            timing = solve(problem).timing
        except ValueError:
            continue
        planned += 1
        assert faults(problem, timing) == [], seed
    assert 120 < planned < 480
