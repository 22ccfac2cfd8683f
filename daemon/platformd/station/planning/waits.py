"""Keeps one train's long wait from freezing its line: its pin gives way, or others pass it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from platformd.station.planning.problem import Terms
from platformd.station.progress.stay import Situation, Stay
from platformd.station.verify.checker import Breach
from platformd_solver import FOREVER


class Waits:
    def __init__(self, situation: Situation, fixed: Mapping[str, str]) -> None:
        """`fixed` names the calls that are to have one platform, whatever that costs."""
        self._situation, self._fixed = situation, fixed
        self._platforms = situation.station.platform_ids
        self._limit = situation.station.live.max_wait_s
        self._expected = [stay for stay in situation.stays if not stay.arrived]
        self._unpinned: set[str] = set()
        self._pins_tried: set[str] = set()
        self._not_before: dict[str, int] = {}
        self._shut_out: set[str] = set()
        self._blocked: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """For each platform, the spans that no plan can clear: closures, and trains that stand."""
        for closure in situation.closures:
            self._blocked[closure.platform].append((closure.start, closure.end or FOREVER))
        for stay in situation.stays:
            if stay.stage == "standing" and situation.live:
                at = stay.occupation
                end = (
                    situation.earliest_end(stay.call, at.start, at.arrives) if stay.open else at.end
                )
                self._blocked[stay.platform].append((0, end + situation.station.rules.clearance_s))
        for spans in self._blocked.values():
            spans.sort()
        last = max((end for spans in self._blocked.values() for _, end in spans), default=0)
        for stay in self._expected:
            if stay.call.earliest_start + self._limit < last:
                self._foresee(stay)

    def terms(self) -> Terms:
        choices = {stay.id: self._choices(stay) for stay in self._expected}
        return Terms(choices, dict(self._not_before), self._queue_times())

    def relieve(self, planned: Situation, breaches: Iterable[Breach]) -> bool:
        """Learn from a plan, and return whether it is worth planning again."""
        before = set(self._unpinned), dict(self._not_before)
        relieved: set[str | None] = set()
        for rule, (stay, *_), _, avoidable in sorted(breaches, key=_queue_order):
            line = stay.call.arrival.line if stay.call.arrival else None
            if rule == "R8" and avoidable:  # what was in the pin's way has moved
                self._unpinned.discard(stay.id)
            elif rule == "R7" and avoidable:
                self._give_way(stay, FOREVER)
            elif rule == "wait" and stay.id not in self._not_before:
                # Relieving one train changes all behind it, and passing is no cure for a queue.
                if line is not None and (line in relieved or _follows(stay, line, planned)):
                    continue
                relieved.add(line)
                if not self._give_way(stay, stay.start) and line is not None:
                    self._not_before[stay.id] = stay.start
        return before != (self._unpinned, self._not_before)

    def _foresee(self, stay: Stay) -> None:
        """Deal before the search with a wait that closures and standing trains make certain."""
        latest = stay.call.earliest_start + self._limit if self._situation.live else FOREVER - 1
        free = self._free_at(stay, self._choices(stay))
        if free > latest and self._give_way(stay, free):
            free = self._free_at(stay, self._choices(stay))
        if free >= FOREVER:
            self._shut_out.add(stay.id)
        elif free > max(latest, self._situation.now):
            self._not_before[stay.id] = free

    def _give_way(self, stay: Stay, time: int) -> bool:
        """Let go of the stay's pin, if another platform may be free before `time`."""
        pin = stay.call.pin
        if pin is None or stay.id in self._pins_tried:
            return False
        others = {stay.platform} if stay.bound else stay.call.admitted
        if self._free_at(stay, others - {pin}) >= time:
            return False
        self._pins_tried.add(stay.id)
        self._unpinned.add(stay.id)
        return True

    def _choices(self, stay: Stay) -> frozenset[str]:
        call = stay.call
        if stay.id in self._fixed:
            return frozenset([self._fixed[stay.id]])
        if call.pin and call.pin in self._platforms and stay.id not in self._unpinned:
            return frozenset([call.pin])
        if stay.bound:
            return frozenset([stay.platform])
        if stay.id in self._shut_out:  # one closed platform is no better than another
            kept = stay.occupation.told, call.run.row.platform, min(call.admitted)
            return frozenset([next(id for id in kept if id in (*call.admitted, *call.refused))])
        return call.admitted

    def _free_at(self, stay: Stay, platforms: Iterable[str]) -> int:
        """When the first of some platforms is clear of closures and of the trains that stand."""
        call, situation, arrives = stay.call, self._situation, stay.occupation.arrives
        approach, ready, first = (
            call.approach * arrives,
            max(call.earliest_start, situation.now),
            FOREVER,
        )
        for platform in platforms:
            start = ready
            for begins, ends in self._blocked.get(platform, ()):
                if start - approach < ends and begins < situation.earliest_end(
                    call, start, arrives
                ):
                    start = ends + approach
            first = min(first, start)
        return first

    def _queue_times(self) -> dict[str, int]:
        """A waiting train is passed only by those that can get a platform before it does."""
        times = dict(self._not_before)
        if not times:
            return times
        waiting: dict[str, list[Stay]] = defaultdict(list)
        for stay in sorted(self._expected, key=lambda stay: stay.call.queue_order):
            if stay.call.arrival is None:
                continue
            ahead = waiting[stay.call.arrival.line]
            if stay.id in times:
                ahead.append(stay)
            elif ahead:
                free = self._free_at(stay, self._choices(stay))
                for other in [other for other in ahead if times[other.id] <= free < FOREVER]:
                    times[other.id] = min(times[other.id], stay.call.earliest_start)
                    ahead.remove(other)
        return times


def _follows(stay: Stay, line: str, planned: Situation) -> bool:
    """Whether the train arrives as soon as the one ahead of it on its line allows."""
    ahead = stay.start - planned.station.rules.arrival_headway_s
    return any(
        other.arrival == ahead and other.call.queue_order < stay.call.queue_order
        for other in planned.stays
        if other.call.arrival and other.call.arrival.line == line
    )


def _queue_order(breach: Breach) -> tuple[int, int, str]:
    return breach.stays[0].call.queue_order
