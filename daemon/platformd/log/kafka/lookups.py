"""Reads single things back from the topics, whichever replica wrote them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from aiokafka import TopicPartition, errors
from aiokafka.client import CoordinationType
from aiokafka.protocol.commit import OffsetFetchRequest

from platformd.log.interface import LogUnavailableError, Record
from platformd.log.kafka.batches import Entry
from platformd.log.kafka.bookmark import count_homes
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import LATEST, Reader
from platformd.log.kafka.shard import as_record
from platformd.log.kafka.topics import count_partitions, home_of
from platformd.log.kafka.workarounds import Network


class Lookups:
    """All share one set of connections, which is opened when it is first needed."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._topics, self._timeout_s = clients.settings.topics, clients.settings.timeout_s
        self._homes = 0
        self._shared: Network | None = None
        self._exit = AsyncExitStack()
        self._connecting = asyncio.Lock()

    async def homes(self) -> int:
        self._homes = self._homes or await count_homes(self._clients)
        return self._homes

    async def state(self, station: str) -> bytes | None:
        async with self._clients.attempt(f"reading the state of {station}"):
            home = home_of(station, await self.homes())
            async with self._network() as network:
                reader = await Reader.open(network, self._topics.state, home, self._timeout_s)
                return await reader.latest(station.encode())

    async def history(self, station: str) -> AsyncIterator[Record]:
        """An event that came on another partition has been forwarded to this one."""
        home = home_of(station, await self.homes())
        async with self._network() as network:
            reader = await Reader.open(network, self._topics.events, home, self._timeout_s)
            async for entry in reader.read_to(reader.stable_end):
                yield as_record(entry)

    async def rejects(self, limit: int) -> list[bytes]:
        newest: list[Entry] = []
        for reader in await self.open_rejects():
            # Markers and aborted records take offsets too, so it may take a second look.
            end, reach, found = reader.stable_end, 2 * limit, list[Entry]()
            while len(found) < limit and end > reader.start:
                begin = max(reader.start, end - reach)
                reader.seek(begin)
                found += [e async for e in reader.read_to(end) if e.value and e.offset < end]
                end, reach = begin, 2 * reach
            newest += found
            newest.sort(key=lambda entry: (entry.timestamp, entry.offset), reverse=True)
            del newest[limit:]
        return [entry.value or b"" for entry in newest]

    async def open_rejects(self) -> list[Reader]:
        topic = self._topics.rejected
        async with self._network() as network:
            (count,) = await count_partitions(self._clients, [topic], network)
            return [await Reader.open(network, topic, n, self._timeout_s) for n in range(count)]

    async def rejects_since(self, readers: list[Reader]) -> list[bytes]:
        """All that has been written since the readers were opened, once it is committed."""
        found = []
        for reader in readers:
            reader.seek(reader.end)
            end = await reader.offset_at(LATEST)
            found += [entry.value async for entry in reader.read_to(end) if entry.value]
        return found

    async def wait_for(self, offsets: dict[TopicPartition, int]) -> None:
        """Until the group has committed the records at these offsets, and all before them."""
        group, pause_s = self._clients.settings.group_id, 0.01
        request = OffsetFetchRequest(group, [(self._topics.events, [p for _, p in offsets])])
        async with self._network() as network:
            async with self._clients.attempt("finding the consumer group"):
                coordinator = await network.coordinator_lookup(CoordinationType.GROUP, group)
            while offsets:
                async with self._clients.attempt("reading the group's offsets"):
                    response = await network.send(coordinator, request)
                    if code := getattr(response, "error_code", 0):
                        raise errors.for_code(code)(group)
                reached = {(t, p): at for t, parts in response.topics for p, at, *_ in parts}
                offsets = {key: at for key, at in offsets.items() if reached.get(key, 0) <= at}
                await asyncio.sleep(pause_s if offsets else 0)
                pause_s = min(1.5 * pause_s, 0.25)

    async def close(self) -> None:
        self._shared = None
        await self._exit.pop_all().aclose()

    @asynccontextmanager
    async def _network(self) -> AsyncIterator[Network]:
        async with self._connecting:
            if not self._shared:
                self._shared = await self._exit.enter_async_context(self._clients.network())
            network = self._shared
        try:
            yield network
        except LogUnavailableError:
            if network is self._shared:
                await self.close()
            raise
