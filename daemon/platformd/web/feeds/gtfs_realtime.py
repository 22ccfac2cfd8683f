"""Writes journeys as GTFS-Realtime trip updates. It needs the `bridge` extra."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

from google.protobuf.wrappers_pb2 import BytesValue, StringValue
from google.transit import gtfs_realtime_pb2 as gtfs

from platformd.web.feeds.journeys import Journey, Movement, Stop
from platformd_schemas import Station

ASSUMED_UNCERTAINTY_S = 60
"""A nominal figure. Many readers take a past time with no uncertainty for a measured one."""
_TRACK_EXTENSION = b"\xea\x3e"
"""The tag of a stop time update's field 1005, in which New York's railroads give the track."""


def write_trip_updates(station: Station, journeys: Sequence[Journey], made: datetime) -> bytes:
    message = gtfs.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = gtfs.FeedHeader.FULL_DATASET
    message.header.timestamp = int(made.timestamp())
    owners = Counter(platform.stop_id or platform.id for platform in station.platforms)
    own_stops = {p.id for p in station.platforms if p.stop_id and owners[p.stop_id] == 1}
    for journey in journeys:
        # No timetable lists an extra train, so one that is cancelled is just gone.
        if journey.extra and all(stop.cancelled for stop in journey.stops):
            continue
        id = "/".join(filter(None, (str(journey.day), journey.trip.id, journey.trip.start)))
        update = message.entity.add(id=id).trip_update
        _describe_trip(update, journey)
        for stop in journey.stops:
            written = update.stop_time_update.add()
            _name_stop(written, stop, journey)
            _give_times(written, stop, journey)
            if update.trip.schedule_relationship == update.trip.UNSCHEDULED:
                written.schedule_relationship = written.UNSCHEDULED
            if not (stop.cancelled or stop.platform in own_stops or stop.platform == stop.id):
                _give_track(written, stop.platform)
    return bytes(message.SerializeToString())


def _describe_trip(update: Any, journey: Journey) -> None:
    trip, named = journey.trip, update.trip
    named.trip_id, named.start_date = trip.id, f"{journey.day:%Y%m%d}"
    if trip.route:
        named.route_id = trip.route
    if trip.start:
        named.start_time = trip.start
    if journey.extra:
        named.schedule_relationship = named.NEW
        named.route_id = trip.route or journey.label or journey.number
        update.trip_properties.trip_short_name = journey.number
        if journey.destination:
            update.trip_properties.trip_headsign = journey.destination
    # An UNSCHEDULED trip may not have a SKIPPED stop.
    elif trip.exact or any(stop.cancelled for stop in journey.stops):
        named.schedule_relationship = named.SCHEDULED
    else:
        named.schedule_relationship = named.UNSCHEDULED


def _name_stop(written: Any, stop: Stop, journey: Journey) -> None:
    if stop.sequence is None:
        written.stop_id = stop.id
        if journey.extra or len(journey.stops) > 1:
            # These need a sequence. The scheduled time rises, and is the same in every message.
            midnight = datetime.combine(journey.day, time(), stop.scheduled.tzinfo)
            written.stop_sequence = max(int((stop.scheduled - midnight).total_seconds()), 0)
        return
    written.stop_sequence = stop.sequence
    if stop.id == stop.scheduled_id or stop.cancelled:
        written.stop_id = stop.scheduled_id
    else:
        written.stop_time_properties.assigned_stop_id = stop.id


def _give_times(written: Any, stop: Stop, journey: Journey) -> None:
    """A cancellation is only known for this station, so it skips the stop and not the trip."""
    if stop.cancelled:
        written.schedule_relationship = written.SKIPPED
        return
    running = next(movement for movement in stop.movements if movement.time)
    for event, movement, service in (
        (written.arrival, stop.arrival, "drop_off_type"),
        (written.departure, stop.departure, "pickup_type"),
    ):
        if movement and movement.time:
            _give_time(event, movement, journey)
        elif movement or journey.extra:
            setattr(written.stop_time_properties, service, written.stop_time_properties.NONE)
            if journey.extra:  # A new trip must have both times at every stop.
                _give_time(event, running, journey)


def _give_time(event: Any, movement: Movement, journey: Journey) -> None:
    scheduled = int(movement.scheduled.timestamp())
    event.time = int((movement.time or movement.scheduled).timestamp())
    if journey.extra:
        event.scheduled_time = scheduled
    elif journey.trip.exact:
        event.delay = event.time - scheduled
    if movement.reported or movement.assumed:
        event.uncertainty = 0 if movement.reported else ASSUMED_UNCERTAINTY_S


def _give_track(written: Any, track: str) -> None:
    """For a platform that is no stop of its own. Readers that do not know the field skip it."""
    extension = StringValue(value=track).SerializeToString()
    # In the place of its own one-byte tag, the wrapper gets the extension's.
    wrapped = BytesValue(value=extension).SerializeToString()
    written.MergeFromString(_TRACK_EXTENSION + wrapped[1:])
