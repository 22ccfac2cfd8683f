"""The Kafka log as the service and the commands see it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, aclosing, suppress

from aiokafka import AIOKafkaProducer
from aiokafka.structs import RecordMetadata

from platformd.log.backoff import Backoff
from platformd.log.health import Health
from platformd.log.interface import LogError, LogUnavailableError, Message, Record, Shard, origin_of
from platformd.log.kafka.clients import Clients, Outgoing
from platformd.log.kafka.feed import Feed
from platformd.log.kafka.lookups import Lookups
from platformd.log.kafka.member import Member
from platformd.log.kafka.settings import KafkaSettings
from platformd.log.kafka.topics import home_of, prepare

logger = logging.getLogger(__name__)


class KafkaLog:
    """A `Log` with one shard for each partition of the events. It connects when first used."""

    def __init__(self, settings: KafkaSettings) -> None:
        self.restarts = 0
        self.health = Health()
        self._clients = Clients(settings)
        self._topics = settings.topics
        self._member: Member | None = None
        self._setback = f"connecting to {settings.brokers}"
        self._lookups = Lookups(self._clients)
        self._feeds: set[Feed] = set()
        self._appender: AIOKafkaProducer | None = None
        self._appender_exit = AsyncExitStack()
        self._connecting = asyncio.Lock()

    @property
    def trouble(self) -> str | None:
        if not (self._member and self._member.connected):
            return self._setback
        troubles = [self._member.trouble, *(feed.trouble for feed in list(self._feeds))]
        return next(filter(None, troubles), None)

    async def serve(self, work: Callable[[Shard], Awaitable[None]]) -> None:
        backoff = Backoff()
        while True:
            self._member = member = Member(self._clients, self.health, work, self._restarting)
            try:
                await member.run()
            except LogUnavailableError as error:
                if member.connected:
                    self._restarting(error)
                elif str(error) != self._setback:
                    logger.warning("Waiting for Kafka: %s", error)
                self._setback = str(error)
                for progress in self.health.partitions.values():
                    progress.cause = str(error)
            finally:
                self._member = None
            await backoff.wait()

    async def append(self, events: Sequence[Message]) -> None:
        await self._append(events)

    async def submit(self, events: Sequence[Message], timeout: float) -> list[bytes] | None:
        # A sender may lack the right to read anything, and its events must be stored all the same.
        rejects, homes = None, 0
        with suppress(LogError, LogUnavailableError, TimeoutError):
            async with asyncio.timeout(timeout):
                homes = await self._lookups.homes()
                rejects = await self._lookups.open_rejects()
        stored = await self._append(events, homes)
        if rejects is None:
            return None
        origins = {(each.partition, each.offset) for each in stored}
        with suppress(LogError, LogUnavailableError, TimeoutError):
            async with asyncio.timeout(timeout):
                await self._lookups.wait_for({each.topic_partition: each.offset for each in stored})
                found = await self._lookups.rejects_since(rejects)
            return [reject for reject in found if origin_of(reject) in origins]
        return None

    async def plans(self, caught_up: Callable[[], None] = lambda: None) -> AsyncIterator[Message]:
        feed = Feed(self._clients, caught_up)
        self._feeds.add(feed)
        try:
            async with aclosing(feed.plans()) as plans:
                async for plan in plans:
                    yield plan
        finally:
            self._feeds.discard(feed)

    async def state(self, station: str) -> bytes | None:
        return await self._lookups.state(station)

    async def rejects(self, limit: int) -> list[bytes]:
        return await self._lookups.rejects(limit)

    def history(self, station: str) -> AsyncIterator[Record]:
        return self._lookups.history(station)

    async def close(self) -> None:
        await self._disconnect()
        await self._lookups.close()
        await self._clients.stopped()

    def _restarting(self, error: LogUnavailableError, place: str = "the committed state") -> None:
        self.restarts += 1
        logger.warning("Going back to %s: %s", place, error)

    async def _append(self, events: Sequence[Message], homes: int = 0) -> list[RecordMetadata]:
        """With `homes`, each event goes straight to its station's partition."""
        clients, topic = self._clients, self._topics.events
        doing = f"writing to {topic}"
        producer = await self._connect(doing)
        messages = (
            Outgoing(
                topic, home_of(e.station, homes) if homes and e.station else None, e.key, e.value
            )
            for e in events
        )
        try:
            answers = await clients.send(producer, messages, doing)
            async with clients.attempt(doing):
                return await asyncio.gather(*answers)
        except Exception:
            if producer is self._appender:
                await self._disconnect()
            raise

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
