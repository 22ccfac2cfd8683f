"""The genetic algorithm of Ding et al. (2023), section 3, as published. See docs/paper.md."""

from platformd_solver.paper.decoding import Decoder, Population
from platformd_solver.paper.search import EVALUATIONS, generations, solve_paper

__all__ = ["EVALUATIONS", "Decoder", "Population", "generations", "solve_paper"]
