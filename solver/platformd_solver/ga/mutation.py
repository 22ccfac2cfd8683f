"""The two mutations of Ding et al. (2023), section 3.5."""

from collections.abc import Sequence

import numpy as np

from platformd_solver.decoder import Genome, Schedule, decode, encode
from platformd_solver.ga.spans import Span
from platformd_solver.track import Instance


def mutate(
    instance: Instance, plan: Schedule, spans: Sequence[Span], rng: np.random.Generator
) -> tuple[Schedule, list[int]]:
    """In each span, send a call to a random platform or swap two movements in the order.

    Returns the mutant, and the calls that were sent.
    """
    platform, order = encode(plan.timing())
    place, sent = order.argsort(), []
    for first, last in spans:
        if rng.random() < 0.5:
            call = int(rng.integers(first, last))
            platform[call] = rng.choice(np.flatnonzero(instance.platform_cost[call] < np.inf))
            sent.append(call)
        else:
            pair = place[rng.integers(2 * first, 2 * last, size=2)]
            order[pair] = order[pair[::-1]]
    return decode(instance, Genome(platform, order)), sent
