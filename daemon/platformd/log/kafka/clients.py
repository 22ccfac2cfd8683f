"""Starts and stops aiokafka's clients. One that has failed is never used again."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient

from platformd.log.kafka import workarounds
from platformd.log.kafka.brokers import Brokers
from platformd.log.kafka.errors import attempt
from platformd.log.kafka.oauth import Tokens
from platformd.log.kafka.settings import KafkaSettings
from platformd.log.kafka.workarounds import Network

MESSAGE_BYTES = 16 * 2**20
"""The largest plan or state, before compression."""
BATCH_BYTES = 2**19
"""Below a broker's default limit even if nothing compresses."""
LEAVE_GROUP_S = 1.5
RETRY_MS = 20
"""Short, as a healthy broker too turns a write away while it is adding to the transaction."""


class Outgoing(NamedTuple):
    topic: str
    partition: int | None
    key: bytes | None
    value: bytes
    headers: list[tuple[str, bytes]] | None = None


class Clients:
    def __init__(self, settings: KafkaSettings) -> None:
        workarounds.install()
        settings.security()  # An unreadable file is reported now, not once the broker is up.
        self.settings = settings
        self._tokens = Tokens(settings) if settings.sasl_mechanism == "OAUTHBEARER" else None
        self._brokers = Brokers(settings, self._security)
        self._networks: set[Network] = set()
        self._alive: set[int] = set()
        self._follower: asyncio.Task[None] | None = None
        self._stopping: set[asyncio.Task[None]] = set()

    def attempt(self, doing: str) -> AbstractAsyncContextManager[None]:
        return attempt(doing, self.settings.timeout_s)

    def admin(self) -> AbstractAsyncContextManager[AIOKafkaAdminClient]:
        return self._running(AIOKafkaAdminClient)

    def producer(self, **options: Any) -> AbstractAsyncContextManager[AIOKafkaProducer]:
        codec = self.settings.compression
        return self._running(
            AIOKafkaProducer,
            enable_idempotence=True,
            compression_type=None if codec == "none" else codec,
            max_batch_size=BATCH_BYTES,
            max_request_size=MESSAGE_BYTES,
            **options,
        )

    def member(self, **options: Any) -> AbstractAsyncContextManager[AIOKafkaConsumer]:
        return self._running(
            AIOKafkaConsumer,
            grace_s=LEAVE_GROUP_S,
            group_id=self.settings.group_id,
            enable_auto_commit=False,
            **options,
        )

    def network(self) -> AbstractAsyncContextManager[Network]:
        """Bare connections to the brokers, for a `Reader`."""
        return self._running(Network)

    async def send(
        self, producer: AIOKafkaProducer, messages: Iterable[Outgoing], doing: str
    ) -> list[asyncio.Future[Any]]:
        """Queue messages, and return the broker's answers to come."""
        answers = []
        for topic, partition, key, value, headers in messages:
            async with self.attempt(doing):
                answer = await producer.send(topic, value, key, partition, headers=headers)
            answer.add_done_callback(workarounds.dismiss)
            answers.append(answer)
        return answers

    async def stopped(self) -> None:
        if self._stopping:
            await asyncio.wait(self._stopping)

    def _security(self) -> dict[str, Any]:
        return self.settings.security() | {"sasl_oauth_token_provider": self._tokens}

    @asynccontextmanager
    async def _running(self, kind: Any, grace_s: float = 0, **options: Any) -> AsyncIterator[Any]:
        common = {
            "bootstrap_servers": self.settings.brokers,
            "client_id": "platformd",
            "request_timeout_ms": round(self.settings.timeout_s * 1000),
            "retry_backoff_ms": RETRY_MS,
        }
        listing = await self._brokers.listing()
        client = kind(**common | self._security() | options)
        network = Network.put_into(client, listing)
        self._networks.add(network)
        self._follower = self._follower or asyncio.create_task(self._brokers.follow(self._keep_to))
        try:
            doing = f"connecting to {self.settings.brokers}"
            if id := options.get("transactional_id"):
                doing = f"ending the last transaction of {id}"
            async with self.attempt(doing):
                await client.start()
            yield client
        finally:
            self._networks.remove(network)
            if not self._networks:
                self._follower.cancel()
                self._wait_at_close(self._follower)
                self._follower = None
            # In a task of its own, so that a second cancellation cannot leave it half done.
            stopping = asyncio.create_task(workarounds.dismantle(client, grace_s))
            self._wait_at_close(stopping)
            await asyncio.shield(stopping)

    def _wait_at_close(self, task: asyncio.Task[None]) -> None:
        self._stopping.add(task)
        task.add_done_callback(self._stopping.discard)

    def _keep_to(self, alive: set[int]) -> None:
        one_has_left, self._alive = bool(self._alive - alive), alive
        for network in self._networks:
            network.keep_to(alive, one_has_left)
