"""Weighs a plan against others: a call's other platforms, and the timetable's platforms."""

from collections import Counter
from collections.abc import Iterable

from platformd.station.events.stamp import Clock
from platformd.station.live import LivePlanner
from platformd.station.planning.search import PlanningError, Search
from platformd.station.timetable import Timetable
from platformd_schemas import PinEvent, Plan, PlannedCall
from platformd_schemas.api import MoveSaving, Option, Options, Savings
from platformd_schemas.errors import quote, suggest

_YET_TO_ARRIVE = ("planned", "locked")


class UnknownCallError(LookupError):
    """The plan has no such call."""


class Adviser:
    """Answers questions about a stored state, on copies of it, as `what_if` would."""

    def __init__(
        self, timetable: Timetable, stored: bytes, clock: Clock, wall: float, search: Search
    ) -> None:
        self._restored = LivePlanner(timetable, "wall", stored, search)
        self._now = wall if clock == "wall" else self._restored.now or wall
        self._planner = self._restored.fork()
        self._plan = self._advance(self._planner)

    def find(self, name: str) -> PlannedCall:
        """The call with that id, or the next one of the train with that number."""
        return _find(self._plan, name)

    def candidates(self, call: PlannedCall) -> list[str]:
        """The platforms that it may use: its own two, then the least occupied, then the nearest."""
        if call.state == "cancelled":
            return []
        rules = self._planner.station.rules
        start, end = _occupation(call, rules.stand_s)
        taken: Counter[str] = Counter()
        for other in self._plan.calls:
            if other.state != "cancelled":
                since, until = _occupation(other, rules.stand_s)
                taken[other.platform] += max(
                    min(end, until) - max(start, since) + rules.clearance_s, 0
                )
        own = call.platform, call.scheduled_platform
        allowed = self._planner.allowed(call.id)
        return sorted(allowed, key=lambda p: (p not in own, taken[p], self._distance(call, p)))

    def option(self, call: PlannedCall, platform: str) -> Option | None:
        """What a pin there would do, or None if it would give way."""
        in_conflict = any(call.id in conflict.calls for conflict in self._plan.conflicts)
        if platform == call.platform and not in_conflict:  # the plan keeps such a pin already
            return _compare(self._plan, self._plan, platform)
        copy = self._restored.fork()
        copy.receive(_pin(self._plan, call, platform), self._now)
        pinned = self._advance(copy)
        holds = _find(pinned, call.id).platform == platform
        return _compare(self._plan, pinned, platform) if holds else None

    def ranked(self, call: PlannedCall, options: Iterable[Option | None]) -> Options:
        """Cheapest first. Among equals the one that changes fewest trains, and then the nearest."""

        def rank(option: Option) -> tuple[float, int, int]:
            return option.extra_min, len(option.calls), self._distance(call, option.platform)

        return Options(options=tuple(sorted(filter(None, options), key=rank)))

    def savings(self) -> Savings:
        """What the moves of the trains that are yet to arrive save, together and one by one."""
        moved = [
            call
            for call in self._plan.calls
            if call.state in _YET_TO_ARRIVE and call.platform != call.scheduled_platform
        ]
        return Savings(
            total_min=self._plan.cost.total_min,
            saved_min=self._saved(moved) if moved else 0,
            moves=tuple(
                MoveSaving(
                    call=c.id, train=c.train, platform=c.platform, saved_min=self._saved([c])
                )
                for c in moved
            ),
        )

    def _distance(self, call: PlannedCall, platform: str) -> int:
        place = self._planner.station.platform_ids.index
        return abs(place(platform) - place(call.platform))

    def _saved(self, calls: list[PlannedCall]) -> float | None:
        cost = self._planner.cost_with({call.id: call.scheduled_platform for call in calls})
        return None if cost is None else round(cost - self._plan.cost.total_min, 4)

    def _advance(self, planner: LivePlanner) -> Plan:
        rounds = planner.advance(self._now)
        if planner.draft is None:
            raise PlanningError(f"the station cannot be planned: {rounds[-1].error}")
        return planner.draft


def _find(plan: Plan, name: str) -> PlannedCall:
    named = [c for c in plan.calls if name in (c.id, c.train, c.departs_as, *c.coupled)]
    if not named:
        hint = suggest(name, (call.id if "/" in name else call.train for call in plan.calls))
        raise UnknownCallError(f"the plan has no call {quote(name)}{hint}")
    return next((call for call in named if call.state != "departed"), named[-1])


def _occupation(call: PlannedCall, stand_s: int) -> tuple[int, int]:
    start, end = call.arrival or call.stands_from, call.departure or call.stands_until
    times = [int(time.timestamp()) for time in (start, end) if time]
    return times[0] - stand_s * (not start), times[-1] + stand_s * (not end)


def _pin(plan: Plan, call: PlannedCall, platform: str) -> PinEvent:
    return PinEvent(
        station=plan.station,
        train=call.train,
        date=call.date,
        scheduled=call.scheduled_arrival or call.scheduled_departure,
        platform=platform,
    )


def _compare(plan: Plan, pinned: Plan, platform: str) -> Option:
    before = {call.id: _stay(call) for call in plan.calls}
    changed = [call for call in pinned.calls if _stay(call) != before.get(call.id)]
    known = {(conflict.kind, conflict.calls) for conflict in plan.conflicts}
    return Option(
        platform=platform,
        extra_min=round(pinned.cost.total_min - plan.cost.total_min, 4),
        trains=tuple(call.train for call in changed),
        calls=tuple(call.id for call in changed),
        conflicts=sum((c.kind, c.calls) not in known for c in pinned.conflicts),
    )


def _stay(call: PlannedCall) -> object:
    return call.platform, call.arrival, call.departure
