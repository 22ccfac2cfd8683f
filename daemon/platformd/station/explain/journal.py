"""The entries of a station's journal."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

from platformd.station.events.call import Call
from platformd.station.events.statements import ClosedPeriod
from platformd.station.explain.reasons import Explainer
from platformd.station.progress.stay import Occupation, Stay
from platformd.station.times import clock, instant, local
from platformd_schemas import (
    AdviceEvent,
    CallEvent,
    CancelEvent,
    DelayEvent,
    Event,
    HoldEvent,
    JournalEntry,
    MovementEvent,
    PinEvent,
    RetractEvent,
)
from platformd_schemas.events import TrainEvent
from platformd_schemas.plan import train_name


def about_a_closure(event: Event, closure: ClosedPeriod, at: float, zone: ZoneInfo) -> JournalEntry:
    text = f"Platform {closure.platform} reopened"
    if event.type == "closure":
        until = f"to {_moment(closure.end, at, zone)}" if closure.end else "until further notice"
        text = f"Platform {closure.platform} closed from {_moment(closure.start, at, zone)} {until}"
    return _entry(event, at, zone, text, platform=closure.platform)


def about_a_train(
    event: TrainEvent | CallEvent, call: Call, at: float, zone: ZoneInfo
) -> JournalEntry:
    outgoing = event.train == call.run.row.departs_as or getattr(event, "part", "") == "departure"
    leaves = outgoing or event.type in ("hold", "release", "departed")
    portion = event.train in call.coupled
    name = (
        train_name(event.train, call.run.row.label)
        if portion
        else call.name("departure" if leaves else "arrival")
    )
    text = f"{name} {_what(event, at, zone)}"
    platform = getattr(event, "platform", None)
    return _entry(event, at, zone, text, call=call.id, train=event.train, platform=platform)


def about_moves(
    stays: Iterable[Stay],
    before: Mapping[str, Occupation],
    told: Mapping[str, str],
    explainer: Explainer,
    at: datetime,
) -> Iterator[JournalEntry]:
    """What a plan newly announces or proposes, and the proposals that have lapsed."""
    for stay in stays:
        advice, was = stay.occupation.advice, before.get(stay.id)
        advises = advice and not (was and was.advice and was.advice[:2] == advice[:2])
        if stay.stage in ("expected", "standing") and (advises or stay.id in told):
            yield _about_a_move(stay, told.get(stay.id, stay.occupation.told), explainer, at)


def _about_a_move(stay: Stay, was: str, explainer: Explainer, at: datetime) -> JournalEntry:
    call, platform = stay.call, stay.platform
    name = call.name("departure" if stay.departure else "arrival")
    reasons = explainer.move(stay, was)
    text = f"{name} {'uses' if stay.moved else 'is back at'} platform {platform}, not {was}"
    if advice := stay.occupation.advice:
        text = f"Platform {advice.platform} is proposed for {name}, in place of {was}"
        if advice.state == "lapsed":
            text, reasons = f"The proposal of platform {advice.platform} for {name} lapsed", []
    return JournalEntry(
        at=at,
        kind="proposal" if advice else "announcement",
        text=text,
        call=stay.id,
        train=call.train,
        platform=advice.platform if advice else platform,
        reasons=tuple(reason.text for reason in reasons),
    )


def _what(event: TrainEvent | CallEvent, at: float, zone: ZoneInfo) -> str:
    if isinstance(event, PinEvent):
        return f"pinned to platform {event.platform}"
    if isinstance(event, AdviceEvent):
        return (
            f"has platform {event.platform} {'accepted' if event.type == 'accept' else 'refused'}"
        )
    if isinstance(event, RetractEvent):
        return f"has the report of its {event.part or 'arrival and departure'} retracted"
    if isinstance(event, HoldEvent):
        until = event.until and _moment(instant(event.until, zone), at, zone)
        return f"held until {until}" if until else "marked as failed"
    if isinstance(event, CancelEvent):
        done = "cancelled" if event.type == "cancel" else "reinstated"
        return f"has its {event.part} {done}" if event.part else done
    if isinstance(event, MovementEvent):
        where = f", platform {event.platform}" if event.platform else ""
        return f"{event.type} at {_moment(instant(event.time, zone), at, zone)}{where}"
    if isinstance(event, CallEvent):
        return f"timetabled for platform {event.platform}"
    if isinstance(event, DelayEvent):
        return "has a new estimate"
    return "unpinned" if event.type == "unpin" else "released"


def _entry(event: Event, at: float, zone: ZoneInfo, text: str, **about: str | None) -> JournalEntry:
    sender = {"by": event.by, "note": event.note, "source": event.source}
    fields = {"at": local(int(at), zone), "kind": event.type, "text": text}
    return JournalEntry.model_validate(fields | sender | about)


def _moment(time: float, at: float, zone: ZoneInfo) -> str:
    day = local(time, zone)
    return f"{day:%d %b} " * (day.date() != local(at, zone).date()) + clock(time, zone)
