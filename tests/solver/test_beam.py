import numpy as np
import pytest

from platformd_solver.beam import Beam
from platformd_solver.decoder import decode
from platformd_solver.instance import prepare
from platformd_solver.repair import repaired
from platformd_solver.subproblem import FREE
from tests.solver.problems import faults, random_problem


def searched(problem, width, *, exhaustive=False, beam=None):
    """The beam, what it found, and the decoded plan. The gain is then the whole bound."""
    prepared = prepare(problem, problem.platform_cost)
    instance, timing = prepared.instance, repaired(prepared, None).timing()
    beam, proved = beam or Beam(np.inf), np.zeros(problem.size) if exhaustive else None
    found = beam.search(
        instance, timing, np.full(problem.size, FREE, np.int8), width, proved=proved
    )
    if found.complete:
        assert faults(problem, prepared.restore(timing)) == []
    plan = decode(instance, timing)
    assert faults(problem, prepared.restore(plan.timing())) == []
    return beam, found._replace(gain=found.gain + instance.calls["floor"].sum()), plan


def test_a_narrow_beam_never_bounds_above_the_optimum():
    for seed in range(200):
        problem = random_problem(seed, 6, routes=seed % 2)
        _, wide, best = searched(problem, 4096)
        assert wide.complete
        assert wide.gain == pytest.approx(best.total, abs=1e-3)
        for exhaustive in (False, True):
            assert searched(problem, 2, exhaustive=exhaustive)[1].gain <= best.total + 1e-3


def test_skipping_platforms_that_can_be_swapped_saves_work_and_keeps_the_optimum():
    skipping = trying_all = 0
    for seed in range(150):
        problem = random_problem(seed, 5, platforms=4, spacing=60)
        problem.yard.routes[:, 1:] = problem.yard.routes[:, :1]
        full_beam, full, _ = searched(problem, 8192)
        beam, found, _ = searched(problem, 8192, exhaustive=True)
        assert found.complete
        assert found.gain == pytest.approx(full.gain, abs=1e-3)
        skipping, trying_all = skipping + beam.evaluations, trying_all + full_beam.evaluations
    assert skipping < trying_all


def test_keeps_the_movements_planned_so_far_when_time_runs_out():
    problem = random_problem(0, 150, platforms=4, spacing=300)
    patient, _, whole = searched(problem, 64)
    hurried, found, begun = searched(problem, 64, beam=Beam(0.0))
    assert (hurried.timed_out, found.complete, patient.timed_out) == (True, False, False)
    assert hurried.evaluations < patient.evaluations
    unsearched = repaired(prepare(problem, problem.platform_cost), None)
    assert whole.total < begun.total < unsearched.total


def test_a_search_can_be_stopped_from_outside():
    beam = Beam(np.inf)
    beam.stop()
    beam.deadline = np.inf
    searched(random_problem(0, 150, platforms=4, spacing=300), 64, beam=beam)
    assert beam.timed_out
