"""What differs between two revisions."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Literal

from pydantic_core import to_jsonable_python

from platformd_schemas import Change, Plan, PlannedCall


def list_changes(
    before: Mapping[str, PlannedCall] | None,
    after: Mapping[str, PlannedCall],
    told: Mapping[str, str] | None,
    now: int,
) -> Iterator[Change]:
    """`told` has the old platform of each call whose passengers are now sent to another.

    It is None for a whole day, in which every platform counts as announced.
    """
    for id, call in after.items():
        old = before.get(id) if before else None
        if old is None and before is not None:
            yield _change(call, "state", None, call.state)
        announces = told is not None and id in told
        if told and announces:
            yield _change(call, "platform", told[id], call.announced_platform, announced=True)
        if old is None or old is call:
            continue
        if old.platform != call.platform and not (announces and call.announced):
            yield _change(call, "platform", old.platform, call.platform, announced=told is None)
        for field in ("arrival", "departure", "state"):
            if (was := getattr(old, field)) != (is_ := getattr(call, field)):
                yield _change(call, field, _text(was), _text(is_))
    before = before or {}
    for id in sorted(before.keys() - after.keys()):
        if not _over(before[id], now):
            yield _change(before[id], "state", before[id].state, None)


def is_news(plan: Plan, last: Plan | None) -> bool:
    """Whether the plan says anything new. Dropping trains that have left says nothing, until
    none remains."""
    if last is None or plan.changes or plan.conflicts != last.conflicts:
        return True
    if plan.stale != last.stale or last.failing_since:
        return True
    before = {call.id: call for call in last.calls}
    for call in plan.calls:
        old = before.pop(call.id)
        if call is old:
            continue
        if call != old if call.state != "departed" else _reports(call) != _reports(old):
            return True
    if any(not plan.calls or old.state not in ("departed", "cancelled") for old in before.values()):
        return True
    closures = [
        [closure for closure in each.closures if closure.end is None or closure.end > plan.made_at]
        for each in (plan, last)
    ]
    return closures[0] != closures[1]


def _change(
    call: PlannedCall,
    field: Literal["platform", "arrival", "departure", "state"],
    before: str | None,
    after: str | None,
    announced: bool | None = None,
) -> Change:
    return Change(
        call=call.id,
        train=call.train,
        field=field,
        before=before,
        after=after,
        announced=call.announced if announced is None else announced,
    )


def _reports(call: PlannedCall) -> tuple[bool, bool]:
    return call.presumed, call.arrival_reported


def _over(call: PlannedCall, now: int) -> bool:
    last = call.departure or call.arrival or call.scheduled_departure or call.scheduled_arrival
    return last is None or last.timestamp() < now


def _text(value: datetime | str | None) -> str | None:
    # As pydantic writes it, so that a change and its call read the same.
    return to_jsonable_python(value) if isinstance(value, datetime) else value
