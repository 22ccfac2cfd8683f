"""One step of the beam: from the partial plans of one length to those of the next."""

from typing import NamedTuple

import numpy as np

from platformd_solver.beam.moves import Move, Moves, hold_back, list_moves, make
from platformd_solver.beam.outlook import normalise, outlook_of
from platformd_solver.beam.state import Layer, Node, admit, copy_state, track_of
from platformd_solver.beam.symmetry import needless, sort_platforms
from platformd_solver.jit import inlined
from platformd_solver.problem import FOREVER, TOLERANCE, Ints
from platformd_solver.track import Instance, longest_gap


class Goal(NamedTuple):
    to_beat: float
    width: int
    exhaustive: bool


class Setting(NamedTuple):
    """What stays the same through one search."""

    preferred: Ints
    """For each call, the platform that wins a tie."""
    follower: Ints
    kind: Ints
    longest_lead: int
    shortest_gap: int
    longest_gap: int


@inlined
def survey(instance: Instance, preferred: Ints, follower: Ints, kind: Ints) -> Setting:
    shortest_gap = FOREVER
    for gap in instance.yard.gap:
        shortest_gap = min(shortest_gap, gap)
    for release in instance.yard.release.flat:  # type: ignore[union-attr]
        shortest_gap = min(shortest_gap, int(release))
    lead = sort_platforms(instance, kind)
    return Setting(preferred, follower, kind, lead, shortest_gap, max(longest_gap(instance), 1))


@inlined
def grow(
    instance: Instance,
    setting: Setting,
    goal: Goal,
    moves: Moves,
    parents: Layer,
    alive: int,
    children: Layer,
) -> tuple[int, float, int]:
    """Returns the children kept, the least outlook that was dropped, and the children priced."""
    follower = setting.follower
    born, cutoff, dropped, priced = 0, goal.to_beat - TOLERANCE, np.inf, 0
    for rank in range(alive):
        if parents.outlook[rank] >= cutoff:
            continue
        slot = parents.slot[rank]
        parent: Node = parents.nodes[slot]
        before, slack = track_of(parents, slot), cutoff - parents.outlook[rank]
        count, latest, unlisted = list_moves(
            instance, follower, before, parent, slack, setting.longest_gap, moves
        )
        if unlisted < latest:
            dropped = min(dropped, parents.outlook[rank])
        for k in range(count):
            move: Move = moves[k]
            if move.time >= latest:
                break
            strays = move.waits_at != move.platform != setting.preferred[move.call]
            if parents.outlook[rank] + move.regret >= cutoff or (
                strays
                and goal.exhaustive
                and needless(instance, setting.kind, setting.longest_lead, before, parent, move)
            ):
                continue
            spare = children.slot[born]
            copy_state(parents, slot, children, spare)
            track = track_of(children, spare)
            child: Node = children.nodes[spare]
            child.parent, child.moved = rank, parent.moved + strays
            until = move.time + setting.shortest_gap
            hold_back(instance, track, child, moves[k + 1 : count], until, unlisted)
            make(instance, follower, track, child, move)
            outlook = outlook_of(instance, follower, track, child, cutoff)
            priced += 1
            if outlook >= cutoff:
                continue
            normalise(instance, track, child)
            born = admit(children, born, outlook)
            if born > goal.width:
                if goal.exhaustive:
                    return 0, min(dropped, parents.outlook[0]), priced
                born, cutoff = goal.width, float(children.outlook[goal.width])
                dropped = min(dropped, cutoff)
    return born, dropped, priced
