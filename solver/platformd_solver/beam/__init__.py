"""A beam search over the decoder's movements: the local search, and the source of bounds."""

from platformd_solver.beam.search import Beam, Found

__all__ = ["Beam", "Found"]
