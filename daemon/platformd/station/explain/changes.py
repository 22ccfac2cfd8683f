"""What differs between two revisions."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from platformd_schemas import Change, Plan, PlannedCall


def list_changes(
    before: Mapping[str, PlannedCall], calls: Sequence[PlannedCall], now: int
) -> Iterator[Change]:
    for call in calls:
        old = before.get(call.id)
        if old is None:
            yield Change(
                call=call.id, train=call.train, field="state", before=None, after=call.state
            )
            continue
        for field in ("platform", "arrival", "departure", "state") if old is not call else ():
            was, is_ = getattr(old, field), getattr(call, field)
            if was != is_:
                yield Change(
                    call=call.id, train=call.train, field=field, before=_text(was), after=_text(is_)
                )
    ids = {call.id for call in calls}
    for old in before.values():
        if old.id not in ids and not _over(old, now):
            yield Change(call=old.id, train=old.train, field="state", before=old.state, after=None)


def is_news(plan: Plan, last: Plan | None) -> bool:
    """Whether the plan says anything new. Dropping what is over says nothing."""
    if last is None or plan.changes or plan.conflicts != last.conflicts:
        return True
    before = {call.id: call for call in last.calls}
    closures = [
        [closure for closure in each.closures if closure.end is None or closure.end > plan.made_at]
        for each in (plan, last)
    ]
    ahead = (call for call in plan.calls if call.state != "departed")
    return closures[0] != closures[1] or any(
        call is not before[call.id] and call != before[call.id] for call in ahead
    )


def _over(call: PlannedCall, now: int) -> bool:
    last = call.departure or call.arrival or call.scheduled_departure or call.scheduled_arrival
    return last is None or last.timestamp() < now


def _text(value: datetime | str | None) -> str | None:
    # As pydantic writes it, so that a change and its call read the same.
    return value.isoformat().replace("+00:00", "Z") if isinstance(value, datetime) else value
