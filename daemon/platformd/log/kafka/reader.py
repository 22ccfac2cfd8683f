"""Reads the committed records of one partition, and notices when it gets no further."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterator
from typing import Any, Self

from aiokafka import TopicPartition, errors
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest

from platformd.log.interface import TAKE_BYTES, LogUnavailableError
from platformd.log.kafka.batches import Entry, split
from platformd.log.kafka.errors import attempt
from platformd.log.kafka.workarounds import Network

FETCH_BYTES = 2**20
LONGEST_WAIT_S = 0.5
QUIET_S = 3.0
"""A broker answers each fetch within the longest wait, even if it has nothing."""
RETRY_S = 0.1
LATEST, EARLIEST = -1, -2
UNCOMMITTED, COMMITTED = 0, 1


class Reader:
    def __init__(self, network: Network, partition: TopicPartition, timeout_s: float) -> None:
        self.partition = partition
        self.start = self.position = 0
        self.stable_end = 0
        """Where the first open transaction begins, or else `end`."""
        self.end = 0
        """The high watermark, as of the latest fetch."""
        self.failures = 0
        self._network, self._timeout_s = network, timeout_s
        self._doing = f"reading {partition.topic}, partition {partition.partition}"
        self._fetched: Iterator[Entry] = iter(())
        self._asked_at: float | None = None
        self._connection: object = "lookups"
        self._suspect: int | None = None

    @classmethod
    async def open(cls, network: Network, topic: str, partition: int, timeout_s: float) -> Self:
        """A reader at the start of the partition."""
        reader = cls(network, TopicPartition(topic, partition), timeout_s)
        reader.start = reader.position = await reader.offset_at(EARLIEST)
        reader.stable_end = await reader.offset_at(LATEST, COMMITTED)
        reader.end = await reader.offset_at(LATEST)
        return reader

    @property
    def trouble(self) -> str | None:
        silent = self._asked_at is not None and time.monotonic() - self._asked_at > QUIET_S
        return f"{self._doing}: no answer from Kafka" if silent else None

    def seek(self, offset: int) -> None:
        self.position, self._fetched = offset, iter(())

    async def offset_at(self, timestamp: int, isolation: int = UNCOMMITTED) -> int:
        """The first offset of this time or later, or -1 if there is none."""
        topic, partition = self.partition
        request = OffsetRequest(-1, isolation, [(topic, [(partition, timestamp)])])
        return int((await self._ask(request))[-1])

    async def read(self, wait_s: float = 0, limit: int = 1_000) -> list[Entry]:
        """The next records, or none after `wait_s` or half a second, whichever is less."""
        if found := self._unpack(limit):
            return found
        if wait_s > 0:
            # A fetch that waits holds up all else on its connection.
            self._connection = self.partition
        self._fetched = self._committed(*await self._fetch(self.position, wait_s, FETCH_BYTES))
        return self._unpack(limit)

    async def peek(self, offset: int) -> Entry | None:
        """The record at an offset before the end, unless a marker is there. The position stays."""
        fetched, _ = await self._fetch(offset, 0, 1, UNCOMMITTED)
        if not fetched:
            # A new leader may not know yet how far its records are replicated.
            raise LogUnavailableError(f"{self._doing}: offset {offset} cannot be read just now")
        entries = (e for batch in split(fetched) if not batch.is_marker for e in batch.entries())
        return next((entry for entry in entries if entry.offset == offset), None)

    async def read_to(self, end: int) -> AsyncGenerator[Entry, None]:
        # The position decides, as the last offsets may be markers or aborted records.
        moved = time.monotonic()
        while (before := self.position) < end:
            for entry in await self.read():
                yield entry
            if self.position > before:
                moved = time.monotonic()
                await asyncio.sleep(0)  # Heartbeats must go on during a long restore.
            elif time.monotonic() - moved < self._timeout_s:
                await asyncio.sleep(0.02)
            else:
                held = self.stable_end < end
                cause = "a transaction is open there" if held else "the broker gives no records"
                raise LogUnavailableError(
                    f"{self._doing}: no progress at offset {self.position} of {end}: {cause}"
                )

    async def latest(self, key: bytes) -> bytes | None:
        """The last value under a key. It is sought near the end first, where it mostly is."""
        end, reach, last = self.stable_end, 64, None
        while end > self.start and not last:
            begin = max(self.start, end - reach)
            self.seek(begin)
            async for entry in self.read_to(end):
                last = entry if entry.key == key else last
            end, reach = begin, 8 * reach
        return last.value if last else None

    def _unpack(self, limit: int) -> list[Entry]:
        """Only so many, since a small fetch can hold very large records."""
        found, size = [], 0
        for entry in self._fetched:
            found.append(entry)
            size += len(entry.value or b"") + len(entry.key or b"")
            if len(found) >= limit or size >= TAKE_BYTES:
                break
        return found

    def _committed(self, fetched: bytes, aborted: list[tuple[int, int]]) -> Iterator[Entry]:
        """Moves the position along. `aborted` has each such transaction's producer and start."""
        ahead, aborting = sorted(aborted, key=lambda each: -each[1]), set()
        for batch in split(fetched):
            while ahead and ahead[-1][1] <= batch.last:
                aborting.add(ahead.pop()[0])
            if batch.producer in aborting:
                if batch.aborts:
                    aborting.remove(batch.producer)
            elif not batch.is_marker:
                for entry in batch.entries():
                    if entry.fault and self._suspect != entry.offset:
                        self._suspect = entry.offset
                        return  # It may have been damaged on the way, so it is fetched once more.
                    if entry.offset >= self.position:
                        self.position = entry.offset + 1
                        yield entry
            self.position = max(self.position, batch.last + 1)

    async def _fetch(
        self, offset: int, wait_s: float, size: int, isolation: int = COMMITTED
    ) -> tuple[bytes, list[tuple[int, int]]]:
        topic, partition = self.partition
        wait_ms = round(1000 * min(max(wait_s, 0), LONGEST_WAIT_S))
        request = FetchRequest(wait_ms, 1, size, isolation, [(topic, [(partition, offset, size)])])
        self.end, self.stable_end, *more, fetched = await self._ask(request)
        # The versions of the answer differ in what stands beside this, their only list.
        aborted = next((part for part in more if isinstance(part, list)), [])
        return fetched or b"", aborted

    async def _ask(self, request: Any) -> list[Any]:
        """The leader's answer for the partition. Errors that may pass are tried again."""
        network, topic = self._network, self.partition.topic
        self._asked_at = time.monotonic()
        async with attempt(self._doing, self._timeout_s + LONGEST_WAIT_S):
            while True:
                if network.cluster.leader_for_partition(self.partition) is None:
                    network.add_topic(topic)
                    await network.force_metadata_update()
                try:
                    answer = await self._ask_leader(request)
                except errors.OffsetOutOfRangeError:
                    raise LogUnavailableError(
                        f"{self._doing}: offset {self.position} is not there any more"
                    ) from None
                except errors.KafkaError as error:
                    if not error.retriable:
                        raise
                    self.failures += 1
                    await asyncio.sleep(RETRY_S)
                    await network.force_metadata_update()
                else:
                    self._asked_at = None
                    return answer

    async def _ask_leader(self, request: Any) -> list[Any]:
        cluster, topic = self._network.cluster, self.partition.topic
        if topic in cluster.unauthorized_topics:
            raise errors.TopicAuthorizationFailedError(topic)
        leader = cluster.leader_for_partition(self.partition)
        if leader in (None, -1):
            raise errors.LeaderNotAvailableError
        response = await self._network.send(leader, request, group=self._connection)
        if not response.topics:
            raise errors.LeaderNotAvailableError  # A broker that throttles us sends nothing.
        ((_, ((_, code, *answer),)),) = response.topics
        if code:
            raise errors.for_code(code)(topic)
        return list(answer)
