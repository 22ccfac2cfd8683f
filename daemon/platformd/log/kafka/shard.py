"""One partition of the events, in the hands of this process."""

import asyncio
import time
from contextlib import suppress

from aiokafka import ConsumerRecord, TopicPartition

from platformd.log.interface import TAKE_BYTES, Record, Step
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.topics import home_of
from platformd.log.kafka.transaction import TIME_HEADER, Committer
from platformd.log.kafka.workarounds import dismiss

FINISH_COMMIT_S = 2.0
CLOCK_SKEW_S = 3_600


class KafkaShard:
    def __init__(
        self, reader: Reader, committer: Committer, states: dict[str, bytes], position: int
    ) -> None:
        self.topic = committer.topics.events
        self.partition = committer.partition
        self.states = states
        self._events = TopicPartition(self.topic, self.partition)
        self._reader = reader
        self._committer = committer
        self._commit: asyncio.Task[None] | None = None
        self._committed = self._taken = self._read = position
        reader.seek({self._events: position})
        self.working = not self.lag
        """Whether it has shown that it gets on: by a commit, or by having nothing to do."""

    @property
    def trouble(self) -> str | None:
        return self._reader.trouble

    @property
    def lag(self) -> int:
        # Markers take offsets too, but those that were read past wait for no commit.
        done = self._committed if self._committed < self._taken else self._read
        return max(0, self._reader.end(self._events) - done)

    def owns(self, station: str) -> bool:
        return home_of(station, self._committer.homes) == self.partition

    async def take(self, limit: int, timeout: float) -> list[Record]:
        deadline = time.monotonic() + timeout
        found = await self._reader.read(timeout, limit)
        while not found and time.monotonic() < deadline:
            self._read = await self._reader.position(self._events)
            found = await self._reader.read(deadline - time.monotonic(), limit)
        records: list[Record] = []
        size = 0
        while found:
            records += map(_record, found)
            size += sum(len(each.value or b"") + len(each.key or b"") for each in found)
            if len(records) >= limit or size >= TAKE_BYTES:
                break
            found = await self._reader.read(0, limit - len(records))
        self._read = await self._reader.position(self._events)
        if records:
            self._taken = records[-1].offset + 1
        else:
            self.working |= not self.lag
            await asyncio.sleep(0)
        return records

    async def commit(self, step: Step) -> None:
        if step != Step():
            position = self._committed if step.position is None else step.position
            self._commit = asyncio.create_task(self._committer.commit(step, position))
            self._commit.add_done_callback(dismiss)
            await asyncio.shield(self._commit)
            self._committed, self.working = position, True

    async def finish(self) -> None:
        """Let a commit end, as a transaction left open would hold up every subscriber."""
        if self._commit:
            try:
                await asyncio.wait([self._commit], timeout=FINISH_COMMIT_S)
            finally:
                self._commit.cancel()


def _record(found: ConsumerRecord) -> Record:
    milliseconds = found.timestamp or 0
    for name, value in found.headers:
        if name == TIME_HEADER:
            with suppress(TypeError, ValueError):
                milliseconds = int(value)
    # On some topics the sender sets the timestamp, and may set any.
    now = time.time()
    plausible = 0 < milliseconds < (now + CLOCK_SKEW_S) * 1000
    taken = milliseconds / 1000 if plausible else now
    return Record(found.offset, found.key, found.value or b"", taken)
