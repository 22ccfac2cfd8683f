"""Decodes a feed message, and refuses one that must not be believed."""

from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as gtfs

from platformd.bridge.reading import UNKNOWN_FORMAT, FeedError, check_stamp

TripKind = gtfs.TripDescriptor
StopKind = gtfs.TripUpdate.StopTimeUpdate


def decode(data: bytes, now: float) -> tuple[int, list[Any]]:
    """When the feed was made, and its trip updates."""
    message = gtfs.FeedMessage()
    try:
        message.ParseFromString(data)
    except DecodeError:
        raise FeedError(f"{UNKNOWN_FORMAT}, or one that is cut short") from None
    # An empty reply decodes too, and would make every cancellation lapse.
    if not message.header.HasField("gtfs_realtime_version"):
        raise FeedError("not a GTFS-Realtime message: it has no header")
    if message.header.incrementality != gtfs.FeedHeader.FULL_DATASET:
        raise FeedError("the feed is DIFFERENTIAL, whose meaning GTFS-Realtime leaves open")
    entities = [entity for entity in message.entity if not entity.is_deleted]
    updates = [entity.trip_update for entity in entities if entity.HasField("trip_update")]
    return check_stamp(message.header.timestamp, now), updates
