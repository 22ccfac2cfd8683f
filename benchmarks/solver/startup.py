"""What compiling and starting cost. Every other section leaves both out."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.solver.report import Run, table, timed
from platformd.demo import STATION_FILE


def startup(run: Run) -> str:
    """`platformd solve` on the demo station's day, from start to exit"""
    command = [sys.executable, "-m", "platformd", "solve", str(STATION_FILE), "--json"]

    def seconds(repeats: int, **variables: str) -> str:
        def call() -> None:
            subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)

        return f"{timed(call, repeats, perf_counter)[1]:.2f}"

    rows = [["once compiled", seconds(1 if run.quick else 5)]]
    if not run.quick:
        with TemporaryDirectory() as empty:
            rows.append(["first run, which compiles", seconds(1, NUMBA_CACHE_DIR=empty)])
    return table(["start", "seconds"], rows)
