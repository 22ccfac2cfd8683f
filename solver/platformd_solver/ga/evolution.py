"""The population, which works on the spans that no proof has settled."""

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.ga.crossover import crossover
from platformd_solver.ga.ledger import Ledger
from platformd_solver.ga.local_search import local_search
from platformd_solver.ga.mutation import mutate
from platformd_solver.ga.parameters import Parameters
from platformd_solver.ga.spans import padded
from platformd_solver.problem import TOLERANCE

MARGIN = 6
"""Calls on each side of a span that a local search may move too."""


def evolve(ledger: Ledger, beam: Beam, parameters: Parameters, seed: int) -> None:
    """Refine the best plan, then breed until each span has gone `patience` generations idle.

    Each member mates with the best plan, and its child takes its place even if it is dearer: the
    best plan has by then taken what was good in it, and the rest keeps the population varied.
    """
    instance = ledger.instance
    if spans := ledger.unproved():
        # One wide search of the best plan finds more than the same time spent on its mutants.
        windows = padded(instance, spans, MARGIN)
        ledger.offer(local_search(instance, beam, parameters.elite_width, ledger.plan, windows))
        spans = ledger.unproved()
    if not spans or not parameters.population:
        return
    rng = np.random.default_rng(seed % 2**64)
    population = [ledger.plan] * parameters.population
    patience = dict.fromkeys(spans, parameters.patience)
    while spans := [span for span, left in patience.items() if left]:
        before = [ledger.excess(*span) for span in spans]
        windows = padded(instance, spans, MARGIN)
        for member, mother in enumerate(population):
            if not beam.has_time():
                return
            mutant, sent = mutate(instance, crossover(instance, mother, ledger.plan), spans, rng)
            # The mutated calls are kept where they are, or the beam would just put them back.
            child = local_search(instance, beam, parameters.beam_width, mutant, windows, sent)
            population[member] = child
            ledger.offer(child)
        for span, excess in zip(spans, before, strict=True):
            gained = ledger.excess(*span) < excess - TOLERANCE
            patience[span] = parameters.patience if gained else patience[span] - 1
