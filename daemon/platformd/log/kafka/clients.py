"""Starts and stops aiokafka's clients. One that has failed is never used again."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from platformd.log.interface import LogError, LogUnavailableError
from platformd.log.kafka import workarounds
from platformd.log.kafka.errors import attempt, explain
from platformd.log.kafka.settings import KafkaSettings

MESSAGE_BYTES = 16 * 2**20
"""The largest plan or state, before compression."""
BATCH_BYTES = 2**19
"""Below a broker's default limit even if nothing compresses."""
FETCH_BYTES = 2**20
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
        self._stopping: set[asyncio.Task[None]] = set()

    def attempt(self, doing: str) -> AbstractAsyncContextManager[None]:
        return attempt(doing, self.settings.timeout_s)

    def admin(self) -> AbstractAsyncContextManager[AIOKafkaAdminClient]:
        return self._running(AIOKafkaAdminClient)

    def producer(self, **options: Any) -> AbstractAsyncContextManager[AIOKafkaProducer]:
        return self._running(
            AIOKafkaProducer,
            enable_idempotence=True,
            compression_type="zstd",
            max_batch_size=BATCH_BYTES,
            max_request_size=MESSAGE_BYTES,
            **options,
        )

    def consumer(self, **options: Any) -> AbstractAsyncContextManager[AIOKafkaConsumer]:
        return self._running(
            AIOKafkaConsumer,
            grace_s=LEAVE_GROUP_S if "group_id" in options else 0,
            enable_auto_commit=False,
            fetch_max_bytes=FETCH_BYTES,
            max_partition_fetch_bytes=FETCH_BYTES,
            **options,
        )

    async def send(
        self, producer: AIOKafkaProducer, messages: Iterable[Outgoing], doing: str
    ) -> set[asyncio.Future[Any]]:
        """Queue messages, and return the broker's answers to come."""
        answers = set()
        for topic, partition, key, value, headers in messages:
            async with self.attempt(doing):
                answer = await producer.send(topic, value, key, partition, headers=headers)
            answer.add_done_callback(workarounds.dismiss)
            answers.add(answer)
        return answers

    async def stopped(self) -> None:
        if self._stopping:
            await asyncio.wait(self._stopping)

    @asynccontextmanager
    async def _running(self, kind: Any, grace_s: float = 0, **options: Any) -> AsyncIterator[Any]:
        common = {
            "bootstrap_servers": self.settings.brokers,
            "client_id": "platformd",
            "request_timeout_ms": round(self.settings.timeout_s * 1000),
            "retry_backoff_ms": RETRY_MS,
        }
        client = kind(**common | self.settings.security() | options)
        try:
            # Each address in turn may keep us waiting.
            seconds = self.settings.timeout_s * (self.settings.brokers.count(",") + 1)
            async with attempt(f"connecting to {self.settings.brokers}", seconds):
                try:
                    await client.start()
                except KafkaConnectionError:
                    await self._find_cause()
                    raise
            yield client
        finally:
            # In a task of its own, so that a second cancellation cannot leave it half done.
            stopping = asyncio.create_task(workarounds.dismantle(client, grace_s))
            self._stopping.add(stopping)
            stopping.add_done_callback(self._stopping.discard)
            await asyncio.shield(stopping)

    async def _find_cause(self) -> None:
        """Connect once more by hand, as aiokafka tells only that it could not, and not why."""
        failure = None
        for host, port, _ in collect_hosts(self.settings.brokers):
            doing = f"connecting to {host}:{port}"
            try:
                connection = await create_conn(host, port, **self.settings.security())
                try:
                    await connection.send(MetadataRequest([]))
                finally:
                    connection.close()
            except (OSError, KafkaError) as error:
                failure = explain(doing, error)
                if isinstance(failure, LogError):
                    raise failure from None
                if isinstance(error, ConnectionRefusedError):
                    failure = LogUnavailableError(f"{doing}: nothing listens there")
                elif isinstance(error, KafkaConnectionError | ConnectionResetError):
                    failure = LogUnavailableError(
                        f"{doing}: the broker hung up; check that the TLS and SASL settings, "
                        "and any client certificate, fit this port"
                    )
        if failure:
            raise failure
