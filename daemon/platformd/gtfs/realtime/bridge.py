"""Reads the feed again and again, and sends what changed."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence

from platformd.gtfs.realtime.changes import Sent, changes
from platformd.gtfs.realtime.message import FeedError, decode
from platformd.gtfs.realtime.metrics import Metrics
from platformd.gtfs.realtime.translate import Translator
from platformd.gtfs.schedule import Schedule
from platformd.log import LogUnavailableError
from platformd.station.times import local
from platformd.station.timetable import Timetable
from platformd_schemas import Event

MAX_BACKOFF_S = 300
MAX_LOGGED_FAULTS = 10

Fetch = Callable[[], Awaitable[bytes]]
Send = Callable[[Sequence[Event]], Awaitable[None]]

logger = logging.getLogger("platformd.bridge")


class Bridge:
    def __init__(self, timetable: Timetable, schedule: Schedule, fetch: Fetch) -> None:
        self._station = timetable.station
        self._translator = Translator(timetable, schedule)
        self._fetch = fetch
        self._sent: Sent = {}
        self._unsent: list[Event] = []
        self._made = 0
        self._faults: set[str] = set()
        self.metrics = Metrics(self._station.id)

    async def poll(self, send: Send, interval_s: float) -> None:
        """Until cancelled, or until the log refuses for good."""
        backoff = interval_s
        while True:
            wait = interval_s
            try:
                await self.read_once(send)
                backoff = interval_s
            except FeedError as error:
                wait = max(backoff, error.retry_after_s)
                backoff = max(interval_s, min(2 * backoff, MAX_BACKOFF_S))
                self.metrics.feed_failures.inc()
                logger.warning("%s; %s; trying again in %.0f s", error, self._age(), wait)
            except LogUnavailableError as error:
                self.metrics.send_failures.inc()
                logger.warning("cannot send: %s; trying again in %.0f s", error, wait)
            await asyncio.sleep(wait)

    async def read_once(self, send: Send) -> None:
        await self._flush(send)
        made, updates = decode(await self._fetch(), time.time())
        if made < self._made:
            raise FeedError(f"the reply is {self._made - made} s older than the one before")
        self._made = made
        self.metrics.feed_timestamp.set(made)
        reports, faults = self._translator.translate(updates, made)
        self._tell(faults)
        events, sent = changes(self._sent, reports, made)
        stamp = {"at": local(made, self._station.zone)}
        self._unsent = [event.model_copy(update=stamp) for event in events]
        self._sent = sent
        await self._flush(send)
        counts = len(updates), len(reports), len(events)
        logger.info("%s; %d trips, %d calls here, %d events sent", self._age(), *counts)

    async def _flush(self, send: Send) -> None:
        """A send that failed may yet have been stored, so it is repeated before anything newer."""
        if self._unsent:
            await send(self._unsent)
            self.metrics.events.inc(len(self._unsent))
            self._unsent = []

    def _age(self) -> str:
        if not self._made:
            return "no feed has been read yet"
        return f"the feed is {max(0, time.time() - self._made):,.0f} s old"

    def _tell(self, faults: list[str]) -> None:
        """A fault stays in the feed for many readings, and is logged at the first."""
        new = [fault for fault in faults if fault not in self._faults]
        for fault in new[:MAX_LOGGED_FAULTS]:
            logger.warning("left out %s", fault)
        if len(new) > MAX_LOGGED_FAULTS:
            logger.warning("left out %d more trips", len(new) - MAX_LOGGED_FAULTS)
        self._faults = set(faults)
        self.metrics.unusable_trips.set(len(faults))
