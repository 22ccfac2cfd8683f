"""One partition of the events, in the hands of this process."""

import asyncio
import time
from contextlib import suppress

from platformd.log.health import Progress
from platformd.log.interface import LogUnavailableError, Record, Step
from platformd.log.kafka.batches import Entry
from platformd.log.kafka.bookmark import Bookmark, Fingerprint, as_runs
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.topics import home_of
from platformd.log.kafka.transaction import TIME_HEADER, Committer
from platformd.log.kafka.workarounds import dismiss

FINISH_COMMIT_S = 2.0
CLOCK_SKEW_S = 3_600
UNWATCHED_S = 0.2
"""After so long without a fetch, the topic could have been replaced unnoticed."""


class KafkaShard:
    def __init__(
        self,
        reader: Reader,
        committer: Committer,
        states: dict[str, bytes],
        bookmark: Bookmark,
        progress: Progress,
    ) -> None:
        self.topic: str = reader.partition.topic
        self.partition = committer.partition
        self.states = states
        self._reader, self._committer, self._progress = reader, committer, progress
        self._bookmark = bookmark
        self._commit: asyncio.Task[None] | None = None
        # Of the records before the bookmark, only those that were left unfinished are taken again.
        self._resumed_at = bookmark.position
        self._left_over = set(bookmark.unfinished_offsets())
        self._taken, self._last = bookmark.position, bookmark.last
        self._read_at, self._failures = time.monotonic(), 0
        reader.seek(bookmark.first_unfinished)
        progress.offset, progress.lag = bookmark.first_unfinished, self.lag
        if not self.lag:
            progress.cause = None

    @property
    def trouble(self) -> str | None:
        return self._reader.trouble

    @property
    def lag(self) -> int:
        bookmark, reader = self._bookmark, self._reader
        # Markers take offsets too, but those that were read past wait for no commit.
        done = max(bookmark.position, reader.position * (self._taken <= bookmark.position))
        return max(0, reader.end - done) + sum(b - a + 1 for a, b in bookmark.unfinished)

    def owns(self, station: str) -> bool:
        return home_of(station, self._bookmark.homes) == self.partition

    async def take(self, limit: int, timeout: float) -> list[Record]:
        deadline = time.monotonic() + timeout
        while True:
            entries = await self._read(deadline - time.monotonic(), limit)
            if entries and entries[-1].offset >= self._resumed_at:
                self._taken, self._last = entries[-1].offset + 1, Fingerprint.of(entries[-1])
            records = [as_record(entry) for entry in entries if self._is_due(entry.offset)]
            self._report()
            if records or time.monotonic() >= deadline:
                return records

    async def commit(self, step: Step) -> None:
        if step == Step():
            return
        bookmark = self._bookmark if step.position is None else self._after(step, step.position)
        self._commit = asyncio.create_task(self._committer.commit(step, bookmark))
        self._commit.add_done_callback(dismiss)
        await asyncio.shield(self._commit)
        self._bookmark = bookmark
        self._progress.reach(bookmark.first_unfinished)
        self._report()

    async def finish(self) -> None:
        """Let a commit end, as a transaction left open would hold up every subscriber."""
        if self._commit:
            try:
                await asyncio.wait([self._commit], timeout=FINISH_COMMIT_S)
            finally:
                self._commit.cancel()

    def _is_due(self, offset: int) -> bool:
        return offset >= self._resumed_at or offset in self._left_over

    def _after(self, step: Step, position: int) -> Bookmark:
        not_reached = sorted(offset for offset in self._left_over if offset >= position)
        position = max(position, self._resumed_at)
        return Bookmark(
            homes=self._bookmark.homes,
            position=position,
            unfinished=as_runs([*step.unfinished, *not_reached]),
            last=self._last,
        )

    async def _read(self, wait_s: float, limit: int) -> list[Entry]:
        reader, began = self._reader, time.monotonic()
        entries = await reader.read(wait_s, limit)
        # A process that is paused inside the fetch does not watch either.
        unwatched = max(began - self._read_at, time.monotonic() - began - max(wait_s, 0))
        if self._last and (unwatched > UNWATCHED_S or reader.failures > self._failures):
            self._failures = reader.failures
            if await self._last.is_gone(reader):
                raise LogUnavailableError(f"offset {self._last.offset} holds another record now")
        self._read_at = time.monotonic()
        return entries

    def _report(self) -> None:
        progress, reader = self._progress, self._reader
        progress.lag = self.lag
        is_held = reader.position >= reader.stable_end < reader.end
        progress.held_at = reader.stable_end if is_held else None
        if not self._commit or self._commit.done():
            if not progress.lag:
                progress.rest()
            elif is_held and self._taken <= self._bookmark.position:
                progress.cause = None  # The wait is the sender's doing, and we are ready.


def as_record(entry: Entry) -> Record:
    milliseconds = entry.timestamp
    for name, value in entry.headers:
        if name == TIME_HEADER.encode():
            with suppress(ValueError):
                milliseconds = int(value or b"")
    # On some topics the sender sets the timestamp, and may set any.
    now = time.time()
    plausible = 0 < milliseconds < (now + CLOCK_SKEW_S) * 1000
    taken = milliseconds / 1000 if plausible else now
    tombstone = "a tombstone, which is a record with no value" if entry.value is None else None
    return Record(entry.offset, entry.key, entry.value or b"", taken, entry.fault or tombstone)
