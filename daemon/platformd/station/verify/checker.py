"""Holds a finished plan against rules R1 to R8. It shares no code with the solver."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.stay import Passage, Situation, Stay
from platformd.station.times import clock, duration
from platformd.station.verify.traffic import Traffic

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


def defeats_pin(closure: ClosedPeriod, stay: Stay, situation: Situation) -> bool:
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
    for passage in traffic.passages:
        stay, earliest = passage.stay, max(passage.movement.earliest, situation.now)
        if passage.part == "departure" and stay.arrival:
            earliest = max(earliest, stay.arrival + stay.call.min_dwell)
        if not passage.past and passage.time < earliest:
            early = duration(earliest - passage.time)
            text = f"{stay.call.train}'s {passage.part} is {early} too early"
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
    for gate, passages in traffic.through.items():
        queue = [passage for passage in passages if gate.kind == "arrival" and not passage.past]
        queue.sort(
            key=lambda passage: (
                passage.movement.earliest,
                passage.movement.scheduled,
                _train(passage),
            )
        )
        for ahead, behind in pairwise(queue):
            if behind.time < ahead.time:
                text = f"{_train(behind)} overtakes {_train(ahead)} on {gate}"
                yield Breach("R4", (ahead.stay, behind.stay), text, True)


def _headways(situation: Situation, traffic: Traffic) -> Iterator[Breach]:
    for gate, passages in traffic.through.items():
        ahead: list[Passage] = []
        for passage in passages:
            ahead = [other for other in ahead if passage.time < other.time + gate.headway]
            for other in ahead:
                if other.stay is not passage.stay:
                    text = (
                        f"{_train(other)} and {_train(passage)} pass {gate} only "
                        f"{duration(passage.time - other.time)} apart, "
                        f"at {clock(passage.time, situation.station.zone)}"
                    )
                    rule: Rule = "R6" if gate.kind == "crossing" else "R5"
                    yield Breach(
                        rule, (other.stay, passage.stay), text, not (other.past and passage.past)
                    )
            ahead.append(passage)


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


def _train(passage: Passage) -> str:
    return passage.stay.call.train
