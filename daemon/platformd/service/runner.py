"""One station of a shard: applies its waiting events and plans. It runs off the event loop."""

import logging
import time
from collections import deque

from pydantic import BaseModel, ValidationError

from platformd.log import Accepted, LogError, Message
from platformd.service.catalog import Catalog
from platformd.service.result import Result
from platformd.service.routing import Delivery, Router, cause_of
from platformd.station import Clock, LivePlanner, NewerSnapshotError, Search, SnapshotError
from platformd_schemas import Plan

logger = logging.getLogger(__name__)

EVENTS_PER_TURN = {"wall": 5_000, "events": 100}
"""The events clock plans between events too, so its turns must take fewer."""


class _Revision(BaseModel):
    revision: int


class StationRunner:
    """The event loop adds to `inbox`. All else is for one thread at a time."""

    def __init__(
        self, id: str, catalog: Catalog, router: Router, clock: Clock, search: Search
    ) -> None:
        self.id = id
        self.inbox: deque[Delivery] = deque()
        self.planner: LivePlanner | None = None
        self.damage: str | None = None
        """Why its stored state does not open. It then takes no events."""
        self.last_turn_s = 0.0
        """In processor time."""
        self._catalog, self._router, self._clock, self._search = catalog, router, clock, search
        self._loss: str | None = None
        self._station = catalog.stations[id]

    def is_due(self, now: float) -> bool:
        if self.inbox or not self.planner:
            return bool(self.inbox)
        timed = self._clock == "wall" and self.planner.wake <= now
        return timed or self._station is not self._catalog.stations[self.id]

    def open(self, stored: bytes | None, published: bytes | None) -> None:
        """From the stored state. `published` is the latest plan that subscribers have seen."""
        try:
            timetable = self._catalog.timetables[self.id]
            self.planner = planner = LivePlanner(timetable, self._clock, stored, self._search)
        except NewerSnapshotError as error:
            raise LogError(f"station {self.id!r}: {error}") from None
        except SnapshotError as error:
            self.damage = str(error)
            logger.error("%s; its events are rejected", error, extra={"station": self.id})
            return
        known = planner.plan.revision if planner.plan else 0
        if last := _plan_after(known, published):
            planner.continue_after(last)
            found = f"that of revision {known}" if stored else "gone"
            self._loss = (
                f"its stored state is {found}, so pins, closures and estimates may be lost; "
                f"revisions go on from {last.revision}"
            )

    def take_turn(self) -> Result:
        """Apply all that waits, then plan once."""
        began, result, planner = time.thread_time(), Result(), self.planner
        if planner and self._station is not (station := self._catalog.stations[self.id]):
            self._station = station
            planner.adopt(self._catalog.timetables[self.id])
        accepted, count = [], 0
        while self.inbox and count < EVENTS_PER_TURN[self._clock]:
            delivery = self.inbox.popleft()
            count += len(delivery.events)
            if self._apply(delivery, result):
                accepted.append(delivery.record.offset)
            self._router.settle(delivery, result)
        if planner:
            rounds = planner.advance(time.time())
            result.rounds = [(self.id, round) for round in rounds]
            result.step.plans = [Message(self.id, each.message) for each in rounds if each.message]
            if self._loss:
                result.losses[self.id], self._loss = self._loss, None
            if rounds or accepted or result.losses:
                result.step.states.append(Message(self.id, planner.stored()))
                if accepted:
                    result.step.accepted.append(Accepted(self.id, accepted, planner.now or 0))
        self.last_turn_s = time.thread_time() - began
        return result

    def _apply(self, delivery: Delivery, result: Result) -> bool:
        """Returns whether the station took any of the record's events."""
        record, took = delivery.record, False
        for event, message in delivery.events:
            if not self.planner:
                delivery.faults.append((message, self.damage or ""))
                continue
            try:
                # A record's time can be its sender's, and one that is ahead must not outrank all.
                is_news = self.planner.receive(event, min(record.time, time.time()))
            except Exception as error:
                delivery.faults.append((message, cause_of(error, record)))
                continue
            took = True
            result.outcomes[self.id, "applied" if is_news else "ignored"] += 1
            if is_news:
                result.received.setdefault(self.id, []).append(record.time)
        return took


def _plan_after(revision: int, published: bytes | None) -> Plan | None:
    try:
        if published and _Revision.model_validate_json(published).revision > revision:
            return Plan.model_validate_json(published)
    except ValidationError:
        pass  # Another program has written to the topic.
    return None
