from itertools import count

import numpy as np
import pytest

from platformd_solver.beam import Beam, search
from platformd_solver.decoder import decode, encode
from platformd_solver.instance import prepare
from platformd_solver.repair import repaired
from tests.solver.problems import faults, random_problem


def searched(problem, width, *, deadline=np.inf, exhaustive=False):
    """The beam, what it found, and the decoded plan."""
    prepared = prepare(problem, problem.platform_cost)
    instance, timing = prepared.instance, repaired(prepared, None).timing()
    beam = Beam(instance, width, deadline)
    found = beam.search(instance, timing, np.inf, width, exhaustive=exhaustive)
    assert faults(problem, prepared.restore(timing)) == []
    return beam, found, decode(instance, encode(timing))


def test_a_narrow_beam_never_bounds_above_the_optimum():
    for seed in range(150):
        problem = random_problem(seed, 6)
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


def test_finishes_greedily_when_time_runs_out(monkeypatch):
    problem = random_problem(0, 150, platforms=4, spacing=200)
    patient, _, _ = searched(problem, 16)
    monkeypatch.setattr(search, "monotonic", count().__next__)
    hurried, found, _ = searched(problem, 16, deadline=1)
    assert (hurried.timed_out, found.improved, patient.timed_out) == (True, True, False)
    assert hurried.evaluations < patient.evaluations
