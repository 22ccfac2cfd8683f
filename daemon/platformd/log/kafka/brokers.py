"""Finds a broker that answers, and follows which brokers the cluster still has."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiokafka.conn import AIOKafkaConnection, collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from platformd.log.backoff import Backoff
from platformd.log.interface import LogError, LogUnavailableError
from platformd.log.kafka.errors import attempt, explain
from platformd.log.kafka.settings import KafkaSettings

HEAD_START_S = 0.25
"""How long one address is tried before the next is tried beside it."""
ASK_EVERY_S = 0.5
PATIENCE_S = 1.5

_Contact = tuple[AIOKafkaConnection, Any]
"""An open connection, and the brokers that it has listed."""


class Brokers:
    def __init__(self, settings: KafkaSettings, security: Callable[[], dict[str, Any]]) -> None:
        self._settings, self._security = settings, security
        self._addresses = [(host, port) for host, port, _ in collect_hosts(settings.brokers)]
        self._listed: list[tuple[str, int]] = []
        self._answered: list[tuple[str, int]] = []

    async def listing(self) -> Any:
        """The brokers, from one that answers. aiokafka would wait for each silent one in turn."""
        connection, listing = await self._connect()
        connection.close()
        return listing

    async def follow(self, tell: Callable[[set[int]], None]) -> None:
        """Keep telling the ids of the brokers that are alive, until cancelled."""
        backoff = Backoff(longest_s=1)
        while True:
            # Failures are reported by the clients, which meet them too.
            with suppress(LogError, LogUnavailableError, KafkaError, OSError):
                connection, _ = await self._connect()
                try:
                    while True:
                        async with asyncio.timeout(PATIENCE_S):
                            listed = (await connection.send(MetadataRequest([]))).brokers
                        if listed:
                            self._listed = [(host, port) for _, host, port, *_ in listed]
                            tell({id for id, *_ in listed})
                        await asyncio.sleep(ASK_EVERY_S)
                finally:
                    connection.close()
            await backoff.wait()

    async def _connect(self) -> _Contact:
        """To the first address that answers, beginning with the one that did last time."""
        untried = list(dict.fromkeys(self._answered + self._addresses + self._listed))
        tries: set[asyncio.Task[_Contact]] = set()
        try:
            async with attempt(f"connecting to {self._settings.brokers}", self._settings.timeout_s):
                while True:
                    if untried:
                        tries.add(asyncio.create_task(self._try(*untried.pop(0))))
                    done, _ = await asyncio.wait(
                        tries, timeout=HEAD_START_S, return_when=asyncio.FIRST_COMPLETED
                    )
                    for task in done:
                        tries.remove(task)
                        failure = task.exception()
                        if not failure:
                            connection, listing = task.result()
                            self._answered = [(connection.host, connection.port)]
                            return connection, listing
                        if isinstance(failure, LogError) or not (tries or untried):
                            raise failure
        finally:
            for task in tries:
                task.add_done_callback(_close)
                task.cancel()

    async def _try(self, host: str, port: int) -> _Contact:
        doing = f"connecting to {host}:{port}"
        try:
            connection = await create_conn(host, port, client_id="platformd", **self._security())
            try:
                listing = await connection.send(MetadataRequest([]))
                if not listing.brokers:
                    raise LogUnavailableError(f"{doing}: the cluster is still starting")
            except BaseException:
                connection.close()
                raise
            return connection, listing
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
            raise failure from None


def _close(task: asyncio.Task[_Contact]) -> None:
    if not task.cancelled() and not task.exception():
        task.result()[0].close()
