"""Reads the feed again and again, and sends what changed."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence

from platformd.bridge.changes import Sent, changes
from platformd.bridge.deutsche_bahn.translate import TimetableChanges
from platformd.bridge.gtfs_realtime.translate import TripUpdates
from platformd.bridge.metrics import Metrics
from platformd.bridge.reading import FeedError, Reading
from platformd.bridge.runs import Runs
from platformd.bridge.siri.document import is_json, is_xml
from platformd.bridge.siri.translate import EstimatedTimetable
from platformd.bridge.source import Fetch, Fetched, Reply, Source, unpacked
from platformd.deutsche_bahn.document import Document, is_timetable
from platformd.gtfs.schedule import Schedule
from platformd.log import LogUnavailableError
from platformd.station import Timetable
from platformd.station.times import local
from platformd_schemas import Event, HeartbeatEvent
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

SOURCE = "feed"
MAX_BACKOFF_S = 300
MAX_LOGGED_FAULTS = 200
REPEAT_WARNING_S = 3_600
"""A warning that has not come up for this long is logged again."""

Send = Callable[[Sequence[Event]], Awaitable[None]]

logger = logging.getLogger("platformd.bridge")


class Bridge:
    def __init__(
        self,
        timetable: Timetable,
        schedule: Schedule,
        fetch: Fetch | Source,
        add_unmatched: bool = False,
        plans: Document | None = None,
    ) -> None:
        """`plans` are those of Deutsche Bahn from which the timetable was drafted."""
        self._station = timetable.station
        self._runs = Runs(timetable, schedule, add_unmatched)
        self._trip_updates = TripUpdates(self._station, schedule, self._runs)
        self._siri = EstimatedTimetable(self._station, schedule, self._runs)
        self._deutsche_bahn = TimetableChanges(self._station, self._runs, plans)
        self._example_trip = next(iter(schedule.trips), "")
        self._source = fetch if isinstance(fetch, Source) else Fetched(fetch)
        self._sent: Sent = {}
        self._unsent: list[Event] = []
        self._made = 0
        self._behind = 0.0
        """How far the feed's time lay behind the clock at the last reading."""
        self._warned: dict[str, float] = {}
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
        """One poll, which may take several replies."""
        await self._flush(send)
        goes_on = True
        while goes_on:
            try:
                reply = await self._source.reply()
                reading = self._read(reply, time.time())
            except FeedError as error:
                self._source.failed(error)
                raise
            goes_on = self._source.goes_on(reading)
            events, self._sent, stale = changes(self._sent, reading)
            reading.faults += stale
            self._warn(reading)
            if reply.data is not None and not reading.only_plans:
                self._note(reading)
            beat = [] if reading.only_plans else [HeartbeatEvent(station=self._station.id)]
            stamp = {"at": local(reading.made, self._station.zone), "source": SOURCE}
            self._unsent = [event.model_copy(update=stamp) for event in (*events, *beat)]
            await self._flush(send)
            logger.info(
                "%s; %d trips, %d unknown, %d calls here, %d left out, %d events sent",
                self._age(),
                *(reading.trips, len(reading.unknown), len(reading.reports)),
                *(len(set(reading.faults)), len(events)),
            )

    def _read(self, reply: Reply, now: float) -> Reading:
        if reply.data is None:
            # An unchanged feed keeps its time, so that one which is stuck grows stale.
            made = (reply.unchanged and self._made) or int(now - self._behind)
            return Reading(self._station, made, complete=False, only_plans=reply.only_plans)
        data = unpacked(reply.data)
        if is_timetable(data):
            return self._deutsche_bahn.read(reply._replace(data=data), now, self._made)
        if is_xml(data) or is_json(data):
            return self._siri.read(data, now, self._made)
        return self._trip_updates.read(data, now, self._made)

    async def _flush(self, send: Send) -> None:
        """A send that failed may yet have been stored, so it is repeated before anything newer."""
        if self._unsent:
            await send(self._unsent)
            self.metrics.events.inc(sum(event.type != "heartbeat" for event in self._unsent))
            self._unsent = []

    def _age(self) -> str:
        if not self._made:
            return "no feed has been read yet"
        return f"the feed is {max(0, time.time() - self._made):,.0f} s old"

    def _note(self, reading: Reading) -> None:
        self._made, self._behind = reading.made, time.time() - reading.made
        self._runs.forget(before=reading.made - DAY_S)
        self.metrics.feed_timestamp.set(reading.made)
        self.metrics.unusable_trips.set(len(reading.faults))
        self.metrics.unknown_trips.set(len(reading.unknown))
        self.metrics.unmatched_trips.set(reading.unmatched)

    def _warn(self, reading: Reading) -> None:
        """A fault stays in the feed for many readings, and is logged at the first."""
        now = time.monotonic()
        left_out = [f"left out {fault}" for fault in reading.faults]
        warnings = dict.fromkeys(reading.warnings + left_out, now)
        recent = {text: at for text, at in self._warned.items() if at > now - REPEAT_WARNING_S}
        new = [text for text in warnings if text not in recent]
        self._warned = recent | warnings
        for text in new[:MAX_LOGGED_FAULTS]:
            logger.warning("%s", text)
        if len(new) > MAX_LOGGED_FAULTS:
            logger.warning("left out %d more trips", len(new) - MAX_LOGGED_FAULTS)
        if reading.trips and len(reading.unknown) == reading.trips:
            hint = "does it need its static feed?"
            if self._example_trip:
                example = f"the static feed has ids such as {quote(self._example_trip)}"
                hint = f"{example}; do the two feeds belong together?"
            logger.warning(
                "no trip of the feed is known: it has ids such as %s; %s",
                quote(reading.unknown[0]),
                hint,
            )
