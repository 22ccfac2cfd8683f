"""Infers a station's lines from the stops before and after it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import permutations


class Lines:
    """Takes two neighbouring stops for one line where a slower train calls at both.

    An express skips stops, so its neighbour is one that a stopping train reaches later. Two stops
    stay apart if a train runs from one through the station to the other, as on a ring, or if
    trains use both at the same time.
    """

    def __init__(self) -> None:
        self._onward: Counter[tuple[str, str]] = Counter()
        self._neighbours: dict[str, None] = {}
        self._apart: set[tuple[str, str]] = set()

    def add_call(self, before: Sequence[str], after: Sequence[str]) -> None:
        """The stops on each side of a call, the nearest first."""
        for side in filter(None, (before, after)):
            self._neighbours[side[0]] = None
            self._onward.update((side[0], stop) for stop in side[1:])
        self.keep_apart([*before[:1], *after[:1]])

    def keep_apart(self, neighbours: Iterable[str]) -> None:
        self._apart.update(permutations(set(neighbours), 2))

    def nearest_stops(self) -> dict[str, str]:
        """For each neighbour, the nearest stop of its line."""
        nearest = {stop: stop for stop in self._neighbours}
        members = defaultdict(set, {stop: {stop} for stop in nearest})
        for (near, far), _ in self._onward.most_common():
            if nearest.get(far) != far or nearest[near] == far:
                continue
            line = nearest[near]
            if not any((a, b) in self._apart for a in members[line] for b in members[far]):
                nearest.update(dict.fromkeys(members[far], line))
                members[line] |= members.pop(far)
        return nearest
