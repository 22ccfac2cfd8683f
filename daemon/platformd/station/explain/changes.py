"""What differs between two revisions."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Literal

from pydantic_core import to_jsonable_python

from platformd_schemas import Change, Plan, PlannedCall


def list_changes(
    before: Mapping[str, PlannedCall], after: Mapping[str, PlannedCall], now: int
) -> Iterator[Change]:
    for id, call in after.items():
        old = before.get(id)
        if old is None:
            yield _change(call, "state", None, call.state)
        elif old is not call:
            for field in ("platform", "arrival", "departure", "state"):
                if (was := getattr(old, field)) != (is_ := getattr(call, field)):
                    yield _change(call, field, _text(was), _text(is_))
    for id in sorted(before.keys() - after.keys()):
        if not _over(before[id], now):
            yield _change(before[id], "state", before[id].state, None)


def is_news(plan: Plan, last: Plan | None) -> bool:
    """Whether the plan says anything new. Dropping trains that have left says nothing, until
    none remains."""
    if last is None or plan.changes or plan.conflicts != last.conflicts:
        return True
    before = {call.id: call for call in last.calls}
    for call in plan.calls:
        old = before.pop(call.id)
        if call is not old and call.state != "departed" and call != old:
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
) -> Change:
    return Change(
        call=call.id,
        train=call.train,
        field=field,
        before=before,
        after=after,
        announced=call.announced,
    )


def _over(call: PlannedCall, now: int) -> bool:
    last = call.departure or call.arrival or call.scheduled_departure or call.scheduled_arrival
    return last is None or last.timestamp() < now


def _text(value: datetime | str | None) -> str | None:
    # As pydantic writes it, so that a change and its call read the same.
    return to_jsonable_python(value) if isinstance(value, datetime) else value
