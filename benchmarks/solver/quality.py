"""How good the default method's plans are. No result depends on time, unless a limit cuts in."""

from functools import partial
from statistics import mean, median

import numpy as np

from benchmarks.solver.report import Run, gap, table, timed
from platformd_solver import solve
from platformd_solver.problem import TOLERANCE
from tests.solver.problems import faults, objective, random_problem


def quality(run: Run) -> str:
    """The default method against the best known cost"""
    rows = []
    for case in run.cases:
        problem = case.problem
        runs = [timed(partial(solve, problem, seed=seed, time_limit=np.inf)) for seed in run.seeds]
        solutions = [solution for solution, _ in runs]
        costs = [solution.cost / 60 for solution in solutions]
        best, source = case.best_known_min, "reference"
        if best is None:
            exact = solve(problem, method="exact", time_limit=1 if run.quick else 30)
            best, source = exact.cost / 60, "optimum" if exact.optimal else "HiGHS, unproved"
        rows.append(
            [
                case.name,
                problem.size,
                f"{best:g} ({source})",
                f"{gap(mean(costs), best):+.3f}",
                f"{gap(max(costs), best):+.3f}",
                sum(cost <= best + TOLERANCE for cost in costs),
                sum(solution.optimal for solution in solutions),
                f"{max(gap(s.cost, s.bound) for s in solutions):.2f}",
                len(faults(problem, solutions[0].timing)),
                f"{1000 * median(seconds for _, seconds in runs):.1f}",
            ]
        )
    header = ["case", "calls", "best known", "mean gap %", "worst gap %", "as good", "proved"]
    header += ["above own bound %", "faults", "ms"]
    return f"{len(run.seeds)} seeds; faults are those of seed 0.\n\n{table(header, rows)}"


def oracle(run: Run) -> str:
    """Small random problems, two in three with routes, against the exact method"""
    count = 40 if run.quick else 1000
    tally: dict[str, list[int]] = {
        "dearer than the exact method": [],
        "cheaper than the exact method": [],
        "bound above the optimum": [],
        "a rule broken": [],
        "not proved by the default method": [],
        "not proved by the exact method": [],
    }
    for seed in range(10_000, 10_000 + count):  # the tests have seen the low seeds
        problem = random_problem(seed, routes=seed % 3 > 0)
        ours, exact = solve(problem, seed=seed), solve(problem, method="exact", time_limit=10)
        mine, best = objective(problem, ours.timing), objective(problem, exact.timing)
        outcomes = (
            mine > best,
            mine < best,
            ours.bound > exact.cost + TOLERANCE,
            faults(problem, ours.timing),
            not ours.optimal,
            not exact.optimal,
        )
        for seeds, happened in zip(tally.values(), outcomes, strict=True):
            seeds += [seed] if happened else []
    rows = [[what, len(seeds), " ".join(map(str, seeds[:8]))] for what, seeds in tally.items()]
    return table([f"of {count} problems", "count", "first seeds"], rows)
