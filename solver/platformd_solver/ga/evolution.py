"""The population, which works on the groups that no proof has closed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platformd_solver.beam import Beam
from platformd_solver.decoder import Schedule
from platformd_solver.ga.crossover import crossover
from platformd_solver.ga.local_search import local_search
from platformd_solver.problem import TOLERANCE, Ints
from platformd_solver.track import Instance


class Guide(NamedTuple):
    """How a member's beam mutates it."""

    window: int
    """Calls of a group that are planned anew, with their neighbours."""
    width: int
    """As a multiple of the population's."""
    noise: float
    """On the prices, as a share of what a call in conflict typically pays."""


GUIDES = (Guide(30, 2, 0.3), Guide(6, 4, 0.5), Guide(12, 2, 0.15), Guide(12, 8, 0.3))
"""The members take these in turn."""
WEIGHT_SPREAD = 0.8
"""The most by which a mutation scatters the logarithms of the weights, as a standard deviation."""
EVALUATIONS = 250_000
"""For each generation of patience. Past that the population stops, to keep large days quick."""
MATING_RATE = 0.3
"""How often a member takes in what is better in the best plan. More would make all alike."""


class Population:
    def __init__(self, instance: Instance, members: list[Schedule], seed: int) -> None:
        self.members = members
        self._instance = instance
        self._rng = np.random.default_rng(seed % 2**64)

    def evolve(
        self, best: Schedule, groups: Sequence[Ints], beam: Beam, width: int, patience: float
    ) -> Schedule:
        """Breed until each group has gone `patience` generations without gain.

        A mutant takes its parent's place even if it is dearer, and the best plan takes what is
        good in it. Returns the best plan.
        """
        excess = best.cost - self._instance.calls["floor"]
        typical = float(np.median(excess[excess > TOLERANCE]))
        for member in self.members:
            best = crossover(self._instance, best, member)
        idle, budget = [0] * len(groups), beam.evaluations + patience * EVALUATIONS
        while self.members and (active := [k for k, each in enumerate(idle) if each < patience]):
            before = best
            for number, member in enumerate(self.members):
                if beam.evaluations > budget or not beam.has_time():
                    return best
                mates = self._rng.random() < MATING_RATE
                child = crossover(self._instance, member, best) if mates else member
                spread = WEIGHT_SPREAD * self._rng.random()
                guide = GUIDES[number % len(GUIDES)]
                self.members[number] = mutant = local_search(
                    self._instance,
                    beam,
                    guide.width * max(width, 1),
                    child,
                    [self._window(groups[k], guide.window) for k in active],
                    noise=guide.noise * typical * self._rng.random(),
                    seed=int(self._rng.integers(2**62)),
                    weights=self._rng.lognormal(0, spread, len(excess)),
                )
                best = crossover(self._instance, best, mutant)
            for k in active:
                gained = abs(before.cost[groups[k]].sum() - best.cost[groups[k]].sum()) > TOLERANCE
                idle[k] = 0 if gained else idle[k] + 1
        return best

    def _window(self, group: Ints, size: int) -> Ints:
        """Consecutive calls of a group, around a random one."""
        first = max(int(self._rng.integers(len(group))) - size // 2, 0)
        return group[min(first, max(len(group) - size, 0)) :][:size]
