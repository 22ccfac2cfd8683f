"""One spell in the consumer group, which shares the partitions out among the replicas."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition

from platformd.log.backoff import Backoff
from platformd.log.health import Health, Progress
from platformd.log.interface import LogUnavailableError, Shard
from platformd.log.kafka.bookmark import count_homes
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.durability import Durability
from platformd.log.kafka.errors import FencedError, attempt
from platformd.log.kafka.reader import QUIET_S
from platformd.log.kafka.shard import KafkaShard
from platformd.log.kafka.takeover import take_over
from platformd.log.kafka.topics import prepare

logger = logging.getLogger(__name__)


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """The group's consumer fetches nothing. Each shard has a reader of its own, so that a busy
    one never holds up the others."""

    def __init__(
        self,
        clients: Clients,
        health: Health,
        work: Callable[[Shard], Awaitable[None]],
        on_restart: Callable[[LogUnavailableError, str], None],
    ) -> None:
        self._clients = clients
        self._topics = clients.settings.topics
        self._health = health
        self._durability = Durability(clients, health)
        self._work = work
        self._on_restart = on_restart
        self._consumer: AIOKafkaConsumer = None
        self._homes = 0
        self._joined = False
        self._heard = 0.0
        self._tasks: set[asyncio.Task[None]] = set()
        self._shards: dict[int, KafkaShard] = {}
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    @property
    def connected(self) -> bool:
        return self._consumer is not None

    @property
    def trouble(self) -> str | None:
        if not self._joined:
            return "joining the consumer group"
        if time.monotonic() - self._heard > 1 + QUIET_S:
            return "no answer from the group's coordinator"
        troubles = [self._durability.trouble]
        troubles += (progress.cause for progress in self._health.partitions.values())
        troubles += (shard.trouble for shard in list(self._shards.values()))
        return next(filter(None, troubles), None)

    async def run(self) -> None:
        """Serve until the group must be joined anew, or the work fails for good."""
        settings = self._clients.settings
        await prepare(self._clients, self._topics)
        self._homes = await count_homes(self._clients)
        # A join is answered only once every other member has joined or timed out.
        patience_s = settings.session_timeout_s + settings.timeout_s
        async with self._clients.member(
            auto_offset_reset="earliest",
            session_timeout_ms=round(settings.session_timeout_s * 1000),
            heartbeat_interval_ms=round(min(1, settings.session_timeout_s / 4) * 1000),
            request_timeout_ms=round(patience_s * 1000),
            metadata_max_age_ms=round(settings.session_timeout_s * 1000),
        ) as self._consumer:
            self._consumer.subscribe([self._topics.events], listener=self)
            watches = {self._start(self._watch(patience_s)), self._start(self._durability.watch())}
            try:
                await asyncio.shield(self._ended)
            finally:
                self._ended.cancel()
                self._tasks |= watches
                await self._drop_shards()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        # No heartbeat is sent until this returns, so the restores run in tasks.
        self._consumer.pause(*assigned)
        if not self._ended.done():
            self._joined, self._heard = True, time.monotonic()
            # A partition that stays with us keeps its progress, so that a stall stays in view.
            before = self._health.partitions
            partitions = {p: before.get(p) or Progress(topic, p) for topic, p in sorted(assigned)}
            for partition, progress in partitions.items():
                progress.cause = f"taking over partition {partition}"
            self._health.partitions = partitions
            self._tasks = {self._start(self._keep(progress)) for progress in partitions.values()}
            logger.info("Joined the group, with partitions %s", list(partitions))

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        await self._drop_shards()

    async def _drop_shards(self) -> None:
        self._joined = False
        for task in self._tasks:
            task.cancel()
        if self._tasks:
            await asyncio.wait(self._tasks)

    async def _watch(self, patience_s: float) -> None:
        """End the spell if a join never finishes, or the coordinator stays silent."""
        while True:
            async with attempt("keeping up with the consumer group", 1 + patience_s):
                await self._consumer.getmany(timeout_ms=500)
                await self._consumer.committed(TopicPartition(self._topics.events, 0))
            self._heard = time.monotonic()

    async def _keep(self, progress: Progress) -> None:
        partition, backoff = progress.partition, Backoff()
        while True:
            try:
                async with take_over(
                    self._clients, self._consumer, self._health, partition, self._homes
                ) as self._shards[partition]:
                    return await self._work(self._shards[partition])
            except FencedError:
                raise  # Fencing back could hit the true owner, so the group must say who that is.
            except LogUnavailableError as error:
                progress.cause = str(error)
                self._on_restart(error, progress.place)
            finally:
                self._shards.pop(partition, None)
            await backoff.wait()
            # For the same reason, wait for a sign that the coordinator still hears us.
            failed = time.monotonic()
            while self._heard < failed:
                await asyncio.sleep(0.1)

    def _start(self, job: Awaitable[None]) -> asyncio.Task[None]:
        def end_on_failure(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()) and not self._ended.done():
                self._ended.set_exception(error)

        task = asyncio.ensure_future(job)
        task.add_done_callback(end_on_failure)
        return task
