"""The population against the beam alone, at equal time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import process_time
from unittest.mock import patch

import numpy as np

from benchmarks.solver.generator import MINUTE, delayed, heavy, junction
from benchmarks.solver.report import Run, table, timed
from platformd_solver import Problem, Solution, Timing, WarmStart
from platformd_solver.ga import Parameters, solve_ga
from platformd_solver.problem import TOLERANCE, Floats

BEAM_ALONE = Parameters(population=0, elite_width=256)
POPULATION = Parameters(patience=10**9)
VARIANTS = {"one member": replace(POPULATION, population=1), "four members": POPULATION}
DELAYS = 1
KINDS: dict[str, Callable[[int], Problem]] = {
    "one line, 140 trains, long delays": lambda seed: heavy(140, seed),
    "crowded junction, 120 calls": lambda seed: junction(120, 10, seed, hourly=5),
}


def population(run: Run) -> str:
    """The population against a wide beam alone, at equal time"""
    seeds, rows = range(1 if run.quick else 10), []
    for kind, make in KINDS.items():
        results = np.array([_trial(make(seed), seed) for seed in seeds])
        for start, (seconds, beam, *others) in zip(
            ("cold", "warm"), results.transpose(1, 2, 0), strict=True
        ):
            cells = (_against(beam, costs) for costs in others)
            rows.append([kind, start, f"{seconds.mean():.2f}", f"{beam.mean() / 60:.0f}", *cells])
    return (
        f"{len(seeds)} seeds, each with its own problem. A population has the time that the beam "
        f"alone took, at width {BEAM_ALONE.elite_width}. Warm is after {DELAYS} further "
        "delay, planned from the variant's own last plan. Cells give the mean change in "
        "cost, and the seeds won and lost.\n\n"
        f"{table(['problems', 'start', 'seconds', 'beam alone, min', *VARIANTS], rows)}"
    )


def _against(beam: Floats, costs: Floats) -> str:
    won, lost = (costs < beam - TOLERANCE).sum(), (costs > beam + TOLERANCE).sum()
    return f"{(costs - beam).mean() / 60:+.1f} min, {won} to {lost}"


# The time limits count processor time too, so that other work on the machine takes no side.
@patch("platformd_solver.beam.search.monotonic", process_time)
@patch("platformd_solver.ga.search.monotonic", process_time)
def _trial(problem: Problem, seed: int) -> Floats:
    """[cold or warm]: the seconds, the cost of the beam alone, and that of each variant."""
    rng, results = np.random.default_rng(seed), []
    starts: list[WarmStart | None] = [None] * (1 + len(VARIANTS))
    for _ in range(1 + DELAYS):
        alone, seconds = timed(partial(solve_ga, problem, seed, np.inf, starts[0], BEAM_ALONE))
        solutions: list[Solution] = [alone]
        for start, parameters in zip(starts[1:], VARIANTS.values(), strict=True):
            solutions.append(solve_ga(problem, seed, seconds, start, parameters))
        results.append([seconds, *(solution.cost for solution in solutions)])
        delay = np.zeros(problem.size, np.int64)
        delay[rng.integers(problem.size)] = MINUTE * rng.integers(1, 21)
        problem, order = delayed(problem, delay)
        starts = [WarmStart(Timing(*(c[order] for c in s.timing)), s.memory) for s in solutions]
    return np.array([results[0], np.mean(results[1:], axis=0)])
