"""Writes a planned situation as the plan that is published."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.station.events.call import Call
from platformd.station.events.statements import ClosedPeriod
from platformd.station.explain.changes import list_changes
from platformd.station.explain.reasons import Cause
from platformd.station.planning.search import Outcome
from platformd.station.progress.stay import Situation, Stay
from platformd.station.times import local
from platformd_schemas import Closure, Conflict, Cost, Plan, PlannedCall, Reason
from platformd_schemas.plan import About, CallState

_CONFLICTS = {"R3": "platform_occupied", "R7": "closure", "R8": "pin"}


class _Entry(NamedTuple):
    """All that a call's entry in the plan is made from."""

    call: Call
    state: CallState
    platform: str
    arrival: int | None = None
    departure: int | None = None
    reasons: tuple[Reason, ...] = ()


class Renderer:
    """Keeps its last entries, since a revision changes few and making them is slow."""

    def __init__(self) -> None:
        self._written: dict[str, tuple[_Entry, PlannedCall]] = {}

    def render(
        self,
        outcome: Outcome,
        cancelled: Sequence[Call],
        closures: Iterable[ClosedPeriod],
        made_at: float,
        last: Plan | None,
    ) -> Plan:
        situation = outcome.situation
        zone = situation.station.zone
        before = {call.id: call for call in last.calls} if last else {}
        in_plan = {call.train for call in (*cancelled, *(stay.call for stay in situation.stays))}
        in_plan.update(closure.id for closure in situation.closures)
        entries = [_entry(s, outcome, before.get(s.call.id), in_plan) for s in situation.stays]
        entries += [_Entry(call, "cancelled", call.run.row.platform) for call in cancelled]
        entries.sort(key=lambda e: (e.arrival or e.departure or e.call.run.time, e.call.id))
        self._written = {entry.call.id: (entry, self._write(entry, zone)) for entry in entries}
        calls = tuple(call for _, call in self._written.values())
        return Plan(
            station=situation.station.id,
            revision=last.revision + 1 if last else 1,
            made_at=local(int(made_at), zone),
            cost=_cost(outcome),
            calls=calls,
            closures=tuple(
                Closure(id=id, platform=platform, start=local(start, zone), end=_time(end, zone))
                for id, platform, start, end in closures
            ),
            changes=tuple(list_changes(before, calls, situation.now)) if last else (),
            conflicts=_conflicts(outcome),
            solver=outcome.run,
        )

    def _write(self, entry: _Entry, zone: ZoneInfo) -> PlannedCall:
        run = entry.call.run
        if (written := self._written.get(run.id)) and written[0] == entry:
            return written[1]
        return PlannedCall(
            id=run.id,
            train=run.row.train,
            date=run.date,
            coupled=entry.call.coupled,
            departs_as=run.row.departs_as,
            state=entry.state,
            pinned=entry.call.pin is not None,
            platform=entry.platform,
            arrival=_time(entry.arrival, zone),
            departure=_time(entry.departure, zone),
            scheduled_platform=run.row.platform,
            scheduled_arrival=_time(run.arrival, zone),
            scheduled_departure=_time(run.departure, zone),
            reasons=entry.reasons,
        )


def _time(seconds: int | None, zone: ZoneInfo) -> datetime | None:
    return local(seconds, zone) if seconds else None


def _entry(stay: Stay, outcome: Outcome, before: PlannedCall | None, in_plan: set[str]) -> _Entry:
    situation, explainer = outcome.situation, outcome.explainer
    reasons: list[Reason] = []
    if stay.platform != stay.call.run.row.platform:
        settled = before if before and stay.arrived and before.platform == stay.platform else None
        reasons += _reasons("platform", explainer.move(stay), settled, in_plan)
    for passage in stay.passages:
        if passage.time > passage.movement.scheduled:
            same = getattr(before, passage.part, None) == local(
                passage.time, situation.station.zone
            )
            settled = before if same and passage.past and not passage.movement.report else None
            reasons += _reasons(passage.part, explainer.lateness(passage), settled, in_plan)
    state = _state(stay, situation)
    return _Entry(stay.call, state, stay.platform, stay.arrival, stay.departure, tuple(reasons))


def _reasons(
    about: About, causes: list[Cause], settled: PlannedCall | None, in_plan: set[str]
) -> list[Reason]:
    """What is past goes on naming the trains and closures that have since left the plan."""
    earlier = settled.reasons if settled else ()
    gone = [old for old in earlier if old.about == about and old.by and old.by not in in_plan]
    return [
        Reason(kind=cause.kind, about=about, by=_name(cause.by), text=cause.text)
        for cause in causes
        if not (gone and cause.kind in ("overdue", "published"))
    ] + gone


def _name(by: Stay | ClosedPeriod | None) -> str | None:
    return by.call.train if isinstance(by, Stay) else by.id if by else None


def _state(stay: Stay, situation: Situation) -> CallState:
    if stay.arrived:
        gone = stay.departed or (not stay.open and stay.end < situation.now)
        return "departed" if gone else "at_platform"
    due = stay.call.earliest_start <= situation.now + situation.station.live.lock_s
    return "locked" if due and situation.live else "planned"


def _conflicts(outcome: Outcome) -> tuple[Conflict, ...]:
    """The broken rules that still matter, because the trains concerned are yet to leave."""
    situation = outcome.situation
    conflicts = {
        Conflict(
            kind=_CONFLICTS[breach.rule],
            platform=breach.stays[0].platform,
            calls=tuple(stay.call.id for stay in breach.stays),
            trains=tuple(stay.call.train for stay in breach.stays),
            text=breach.text,
        )
        for breach in outcome.breaches
        if breach.rule in _CONFLICTS
        and all(_state(stay, situation) != "departed" for stay in breach.stays)
    }
    return tuple(sorted(conflicts, key=lambda conflict: (conflict.calls, conflict.text)))


def _cost(outcome: Outcome) -> Cost:
    stays, costs = outcome.situation.stays, outcome.situation.station.costs
    late = [
        passage
        for stay in stays
        for passage in stay.passages
        if passage.time > passage.movement.scheduled
    ]
    delay = sum(
        passage.stay.call.run.row.weight * (passage.time - passage.movement.scheduled)
        for passage in late
    )
    moved = sum(stay.platform != stay.call.run.row.platform for stay in stays)
    total = delay / 60 + costs.time_change_min * len(late) + costs.platform_change_min * moved
    solution = outcome.solution
    gap = 0 if solution.optimal else (solution.cost - solution.bound) / 60
    return Cost(
        total_min=round(total, 4),
        delay_min=round(delay / 60, 4),
        time_changes=len(late),
        platform_changes=moved,
        lower_bound_min=round(max(total - gap, 0), 4),
        optimal=solution.optimal,
    )
