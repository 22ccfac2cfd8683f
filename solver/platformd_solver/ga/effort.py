"""Spends the time that is left on wider proofs and on populations, side by side on all cores."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.ga.crossover import offer
from platformd_solver.ga.evolution import Population
from platformd_solver.ga.parameters import Parameters
from platformd_solver.proof.incumbent import Incumbent

WIDENING = 4
"""From one round of proofs to the next."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_time(
    best: Incumbent, beam: Beam, parameters: Parameters, populations: Sequence[Population]
) -> None:
    """Until the plan is proved or time is up. With no populations, the plan is left as it is.

    Each population evolves in a thread of its own for as long as a round of proofs takes.
    """
    proof_width, width = max(parameters.proof_width, 1), max(parameters.beam_width, 1)
    breeders = ThreadPoolExecutor(max(len(populations), 1))
    provers = ThreadPoolExecutor(max(cores() - len(populations), 1))
    with breeders, provers:
        while (groups := best.reopen()) and beam.has_time():
            proof_width = min(proof_width * WIDENING, 2**30)
            beams = [Beam(beam.deadline) for _ in populations]
            plans = [
                breeders.submit(each.evolve, best.plan, groups, own, width, np.inf)
                for each, own in zip(populations, beams, strict=True)
            ]
            try:
                best.prove(beam, proof_width, improve=bool(populations), each=provers.map)
            except BaseException:
                beam.stop()  # Stops the other threads, say on Ctrl-C.
                raise
            finally:
                for own in beams:
                    own.stop()
            for plan, own in zip(plans, beams, strict=True):
                offer(best, plan.result())
                beam.evaluations += own.evaluations
            width = min(2 * width, 64)
