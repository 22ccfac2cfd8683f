"""A beam search over the movements, in time order: the local search, and the source of proofs.

It is dynamic programming with dominance and a bound, cut to a fixed width. Its terms:

- A *movement* is an arrival or a departure. Its time is that at which its route is set.
- A call's *floor* is what it would cost if no other train were to come.
- A *partial plan*, or node, is some first movements, with the state in which they leave the track.
- A *layer* holds the partial plans that have the same number of movements.
- A partial plan's *bound* is the least that any completion of it costs.
- One partial plan *dominates* another that has the same trains in the same places, if no
  completion of the other can be cheaper.
- The *width* is the most partial plans that a layer keeps.

Some best plan runs every movement as early as its order allows, so it is enough to try the orders
and the platforms. A partial plan is discarded for one of four reasons:

1. Its bound reaches the cost of a plan at hand (`lower_bound.py`).
2. Another dominates it (`layer.py`).
3. It takes a platform that could be swapped for another at no loss (`symmetry.py`).
4. The layer is full.

The first three always leave a best plan. So a search in which the fourth never applies has proved
its result. Otherwise no plan is cheaper than both the result and the least bound that was dropped.
"""

from platformd_solver.beam.search import Beam, Found

__all__ = ["Beam", "Found"]
