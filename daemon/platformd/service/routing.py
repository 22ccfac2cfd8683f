"""Decides where each record goes: to a station of this shard, to another shard, or nowhere."""

import logging
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pydantic_core import from_json

from platformd.log import Record, Shard
from platformd.service.framing import unwrap
from platformd.service.result import Result
from platformd_schemas import Event, EventError, Rejection, parse_event
from platformd_schemas.errors import quote
from platformd_schemas.events import MAX_EVENT_BYTES
from platformd_schemas.rejection import MAX_PAYLOAD, Origin
from platformd_schemas.values import MAX_NAME

logger = logging.getLogger(__name__)


@dataclass(slots=True)
class Delivery:
    """The contents of one record. All that follows from them is committed together."""

    record: Record
    events: list[tuple[Event, bytes]] = field(default_factory=list)
    """All of one station, each with its JSON."""
    faults: list[tuple[bytes, str]] = field(default_factory=list)
    """What is unusable, each with the cause."""
    forwards: dict[str, list[bytes]] = field(default_factory=dict)


class Router:
    def __init__(self, shard: Shard, stations: Container[str]) -> None:
        self._shard, self._stations = shard, stations

    def route(self, record: Record) -> Delivery:
        delivery = Delivery(record)
        try:
            messages = unwrap(record)
        except Exception as error:
            messages = []
            delivery.faults.append((record.value, cause_of(error, record)))
        for message in messages:
            try:
                event = parse_event(message)
                if event.station not in self._stations:
                    raise EventError(f"unknown station {quote(event.station)}")
                delivery.events.append((event, message))
            except Exception as error:
                delivery.faults.append((message, cause_of(error, record)))
        # A list for several stations is split through the log, so that each has its own record.
        named = {event.station for event, _ in delivery.events}
        if len(named) > 1 or not all(map(self._shard.owns, named)):
            for event, message in delivery.events:
                delivery.forwards.setdefault(event.station, []).append(message)
            delivery.events = []
        return delivery

    def settle(self, delivery: Delivery, result: Result) -> None:
        """Add the record to a result, with all that is not a station's to decide."""
        record = delivery.record
        result.offsets.append(record.offset)
        for station, messages in delivery.forwards.items():
            value = messages[0] if len(messages) == 1 else b"[%s]" % b",".join(messages)
            result.step.forwards.append((station, record._replace(value=value)))
            result.outcomes[station, "forwarded"] += len(messages)
        for message, cause in delivery.faults:
            named = _station_of(message, record.key)
            result.rejections.append(
                Rejection(
                    station=named,
                    cause=cause,
                    origin=Origin(
                        topic=self._shard.topic,
                        partition=self._shard.partition,
                        offset=record.offset,
                    ),
                    received_at=datetime.fromtimestamp(record.time, UTC),
                    payload=payload_of(message),
                    truncated=len(message) > MAX_PAYLOAD,
                )
            )
            label = named if named and named in self._stations else ""
            result.outcomes[label, "rejected"] += 1


def cause_of(error: Exception, record: Record) -> str:
    """Any error rejects its event. Raised, it would bring the record back after every restart."""
    if isinstance(error, EventError):
        return str(error)
    logger.error("an event at offset %d broke the planner", record.offset, exc_info=error)
    return f"internal error: {error!r:.200}"


def payload_of(message: bytes) -> str:
    return message[:MAX_PAYLOAD].decode(errors="backslashreplace")


def _station_of(message: bytes, key: bytes | None) -> str | None:
    with suppress(ValueError):
        data = from_json(message) if len(message) <= MAX_EVENT_BYTES else None
        if isinstance(data, dict) and isinstance(data.get("station"), str):
            return str(data["station"][:MAX_NAME])
    return key[:MAX_NAME].decode(errors="replace") if key else None
