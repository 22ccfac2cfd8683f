"""Turns a shard's records into the step to commit. It runs off the event loop."""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pydantic_core import from_json

from platformd.log import LogError, Message, Record, Shard, Step
from platformd.service.catalog import Catalog
from platformd.station import Clock, LivePlanner, NewerSnapshotError, Round, Search, SnapshotError
from platformd_schemas import EventError, Rejection, parse_event
from platformd_schemas.errors import quote
from platformd_schemas.events import MAX_EVENT_BYTES
from platformd_schemas.rejection import MAX_PAYLOAD, Origin
from platformd_schemas.values import MAX_NAME

logger = logging.getLogger(__name__)


@dataclass
class Result:
    """A step, and what to count and say once it is committed."""

    step: Step = field(default_factory=Step)
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By station and outcome. The station is empty where the event names none of ours."""
    rounds: list[tuple[str, Round]] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    received: dict[str, list[float]] = field(default_factory=dict)
    """When the log took each event that was applied, by station."""


class ShardStations:
    def __init__(self, shard: Shard, catalog: Catalog, clock: Clock, search: Search) -> None:
        self.planners: dict[str, LivePlanner] = {}
        self.damaged: dict[str, str] = {}
        """The stations whose stored state does not open, and why. They take no events."""
        self._shard, self._catalog, self._clock, self._search = shard, catalog, clock, search
        self._timetables: object = None
        self._follow_catalog()

    def has_work(self) -> bool:
        """Whether a step without records would do anything."""
        return self._timetables is not self._catalog.timetables or self.wake <= time.time()

    @property
    def wake(self) -> float:
        wakes = (planner.wake for planner in self.planners.values() if self._clock == "wall")
        return min(wakes, default=float("inf"))

    def step(self, records: Sequence[Record]) -> Result:
        """Apply all records, then plan each station once."""
        self._follow_catalog()
        result = Result(Step(position=records[-1].offset + 1 if records else None))
        for record in records:
            result.outcomes[self._take(record, result)] += 1
        for id, planner in self.planners.items():
            rounds = planner.advance(time.time())
            result.rounds += [(id, round) for round in rounds]
            plans = (round.plan.model_dump_json().encode() for round in rounds if round.plan)
            result.step.plans += [Message(id, plan) for plan in plans]
            if rounds or result.outcomes[id, "applied"] or result.outcomes[id, "ignored"]:
                result.step.states.append(Message(id, planner.snapshot().encode()))
        return result

    def _take(self, record: Record, result: Result) -> tuple[str, str]:
        try:
            event = parse_event(record.value)
            id = event.station
            if id not in self._catalog.timetables:
                raise EventError(f"unknown station {quote(id)}")
            if not self._shard.owns(id):
                result.step.forwards.append((id, record))
                return id, "forwarded"
            if id not in self.planners:
                self._follow_catalog()  # its file was read during this step
            if id in self.damaged:
                raise EventError(self.damaged[id])
            # A record's time can be its sender's, and a clock that is ahead must not outrank all.
            if not self.planners[id].receive(event, min(record.time, time.time())):
                return id, "ignored"
        except EventError as error:
            return self._reject(record, str(error), result)
        except LogError:
            raise
        except Exception as error:
            # Raised, it would bring the same record back after every restart.
            logger.exception("an event at offset %d broke the planner", record.offset)
            return self._reject(record, f"internal error: {error!r:.200}", result)
        result.received.setdefault(id, []).append(record.time)
        return id, "applied"

    def _reject(self, record: Record, cause: str, result: Result) -> tuple[str, str]:
        rejection = Rejection(
            station=_station_of(record),
            cause=cause,
            origin=Origin(
                topic=self._shard.topic, partition=self._shard.partition, offset=record.offset
            ),
            received_at=datetime.fromtimestamp(record.time, UTC),
            payload=record.value[:MAX_PAYLOAD].decode(errors="backslashreplace"),
            truncated=len(record.value) > MAX_PAYLOAD,
        )
        result.rejections.append(rejection)
        result.step.rejects.append(Message(rejection.station, rejection.model_dump_json().encode()))
        known = rejection.station in self._catalog.timetables
        return (rejection.station or "") if known else "", "rejected"

    def _follow_catalog(self) -> None:
        """Open the shard's new stations, and move those with a new timetable over to it."""
        timetables = self._catalog.timetables
        if timetables is self._timetables:
            return
        self._timetables = timetables
        for id, timetable in timetables.items():
            old = self.planners.get(id)
            if not self._shard.owns(id) or id in self.damaged:
                continue
            if old is not None:
                old.adopt(timetable)
                continue
            try:
                stored = self._shard.states.get(id)
                self.planners[id] = LivePlanner(timetable, self._clock, stored, self._search)
            except NewerSnapshotError as error:
                raise LogError(f"station {id!r}: {error}") from None
            except SnapshotError as error:
                self.damaged[id] = str(error)
                logger.error("%s; its events are rejected", error, extra={"station": id})


def _station_of(record: Record) -> str | None:
    with suppress(ValueError):
        data = from_json(record.value) if len(record.value) <= MAX_EVENT_BYTES else None
        if isinstance(data, dict) and isinstance(data.get("station"), str):
            return str(data["station"][:MAX_NAME])
    return record.key[:MAX_NAME].decode(errors="replace") if record.key else None
