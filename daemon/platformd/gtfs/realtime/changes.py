"""What a new reading of the feed changes, against what has been sent."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from platformd.gtfs.realtime.report import Report
from platformd_schemas import CallEvent, CancelEvent, Event, PinEvent, UnpinEvent
from platformd_schemas.values import DAY_S

Sent = dict[object, Report]
"""The statements in force, by call."""

_ABOUT = ("station", "train", "date", "scheduled")


class Changes(NamedTuple):
    events: list[Event]
    sent: Sent
    """As it stands once the events are stored."""


def changes(sent: Sent, reports: Iterable[Report], now: int) -> Changes:
    """Each reading replaces the last, so a cancellation or a pin that it drops is over."""
    current: Sent = {report.call: report for report in reports}
    for call, old in sent.items():
        if call not in current and old.due > now - DAY_S:
            # Feeds drop trips that are over, which takes nothing back.
            current[call] = old if old.due < now else old._replace(events=_when_missing(old))
    events: list[Event] = []
    for call, new in current.items():
        before = sent[call].events if call in sent else ()
        kinds = set(map(_kind, new.events))
        dropped = [event for event in before if _kind(event) not in kinds]
        events += filter(None, map(_retraction, dropped))
        events += (event for event in new.events if event not in before)
        # Silence does not say that the train has caught up, so the last estimate stands.
        standing = tuple(event for event in dropped if not _retraction(event))
        if standing:
            due = max(new.due, sent[call].due)
            current[call] = Report(new.call, due, new.events + standing)
    return Changes(events, current)


def _when_missing(old: Report) -> tuple[Event, ...]:
    """An extra train exists only while the feed lists it."""
    return tuple(
        CancelEvent(type="cancel", **_about(call) | {"scheduled": call.arrival or call.departure})
        for call in old.events
        if isinstance(call, CallEvent)
    )


def _kind(event: Event) -> object:
    return event.type, event.part if isinstance(event, CancelEvent) else None


def _retraction(event: Event) -> Event | None:
    if isinstance(event, CancelEvent):
        return event.model_copy(update={"type": "reinstate"})
    return UnpinEvent(**_about(event)) if isinstance(event, PinEvent) else None


def _about(event: Event) -> dict[str, Any]:
    return {field: getattr(event, field) for field in _ABOUT}
