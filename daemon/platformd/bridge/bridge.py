"""Reads the feed again and again, and sends what changed."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence

from platformd.bridge.changes import Sent, changes
from platformd.bridge.gtfs_realtime.translate import TripUpdates
from platformd.bridge.metrics import Metrics
from platformd.bridge.reading import FeedError, Reading
from platformd.bridge.runs import Runs
from platformd.bridge.siri.document import is_xml
from platformd.bridge.siri.translate import EstimatedTimetable
from platformd.gtfs.schedule import Schedule
from platformd.log import LogUnavailableError
from platformd.station import Timetable
from platformd.station.times import local
from platformd_schemas import Event
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

MAX_BACKOFF_S = 300
MAX_LOGGED_FAULTS = 200

Fetch = Callable[[], Awaitable[bytes]]
Send = Callable[[Sequence[Event]], Awaitable[None]]

logger = logging.getLogger("platformd.bridge")


class Bridge:
    def __init__(self, timetable: Timetable, schedule: Schedule, fetch: Fetch) -> None:
        self._station = timetable.station
        self._runs = Runs(timetable, schedule)
        self._trip_updates = TripUpdates(self._station, schedule, self._runs)
        self._siri = EstimatedTimetable(self._station, schedule, self._runs)
        self._example_trip = next(iter(schedule.trips), "")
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
        data = await self._fetch()
        reading = (self._siri if is_xml(data) else self._trip_updates).read(data, time.time())
        if reading.made < self._made:
            raise FeedError(f"the reply is {self._made - reading.made} s older than the one before")
        self._made = reading.made
        self._runs.forget(before=reading.made - DAY_S)
        events, self._sent, stale = changes(self._sent, reading)
        self._tell(reading, reading.faults + stale)
        stamp = {"at": local(reading.made, self._station.zone)}
        self._unsent = [event.model_copy(update=stamp) for event in events]
        await self._flush(send)
        logger.info(
            "%s; %d trips, %d unknown, %d calls here, %d left out, %d events sent",
            self._age(),
            *(reading.trips, len(reading.unknown), len(reading.reports)),
            *(len(self._faults), len(events)),
        )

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

    def _tell(self, reading: Reading, faults: list[str]) -> None:
        """A fault stays in the feed for many readings, and is logged at the first."""
        new = [fault for fault in faults if fault not in self._faults]
        for fault in new[:MAX_LOGGED_FAULTS]:
            logger.warning("left out %s", fault)
        if len(new) > MAX_LOGGED_FAULTS:
            logger.warning("left out %d more trips", len(new) - MAX_LOGGED_FAULTS)
        if reading.trips and len(reading.unknown) == reading.trips:
            logger.warning(
                "no trip of the feed is known: it has ids such as %s, and the static feed has "
                "ids such as %s; do the two feeds belong together?",
                quote(reading.unknown[0]),
                quote(self._example_trip),
            )
        self._faults = set(faults)
        self.metrics.feed_timestamp.set(reading.made)
        self.metrics.unusable_trips.set(len(faults))
        self.metrics.unknown_trips.set(len(reading.unknown))
