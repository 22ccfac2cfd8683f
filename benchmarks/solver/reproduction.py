"""The paper's Table 3 and Figure 4, on instances made by its recipe. No result depends on time."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.solver import rivals
from benchmarks.solver.generator import Case
from benchmarks.solver.report import Run, gap, table
from platformd_solver import Problem, solve
from platformd_solver.paper import EVALUATIONS, Decoder, generations
from platformd_solver.paper.operators import roulette
from platformd_solver.problem import Floats, Ints

STEP = 1000
"""Evaluations between two points of a curve."""

Method = Callable[[Problem, int], Iterator[Floats]]
"""Given a problem and a seed, yields one fitness for each evaluation, in batches."""


def _rival(search: Callable[[Decoder, np.random.Generator], Iterator[Floats]]) -> Method:
    return lambda problem, seed: search(Decoder(problem), np.random.default_rng(seed))


def _genetic(select: Callable[[np.random.Generator, Floats], Ints]) -> Method:
    return lambda problem, seed: (g.fitness for g in generations(problem, seed, select=select))


def _scaled_roulette(rng: np.random.Generator, fitness: Floats) -> Ints:
    """The other reading of section 3.3: exp(-Z / worst Z), which is far less greedy."""
    return roulette(rng, fitness / max(fitness.max(), 1))


METHODS = {
    "SaDE": _rival(rivals.sade),
    "CLPSO": _rival(rivals.clpso),
    "real-coded GA": _rival(rivals.real_coded_ga),
    "paper's GA": _genetic(roulette),
    "paper's GA, scaled roulette": _genetic(_scaled_roulette),
}


def reproduction(run: Run) -> str:
    """The paper's Table 3 and Figure 4"""
    cases = run.named("paper")[:: 6 if run.quick else 1]
    if not cases:
        return "No case is named paper*."
    curves, optima, costs, gaps = [], [], [], []
    for case in cases:
        print(f"  {case.name}", file=sys.stderr)
        exact = solve(case.problem, method="exact", time_limit=600)
        optimum = exact.cost / 60
        searches = [[each(case.problem, seed) for seed in run.seeds] for each in METHODS.values()]
        runs = np.array([[curve(search, exact.bound / 60) for search in row] for row in searches])
        final = runs[:, :, -1]
        curves.append(runs.mean(axis=1))
        optima.append(optimum)
        spread = [f"{each.mean():.2f} ± {each.std(ddof=1):.2f}" for each in final]
        costs.append([case.name, *spread, f"{optimum:g}{'' if exact.optimal else ' (unproved)'}"])
        gaps.append([(gap(f.mean(), optimum), np.isclose(f, optimum).sum()) for f in final])
    np.savez(run.out / "convergence.npz", curves=curves, optima=optima)
    draw(cases, np.array(curves), optima, run.out / "convergence.png")
    rows = [
        [case.name, *(f"{above:.2f} ({hits})" for above, hits in row)]
        for case, row in zip(cases, gaps, strict=True)
    ]
    rows.append(["all", *(f"{a / len(cases):.2f} ({n:.0f})" for a, n in np.sum(gaps, axis=0))])
    return (
        f"Cost in minutes, mean ± standard deviation of {len(run.seeds)} seeds:\n\n"
        f"{table(['instance', *METHODS, 'exact'], costs)}\n"
        "Mean gap to the optimum in per cent (runs that reached it):\n\n"
        f"{table(['instance', *METHODS], rows)}\nFigure 4 is in convergence.png."
    )


def curve(search: Iterator[Floats], bound: float) -> Floats:
    """The best cost so far, after every `STEP` evaluations. At the bound it can fall no more."""
    fitness, done = np.full(EVALUATIONS, np.inf), 0
    for batch in search:
        fitness[done : done + len(batch)] = batch
        done += len(batch)
        if done == EVALUATIONS or batch.min() <= bound + 1e-9:
            break
    return np.minimum.accumulate(fitness)[STEP - 1 :: STEP]


def draw(cases: list[Case], curves: Floats, optima: list[float], path: Path) -> None:
    """`curves` is indexed by [case, method, step]. Gaps on a log scale keep the ends apart."""
    columns = min(len(cases), 3)
    rows = -(-len(cases) // columns)
    figure = Figure(figsize=(10, 1 + 2.1 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    thousands = np.arange(STEP, EVALUATIONS + 1, STEP) / 1000
    styles = [("#0072b2", "-"), ("#009e73", "-"), ("#777777", "-"), ("#d55e00", "-")]
    styles.append(("#d55e00", "--"))
    for axis, case, lines, optimum in zip(axes.flat, cases, curves, optima, strict=False):
        for name, line, (colour, dashes) in zip(METHODS, lines, styles, strict=True):
            above = [gap(cost, optimum) for cost in line]
            axis.plot(thousands, above, dashes, color=colour, label=name)
        axis.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axis.set_yticks([0, 0.1, 1, 10, 100], ["0", "0.1", "1", "10", "100"])
        axis.set(xlim=(0, thousands[-1]), ylim=(-0.02, 200))
        axis.set_title(f"{case.name}, optimum {optimum:g}", fontsize=10)
        axis.grid(alpha=0.25)
    figure.supxlabel("evaluations, in thousands", fontsize=11)
    figure.supylabel("mean gap to the optimum, %", fontsize=11)
    legend = axes[0, 0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=len(METHODS), frameon=False)
    figure.savefig(path, dpi=100)
