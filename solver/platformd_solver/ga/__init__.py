"""The default method: a warm-started memetic algorithm that proves what it can."""

from platformd_solver.ga.parameters import Parameters
from platformd_solver.ga.search import solve_ga

__all__ = ["Parameters", "solve_ga"]
