"""Follows the plans of all replicas, across outages."""

import logging
from collections.abc import AsyncGenerator
from contextlib import aclosing

from aiokafka import ConsumerRecord, TopicPartition

from platformd.log.backoff import Backoff
from platformd.log.interface import LogUnavailableError, Message
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.topics import count_partitions

logger = logging.getLogger(__name__)


class Feed:
    def __init__(self, clients: Clients, topic: str) -> None:
        self._clients = clients
        self._topic = topic
        self._positions: dict[TopicPartition, int] = {}
        self._caught_up = False
        self._reader: Reader | None = None
        self._setback = "reading the latest plans"

    @property
    def trouble(self) -> str | None:
        return self._reader.trouble if self._reader else self._setback

    async def plans(self) -> AsyncGenerator[Message, None]:
        backoff = Backoff()
        reported = None
        while True:
            try:
                async with aclosing(self._records()) as records:
                    async for record in records:
                        if record.key and record.value:
                            yield Message(record.key.decode(errors="replace"), record.value)
            except LogUnavailableError as error:
                # Once is no news: at a first start the topic is only just being created.
                if str(error) == self._setback != reported:
                    reported = self._setback
                    logger.warning("Waiting for plans: %s", error)
                self._setback = str(error)
            await backoff.wait()

    async def _records(self) -> AsyncGenerator[ConsumerRecord, None]:
        (count,) = await count_partitions(self._clients, [self._topic])
        partitions = [TopicPartition(self._topic, number) for number in range(count)]
        async with Reader.open(self._clients, partitions) as reader:
            if self._caught_up:
                reader.seek(
                    {
                        partition: position
                        for partition, position in self._positions.items()
                        if partition in reader.starts
                        and reader.starts[partition] <= position <= reader.ends[partition]
                    }
                )
            else:
                latest = {record.key: record async for record in reader.read_to(reader.ends)}
                self._positions = {each: await reader.position(each) for each in partitions}
                self._caught_up = True
                while latest:
                    yield latest.popitem()[1]
            self._reader = reader
            try:
                while True:
                    for record in await reader.read(1):
                        partition = TopicPartition(record.topic, record.partition)
                        self._positions[partition] = record.offset + 1
                        yield record
            finally:
                self._reader = None
