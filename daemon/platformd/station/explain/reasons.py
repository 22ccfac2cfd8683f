"""Finds why a train waits or moves, from the constraints that bind in the finished plan."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.stay import Passage, Situation, Stay, unplanned
from platformd.station.times import clock, duration, local
from platformd.station.verify.traffic import Gate, Traffic
from platformd_schemas.plan import ReasonKind
from platformd_schemas.values import DAY_S


class Cause(NamedTuple):
    kind: ReasonKind
    text: str
    by: Stay | ClosedPeriod | None = None


class Explainer:
    def __init__(self, situation: Situation, traffic: Traffic) -> None:
        self._situation, self._traffic = situation, traffic
        self._zone = situation.station.zone
        self._clearance = situation.station.rules.clearance_s

    def lateness(self, passage: Passage) -> list[Cause]:
        """Why a movement is later than scheduled."""
        movement, stay = passage.movement, passage.stay
        if passage.time <= movement.scheduled:
            return []
        if passage.past and movement.report:
            return [
                Cause(
                    "reported", f"Its {passage.part} was reported for {self._clock(passage.time)}"
                )
            ]
        causes, ready = [], movement.earliest
        if (
            passage.part == "departure"
            and stay.arrival
            and stay.arrival + stay.call.min_dwell > ready
        ):
            ready = stay.arrival + stay.call.min_dwell
            stop = f" and must stop for {duration(stay.call.min_dwell)}" * bool(stay.call.min_dwell)
            causes.append(Cause("min_dwell", f"It arrives at {self._clock(stay.arrival)}{stop}"))
        elif ready > movement.scheduled:
            late = duration(ready - movement.scheduled)
            causes.append(Cause("delay", f"Its {passage.part} is expected {late} late"))
        if passage.time > ready:
            overdue = Cause("overdue", f"Its earliest time, {self._clock(ready)}, had passed")
            causes += list(self.holds(passage)) or [overdue]
        return causes

    def holds(self, passage: Passage) -> Iterator[Cause]:
        """The trains and closures that the movement follows with no second to spare."""
        stay = passage.stay
        takes_platform = passage.part == "arrival" or stay.arrival is None
        others = [other for other in self._traffic.at_platform[stay.platform] if other is not stay]
        for other in others:
            follows = takes_platform and other.end + self._clearance == stay.start
            shares = stay.arrived and other.arrived and other.end == passage.time
            if follows or shares:
                yield self._occupied(other)
        for closure in self._situation.closures:
            if takes_platform and (closure.platform, closure.end) == (stay.platform, stay.start):
                yield self._closed(closure)
        # Only where reports put several trains at one platform is a train held by its own arrival.
        crowded = stay.arrived and any(other.arrived and other.open for other in others)
        for gate in self._traffic.gates(passage, stay.platform):
            ahead = passage.time - gate.headway
            for passing in self._passing(gate, ahead, ahead):
                if passing.stay is not stay or (crowded and passing.part != passage.part):
                    yield self._passed(gate, passing)

    def move(self, stay: Stay) -> list[Cause]:
        """Why a call is off its scheduled platform."""
        call, own = stay.call, stay.call.run.row.platform
        if stay.platform == own:
            return []
        reports = (passage.movement.report for passage in stay.passages if passage.past)
        if any(report and report.platform == stay.platform for report in reports):
            return [Cause("reported", f"It was reported at platform {stay.platform}")]
        if call.pin == stay.platform:
            return [Cause("pin", f"It is pinned to platform {stay.platform}")]
        if own not in self._situation.station.platform_ids:
            return [Cause("closure", f"The station no longer has platform {own}")]
        causes = list(self._obstacles(stay, own)) or list(self._obstacles(unplanned(call), own))
        kept = f"Platform {stay.platform} was published, and going back to {own} gains too little"
        if stay.locked or stay.arrived:
            kept = (
                f"Platform {stay.platform} was published, and it was too late to go back to {own}"
            )
        return causes[:3] or [Cause("published", kept)]

    def _obstacles(self, stay: Stay, platform: str) -> Iterator[Cause]:
        """What the stay would run into at another platform."""
        for closure in self._situation.closures:
            if closure.platform == platform and closure.overlaps(stay.start, stay.end):
                yield self._closed(closure)
        start, end = stay.start - self._clearance, stay.end + self._clearance
        for other in self._traffic.at_platform.get(platform, ()):
            if other.start < end and other.end > start:
                yield self._occupied(other, ahead=other.start <= stay.start)
        for passage in stay.passages:
            for gate in self._traffic.gates(passage, platform)[1:]:
                margin = gate.headway - 1
                for passing in self._passing(gate, passage.time - margin, passage.time + margin):
                    if passing.stay.call is not stay.call:
                        yield self._passed(gate, passing)

    def _passing(self, gate: Gate, first: int, last: int) -> list[Passage]:
        passages = self._traffic.through.get(gate, [])
        return passages[
            bisect_left(passages, first, key=_time) : bisect_right(passages, last, key=_time)
        ]

    def _occupied(self, by: Stay, ahead: bool = True) -> Cause:
        train = by.call.train
        use = (
            f"is held by {train} until {self._clock(by.end)}"
            if ahead
            else f"is needed by {train} from {self._clock(by.start)}"
        )
        return Cause("platform_occupied", f"Platform {by.platform} {use}", by)

    def _closed(self, closure: ClosedPeriod) -> Cause:
        long = (closure.end or self._situation.now) - closure.start > DAY_S // 2

        def when(time: int) -> str:
            return f"{local(time, self._zone):%d %b} " * long + self._clock(time)

        until = f"to {when(closure.end)}" if closure.end else "until further notice"
        span = f"from {when(closure.start)} {until}"
        return Cause("closure", f"Platform {closure.platform} is closed {span}", closure)

    def _passed(self, gate: Gate, by: Passage) -> Cause:
        text = (
            f"{by.stay.call.train} takes {gate} at {self._clock(by.time)}, "
            f"and the headway is {duration(gate.headway)}"
        )
        return Cause("crossing" if gate.kind == "crossing" else "headway", text, by.stay)

    def _clock(self, time: int) -> str:
        return clock(time, self._zone)


def _time(passage: Passage) -> int:
    return passage.time
