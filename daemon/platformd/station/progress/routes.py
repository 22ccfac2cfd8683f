"""Finds the trains whose routes are set, and which can therefore no longer be moved."""

from collections.abc import Mapping

from platformd.station.progress.stay import Occupation, Situation, Stay
from platformd.station.verify.traffic import Traffic
from platformd_solver import FOREVER


def set_routes(situation: Situation, last: Mapping[str, Occupation]) -> Situation:
    """A route counts as set if the last plan set it before now, and news has not undone that.

    It is undone by a later estimate, or by a train that turns out to be still in the way. The
    train then waits outside.
    """
    now = situation.now

    def was_set(stay: Stay) -> bool:
        was = last.get(stay.id)
        if was is None or not stay.arrival or stay.taken >= now:
            return False
        return was.start - stay.call.approach < now and was.announced == stay.platform

    near = [s for s in situation.stays if s.occupation.routed or (s.taken < now and not s.arrived)]
    coming = [stay for stay in near if not stay.arrived and was_set(stay)]
    changed = {stay: stay.but(routed=False) for stay in near if stay.occupation.routed}
    if coming:
        traffic = Traffic(situation.station, (stay for stay in situation.stays if stay.arrived))
        for stay in sorted(coming, key=lambda stay: last[stay.id].start - stay.call.approach):
            if routed := _with_route(stay, situation, traffic):
                changed[stay] = routed
                traffic.add(routed, traffic.uses(routed, routed.platform))
    if not changed:
        return situation
    return situation._replace(stays=[changed.get(stay, stay) for stay in situation.stays])


def _with_route(stay: Stay, situation: Situation, traffic: Traffic) -> Stay | None:
    """The stay with its route set behind the trains ahead, or None if that is yet to happen."""
    call, clearance = stay.call, situation.station.rules.clearance_s
    while stay.taken < situation.now:
        ahead = traffic.occupying(stay.platform, stay.taken - clearance, FOREVER)
        free = [other.end + clearance for other in ahead]
        for use in traffic.uses(stay, stay.platform):
            if use.passage.part == "arrival":
                held = traffic.holding(use.gate, use.set, use.free)
                free += [h.free for h in held if h.passage.past or h.passage.part == "arrival"]
        if not free:
            return stay.but(routed=True)
        start = max(free) + call.approach
        stay = stay.but(start=start, end=max(stay.end, situation.earliest_end(call, start, True)))
    return None
