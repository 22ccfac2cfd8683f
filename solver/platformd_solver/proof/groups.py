"""Sorts the calls into groups, each of which is bounded alone in the station.

The bound holds however the calls are sorted, and is best if no group is in another's way. A group
is *open* while the plan pays more for it than is proved. Its *trial* is its best plan alone in the
station. An open group takes in the calls that stand in the way of that.
"""

from typing import Any, NamedTuple

import numpy as np

from platformd_solver.conflicts import clash, hinders, leader_of, overlap
from platformd_solver.decoder import Schedule
from platformd_solver.jit import inlined, kernel, pasted
from platformd_solver.problem import FOREVER, NONE, TOLERANCE, Floats, Ints, Records
from platformd_solver.track import FORBIDDEN, Instance, cost_at

NEW, SEARCHED, TOO_WIDE, SETTLED = range(4)
"""What is known of a group. A settled one is as an earlier solve left it."""
NEAREST = 500
"""Calls on each side among which a call looks for those to take into its group."""

TALLY = np.dtype(
    [
        # Of a group, at its first call.
        ("size", np.int64),
        ("gap", np.float64),  # what the plan pays above the proof
        ("gain", np.float64),  # what the trial would save
        # Of each call.
        ("next", np.int64),  # in its group
        ("latest_end", np.int64),  # of it and the calls before it
    ]
)
Tally = Any
"""A record of `TALLY`, whose fields read as attributes in a kernel."""


class Groups(NamedTuple):
    leader: Ints
    """[call]: the first call of its group."""
    state: Ints
    """Of each group, at its first call."""
    proved: Floats
    """[call]: summed from any call to the end of its group, the least that those calls cost above
    their floors."""
    trial: Schedule
    """For a searched group, its best plan alone in the station. For another, the plan."""
    tally: Records


def new_groups(size: int) -> Groups:
    """Each call by itself."""
    rows = np.zeros((4, size), np.int64)
    trial = Schedule(rows[0], rows[1], rows[2], np.empty(size))
    return Groups(np.arange(size), rows[3], np.zeros(size), trial, np.empty(size, TALLY))


@kernel
def regroup(
    instance: Instance, plan: Schedule, groups: Groups, limit: int, improve: bool, out: Ints
) -> tuple[int, float, bool, bool]:
    """Let open groups grow, to at most `limit` calls. With `improve`, adopt the trials that fit.

    Lists the first calls of the open groups in `out`. Returns their number, the sum of the gaps,
    whether a higher limit would let a group grow, and whether the plan changed.
    """
    stunted = improved = False
    step = 0 if improve else 1
    while True:
        count, gap = _count(instance, plan, groups, out)
        if step == 2 or not count or (step == 1 and limit <= 1):
            return count, gap, stunted, improved
        for k in range(count):
            first = out[k]
            has_trial = groups.tally[first]["gain"] > TOLERANCE
            if groups.state[first] >= TOO_WIDE or (step == 0 and not has_trial):
                continue
            # The first step only asks whether a trial fits, so it lets no group grow.
            kept_out = _meet(instance, plan, groups, first, limit * step)
            stunted |= kept_out and step == 1
            if step == 0 and not kept_out:
                _adopt(plan, groups, first)
                improved = True
        step += 1


@inlined
def _count(instance: Instance, plan: Schedule, groups: Groups, out: Ints) -> tuple[int, float]:
    """Fill in the tally and `out`, and point each call straight at the first of its group."""
    trial, latest_end = groups.trial, -FOREVER
    for index in range(len(plan.cost)):
        tally: Tally = groups.tally[index]
        latest_end = tally.latest_end = max(latest_end, plan.end[index])
        tally.size, tally.gap, tally.gain, tally.next = 0, 0.0, 0.0, NONE
        groups.leader[index] = groups.leader[groups.leader[index]]
    for index in range(len(plan.cost) - 1, -1, -1):
        first = groups.leader[index]
        tally = groups.tally[first]
        tally.size += 1
        tally.gap += plan.cost[index] - instance.calls[index]["floor"] - groups.proved[index]
        if groups.state[first] == SEARCHED:
            platform, start, end = trial.platform[index], trial.start[index], trial.end[index]
            trial.cost[index] = cost_at(instance, index, platform, start, end)
            forbidden = trial.cost[index] >= FORBIDDEN
            tally.gain += -np.inf if forbidden else plan.cost[index] - trial.cost[index]
        else:
            trial.platform[index] = plan.platform[index]
            trial.start[index], trial.end[index] = plan.start[index], plan.end[index]
        if index != first:
            groups.tally[index]["next"], tally.next = tally.next, index
    count, gap = 0, 0.0
    for first in range(len(out)):
        gap += groups.tally[first]["gap"]
        if groups.tally[first]["gap"] > TOLERANCE:
            out[count], count = first, count + 1
    return count, gap


@inlined
def _adopt(plan: Schedule, groups: Groups, first: int) -> None:
    trial, index = groups.trial, first
    while index != NONE:
        plan.platform[index], plan.cost[index] = trial.platform[index], trial.cost[index]
        plan.start[index], plan.end[index] = trial.start[index], trial.end[index]
        for later in range(index, len(plan.end)):
            if groups.tally[later]["latest_end"] >= plan.end[index]:
                break
            groups.tally[later]["latest_end"] = plan.end[index]
        index = groups.tally[index]["next"]


@pasted
def _meet(instance: Instance, plan: Schedule, groups: Groups, first: int, limit: int) -> bool:
    """Join a group to the calls in its way, up to `limit`. Returns whether the limit kept one out.

    They are those that its trial clashes with or, if it has none, those that hinder it.
    """
    trial, has_trial = groups.trial, groups.tally[first]["gain"] > TOLERANCE
    index, kept_out = first, False
    while index != NONE:
        due, here = instance.calls[index]["due"], trial.platform[index]
        dear = plan.cost[index] > instance.calls[index]["floor"] + TOLERANCE
        until = (trial.end[index] if has_trial else plan.end[index]) + instance.reach
        earliest, step, ousted = index, 1, False
        while earliest and groups.tally[earliest - 1]["latest_end"] + instance.reach > due:
            earliest, step = max(earliest - step, 0), 2 * step
        nearest = NEAREST if limit else len(plan.end)
        earliest, last = max(earliest, index - nearest), min(index + nearest, len(plan.end))
        # If the trial's platform is taken, the next would try those that are as cheap, in turn.
        for rivals in range(2 if has_trial or dear else 0):
            for other in range(earliest, last if ousted or not rivals else 0):
                if instance.calls[other]["due"] > until:
                    break
                ours, theirs = leader_of(groups.leader, index), leader_of(groups.leader, other)
                if ours == theirs:
                    continue
                if rivals:
                    there = plan.platform[other]
                    meets = instance.price[index, there] <= instance.price[index, here] + TOLERANCE
                    meets = meets and overlap(instance, trial, index, plan, other)
                elif has_trial:
                    meets = clash(instance, trial, index, plan, other)
                    ousted |= meets and plan.platform[other] == here != plan.platform[index]
                else:
                    meets = hinders(instance, plan, other, index)
                kept_out |= meets and not _join(groups, ours, theirs, limit)
                if kept_out and groups.tally[ours]["size"] >= limit:
                    return True
        index = groups.tally[index]["next"]
    return kept_out


@inlined
def _join(groups: Groups, ours: int, theirs: int, limit: int) -> bool:
    """Returns whether the limit allows it. A group that has outgrown the beam is left alone."""
    size = groups.tally[ours]["size"] + groups.tally[theirs]["size"]
    if limit and groups.state[theirs] == TOO_WIDE:
        return True
    if size <= limit:
        first = groups.leader[max(ours, theirs)] = min(ours, theirs)
        groups.tally[first]["size"], groups.state[first] = size, NEW
    return bool(size <= limit)
