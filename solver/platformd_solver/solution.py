"""What a search starts from, and what it returns."""

from dataclasses import dataclass

from platformd_solver.problem import TOLERANCE, Timing


@dataclass(frozen=True)
class WarmStart:
    """An earlier plan, laid out over the calls of the new problem."""

    timing: Timing
    """A call that the earlier plan did not hold has the platform NONE."""
    memory: object = None
    """The `memory` of the earlier solution. It saves time, and may be left out."""


@dataclass(frozen=True)
class Solution:
    timing: Timing
    cost: float
    """Of `timing`, as `cost_of` counts it."""
    bound: float
    """No plan costs less, unless it leaves more trains in a closure."""
    evaluations: int
    """Plans priced, partial ones included."""
    timed_out: bool = False
    memory: object = None
    """For the next `WarmStart`. It is not for storing."""

    @property
    def optimal(self) -> bool:
        return abs(self.cost - self.bound) <= TOLERANCE
