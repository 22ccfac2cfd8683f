"""One more train is late: a warm start against a cold one."""

from functools import partial

import numpy as np

from benchmarks.solver.generator import MINUTE, delayed
from benchmarks.solver.report import Run, table, timed
from platformd_solver import Problem, Timing, WarmStart, solve
from platformd_solver.problem import Floats


def warm(run: Run) -> str:
    """One new delay: warm start against cold"""
    trials = {case.name: _trials(case.problem, run.seeds) for case in run.cases}
    ratios = [each[:, 0, 0].sum() / each[:, 1, 0].sum() for each in trials.values()]
    trials["all"] = np.concatenate(list(trials.values()))
    rows = []
    for name, each in trials.items():
        (cold_s, cold_cost, cold_moved), (warm_s, warm_cost, warm_moved) = each.mean(axis=0)
        times = f"{1000 * cold_s:.2f}", f"{1000 * warm_s:.2f}", f"{cold_s / warm_s:.1f}"
        dearer = f"{(warm_cost - cold_cost) / 60:+.2f}"
        rows.append([name, *times, dearer, f"{cold_moved:.2f}", f"{warm_moved:.2f}"])
    header = ["case", "cold ms", "warm ms", "cold / warm", "warm dearer by, min"]
    return (
        f"Means of {len(run.seeds)} delays of 1 to 20 minutes, with no price on a revision.\n\n"
        f"{table([*header, 'moved cold', 'moved warm'], rows)}\n"
        f"Median ratio of the cases: {np.median(ratios):.1f}."
    )


def _trials(problem: Problem, seeds: range) -> Floats:
    """[trial, cold or warm]: seconds, cost, and calls moved off their published platform."""
    problem, _ = delayed(problem, np.zeros(problem.size, np.int64))
    published = solve(problem, time_limit=np.inf)
    results = []
    for seed in seeds:
        rng, delay = np.random.default_rng(seed), np.zeros(problem.size, np.int64)
        delay[rng.integers(problem.size)] = MINUTE * rng.integers(1, 21)
        changed, order = delayed(problem, delay)
        before = Timing(*(column[order] for column in published.timing))
        for start in (None, WarmStart(before, published.memory)):
            work = partial(solve, changed, time_limit=np.inf, warm_start=start)
            solution, seconds = timed(work)
            moved = np.count_nonzero(solution.timing.platform != before.platform)
            results.append((seconds, solution.cost, moved))
    return np.reshape(results, (-1, 2, 3))
