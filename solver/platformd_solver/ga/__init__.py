"""The default method: it repairs the last plan, has the proofs improve it, and evolves a
population on the groups that they leave open."""

from platformd_solver.ga.parameters import Parameters
from platformd_solver.ga.search import solve_ga

__all__ = ["Parameters", "solve_ga"]
