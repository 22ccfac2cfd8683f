"""All that reaches into aiokafka's private parts. Check each when its version changes."""

import asyncio
import inspect
import logging
from functools import partial
from typing import Any, Self

import aiokafka.client
from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.conn import CloseReason, OAuthAuthenticator
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import SaslAuthenticateRequest
from aiokafka.protocol.metadata import MetadataRequest

from platformd.log.interface import LogError, LogUnavailableError

RECONNECT_S = 0.25
METADATA_GAP_S = 0.05
_OAUTH_STEP = OAuthAuthenticator.step


def install() -> None:
    # A broker may create a topic that is merely asked about, with the wrong settings.
    aiokafka.client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)
    OAuthAuthenticator.step = _oauth_step
    logging.getLogger("aiokafka.conn").addFilter(_holds_no_secret)


class Network(AIOKafkaClient):  # type: ignore[misc]
    """A client's connections. They pause between retries, and give up on a broker that is gone."""

    _connecting: dict[asyncio.Timeout, int]
    _asked_at = 0.0
    _closed = _is_producer = False

    @classmethod
    def put_into(cls, client: Any, listing: Any) -> Self:
        """Put this class in the place of the one that a producer or consumer has made itself."""
        network = cls.behind(client)
        network.__class__ = cls
        network._connecting = {}
        if accumulator := getattr(client, "_message_accumulator", None):
            network._is_producer = True
            accumulator._pending_batches = _Batches()
        network.cluster.update_metadata(listing)
        return network

    @classmethod
    def behind(cls, client: Any) -> Self:
        network: Self = _network_of(client)
        return network

    async def bootstrap(self) -> None:
        """The brokers are known already."""
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    start = bootstrap

    async def close(self) -> None:
        self._closed = True
        await super().close()

    def keep_to(self, alive: set[int], one_has_left: bool) -> None:
        """End all waiting for other brokers. A frozen one would keep us until each deadline."""
        if gone := self.cluster._brokers.keys() - alive:
            if alive & self.cluster._brokers.keys():
                self.cluster._brokers = {
                    id: broker for id, broker in self.cluster._brokers.items() if id not in gone
                }
            self.force_metadata_update()
        for patience, id in self._connecting.items():
            if id not in alive and not patience.expired():
                patience.reschedule(0)
        # A live broker too can be waiting for it, to verify a write with its coordinator.
        send_again = one_has_left and self._is_producer
        for (id, _), connection in list(self._conns.items()):
            if (id not in alive or send_again) and connection.connected():
                connection._writer.transport.abort()
                connection.close(CloseReason.CONNECTION_BROKEN)

    async def _get_conn(
        self, node_id: int, *, group: object = ConnectionGroup.DEFAULT, no_hint: bool = False
    ) -> Any:
        connection = self._conns.get((node_id, group))
        if connection and connection.connected():
            return connection
        if self._closed:
            raise KafkaError("the connection was given up")
        patience = asyncio.timeout(None)
        try:
            async with patience:
                self._connecting[patience] = node_id
                connection = await super()._get_conn(node_id, group=group)
        except (TimeoutError, LogError, LogUnavailableError):
            connection = None  # A failed login is reported when the client is replaced.
        finally:
            del self._connecting[patience]
        if not connection:
            await asyncio.sleep(RECONNECT_S)  # aiokafka would try again at once.
        return connection

    async def _metadata_update(self, cluster: Any, topics: Any) -> Any:
        """While a partition has no leader, aiokafka would ask without a pause."""
        now = asyncio.get_running_loop().time()
        pause, self._asked_at = self._asked_at + METADATA_GAP_S - now, now
        if pause > 0:
            self._asked_at += pause
            await asyncio.sleep(pause)
        return await super()._metadata_update(cluster, topics)


class _Batches(set[object]):
    """aiokafka removes a batch twice if it fails while it waits to be sent again."""

    def remove(self, batch: object) -> None:
        self.discard(batch)


async def _oauth_step(authenticator: Any, answer: bytes | None) -> Any:
    """A broker refuses a token with a challenge (RFC 7628), which aiokafka takes for a success."""
    if answer:
        raise LogError(f"the broker refused the token: {answer[:200].decode(errors='replace')}")
    return await _OAUTH_STEP(authenticator, answer)


def _holds_no_secret(record: logging.LogRecord) -> bool:
    """At debug level aiokafka logs each request, the one with the password included."""
    arguments = record.args if isinstance(record.args, tuple) else ()
    secret = SaslAuthenticateRequest.API_KEY
    return all(getattr(argument, "API_KEY", None) != secret for argument in arguments)


async def dismantle(client: Any, grace_s: float) -> None:
    """Stop a client of any kind, by force once `grace_s` has passed.

    With the broker down `stop()` never returns, and if it is cancelled the client's background
    tasks go on retrying for ever.
    """
    network = _network_of(client)
    stopping = asyncio.create_task(client.stop() if hasattr(client, "stop") else client.close())
    await asyncio.wait([stopping], timeout=grace_s)
    ended = {stopping}
    # Some of the tasks catch a cancellation and carry on.
    while tasks := [task for task in asyncio.all_tasks() if _works_for(task, network)]:
        ended.update(tasks)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=0.01)
    for task in ended:
        dismiss(task)
    if transactions := getattr(client, "_txn_manager", None):
        dismiss(transactions.wait_for_transaction_end())
        for batches in client._message_accumulator._batches.values():
            for batch in batches:
                dismiss(batch._drain_waiter)
    for connection in list(network._conns.values()):
        if connection._writer:
            # A polite close would wait for a frozen broker to read what is left.
            connection._writer.transport.abort()
        connection.close()


def dismiss(future: asyncio.Future[Any] | None) -> None:
    """Keep asyncio from logging a failure that has been reported in another way."""
    if future and future.done() and not future.cancelled():
        future.exception()


def _works_for(task: asyncio.Task[Any], network: Any) -> bool:
    coroutine = task.get_coro()
    if not inspect.iscoroutine(coroutine):
        return False
    owner = inspect.getcoroutinelocals(coroutine).get("self")
    return (owner is network or type(owner).__module__.startswith("aiokafka")) and (
        _network_of(owner) is network or getattr(owner, "_cluster", None) is network.cluster
    )


def _network_of(part: Any) -> Any:
    return getattr(part, "client", None) or getattr(part, "_client", part)
