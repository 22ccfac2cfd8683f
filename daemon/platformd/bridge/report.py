"""All that a feed says about one call, as events."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from platformd.bridge.runs import Match, Part
from platformd.station import Run
from platformd.station.times import duration, local
from platformd_schemas import (
    CallEvent,
    CancelEvent,
    DelayEvent,
    Event,
    MovementEvent,
    PinEvent,
    Station,
)

MAX_EARLY_S = 3 * 3_600
"""No train runs earlier than this, so such a time belongs to another run."""


class Prediction(NamedTuple):
    """Times are Unix seconds. None means unknown, and not punctual."""

    arrival: int | None = None
    departure: int | None = None
    arrived: bool = False
    departed: bool = False
    cancelled: frozenset[Part | None] = frozenset()
    """The parts that do not run, where None is the whole call."""
    platform: str | None = None
    departure_platform: str | None = None
    """If it leaves from another one."""
    carried: bool = False
    """The arrival is inferred from the delay at another stop."""


CANCELLED = Prediction(cancelled=frozenset([None]))


class Subject(NamedTuple):
    """A call, or the half of it that one trip speaks for."""

    train: str
    date: date
    time: int
    half: Part | None


class Report(NamedTuple):
    subject: Subject
    due: int
    """When it is expected."""
    events: tuple[Event, ...]
    """Without `at`, so that an unchanged statement compares equal."""
    to_come: frozenset[str] = frozenset()
    """Of `arrived` and `departed`, those that it expects after the feed's time."""
    listed_only: bool = False
    """An extra train that runs only while the feed lists it."""
    timetabled: CallEvent | None = None
    """Brings back the timetable's call, if the feed replaces that."""
    measured: int = 0
    """The trip's own stamp, if it has one."""
    trip: str = ""


def report(station: Station, match: Match, prediction: Prediction, now: int = 0) -> Report:
    run = match.revised or match.run
    events: list[Event] = []
    if match.extra or match.revised:
        events.append(_call(station, run, match.run if match.revised or match.again else None))
    if match.half:
        run = (
            run._replace(departure=None) if match.half == "arrival" else run._replace(arrival=None)
        )
        lost = prediction.cancelled & {None, match.half}
        prediction = prediction._replace(cancelled=frozenset([match.half] * bool(lost)))
    scheduled = run.row.arrival if run.arrival else run.row.departure
    about = {"station": station.id, "train": match.train, "date": run.date, "scheduled": scheduled}
    events += _events(about, station, run, prediction)
    stated = None if prediction.carried else prediction.arrival
    expected = {"arrived": stated, "departed": prediction.departure}
    return Report(
        Subject(run.row.train, run.date, match.run.time, match.half),
        max(run.time, prediction.arrival or prediction.departure or 0),
        tuple(events),
        frozenset(kind for kind, time in expected.items() if (time or 0) > now),
        match.extra and not match.planned,
        match.revised and _call(station, match.run, match.run),
    )


def _call(station: Station, run: Run, replaced: Run | None) -> CallEvent:
    """Without `scheduled` it replaces the call that the bridge may have sent before a restart."""
    arrival, departure, scheduled = (
        local(time, station.zone) if time else None
        for time in (run.arrival, run.departure, replaced and replaced.time)
    )
    times = {"arrival": arrival, "departure": departure, "date": run.date, "days": None}
    return CallEvent(**dict(run.row) | times, station=station.id, scheduled=scheduled)


def _events(
    about: dict[str, Any], station: Station, run: Run, prediction: Prediction
) -> Iterator[Event]:
    parts = {part for part in ("arrival", "departure") if getattr(run, part)}
    cancelled = prediction.cancelled & {None, *parts}
    for part in sorted(cancelled, key=str):
        yield CancelEvent.model_validate(about | {"type": "cancel", "part": part})
    # Many feeds name the usual platform for every train, and pinning those would end all planning.
    if prediction.platform and prediction.platform != run.row.platform:
        yield PinEvent(**about, platform=prediction.platform)
    # At either end of a trip, a feed may give only the time that the timetable does not have.
    times = {
        "arrival": prediction.arrival or (None if run.departure else prediction.departure),
        "departure": prediction.departure or (None if run.arrival else prediction.arrival),
    }
    running = {part: time for part, time in times.items() if time and part in parts - cancelled}
    delays = {f"{part}_delay_s": time - getattr(run, part) for part, time in running.items()}
    if (early := -min(delays.values(), default=0)) > MAX_EARLY_S:
        raise ValueError(f"it would be {duration(early)} early; is its date wrong?")
    if delays:
        yield DelayEvent.model_validate(about | delays)
    for part, kind in (("arrival", "arrived"), ("departure", "departed")):
        if getattr(prediction, kind) and part in running:
            platform = (kind == "departed" and prediction.departure_platform) or prediction.platform
            fact = {"time": local(running[part], station.zone), "platform": platform}
            yield MovementEvent.model_validate(about | fact | {"type": kind})
