"""What the solver is asked, and what it answers.

Times are whole seconds on any one scale. Costs are seconds of delay of a train of weight 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Records = NDArray[np.void]

ARRIVAL, DEPARTURE = 0, 1
NONE = -1
"""No call, no line or no gate."""
FOREVER = 2**40
"""Later than any time. Its negative is earlier than any."""
MAX_TIME, MAX_DURATION, MAX_COST = FOREVER // 4, 2**31, 1e15
"""The largest values that a problem may hold."""
BLOCKED = 1e9
"""What the search pays for a train that it cannot get out of a closure."""
TOLERANCE = 1e-4
"""Costs closer than this are equal."""


class Yard(NamedTuple):
    """The station's track, as resources that each have a time from which they are free.

    Resources are numbered platforms first, then *gates*: entry lines, exit lines, crossings and
    sections. A line that is used both ways is two gates. A movement sets its route, which takes
    all the route's gates at once.
    """

    routes: Ints
    """[resource, platform, k]: the gates between a line and a platform, itself included, then
    NONE. Only the rows of lines are read."""
    gap: Ints
    """[resource]: a platform's clearance, or how long a route holds a gate."""
    closures: Ints
    """[platform, k]: (start, end), in order and apart, then at least one (FOREVER, FOREVER)."""
    free: Ints
    """[resource]: from when past movements leave it free."""
    exempt: Ints
    """[resource]: for a gate last passed by a train that still stands, that train's
    platform, else NONE. A train keeps no headway to itself."""
    release: Ints | None = None
    """Parallel to `routes`: how long after the route is set each gate is free again. By default,
    the gate's `gap`."""
    approach: Ints | None = None
    """[resource]: for an entry line, how long before an arrival its route is set and its platform
    taken. By default, zero."""


class Problem(NamedTuple):
    """The calls that have a movement still to be planned.

    Calls of one entry line arrive in the order in which they are listed. Calls that stand
    at one platform leave it in the order of their earliest departures.
    """

    yard: Yard
    line: Ints
    """[call, ARRIVAL or DEPARTURE]: the line's resource, or NONE for no such open movement."""
    scheduled: Ints
    """[call, ARRIVAL or DEPARTURE]"""
    earliest: Ints
    """[call, ARRIVAL or DEPARTURE], never before `scheduled`."""
    min_dwell: Ints
    weight: Floats
    standing: Bools
    """The train is at its one admitted platform already, and only its departure is open."""
    platform_cost: Floats
    """[call, platform]: infinite where the call may not go."""
    calm_cost: Floats
    """[call, platform], finite: steers the search, but is no part of the cost or its bound."""
    time_change_cost: float
    stand: int
    """The platform time of a train with only an arrival or only a departure."""
    arrival_weight: Floats | None = None
    """Replaces `weight` for the arrival."""
    not_before: Ints | None = None
    """[call, platform, ARRIVAL or DEPARTURE]: a further earliest time, which holds at that
    platform only. It is not read for a call that is `standing`."""

    @property
    def size(self) -> int:
        return len(self.weight)

    def with_defaults(self) -> "Filled":
        """With an array in place of each None, so that one compiled kernel serves all problems.

        `release` and `not_before` are left empty, as they would be large.
        """
        yard, empty = self.yard, np.empty((0, 0, 0), np.int64)
        yard = yard._replace(
            release=empty if yard.release is None else yard.release,
            approach=np.zeros_like(yard.gap) if yard.approach is None else yard.approach,
        )
        return self._replace(
            yard=yard,
            arrival_weight=self.weight if self.arrival_weight is None else self.arrival_weight,
            not_before=empty if self.not_before is None else self.not_before,
        )


Filled = Any
"""What `Problem.with_defaults` returns."""


class Timing(NamedTuple):
    """Where and when each call occupies a platform: it arrives at `start`, and leaves at `end`."""

    platform: Ints
    start: Ints
    end: Ints

    def part(self, first: int, last: int) -> "Timing":
        """A view of the calls from `first` up to `last`."""
        return Timing(self.platform[first:last], self.start[first:last], self.end[first:last])


def cost_of(problem: Problem, timing: Timing) -> float:
    """Weighted lateness, time changes and platform changes."""
    times = np.column_stack((timing.start, timing.end))
    late = np.where(problem.line != NONE, times - problem.scheduled, 0)
    platforms = problem.platform_cost[np.arange(problem.size), timing.platform]
    changes = problem.time_change_cost * np.count_nonzero(late)
    arrival_weight = problem.weight if problem.arrival_weight is None else problem.arrival_weight
    lateness = arrival_weight @ late[:, ARRIVAL] + problem.weight @ late[:, DEPARTURE]
    return float(lateness + changes + platforms.sum())
