"""What a new reading of the feed changes, against what has been sent."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from platformd.bridge.reading import Reading
from platformd.bridge.report import Report, Subject
from platformd_schemas import (
    CallEvent,
    CancelEvent,
    DelayEvent,
    Event,
    PinEvent,
    RetractEvent,
    UnpinEvent,
)
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

Sent = dict[Subject, Report]
"""The statements in force."""

_ABOUT = ("station", "train", "date", "scheduled")
_REPORTS = {"arrived": "arrival", "departed": "departure"}


class Changes(NamedTuple):
    events: list[Event]
    sent: Sent
    """As it stands once the events are stored."""
    stale: list[str]
    """Why some reports were passed over."""


def changes(sent: Sent, reading: Reading) -> Changes:
    """A report replaces the last, so a cancellation or a pin that it drops is over."""
    current: Sent = {}
    stale = []
    for new in reading.reports:
        old = current.get(new.subject) or sent.get(new.subject)
        if old and 0 < new.measured < old.measured:
            stale.append(f"train {quote(new.subject.train)}: its update is older than the last")
            new = old
        current[new.subject] = new
    for subject, old in sent.items():
        if subject not in current and old.due > reading.made - DAY_S:
            # A trip that is over, or whose update could not be used, takes nothing back.
            lapsed = reading.complete and old.due >= reading.made and old.trip not in reading.failed
            current[subject] = _when_missing(old) if lapsed else old
    changed = {}
    for subject, new in current.items():
        changed[subject], current[subject] = _against(sent.get(subject), new)
    reported = _movements(sent) & _movements(current)
    for subject, news in changed.items():
        arrived, departed = ((subject._replace(half=None), k) in reported for k in _REPORTS)
        changed[subject] = [event for event in news if _still_matters(event, arrived, departed)]
    arrivals_first = sorted(current, key=lambda subject: subject.half == "departure")
    events = [event for subject in arrivals_first for event in changed[subject]]
    events += [event for subject in current for event in _overwritten(subject, current, changed)]
    return Changes(events, current, stale)


def _against(old: Report | None, new: Report) -> tuple[list[Event], Report]:
    """The events to send, and the report with all that then stands."""
    if old is None:
        return list(new.events), new
    kinds = set(map(_kind, new.events))
    dropped = [event for event in old.events if _kind(event) not in kinds]
    # The others name the call by its revised time, so it is brought back last.
    dropped.sort(key=lambda event: isinstance(event, CallEvent))
    undone = [_retraction(event, old, new) for event in dropped]
    events = [*filter(None, undone), *(event for event in new.events if event not in old.events)]
    # Silence does not say that the train has caught up, so the last estimate stands.
    standing = tuple(event for event, undo in zip(dropped, undone, strict=True) if not undo)
    due = max(new.due, old.due) if standing else new.due
    measured = max(new.measured, old.measured)
    return events, new._replace(due=due, events=new.events + standing, measured=measured)


def _movements(sent: Sent) -> set[tuple[Subject, str]]:
    return {(s._replace(half=None), e.type) for s, report in sent.items() for e in report.events}


def _still_matters(event: Event, arrived: bool, departed: bool) -> bool:
    """Once a movement has been reported, only a correction of that report is news about it."""
    if departed:
        return event.type in (*_REPORTS, "retract")
    return not (arrived and isinstance(event, DelayEvent) and event.departure_delay_s is None)


def _overwritten(
    subject: Subject, current: Sent, changed: dict[Subject, list[Event]]
) -> Iterator[Event]:
    """The two trips of one call share its pin, and an arrival estimate clears the departure's."""
    if subject.half:
        other = subject._replace(half="arrival" if subject.half == "departure" else "departure")
        kinds = set(map(type, changed.get(other, ())))
        for event in current[subject].events:
            cleared = subject.half == "departure" and isinstance(event, DelayEvent)
            if cleared and DelayEvent in kinds and event not in changed[subject]:
                yield event
            if isinstance(event, PinEvent) and UnpinEvent in kinds:
                yield event


def _when_missing(old: Report) -> Report:
    cancelled = (
        CancelEvent(type="cancel", **_about(call) | {"scheduled": call.arrival or call.departure})
        for call in old.events
        if isinstance(call, CallEvent) and old.listed_only
    )
    return old._replace(events=tuple(cancelled), to_come=frozenset())


def _kind(event: Event) -> object:
    return event.type, event.part if isinstance(event, CancelEvent) else None


def _retraction(event: Event, old: Report, new: Report) -> Event | None:
    """What takes back an event that the new report no longer has, if anything does."""
    if isinstance(event, CancelEvent):
        return event.model_copy(update={"type": "reinstate"})
    if isinstance(event, CallEvent):
        return old.timetabled
    if event.type in new.to_come:
        return RetractEvent.model_validate(_about(event) | {"part": _REPORTS[event.type]})
    return UnpinEvent(**_about(event)) if isinstance(event, PinEvent) else None


def _about(event: Event) -> dict[str, Any]:
    return {field: getattr(event, field) for field in _ABOUT}
