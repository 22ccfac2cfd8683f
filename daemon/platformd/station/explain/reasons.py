"""Finds why a train waits or moves, from the constraints that bind in the finished plan."""

from collections.abc import Iterator

from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.notice import notice_for, told_by
from platformd.station.progress.stay import Passage, Situation, Stay
from platformd.station.times import clock, duration, local
from platformd.station.verify.traffic import Gate, Traffic, Use
from platformd_schemas import Reason
from platformd_schemas.plan import About, ReasonKind
from platformd_schemas.values import DAY_S

MAX_OBSTACLES = 3
_GATE_KINDS: dict[str, ReasonKind] = {"crossing": "crossing", "section": "section"}


class Explainer:
    def __init__(self, situation: Situation, traffic: Traffic) -> None:
        self._situation, self._traffic = situation, traffic
        self._zone = situation.station.zone
        self._clearance = situation.station.rules.clearance_s

    def lateness(self, stay: Stay, passage: Passage) -> tuple[list[Reason], bool]:
        """Why a movement is later than scheduled, and whether that depends on other trains."""
        time, part, past, movement = passage
        if past and movement.report:
            return [
                _reason("reported", part, f"Its {part} was reported for {self.when(time)}")
            ], False
        reasons, ready, call = [], movement.earliest, stay.call
        held = self._situation.hold_end(call) if part == "departure" else 0
        stopped = stay.arrival + call.min_dwell if part == "departure" and stay.arrival else 0
        if held > max(ready, stopped):
            ready = held
            reasons.append(self._held(stay, part))
        elif stay.arrival and stopped > ready:
            ready, stop = stopped, f" and must stop for {duration(call.min_dwell)}"
            text = f"It arrives at {self.when(stay.arrival)}{stop * bool(call.min_dwell)}"
            reasons.append(_reason("min_dwell", part, text))
        elif ready > movement.scheduled:
            late = duration(ready - movement.scheduled)
            reasons.append(_reason("delay", part, f"Its {part} is expected {late} late"))
        if time > ready:
            reasons += list(self.waits_for(stay, passage)) or [
                self._unexplained(stay, passage, ready)
            ]
        return reasons, time > ready or (not reasons and past)

    def waits_for(self, stay: Stay, passage: Passage) -> Iterator[Reason]:
        """The trains and closures that the movement follows with no second to spare."""
        about, platform = passage.part, stay.platform
        if about == "arrival" or stay.arrival is None:
            left = stay.taken - self._clearance
            for other in sorted(
                self._traffic.occupying(platform, left - 1, left + 1), key=_in_order
            ):
                if other.end == left and other is not stay:
                    yield self._occupied(other, about)
            for closure in self._situation.closures:
                if (closure.platform, closure.end) == (platform, stay.taken):
                    yield self._closed(closure, about)
        # Only where reports put several trains at one platform does one wait for another there.
        others = self._traffic.at_platform[platform] if stay.arrived else []
        others = [other for other in others if other is not stay and other.stage == "standing"]
        for other in others:
            if other.end == passage.time:
                yield self._occupied(other, about)
        for use in self._traffic.of[stay]:
            if use.passage is passage:
                for ahead in self._holding(use.gate, use.set - 1, use.set + 1):
                    own = ahead.stay is stay and (not others or ahead.passage is passage)
                    if ahead.free == use.set and not own:
                        yield self._passed(ahead, about)

    def knows(self, train: str | None) -> bool:
        """Whether a train of this number is in the plan."""
        calls = (stay.call for stay in self._situation.stays)
        return any(train in (call.train, call.run.row.departs_as or call.train) for call in calls)

    def standstill(self, stay: Stay) -> list[Reason]:
        """Why a train with no departure is kept at its platform."""
        call = stay.call
        if stay.departure or stay.stage not in ("expected", "standing"):
            return []
        if call.hold:
            return [self._held(stay, "platform")]
        if call.cancelled_at > stay.start:
            text = f"It is cancelled, and is taken to stand here until {self.when(stay.end)}"
            return [_reason("platform_occupied", "platform", text)]
        return []

    def _held(self, stay: Stay, about: About) -> Reason:
        if stay.call.failed:
            return _reason("hold", about, "It has failed, and stands until it is released")
        return _reason("hold", about, f"It is held until {self.when(stay.call.outline.held_until)}")

    def move(self, stay: Stay, told: str) -> list[Reason]:
        """Why a call is off its scheduled platform, or else not where passengers were `told`."""
        call, platform, advice = stay.call, stay.platform, stay.occupation.advice
        own = call.run.row.platform if stay.moved else told
        if stay.stage == "cancelled":
            text = f"Platform {platform} was announced before it was cancelled"
            return [_reason("published", "platform", text)]
        if any(report and report.platform == platform for report in (call.came, call.left)):
            return [_reason("reported", "platform", f"It was reported at platform {platform}")]
        if call.pin == platform:
            return [_reason("pin", "platform", f"It is pinned to platform {platform}")]
        if own not in self._situation.station.platform_ids:
            return [_reason("closure", "platform", f"The station no longer has platform {own}")]
        if own in call.refused:
            return [_reason("pin", "platform", f"A dispatcher has refused platform {own}")]
        obstacles = list(self.obstacles(stay, own)) or list(self.obstacles(self.alone(stay), own))
        text = f"At platform {platform} it is less in the way of other trains than at {own}"
        if not stay.moved:
            text = f"It no longer needs to be at platform {own}"
        elif stay.arrived or stay.occupation.routed:
            text = f"Platform {platform} was announced, and it was too late to go back to {own}"
        elif advice and advice.state == "lapsed":
            text = f"Platform {platform} is announced, and the proposal of {advice.platform} lapsed"
        elif stay.occupation.announced == platform and self._situation.live:
            text = f"Platform {platform} is announced, and going back to {own} gains too little"
        return obstacles[:MAX_OBSTACLES] or [_reason("published", "platform", text)]

    def alone(self, stay: Stay) -> Stay:
        """The stay at the times that it would have with no other train about."""
        if stay.call.cancelled:
            return stay
        at = self._situation.unplanned(stay.call)
        late = 0 if stay.arrived else max(self._situation.now - at.start, 0)
        return Stay(stay.call, at._replace(start=at.start + late, end=at.end + late))

    def obstacles(self, stay: Stay, platform: str) -> Iterator[Reason]:
        """What the stay would run into at a platform."""
        for closure in self._situation.closures:
            if closure.platform == platform and closure.overlaps(stay.taken, stay.end):
                yield self._closed(closure, "platform")
        start, end = stay.taken - self._clearance, stay.end + self._clearance
        for other in sorted(self._traffic.occupying(platform, start, end), key=_in_order):
            if other.id != stay.id:
                yield self._occupied(other, "platform", ahead=other.taken <= stay.taken)
        named = {stay.id}
        for use in self._traffic.uses(stay, platform):
            if use.gate.kind in _GATE_KINDS:
                for held in self._holding(use.gate, use.set, use.free):
                    if held.stay.id not in named:
                        named.add(held.stay.id)
                        yield self._passed(held, "platform")

    def when(self, time: int, with_date: bool = False) -> str:
        """A time of day, with its date if that could be in doubt."""
        far = self._situation.live and abs(time - self._situation.now) > DAY_S // 2
        day = f"{local(time, self._zone):%d %b} " if far or with_date else ""
        return day + clock(time, self._zone)

    def _holding(self, gate: Gate, start: int, end: int) -> list[Use]:
        uses = self._traffic.holding(gate, start, end)
        return sorted(uses, key=lambda use: (use.set, use.stay.id))

    def _unexplained(self, stay: Stay, passage: Passage, ready: int) -> Reason:
        """The reason for a wait in which the train follows nothing that is still in the plan."""
        part, call = passage.part, stay.call
        if self._waits_for_notice(stay, passage):
            text = f"Its passengers need time to reach platform {stay.platform}"
            if part == "arrival":
                text = f"Its route cannot be changed to platform {stay.platform} any sooner"
            return _reason("published", part, text)
        if part == "departure" and ready < call.released_at <= passage.time:
            return _reason("hold", part, f"It was held until {self.when(call.released_at)}")
        if part == "departure" and not stay.arrival and stay.start + call.stand == stay.end:
            text = f"It takes its platform at {self.when(stay.start)}, and stands for "
            return _reason("min_dwell", part, text + duration(call.stand))
        if stay.wait > self._situation.station.live.max_wait_s and stay.start > self._situation.now:
            text = "It lets other trains pass while it waits for a platform"
            return _reason("platform_occupied", part, text)
        return _reason("overdue", part, f"Its earliest time, {self.when(ready)}, had passed")

    def _waits_for_notice(self, stay: Stay, passage: Passage) -> bool:
        at, situation = stay.occupation, self._situation
        if not situation.live:
            return False
        time = told_by(stay, stay.platform, situation.now, situation.station.live)
        notice = notice_for(stay.call, at, stay.platform, time, situation.station.live)
        return passage.time <= int(getattr(notice, passage.part))

    def _occupied(self, by: Stay, about: About, ahead: bool = True) -> Reason:
        call = by.call
        if not ahead:
            use = f"is needed by {call.name()} from {self.when(by.taken)}"
            return _reason("platform_occupied", about, f"Platform {by.platform} {use}", call.train)
        part = by.passages[-1].part if by.passages else "arrival"
        until = ", which has failed" if call.failed else f" until {self.when(by.end)}"
        text = f"Platform {by.platform} is held by {call.name(part)}{until}"
        return _reason("platform_occupied", about, text, call.number(part))

    def _closed(self, closure: ClosedPeriod, about: About) -> Reason:
        long = (closure.end or closure.start) - closure.start > DAY_S // 2
        until = f"to {self.when(closure.end, long)}" if closure.end else "until further notice"
        text = (
            f"Platform {closure.platform} is closed from {self.when(closure.start, long)} {until}"
        )
        return _reason("closure", about, text, closure.id)

    def _passed(self, by: Use, about: About) -> Reason:
        call, part = by.stay.call, by.passage.part
        text = (
            f"{call.name(part)} holds {by.gate} until {self.when(by.free)}"
            if by.gate.kind == "section"
            else f"{call.name(part)} takes {by.gate} at {self.when(by.set)}, "
            f"and the headway is {duration(by.free - by.set)}"
        )
        return _reason(_GATE_KINDS.get(by.gate.kind, "headway"), about, text, call.number(part))


def _in_order(stay: Stay) -> tuple[int, str]:
    """Ties are broken, so that a restart words the same reasons."""
    return stay.taken, stay.id


def _reason(kind: ReasonKind, about: About, text: str, by: str | None = None) -> Reason:
    return Reason(kind=kind, about=about, by=by, text=text)
