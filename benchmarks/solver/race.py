"""The default method against general solvers. Building their models is not counted for CP-SAT."""

import os
import sys
from functools import partial
from statistics import median

import numpy as np

from benchmarks.solver.cpsat import CpSat, can_model
from benchmarks.solver.generator import Case
from benchmarks.solver.report import Run, gap, table, timed
from platformd_solver import solve

CORES = os.cpu_count() or 1
WORKERS = sorted({CORES, max(CORES, 8)})
"""With 8 workers CP-SAT runs its full portfolio, which can pay even on fewer cores."""
PATIENCE_S = 30


def race(run: Run) -> str:
    """Time to reach the default method's cost, on the paper's kind of case"""
    rows, ratios = [], []
    for case in _modelled(run.named("paper"))[:: 4 if run.quick else 1]:
        cost, seconds = _ours(case)
        model, seeds = CpSat(case.problem), range(1 if run.quick else 3)
        theirs = [
            median(model.solve(workers, seed, PATIENCE_S, cost)[1] for seed in seeds)
            for workers in WORKERS
        ]
        proof = timed(partial(solve, case.problem, method="exact", time_limit=PATIENCE_S))[1]
        ratios.append(min(theirs) / seconds)
        times = (f"{1000 * each:.0f}" for each in (*theirs, proof))
        rows.append([case.name, f"{1000 * seconds:.2f}", *times, f"{ratios[-1]:.0f}"])
    if not rows:
        return "No case is named paper*."
    header = ["case", "ours ms", *(f"CP-SAT ms, {n} workers" for n in WORKERS), "HiGHS proof ms"]
    return (
        f"{table([*header, 'better CP-SAT / ours'], rows)}\n"
        f"Median ratio: {median(ratios):.0f}. The others give up after {PATIENCE_S} s."
    )


def handicap(run: Run) -> str:
    """CP-SAT with 100 times the default method's time, on the other cases"""
    cases = [case for case in run.cases if not case.name.startswith("paper")]
    rows = []
    for case in _modelled(cases)[:: 3 if run.quick else 1]:
        cost, seconds = _ours(case)
        model = CpSat(case.problem)
        theirs = min(model.solve(workers, 0, 100 * seconds)[0] for workers in WORKERS)
        result = [f"{theirs / 60:g}", f"{gap(theirs, cost):+.2f}"]
        rows.append([case.name, f"{cost / 60:g}", f"{100 * seconds:.2f}", *result])
    return table(["case", "our cost", "CP-SAT's seconds", "its better cost", "above ours %"], rows)


def _modelled(cases: list[Case]) -> list[Case]:
    for case in cases:
        if not can_model(case.problem):
            print(f"  {case.name} is left out: CP-SAT has no model for it", file=sys.stderr)
    return [case for case in cases if can_model(case.problem)]


def _ours(case: Case) -> tuple[float, float]:
    solution, seconds = timed(partial(solve, case.problem, time_limit=np.inf), repeats=5)
    return solution.cost, seconds
