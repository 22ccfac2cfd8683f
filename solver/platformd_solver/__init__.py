"""Plans platforms and times: arrays in, arrays out."""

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
from platformd_solver.solve import solve

__all__ = [
    "ARRIVAL",
    "DEPARTURE",
    "FOREVER",
    "NONE",
    "Problem",
    "Solution",
    "Timing",
    "WarmStart",
    "Yard",
    "repair",
    "solve",
]
