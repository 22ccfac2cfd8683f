"""Holds a plan against the rules. It shares no code with the solver.

It keeps the plan that it saw last, and looks again only at the stays that differ from it.
"""

from collections.abc import Iterator
from copy import copy
from typing import Literal, NamedTuple

from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.stay import Situation, Stay
from platformd.station.times import clock, duration
from platformd.station.verify.traffic import Gate, Traffic, Use
from platformd_schemas import Station

Rule = Literal["R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "notice", "wait"]

_GATE_RULES: dict[str, Rule] = {
    "arrival": "R5",
    "departure": "R5",
    "crossing": "R6",
    "section": "R9",
}


class Breach(NamedTuple):
    rule: Rule
    stays: tuple[Stay, ...]
    text: str
    avoidable: bool
    """The plan is to blame, rather than a fact or a dispatcher's decision."""


class Checker:
    def __init__(self, station: Station) -> None:
        self.traffic = Traffic(station)
        self._stays: set[Stay] = set()
        self._closures: list[ClosedPeriod] = []
        self._breaches: list[Breach] = []
        self._now = 0
        self._all: list[Breach] = []
        self._overtakings: dict[str, list[Breach]] = {}

    def copy(self) -> "Checker":
        other = copy(self)
        other.traffic, other._overtakings = self.traffic.copy(), dict(self._overtakings)
        return other

    def check(self, situation: Situation) -> list[Breach]:
        """Every rule that the situation breaks."""
        stays, traffic = set(situation.stays), self.traffic
        kept = self._stays & stays if situation.closures == self._closures else set()
        if len(kept) == len(stays) == len(self._stays) and situation.now == self._now:
            return self._all
        removed = self._stays - kept
        added = [stay for stay in situation.stays if stay not in kept]
        breaches = [breach for breach in self._breaches if kept.issuperset(breach.stays)]
        for stay in removed:
            traffic.remove(stay)
        for stay in added:
            uses = traffic.uses(stay, stay.platform)
            breaches += _alone(stay, situation)
            breaches += _clearance(stay, situation, traffic)
            breaches += _gates(uses, situation, traffic)
            traffic.add(stay, uses)
        queued = (stay.call.arrival for stay in (*removed, *added) if not stay.arrived)
        for line in {arrival.line for arrival in queued if arrival}:
            self._overtakings[line] = list(_overtakings(Gate("arrival", line), situation, traffic))
        self._stays, self._closures, self._breaches = stays, situation.closures, breaches
        overtakings = (breach for each in self._overtakings.values() for breach in each)
        self._now = situation.now
        self._all = [*breaches, *overtakings, *_of_the_moment(situation, traffic)]
        return self._all


def waits_too_long(stay: Stay, situation: Situation) -> bool:
    """For a platform. A train that is only overdue waits for nothing."""
    overdue = stay.occupation.overdue_since and stay.occupation.start <= situation.now
    long = stay.wait > situation.station.live.max_wait_s
    held_back = stay.call.hold and not stay.arrival and stay.end <= situation.hold_end(stay.call)
    return situation.live and long and not (stay.arrived or overdue or held_back)


def _alone(stay: Stay, situation: Situation) -> Iterator[Breach]:
    """The rules that depend on no other train."""
    call, platform = stay.call, stay.platform
    fixed = stay.arrived or stay.bound
    for_good = {each.platform for each in situation.closures if each.end is None}
    last_resort = platform in call.refused and for_good.issuperset(call.admitted)
    if platform not in call.admitted and not (fixed or last_resort or platform == call.pin):
        yield Breach("R1", (stay,), f"{call.name()} may not use platform {platform}", True)
    for time, part, past, movement in stay.passages:
        earliest = movement.earliest
        if part == "departure":
            earliest = max(earliest, situation.hold_end(call))
            earliest = max(earliest, stay.arrival + call.min_dwell) if stay.arrival else earliest
        if not past and time < earliest:
            text = f"{call.name(part)}'s {part} is {duration(earliest - time)} too early"
            yield Breach("R2", (stay,), text, True)
        notice = stay.occupation.notice if platform == stay.occupation.announced else None
        if notice and not past and time < getattr(notice, part):
            yield Breach("notice", (stay,), f"{call.name(part)}'s {part} lacks its notice", True)
    if (
        call.hold
        and stay.stage != "gone"
        and stay.end < situation.hold_end(call)
        and not stay.departure
    ):
        yield Breach("R2", (stay,), f"{call.name()} leaves its platform while it is held", True)
    for closure in situation.closures:
        if closure.platform == platform and closure.overlaps(stay.taken, stay.end):
            way_out = not for_good.issuperset([platform] if fixed else call.admitted)
            text = f"{call.name()} is at platform {platform} while it is closed"
            yield Breach(
                "R7", (stay,), text, way_out and not (stay.arrived or stay.occupation.routed)
            )


def _clearance(stay: Stay, situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    clearance = situation.station.rules.clearance_s
    for other in traffic.occupying(stay.platform, stay.taken - clearance, stay.end + clearance):
        ahead, behind = sorted((other, stay), key=lambda each: (each.taken, each.end, each.id))
        gap = behind.taken - ahead.end
        how = f"only {duration(gap)} apart" if gap >= 0 else "at the same time"
        text = (
            f"{ahead.call.name()} and {behind.call.name()} use platform {stay.platform} {how}, "
            f"at {clock(behind.start, situation.station.zone)}"
        )
        # The past cannot be planned again, but presumptions alone must never make trains overlap.
        together = behind.start < ahead.end and ahead.start < behind.end
        excused = not together or ahead.confirmed or behind.confirmed
        yield Breach(
            "R3", (ahead, behind), text, not (ahead.arrived and behind.arrived and excused)
        )


def _gates(uses: list[Use], situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for use in uses:
        for other in traffic.holding(use.gate, use.set, use.free):
            ahead, behind = sorted((other, use), key=lambda each: (each.set, each.stay.id))
            how = (
                f"hold {use.gate} at the same time"
                if use.gate.kind == "section"
                else f"pass {use.gate} only {duration(behind.set - ahead.set)} apart"
            )
            names = " and ".join(each.stay.call.name(each.passage.part) for each in (ahead, behind))
            text = f"{names} {how}, at {clock(behind.set, situation.station.zone)}"
            past = ahead.passage.past and behind.passage.past
            yield Breach(_GATE_RULES[use.gate.kind], (ahead.stay, behind.stay), text, not past)


def _overtakings(line: Gate, situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    """Only a train that waits too long may be passed. One whose route is set has left the queue."""
    queue = [
        (use.passage.movement.earliest, use.passage.movement.scheduled, use.stay.call.train, place)
        for place, use in enumerate(traffic.through[line])
        if not use.passage.past and use.set >= situation.now
    ]
    in_order = sorted(queue)
    last = None
    for *_, place in in_order if in_order != queue else ():
        use = traffic.through[line][place]
        if last and use.set < last.set:
            text = f"{use.stay.call.name()} overtakes {last.stay.call.name()} on {line}"
            yield Breach("R4", (last.stay, use.stay), text, True)
        elif not waits_too_long(use.stay, situation):
            last = use


def _of_the_moment(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    """The rules that the clock, or any other train, can break for a stay that has not changed."""
    now, limit = situation.now, situation.station.live.max_wait_s
    for stay in situation.stays:
        call = stay.call
        if stay.open and (stay.departure if stay.arrived else stay.arrival or stay.end) < now:  # type: ignore[operator]
            yield Breach("R2", (stay,), f"{call.name()} is planned in the past", True)
        if stay.untold and situation.live and _too_late(stay, situation):
            yield Breach("notice", (stay,), f"{call.name()} is moved too late", True)
        if call.pin and call.pin != stay.platform:
            text = f"{call.name()} is not at platform {call.pin}, to which it is pinned"
            fixed = stay.arrived or stay.occupation.routed
            gave_way = fixed or _pin_is_blocked(stay, call.pin, situation, traffic)
            yield Breach("R8", (stay,), text, not gave_way)
        if stay.taken - call.earliest_start > limit - call.approach and waits_too_long(
            stay, situation
        ):
            yield Breach("wait", (stay,), f"{call.name()} waits {duration(stay.wait)}", False)


def _too_late(stay: Stay, situation: Situation) -> bool:
    """Whether a move that is not yet announced would lack its notice, even if it were now."""
    call, at, live, now = stay.call, stay.occupation, situation.station.live, situation.now
    if stay.arrived:
        return False
    if at.routed or (stay.arrival and stay.arrival < now + max(call.approach, live.notice_s)):
        return True
    walk = bool(stay.departure) and call.boards and not call.islands.across(at.told, stay.platform)
    return walk and stay.end < now + live.island_notice_s


def _pin_is_blocked(stay: Stay, pin: str, situation: Situation, traffic: Traffic) -> bool:
    """Whether the pinned platform is gone, or has no room in the time that a train may wait."""
    station, call = situation.station, stay.call
    closures = [closure for closure in situation.closures if closure.platform == pin]
    if pin not in station.platform_ids or any(closure.end is None for closure in closures):
        return True
    start = call.earliest_start - call.approach - station.rules.clearance_s
    end = max(call.earliest_start + station.live.max_wait_s, situation.now) + stay.end - stay.start
    closed = any(closure.overlaps(start, end) for closure in closures)
    return situation.live and (closed or bool(traffic.occupying(pin, start, end)))
