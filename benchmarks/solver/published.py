"""The instances of Schutt et al. (CP 2025), or any cases with published results."""

from functools import partial
from statistics import median

import numpy as np

from benchmarks.solver.cpsat import CpSat, can_model
from benchmarks.solver.generator import Case
from benchmarks.solver.race import CORES
from benchmarks.solver.report import Run, table, timed
from platformd_solver import Problem, solve
from platformd_solver.problem import TOLERANCE
from tests.solver.problems import faults

NEEDS_FOLDER = "Give the instances with --published FOLDER."
ROUNDING_MIN = 1e-3
PATIENCE_S = 1
SIZES = ((1, 5), (6, 10), (11, 15), (16, 22), (23, 10**6))


def published(run: Run) -> str:
    """Published instances: the default settings, and effort on those that nobody has closed"""
    if not run.published:
        return NEEDS_FOLDER
    met = beaten = proved = broken = contradicted = 0
    seconds, rows = [], []
    for case in run.published:
        problem, best = case.problem, case.best_known_min or 0
        solution, taken = timed(partial(solve, problem), repeats=3)
        met += solution.cost / 60 <= best + ROUNDING_MIN
        beaten += solution.cost / 60 < best - ROUNDING_MIN
        proved += solution.optimal
        contradicted += solution.bound / 60 > best + ROUNDING_MIN
        broken += bool(faults(problem, solution.timing))
        seconds.append(taken)
        if not case.proved:
            limit = 1 if run.quick else 60
            tried, taken = timed(partial(solve, problem, effort=True, time_limit=limit))
            costs = best * 60, solution.cost, solution.bound, tried.cost, tried.bound
            rows.append([case.name, *(f"{cost:.0f}" for cost in costs), f"{taken:.2f}"])
    header = ["open instance", "published", "default", "its bound", "effort", "its bound", "s"]
    return (
        f"Of {len(seconds)}: {met} at the published value or below, {beaten} below it, {proved} "
        f"proved, {broken} with a rule broken, {contradicted} with a bound above that value.\n"
        f"Median {1000 * median(seconds):.2f} ms, longest {1000 * max(seconds):.0f} ms. "
        f"Costs are in seconds.\n\n{table(header, rows)}"
    )


def sooner(run: Run) -> str:
    """Published instances: the time to reach the published value, against CP-SAT"""
    cases = [case for case in run.published if can_model(case.problem)][:: 6 if run.quick else 1]
    if not cases:
        return NEEDS_FOLDER
    sizes = np.array([case.problem.size for case in cases])
    times = np.array([_times(case) for case in cases])
    rows = []
    for least, most in (*SIZES, (0, 10**6)):
        if len(some := times[(least <= sizes) & (sizes <= most)]):
            trains = f"{least} to {min(most, sizes.max())}" if least else "all"
            medians = (f"{1000 * each:.2f}" for each in np.median(some[:, :4], axis=0))
            ratios = (f"{np.median(some[:, k] / some[:, 0]):.0f}" for k in (2, 3))
            rows.append([trains, len(some), *medians, *ratios, int(some[:, 4].sum())])
    header = ["trains", "instances", "ours ms", "ours to the end", "CP-SAT ms", "with our hint"]
    return (
        f"Medians. CP-SAT has the better of 1 and {CORES} workers, and gives up after "
        f"{PATIENCE_S} s. The time used so far then counts.\n\n"
        f"{table([*header, 'ratio', 'ratio with hint', 'gave up'], rows)}"
    )


def _times(case: Case) -> list[float]:
    """Ours to the value and to the end, CP-SAT's without and with a hint, and if it gave up."""
    problem, target = case.problem, 60 * ((case.best_known_min or 0) + ROUNDING_MIN)
    times = [_time_to_reach(problem, target), timed(partial(solve, problem), repeats=9)[1]]
    gave_up = []
    for model in (CpSat(problem, hinted=False), CpSat(problem)):
        runs = [model.solve(workers, 0, PATIENCE_S, target) for workers in sorted({1, CORES})]
        reached = [seconds for cost, seconds in runs if cost <= target + TOLERANCE]
        gave_up.append(not reached)
        times.append(min(reached) if reached else max(seconds for _, seconds in runs))
    return [*times, gave_up[0]]


def _time_to_reach(problem: Problem, target: float) -> float:
    """Of a whole call of `solve`, under the shortest time limit that gives such a plan."""
    for limit in (0, *np.geomspace(1e-4, PATIENCE_S, 40)):
        runs = [timed(partial(solve, problem, time_limit=limit)) for _ in range(9)]
        seconds = median(taken if each.cost <= target else np.inf for each, taken in runs)
        if seconds < np.inf:
            return seconds
    return PATIENCE_S
