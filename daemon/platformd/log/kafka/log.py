"""The Kafka log as the service and the commands see it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, aclosing

from aiokafka import AIOKafkaProducer, TopicPartition

from platformd.log.backoff import Backoff
from platformd.log.interface import LogUnavailableError, Message, Shard
from platformd.log.kafka.bookmark import count_homes
from platformd.log.kafka.clients import Clients, Outgoing
from platformd.log.kafka.feed import Feed
from platformd.log.kafka.member import Member
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.settings import KafkaSettings
from platformd.log.kafka.topics import Topics, count_partitions, home_of, prepare

logger = logging.getLogger(__name__)


class KafkaLog:
    """A `Log` with one shard for each partition of the events. It connects when first used."""

    def __init__(self, settings: KafkaSettings) -> None:
        self.restarts = 0
        self._clients = Clients(settings)
        self._topics = Topics.under(settings.topic_prefix)
        self._member: Member | None = None
        self._setback = f"connecting to {settings.brokers}"
        self._homes = 0
        self._feeds: set[Feed] = set()
        self._appender: AIOKafkaProducer | None = None
        self._appender_exit = AsyncExitStack()
        self._connecting = asyncio.Lock()

    @property
    def trouble(self) -> str | None:
        if not (self._member and self._member.connected):
            return self._setback
        troubles = [self._member.trouble, *(feed.trouble for feed in self._feeds)]
        return next(filter(None, troubles), None)

    async def serve(self, work: Callable[[Shard], Awaitable[None]]) -> None:
        backoff = Backoff()
        while True:
            self._member = member = Member(self._clients, self._topics, work, self._restarting)
            try:
                await member.run()
            except LogUnavailableError as error:
                if member.connected:
                    self._restarting(error)
                elif str(error) != self._setback:
                    logger.warning("Waiting for Kafka: %s", error)
                self._setback = str(error)
            finally:
                self._member = None
            await backoff.wait()

    async def append(self, events: Sequence[Message]) -> None:
        clients, topic = self._clients, self._topics.events
        doing = f"writing to {topic}"
        producer = await self._connect(doing)
        try:
            messages = (Outgoing(topic, None, event.key, event.value) for event in events)
            answers = await clients.send(producer, messages, doing)
            async with clients.attempt(doing):
                await asyncio.gather(*answers)
        except Exception:
            if producer is self._appender:
                await self._disconnect()
            raise

    async def plans(self) -> AsyncIterator[Message]:
        feed = Feed(self._clients, self._topics.plans)
        self._feeds.add(feed)
        try:
            async with aclosing(feed.plans()) as plans:
                async for plan in plans:
                    yield plan
        finally:
            self._feeds.discard(feed)

    async def state(self, station: str) -> bytes | None:
        async with self._clients.attempt(f"reading the state of {station}"):
            self._homes = self._homes or await count_homes(self._clients, self._topics)
            partition = TopicPartition(self._topics.state, home_of(station, self._homes))
            async with Reader.open(self._clients, [partition]) as reader:
                return await reader.latest(partition, station.encode())

    async def rejects(self, limit: int) -> list[bytes]:
        topic = self._topics.rejected
        (count,) = await count_partitions(self._clients, [topic])
        partitions = [TopicPartition(topic, number) for number in range(count)]
        async with Reader.open(self._clients, partitions) as reader:
            reader.seek({p: max(reader.starts[p], reader.ends[p] - 2 * limit) for p in partitions})
            found = [record async for record in reader.read_to(reader.ends)]
        found.sort(key=lambda record: (record.timestamp, record.offset), reverse=True)
        return [record.value for record in found[:limit] if record.value]

    async def close(self) -> None:
        await self._disconnect()
        await self._clients.stopped()

    def _restarting(self, error: LogUnavailableError) -> None:
        self.restarts += 1
        logger.warning("Going back to the committed state: %s", error)

    async def _connect(self, doing: str) -> AIOKafkaProducer:
        async with self._clients.attempt(doing), self._connecting:
            if not self._appender:
                await prepare(self._clients, [self._topics.events])
                starting = self._clients.producer()
                self._appender = await self._appender_exit.enter_async_context(starting)
            return self._appender

    async def _disconnect(self) -> None:
        self._appender = None
        await self._appender_exit.pop_all().aclose()
