"""Compiles the kernels ahead of their use, on two cores if there are two."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from subprocess import DEVNULL, Popen

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.ga import Parameters, solve_ga
from platformd_solver.ga.effort import cores
from platformd_solver.jit import kernels_cached
from platformd_solver.problem import FOREVER, NONE, Problem, Timing, Yard
from platformd_solver.solution import WarmStart
from platformd_solver.track import CALL, Instance


@cache
def compile_kernels() -> None:
    """Compile the kernels of `repair` and the default method, or load them from the cache."""
    yard = Yard(
        routes=np.array([NONE, NONE, 2, 3]).repeat(2).reshape(4, 2, 1),
        gap=np.full(4, 60),
        closures=np.full((2, 1, 2), FOREVER),
        free=np.full(4, -FOREVER),
        exempt=np.full(4, NONE),
    )
    times = np.array([[0, 120], [60, 180]])
    # One of them has to move, and a plan has to improve for every kernel to run.
    two_trains_for_one_platform = Problem(
        yard=yard,
        line=np.array([[2, 3], [2, 3]]),
        scheduled=times,
        earliest=times,
        min_dwell=np.full(2, 120),
        weight=np.ones(2),
        standing=np.zeros(2, bool),
        platform_cost=np.array([[0.0, 60.0], [0.0, 60.0]]),
        calm_cost=np.zeros((2, 2)),
        time_change_cost=60.0,
        stand=300,
    )
    with _beam_compiled_meanwhile():
        first = solve_ga(two_trains_for_one_platform, 0, 0, None)
        solve_ga(two_trains_for_one_platform, 0, 0, WarmStart(first.timing, first.memory))
    solve_ga(two_trains_for_one_platform, 0, np.inf, None, Parameters(proof_width=0))


@contextmanager
def _beam_compiled_meanwhile() -> Iterator[None]:
    """Have a second process put the largest kernel in the cache. If it fails, nothing is lost."""
    helper = None
    if cores() > 1 and not kernels_cached():
        script = (
            f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as m; m._compile_beam()"
        )
        with suppress(OSError):
            command = [sys.executable, "-c", script, *map(str, sys.path)]
            helper = Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def _compile_beam() -> None:
    """Search no calls, in a station with no platforms."""
    none, table, cube = (np.zeros((0,) * axes, np.int64) for axes in (1, 2, 3))
    track = table, table, none, cube, none, none, cube
    instance = Instance(np.zeros(0, CALL), np.zeros((0, 0)), *track, queues=1, reach=1)
    Beam(np.inf).search(instance, Timing(none, none, none), np.zeros(0, np.int8), width=1)
