"""Plans platforms and times: arrays in, arrays out."""

from platformd_solver.compiling import compile_kernels
from platformd_solver.jit import kernels_cached
from platformd_solver.problem import (
    ARRIVAL,
    DEPARTURE,
    FOREVER,
    NONE,
    Problem,
    Timing,
    Yard,
)
from platformd_solver.repair import repair
from platformd_solver.solution import Solution, WarmStart
from platformd_solver.solve import Method, solve

__all__ = [
    "ARRIVAL",
    "DEPARTURE",
    "FOREVER",
    "NONE",
    "Method",
    "Problem",
    "Solution",
    "Timing",
    "WarmStart",
    "Yard",
    "compile_kernels",
    "kernels_cached",
    "repair",
    "solve",
]
