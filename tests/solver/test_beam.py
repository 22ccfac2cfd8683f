from itertools import count

import numpy as np
import pytest

from platformd_solver.beam import Beam, search
from platformd_solver.decoder import decode, encode
from platformd_solver.instance import prepare
from platformd_solver.part import FREE, select
from platformd_solver.repair import repaired
from tests.solver.problems import faults, random_problem


def searched(problem, width, *, deadline=np.inf, exhaustive=False):
    """The beam, what it found, and the decoded plan."""
    prepared = prepare(problem, problem.platform_cost)
    instance, timing = prepared.instance, repaired(prepared, None).timing()
    part = select(instance, timing, np.full(problem.size, FREE), np.zeros(problem.size), 0.0, 0)
    beam = Beam(deadline)
    found = beam.search(part, timing, np.inf, width, exhaustive=exhaustive)
    if found.complete:
        assert faults(problem, prepared.restore(timing)) == []
    plan = decode(instance, encode(timing))
    assert faults(problem, prepared.restore(plan.timing())) == []
    return beam, found, plan


def test_a_narrow_beam_never_bounds_above_the_optimum():
    for seed in range(200):
        problem = random_problem(seed, 6, routes=seed % 2)
        _, wide, best = searched(problem, 4096)
        assert wide.complete
        assert wide.bound == pytest.approx(best.total, abs=1e-3)
        for exhaustive in (False, True):
            assert searched(problem, 2, exhaustive=exhaustive)[1].bound <= best.total + 1e-3


def test_skipping_platforms_that_can_be_swapped_saves_work_and_keeps_the_optimum():
    skipping = trying_all = 0
    for seed in range(150):
        problem = random_problem(seed, 5, platforms=4, spacing=60)
        problem.yard.routes[:, 1:] = problem.yard.routes[:, :1]
        full_beam, full, _ = searched(problem, 8192)
        beam, found, _ = searched(problem, 8192, exhaustive=True)
        assert found.complete
        assert found.bound == pytest.approx(full.bound, abs=1e-3)
        skipping, trying_all = skipping + beam.evaluations, trying_all + full_beam.evaluations
    assert skipping < trying_all


def test_keeps_the_movements_planned_so_far_when_time_runs_out(monkeypatch):
    problem = random_problem(0, 300, platforms=4, spacing=300)
    patient, _, whole = searched(problem, 64)
    monkeypatch.setattr(search, "monotonic", count().__next__)
    hurried, found, begun = searched(problem, 64, deadline=1)
    assert (hurried.timed_out, found.complete, patient.timed_out) == (True, False, False)
    assert hurried.evaluations < patient.evaluations
    unsearched = repaired(prepare(problem, problem.platform_cost), None)
    assert whole.total < begun.total < unsearched.total
