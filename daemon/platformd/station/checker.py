"""Holds a finished plan against rules R1 to R8. It shares no code with the solver."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from platformd.station.news import Closure
from platformd.station.stay import Leg, Situation, Stay
from platformd.station.times import clock, duration
from platformd.station.traffic import Traffic

Rule = Literal["R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "lock"]

MAX_PIN_WAIT_S = 1_800


class Breach(NamedTuple):
    rule: Rule
    stays: tuple[Stay, ...]
    text: str
    avoidable: bool
    """An open movement is to blame, rather than the past or a closure that leaves no way out."""


def find_breaches(situation: Situation, traffic: Traffic) -> list[Breach]:
    checks = (_platforms, _times, _clearance, _order, _headways, _closures)
    return [breach for check in checks for breach in check(situation, traffic)]


def defeats_pin(closure: Closure, stay: Stay, situation: Situation) -> bool:
    """Whether a closure is too long to wait for. The train would block its entry line meanwhile."""
    if closure.end is None:
        return True
    wait = closure.end - max(stay.call.earliest_start, situation.now)
    return situation.live and wait > MAX_PIN_WAIT_S


def _closed_for_good(situation: Situation, platform: str) -> bool:
    return any(c.platform == platform and c.end is None for c in situation.closures)


def _platforms(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for stay in situation.stays:
        call, platform = stay.call, stay.platform
        if call.pin == platform:
            continue
        if call.pin:
            closed = call.pin not in situation.station.platform_ids or any(
                closure.platform == call.pin and defeats_pin(closure, stay, situation)
                for closure in situation.closures
            )
            cause = f"it is at platform {platform} already" if stay.arrived else "that is closed"
            text = f"{call.train} is pinned to platform {call.pin}, but {cause}"
            yield Breach("R8", (stay,), text, not (stay.arrived or closed))
        if not stay.arrived and platform not in call.admitted:
            yield Breach("R1", (stay,), f"{call.train} may not use platform {platform}", True)
        if stay.locked and platform != stay.published:
            yield Breach("lock", (stay,), f"{call.train} left its locked platform", True)


def _times(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for leg in traffic.legs:
        stay, earliest = leg.stay, max(leg.movement.earliest, situation.now)
        if leg.part == "departure" and stay.arrival:
            earliest = max(earliest, stay.arrival + stay.call.min_dwell)
        if not leg.past and leg.time < earliest:
            text = f"{stay.call.train}'s {leg.part} is {duration(earliest - leg.time)} too early"
            yield Breach("R2", (stay,), text, True)


def _clearance(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    clearance, zone = situation.station.rules.clearance_s, situation.station.zone
    for platform, stays in traffic.at_platform.items():
        ahead: list[Stay] = []
        for stay in stays:
            ahead = [other for other in ahead if stay.start < other.end + clearance]
            for other in ahead:
                gap = stay.start - other.end
                how = f"only {duration(gap)} apart" if gap >= 0 else "at the same time"
                text = (
                    f"{other.call.train} and {stay.call.train} use platform {platform} {how}, "
                    f"at {clock(stay.start, zone)}"
                )
                yield Breach("R3", (other, stay), text, not (other.arrived and stay.arrived))
            ahead.append(stay)


def _order(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for gate, legs in traffic.through.items():
        queue = [leg for leg in legs if gate.kind == "arrival" and not leg.past]
        queue.sort(key=lambda leg: (leg.movement.earliest, leg.movement.scheduled, _train(leg)))
        for ahead, behind in pairwise(queue):
            if behind.time < ahead.time:
                text = f"{_train(behind)} overtakes {_train(ahead)} on {gate}"
                yield Breach("R4", (ahead.stay, behind.stay), text, True)


def _headways(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for gate, legs in traffic.through.items():
        ahead: list[Leg] = []
        for leg in legs:
            ahead = [other for other in ahead if leg.time < other.time + gate.headway]
            for other in ahead:
                if other.stay is not leg.stay:
                    text = (
                        f"{_train(other)} and {_train(leg)} pass {gate} only "
                        f"{duration(leg.time - other.time)} apart, "
                        f"at {clock(leg.time, situation.station.zone)}"
                    )
                    rule: Rule = "R6" if gate.kind == "crossing" else "R5"
                    yield Breach(rule, (other.stay, leg.stay), text, not (other.past and leg.past))
            ahead.append(leg)


def _closures(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for closure in situation.closures:
        for stay in traffic.at_platform.get(closure.platform, ()):
            if closure.overlaps(stay.start, stay.end):
                way_out = not all(_closed_for_good(situation, id) for id in stay.call.admitted)
                text = (
                    f"{stay.call.train} is at platform {stay.platform} during closure {closure.id}"
                    if stay.arrived
                    else f"Every platform that {stay.call.train} can use is closed"
                )
                avoidable = not stay.arrived and (way_out or closure.end is not None)
                yield Breach("R7", (stay,), text, avoidable)


def _train(leg: Leg) -> str:
    return leg.stay.call.train
