"""Decodes a feed message, and refuses one that must not be believed."""

from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as gtfs

from platformd.bridge.numbers import with_digits
from platformd.bridge.reading import UNKNOWN_FORMAT, FeedError, check_stamp

TripKind = gtfs.TripDescriptor
StopKind = gtfs.TripUpdate.StopTimeUpdate
GONE = (TripKind.CANCELED, TripKind.DELETED)


def decode(data: bytes, now: float, newest: int = 0) -> tuple[int, list[Any]]:
    """When the feed was made, and its trip updates."""
    if not data:
        raise FeedError("it is empty: it has no header, and no trips")
    message = gtfs.FeedMessage()
    try:
        message.ParseFromString(data)
    except DecodeError:
        raise FeedError(f"{UNKNOWN_FORMAT}, or one that is cut short") from None
    # Other data may decode too, and would make every cancellation lapse.
    if not message.header.HasField("gtfs_realtime_version"):
        raise FeedError("not a GTFS-Realtime message: it has no header")
    if message.header.incrementality != gtfs.FeedHeader.FULL_DATASET:
        raise FeedError("the feed is DIFFERENTIAL, whose meaning GTFS-Realtime leaves open")
    entities = [entity for entity in message.entity if not entity.is_deleted]
    updates = [entity.trip_update for entity in entities if entity.HasField("trip_update")]
    for update in updates:
        for part in (update.trip, update.trip_properties, update.vehicle):
            # The library gives a text that is not UTF-8 as bytes.
            for field, value in part.ListFields():
                if isinstance(value, bytes):
                    setattr(part, field.name, value.decode(errors="replace"))
    return check_stamp(message.header.timestamp, now, newest), updates


def numbers_of(update: Any, further: list[str]) -> list[str]:
    """A trip's id may be its number too."""
    return [*with_digits([update.trip_properties.trip_short_name, *further]), update.trip.trip_id]
