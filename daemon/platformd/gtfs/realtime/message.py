"""Decodes a feed message, and refuses one that must not be believed."""

from typing import Any

from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as gtfs

from platformd.files.text import MB
from platformd_schemas.events import MAX_SKEW_S

MAX_BYTES = 100 * MB

TripKind = gtfs.TripDescriptor
StopKind = gtfs.TripUpdate.StopTimeUpdate


class FeedError(Exception):
    """A reading of the feed failed. The next may not."""

    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


def decode(data: bytes, now: float) -> tuple[int, list[Any]]:
    """When the feed was made, and its trip updates."""
    message = gtfs.FeedMessage()
    try:
        message.ParseFromString(data)
    except DecodeError:
        raise FeedError("not a GTFS-Realtime protobuf message, or one that is cut short") from None
    # An empty reply decodes too, and would make every cancellation lapse.
    if not message.header.HasField("gtfs_realtime_version"):
        raise FeedError("not a GTFS-Realtime message: it has no header")
    if message.header.incrementality != gtfs.FeedHeader.FULL_DATASET:
        raise FeedError("the feed is DIFFERENTIAL, whose meaning GTFS-Realtime leaves open")
    made = message.header.timestamp or int(now)
    if made > now + MAX_SKEW_S:
        raise FeedError(f"the feed's timestamp {made} lies {made - now:,.0f} s in the future")
    entities = (entity for entity in message.entity if not entity.is_deleted)
    return made, [entity.trip_update for entity in entities if entity.HasField("trip_update")]
