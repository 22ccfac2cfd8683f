"""How time and memory grow with the length of the timetable."""

import tracemalloc
from functools import partial

import numpy as np

from benchmarks.solver.generator import junction
from benchmarks.solver.report import Run, gap, table, timed
from platformd_solver import solve

PLATFORMS = 30


def scaling(run: Run) -> str:
    """Ten times the calls, on 30 platforms"""
    sizes, seeds = ((50, 500), range(1)) if run.quick else ((500, 5000), range(3))
    small, large = (np.mean([_measure(size, seed) for seed in seeds], axis=0) for size in sizes)
    rows = [
        [size, f"{seconds:.3f}", f"{peak / 2**20:.1f}", f"{above:.2f}"]
        for size, (seconds, peak, above) in zip(sizes, (small, large), strict=True)
    ]
    rows.append(["ratio", *(f"{large[k] / small[k]:.1f}" for k in (0, 1)), ""])
    header = ["calls", "seconds", "peak MiB", "above own bound %"]
    return f"Means of {len(seeds)} junctions of each size.\n\n{table(header, rows)}"


def _measure(calls: int, seed: int) -> tuple[float, int, float]:
    work = partial(solve, junction(calls, PLATFORMS, seed), time_limit=np.inf)
    solution, seconds = timed(work)
    # Kernels allocate through Python, so its tracer sees all the memory that a solve takes.
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak, gap(solution.cost, solution.bound)
