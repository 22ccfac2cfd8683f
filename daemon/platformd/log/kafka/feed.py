"""Follows the plans of all replicas, across outages."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing

from platformd.log.backoff import Backoff
from platformd.log.interface import LogUnavailableError, Message
from platformd.log.kafka.batches import Entry
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.topics import count_partitions
from platformd.log.kafka.workarounds import dismiss

logger = logging.getLogger(__name__)


class Feed:
    def __init__(self, clients: Clients, caught_up: Callable[[], None]) -> None:
        self._clients, self._caught_up = clients, caught_up
        self._positions: dict[int, int] = {}
        self._readers: list[Reader] = []
        self._setback = "reading the latest plans"

    @property
    def trouble(self) -> str | None:
        if not self._readers:
            return self._setback
        return next(filter(None, (reader.trouble for reader in self._readers)), None)

    async def plans(self) -> AsyncGenerator[Message, None]:
        backoff = Backoff()
        reported = None
        while True:
            try:
                async with aclosing(self._entries()) as entries:
                    async for entry in entries:
                        if entry.key and entry.value:
                            yield Message(entry.key.decode(errors="replace"), entry.value)
            except LogUnavailableError as error:
                # Once is no news: at a first start the topic is only just being created.
                if str(error) == self._setback != reported:
                    reported = self._setback
                    logger.warning("Waiting for plans: %s", error)
                self._setback = str(error)
            await backoff.wait()

    async def _entries(self) -> AsyncGenerator[Entry, None]:
        settings = self._clients.settings
        topic = settings.topics.plans
        async with self._clients.network() as network:
            (count,) = await count_partitions(self._clients, [topic], network)
            readers = [
                await Reader.open(network, topic, number, settings.timeout_s)
                for number in range(count)
            ]
            for number, reader in enumerate(readers):
                if reader.start <= self._positions.get(number, -1) <= reader.end:
                    reader.seek(self._positions[number])
                else:
                    latest = {each.key: each async for each in reader.read_to(reader.stable_end)}
                    self._positions[number] = reader.position
                    while latest:
                        yield latest.popitem()[1]
            self._caught_up()
            self._readers = readers
            reads = {asyncio.create_task(_next(reader)): reader for reader in readers}
            try:
                while True:
                    done, _ = await asyncio.wait(reads, return_when=asyncio.FIRST_COMPLETED)
                    for read in done:
                        reader = reads.pop(read)
                        for entry in read.result():
                            yield entry
                        self._positions[reader.partition.partition] = reader.position
                        reads[asyncio.create_task(_next(reader))] = reader
            finally:
                self._readers = []
                for read in reads:
                    read.add_done_callback(dismiss)
                    read.cancel()


async def _next(reader: Reader) -> list[Entry]:
    while not (entries := await reader.read(1)):
        pass
    return entries
