"""What one solve tells the next, so that only the stretches that changed are searched again."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from platformd_solver.problem import TOLERANCE
from platformd_solver.track import Instance

CONTEXT = 4
"""Calls on each side that must also be unchanged for an unproved stretch to stay settled."""


class Stretch(NamedTuple):
    """Consecutive calls, with the least that they can cost above their floors."""

    first: int
    last: int
    bound: float
    too_wide: bool = False
    """It is, or is a part of, a span whose proof outgrew the beam."""


class _Entry(NamedTuple):
    rows: bytes
    """Everything that the search knew of the calls, and of their context."""
    stretch: Stretch
    """Counted from the first of the rows."""
    excess: float


class Memory(NamedTuple):
    yard: list[object]
    entries: list[_Entry]


class Recollection:
    """Finds the remembered stretches in an instance, by their bytes, wherever they have moved."""

    def __init__(self, instance: Instance, memory: Memory | None, spent: list[float]) -> None:
        """`spent[k]` is the excess of the first k calls in the plan at hand."""
        yard, calls = instance.yard, instance.calls
        self._yard: list[object] = [
            (array.shape, array.tobytes()) for array in (yard.routes, yard.gap, yard.closures)
        ]
        # Past movements change all the time, but matter only to the calls that they still reach.
        reached = calls["first"] - calls["lead"] < yard.free.max()
        past = reached[:, None] * hash(yard.free.tobytes() + yard.exempt.tobytes())
        columns = calls[:, None].view(np.int64), instance.platform_cost.view(np.int64), past
        table = np.concatenate(columns, axis=1)
        self._rows, self._row = table.tobytes(), table.shape[1] * table.itemsize

        self.settled: dict[Stretch, _Entry] = {}
        """The stretches that are unchanged, and that cost no more than they did."""
        position = 0
        for entry in memory.entries if memory and memory.yard == self._yard else ():
            rows, (first, last, bound, too_wide), excess = entry
            found = self._rows.find(rows, max(position - first, 0) * self._row)
            offset, askew = divmod(found, self._row)
            first, last = offset + first, offset + last
            if found >= 0 and not askew and spent[last] - spent[first] <= excess + TOLERANCE:
                self.settled[Stretch(first, last, bound, too_wide)] = entry
                position = last

    def memory(self, stretches: Iterable[Stretch], spent: list[float]) -> Memory:
        """A memory of these stretches and no others, so that it never outgrows one problem."""
        entries = [self.settled.get(each) or self._entry(each, spent) for each in stretches]
        return Memory(self._yard, entries)

    def _entry(self, stretch: Stretch, spent: list[float]) -> _Entry:
        first, last, bound, too_wide = stretch
        excess = spent[last] - spent[first]
        context = CONTEXT * (excess > bound + TOLERANCE)
        offset = max(first - context, 0)
        rows = self._rows[offset * self._row : (last + context) * self._row]
        return _Entry(rows, Stretch(first - offset, last - offset, bound, too_wide), excess)
