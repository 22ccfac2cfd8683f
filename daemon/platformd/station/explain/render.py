"""Writes a planned situation as the plan that is published."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from operator import itemgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.station.events.statements import ClosedPeriod
from platformd.station.explain.changes import list_changes
from platformd.station.explain.conflicts import Conflicts
from platformd.station.explain.reasons import Explainer
from platformd.station.planning.cost import cost_of
from platformd.station.planning.search import Optimiser, Outcome
from platformd.station.progress.announce import shut_out
from platformd.station.progress.stay import Situation, Stay
from platformd.station.progress.window import look_back
from platformd.station.times import local
from platformd_schemas import Closure, Cost, Plan, PlannedCall, Reason, Station
from platformd_schemas.plan import CallState

_ALL_FIELDS = set(PlannedCall.model_fields)


class _Written(NamedTuple):
    order: tuple[int, str]
    call: PlannedCall
    json: bytes
    among_others: bool
    """Its reasons depend on other trains."""


class Renderer:
    """Keeps what it wrote for each stay, since a revision changes few."""

    def __init__(self, station: Station) -> None:
        self._reach = look_back(station)
        self._written: dict[Stay, _Written] = {}
        self._in_order: list[_Written] = []
        self._closures: list[ClosedPeriod] = []

    def render(
        self,
        outcome: Outcome,
        cancelled: Sequence[Stay],
        closures: Iterable[ClosedPeriod],
        optimiser: Optimiser,
        made_at: float,
        last: Plan | None,
        told: Mapping[str, str] | None = None,
    ) -> Plan:
        """Raises `PlanningError` if the plan breaks a rule that it could have kept.

        `told` is as for `list_changes`.
        """
        situation = outcome.situation
        breaches = optimiser.verify(situation)
        zone, explainer = situation.station.zone, Explainer(situation, optimiser.checker.traffic)
        before = {call.id: call for call in last.calls} if last else {}
        known = self._written if situation.closures == self._closures else {}
        stays = [*situation.stays, *cancelled]
        disturbed = self._disturbed(stays)
        written = {}
        for stay in stays:
            entry = known.get(stay)
            if entry is None or (entry.among_others and _near(stay, disturbed)):
                past = before.get(stay.id) if situation.live else None
                entry = _write(stay, situation, explainer, past, entry)
            written[stay] = entry
        self._written, self._in_order = written, sorted(written.values(), key=itemgetter(0))
        self._closures = situation.closures
        calls = {entry.order[1]: entry.call for entry in self._in_order}
        return Plan(
            station=situation.station.id,
            revision=last.revision + 1 if last else 1,
            made_at=local(int(made_at), zone),
            cost=_cost(outcome),
            calls=tuple(calls.values()),
            closures=tuple(
                Closure(id=id, platform=platform, start=local(start, zone), end=_time(end, zone))
                for id, platform, start, end in closures
            ),
            changes=tuple(list_changes(before if last else None, calls, told, situation.now)),
            conflicts=Conflicts(situation, explainer).of(breaches),
            solver=outcome.run,
            timezone=situation.station.timezone,
        )

    def message(self, plan: Plan) -> bytes:
        """The JSON of the live plan that was rendered last, from the pieces that are kept."""
        head, _, tail = _json(plan.model_copy(update={"calls": ()})).partition(b'"calls":[')
        calls = b",".join(map(itemgetter(2), self._in_order))
        return b"".join((head, b'"calls":[', calls, tail))

    def _disturbed(self, stays: list[Stay]) -> list[tuple[int, int]]:
        """The times around each stay that has come, gone or moved since the last plan."""
        places = Counter(
            (id(stay.call), stay.platform, stay.taken, stay.end)
            for stay in self._written.keys() ^ stays
        )
        moved = (place for place, count in places.items() if count == 1)
        return [(start - self._reach, end + self._reach) for _, _, start, end in moved]


def _near(stay: Stay, spans: list[tuple[int, int]]) -> bool:
    first = min(stay.taken, stay.call.earliest_start)
    return stay.arrived or any(start <= stay.end and first <= end for start, end in spans)


def _write(
    stay: Stay,
    situation: Situation,
    explainer: Explainer,
    before: PlannedCall | None,
    written: _Written | None,
) -> _Written:
    call, at, zone = stay.call, stay.occupation, situation.station.zone
    told = at.told if situation.live else stay.platform
    reasons, among_others = _reasons(stay, told, explainer, before, zone)
    if written and written.call.reasons == reasons:
        return written
    run, row, state = call.run, call.run.row, _state(stay)
    announced = at.announced == at.platform and not shut_out(stay, situation)
    proposal = at.advice if at.advice and at.advice.state == "proposed" else None
    accepted = announced and at.notice and stay.platform in call.accepted
    held = call.outline.held_until * (not call.failed and stay.stage != "gone")
    # A train that lacks a movement is taken to stand for `stand_s`. Only the exceptions are told.
    unusual = stay.stage != "cancelled" and (
        stay.end - stay.start != call.stand or not stay.passages
    )
    planned = PlannedCall(
        id=run.id,
        train=row.train,
        date=run.date,
        coupled=call.coupled,
        departs_as=row.departs_as,
        state=state,
        pinned=call.pin is not None,
        platform=stay.platform,
        arrival=_time(stay.arrival, zone),
        departure=_time(stay.departure, zone),
        scheduled_platform=row.platform,
        scheduled_arrival=_time(run.arrival, zone),
        scheduled_departure=_time(run.departure, zone),
        reasons=reasons,
        announced=announced or state == "cancelled" or not situation.live,
        held_until=_time(held, zone),
        failed=call.failed and state != "cancelled",
        stands_from=_time(stay.start, zone) if unusual and not stay.arrival else None,
        stands_until=_time(stay.end, zone) if unusual and not stay.departure else None,
        label=row.label,
        origin=row.origin,
        destination=row.destination,
        presumed=(state == "at_platform" and not call.came)
        or (state == "departed" and not call.left),
        arrival_reported=call.came is not None,
        announced_platform=told,
        advice="proposed" if proposal else "accepted" if accepted else None,
        answer_by=_time(proposal.until if proposal else None, zone),
        refused=call.refused,
    )
    # Every field is set, and pydantic would keep 2 kB for each call to say so.
    object.__setattr__(planned, "__pydantic_fields_set__", _ALL_FIELDS)
    order = stay.arrival or stay.departure or run.time, run.id
    return _Written(order, planned, _json(planned) if situation.live else b"", among_others)


def _reasons(
    stay: Stay, told: str, explainer: Explainer, before: PlannedCall | None, zone: ZoneInfo
) -> tuple[tuple[Reason, ...], bool]:
    """What is presumed to be past keeps the reasons that it was published with."""
    call, among_others = stay.call, False
    reasons: list[Reason] = []
    given = before.reasons if before and stay.arrived and before.platform == stay.platform else ()
    if stay.moved or stay.platform != told:
        reported = any(report and report.platform for report in (call.came, call.left))
        kept = [r for r in given if r.about == "platform" and (r.by or r.kind == "published")]
        # A train that is blamed may turn out to leave at another time.
        blames = stay.stage == "standing" and any(explainer.knows(r.by) for r in kept)
        reasons += kept if kept and not (reported or blames) else explainer.move(stay, told)
        among_others = stay.stage in ("expected", "standing")
    for passage in stay.passages:
        time, part, past, movement = passage
        if time <= movement.scheduled:
            continue
        kept = [r for r in given if r.about == part] if past and not movement.report else []
        if kept and getattr(before, part) == local(time, zone):
            reasons += kept
        else:
            found, depends = explainer.lateness(stay, passage)
            reasons += found
            among_others |= depends and not past
    return (*reasons, *explainer.standstill(stay)), among_others


def _state(stay: Stay) -> CallState:
    if stay.stage == "expected":
        return "locked" if stay.occupation.locked else "planned"
    if stay.stage == "standing":
        return "at_platform"
    return "departed" if stay.passages else "cancelled"


def _cost(outcome: Outcome) -> Cost:
    total, delay, late, moved, other_island = cost_of(outcome.situation)
    return Cost(
        total_min=round(total, 4),
        delay_min=round(delay, 4),
        time_changes=late,
        platform_changes=moved,
        island_changes=other_island,
        lower_bound_min=round(max(total - outcome.gap, 0), 4),
        optimal=outcome.gap == 0,
    )


def _time(seconds: int | None, zone: ZoneInfo) -> datetime | None:
    return local(seconds, zone) if seconds else None


def _json(model: Plan | PlannedCall) -> bytes:
    return model.__pydantic_serializer__.to_json(model)
