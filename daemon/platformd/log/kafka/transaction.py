"""The commit order: how one step reaches Kafka whole or not at all."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass

from aiokafka import AIOKafkaProducer, TopicPartition

from platformd.log.interface import Step
from platformd.log.kafka.bookmark import Bookmark
from platformd.log.kafka.clients import Clients, Outgoing
from platformd.log.kafka.topics import home_of

KEY_BYTES = 1_024
NO_STATION = b"(unknown)"
"""The key of a reject that names no station. A compacted topic refuses a record without one."""
TIME_HEADER = "platformd-time"
"""On a forwarded event: when the log first took it, in milliseconds."""


@dataclass(frozen=True)
class Committer:
    clients: Clients
    producer: AIOKafkaProducer
    partition: int

    async def commit(self, step: Step, bookmark: Bookmark) -> None:
        """After any error the outcome is unknown: drop the producer and all memory, and restore."""
        producer, attempt, settings = self.producer, self.clients.attempt, self.clients.settings
        events = TopicPartition(settings.topics.events, self.partition)
        doing = f"committing partition {self.partition}"

        # 1. Begin. No reader of committed records sees anything before step 5.
        async with attempt(doing):
            await producer.begin_transaction()

        # 2. Send forwards, rejects, plans, states and the bookmark.
        answers = await self.clients.send(producer, self._messages(step, bookmark), doing)

        async with attempt(doing):
            # 3. Add the position to the group's offsets, which is where lag monitors look.
            if step.position is not None:
                offsets = {events: bookmark.first_unfinished}
                await producer.send_offsets_to_transaction(offsets, settings.group_id)

            # 4. Wait for every answer: aiokafka would commit without a message that was refused.
            await asyncio.gather(*answers)

            # 5. Commit.
            await producer.commit_transaction()

    def _messages(self, step: Step, bookmark: Bookmark) -> Iterator[Outgoing]:
        topics, homes = self.clients.settings.topics, bookmark.homes
        for station, record in step.forwards:
            headers = [(TIME_HEADER, b"%d" % round(record.time * 1000))]
            home = home_of(station, homes)
            yield Outgoing(topics.events, home, station.encode(), record.value, headers)
        for reject in step.rejects:
            # A key is the sender's, and could be too long for any message.
            key = (reject.key or NO_STATION)[:KEY_BYTES]
            yield Outgoing(topics.rejected, None, key, reject.value)
        home = self.partition % homes
        for plan in step.plans:
            yield Outgoing(topics.plans, home, plan.key, plan.value)
        for state in step.states:
            yield Outgoing(topics.state, home, state.key, state.value)
        value = bookmark.model_dump_json().encode()
        yield Outgoing(topics.state, home, Bookmark.key(self.partition), value)
