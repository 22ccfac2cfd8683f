"""All that a feed says about one call, as events."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from platformd.gtfs.realtime.prediction import Prediction
from platformd.station.times import local
from platformd.station.timetable import Run
from platformd_schemas import CancelEvent, DelayEvent, Event, MovementEvent, PinEvent, Station


class Report(NamedTuple):
    call: tuple[str, date, int]
    """Train, service date and scheduled time."""
    due: int
    """When it is expected to be over."""
    events: tuple[Event, ...]
    """Without `at`, so that an unchanged statement compares equal."""


def report(
    station: Station, train: str, run: Run, prediction: Prediction, platform: str | None
) -> Report:
    """`platform` is the one that the feed assigns."""
    row = run.row
    # A train that turns round is two trips, and each speaks for its own half.
    if row.departs_as and row.departs_as != row.train:
        half = "arrival" if train == row.train else "departure"
        run = run._replace(departure=None) if half == "arrival" else run._replace(arrival=None)
        prediction = prediction._replace(
            cancelled=frozenset([half] * (None in prediction.cancelled))
        )
    scheduled = row.arrival if run.arrival else row.departure
    about = {"station": station.id, "train": train, "date": run.date, "scheduled": scheduled}
    events = tuple(_events(about, station, run, prediction, platform))
    due = max(run.last_time, prediction.arrival or 0, prediction.departure or 0)
    return Report((train, run.date, run.time), due, events)


def _events(
    about: dict[str, Any], station: Station, run: Run, prediction: Prediction, platform: str | None
) -> Iterator[Event]:
    for part in sorted(prediction.cancelled, key=str):
        yield CancelEvent.model_validate(about | {"type": "cancel", "part": part})
    # Many feeds name the usual platform for every train, and pinning those would end all planning.
    if platform and platform != run.row.platform:
        yield PinEvent(**about, platform=platform)
    # At either end of a trip, a feed may give only the time that the timetable does not have.
    arrival = prediction.arrival or (None if run.departure else prediction.departure)
    departure = prediction.departure or (None if run.arrival else prediction.arrival)
    arrival_delay = arrival - run.arrival if arrival and run.arrival else None
    departure_delay = departure - run.departure if departure and run.departure else None
    if arrival_delay is not None or departure_delay is not None:
        yield DelayEvent(**about, arrival_delay_s=arrival_delay, departure_delay_s=departure_delay)
    if prediction.arrived and arrival and run.arrival:
        yield MovementEvent(**about, type="arrived", time=local(arrival, station.zone))
    if prediction.departed and departure and run.departure:
        yield MovementEvent(**about, type="departed", time=local(departure, station.zone))
