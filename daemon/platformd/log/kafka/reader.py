"""Reads committed records from chosen partitions, and notices when the broker falls silent."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from platformd.log.interface import LogUnavailableError
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.errors import attempt

HANDFUL = 16
"""Records are unpacked a few at a time, since a small fetch can hold very large ones."""
QUIET_S = 3.0
"""A broker answers each fetch within half a second, even if it has nothing."""


class Reader:
    def __init__(self, consumer: AIOKafkaConsumer, topic: str, timeout_s: float) -> None:
        self._consumer = consumer
        self._doing = f"reading {topic}"
        self._timeout_s = timeout_s
        self._stalest_fetch = 0
        self._silence_s = 0.0
        self.starts: dict[TopicPartition, int] = {}
        self.ends: dict[TopicPartition, int] = {}
        """Where the committed records ended when the reader was opened."""

    @classmethod
    @asynccontextmanager
    async def open(
        cls, clients: Clients, partitions: Sequence[TopicPartition]
    ) -> AsyncIterator["Reader"]:
        """A reader at the start of the partitions, which belong to one topic."""
        options = {"isolation_level": "read_committed", "auto_offset_reset": "none"}
        async with clients.consumer(**options) as consumer:
            reader = cls(consumer, partitions[0].topic, clients.settings.timeout_s)
            async with clients.attempt(reader._doing):
                reader.starts = await consumer.beginning_offsets(partitions)
                reader.ends = await consumer.end_offsets(partitions)
            consumer.assign(partitions)
            reader.seek(reader.starts)
            yield reader

    @property
    def trouble(self) -> str | None:
        return f"{self._doing}: no answer from Kafka" if self._silence_s > QUIET_S else None

    def seek(self, positions: Mapping[TopicPartition, int]) -> None:
        for partition, offset in positions.items():
            self._consumer.seek(partition, offset)

    async def position(self, partition: TopicPartition) -> int:
        return int(await self._consumer.position(partition))

    def end(self, partition: TopicPartition) -> int:
        """Where the committed records end, as of the latest fetch."""
        return max(self._consumer.last_stable_offset(partition) or 0, self.ends[partition])

    async def read(self, timeout: float, limit: int = HANDFUL) -> list[ConsumerRecord]:
        """A few records, or none after `timeout` or a second, whichever is less."""
        began = time.monotonic()
        timeout = max(0, min(timeout, 1))
        async with attempt(self._doing, timeout + self._timeout_s):
            found = await self._consumer.getmany(
                timeout_ms=timeout * 1000, max_records=min(limit, HANDFUL)
            )
        if found:
            self._silence_s = 0
            return [record for records in found.values() for record in records]
        self._listen(min(time.monotonic() - began, timeout))
        return []

    async def read_to(
        self, ends: Mapping[TopicPartition, int]
    ) -> AsyncGenerator[ConsumerRecord, None]:
        # The position decides, as the last offsets may be markers or aborted records.
        for partition, end in ends.items():
            while await self.position(partition) < end:
                for record in await self.read(0.02):
                    yield record
                await asyncio.sleep(0)  # Heartbeats must go on during a long restore.

    async def latest(self, partition: TopicPartition, key: bytes) -> bytes | None:
        """The last value under a key. It is sought near the end first, where it mostly is."""
        start, end = self.starts[partition], self.ends[partition]
        reach, last = 256, None
        while end > start and not last:
            begin = max(start, end - reach)
            self.seek({partition: begin})
            async for record in self.read_to({partition: end}):
                last = record if record.key == key else last
            end, reach = begin, 16 * reach
        return last.value if last else None

    def _listen(self, waited_s: float) -> None:
        """With the broker down a fetch just brings nothing, as it does from an idle topic."""
        stalest = min(self._consumer.last_poll_timestamp(each) or 0 for each in self.starts)
        self._silence_s = self._silence_s + waited_s if stalest == self._stalest_fetch else 0
        self._stalest_fetch = stalest
        if self._silence_s > self._timeout_s:
            raise LogUnavailableError(
                f"{self._doing}: no answer from Kafka in {self._timeout_s:g} s"
            )
