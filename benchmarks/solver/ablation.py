"""What each part of the default method adds."""

from functools import partial

import numpy as np

from benchmarks.solver.generator import Case, crowded_cases
from benchmarks.solver.report import Run, gap, table, timed
from platformd_solver.ga import Parameters, solve_ga

VARIANTS = {
    "all parts": Parameters(),
    "no population": Parameters(population=0),
    "population of 8": Parameters(population=8),
    "no wide search": Parameters(elite_width=0),
    "no wide search, no population": Parameters(elite_width=0, population=0),
    "no proofs": Parameters(proof_width=0),
    "no local search": Parameters(beam_width=0, elite_width=0),
    "repair alone": Parameters(population=0, proof_width=0, beam_width=0, elite_width=0),
}


def ablation(run: Run) -> str:
    """The default method with parts switched off"""
    groups = {
        "paper*": run.named("paper"),
        "other cases": [case for case in run.cases if not case.name.startswith("paper")],
        "crowded junctions": crowded_cases(),
    }
    seeds, step = (range(1), 6) if run.quick else (range(3), 1)
    columns = {name: _column(cases[::step], seeds) for name, cases in groups.items() if cases}
    rows = zip(VARIANTS, *columns.values(), strict=True)
    return (
        "Mean gap to the best cost that any variant found, and total time over that of all parts."
        f"\n\n{table(['variant', *columns], rows)}"
    )


def _column(cases: list[Case], seeds: range) -> list[str]:
    above, seconds = np.zeros((2, len(VARIANTS)))
    for case in cases:
        runs = [
            [timed(partial(solve_ga, case.problem, seed, np.inf, None, each)) for seed in seeds]
            for each in VARIANTS.values()
        ]
        costs = np.array([[solution.cost for solution, _ in variant] for variant in runs])
        above += [gap(cost, costs.min()) / len(cases) for cost in costs.mean(axis=1)]
        seconds += [sum(taken for _, taken in variant) for variant in runs]
    return [f"{a:.3f}% in {s / seconds[0]:.2f}" for a, s in zip(above, seconds, strict=True)]
