"""The order in which a process takes a partition over from whoever had it before."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, TopicPartition

from platformd.log.interface import LogError, Step
from platformd.log.kafka.bookmark import KEY_PREFIX, Bookmark
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.shard import KafkaShard
from platformd.log.kafka.topics import Topics
from platformd.log.kafka.transaction import Committer

logger = logging.getLogger(__name__)

TRANSACTION_TIMEOUT_MS = 60_000


@asynccontextmanager
async def take_over(
    clients: Clients, member: AIOKafkaConsumer, topics: Topics, partition: int, homes: int
) -> AsyncIterator[KafkaShard]:
    events = TopicPartition(topics.events, partition)
    state = TopicPartition(topics.state, partition % homes)
    doing = f"taking over partition {partition}"

    # 1. Fence. A producer under the partition's own id ends its forerunner's transaction.
    async with clients.producer(
        transactional_id=f"{clients.settings.topic_prefix}-{partition}",
        transaction_timeout_ms=TRANSACTION_TIMEOUT_MS,
    ) as producer:
        # 2. Only now do the ends and the position stand still. `member` reads uncommitted, so
        #    that no open transaction of another shard hides the true end.
        async with clients.attempt(doing):
            ends = await member.end_offsets([events, state])
            committed = await member.committed(events)
            for topic in topics:
                await producer.partitions_for(topic)

        # 3. Restore.
        states, bookmark = await _restore(clients, state, ends[state], Bookmark.key(partition))
        if bookmark and bookmark.homes != homes:
            raise LogError(
                f"{topics.state} spreads stations over {bookmark.homes} partitions in one place "
                f"and {homes} in another: restore the topic, or choose another topic prefix"
            )

        # 4. Go on from the committed position.
        async with Reader.open(clients, [events]) as reader:
            position = max(committed or 0, bookmark.position if bookmark else 0)
            start = reader.starts[events]
            if not start <= position <= ends[events]:
                logger.log(
                    logging.ERROR if bookmark else logging.INFO,
                    "Partition %d of %s no longer has offset %d, and goes on from %d: "
                    "events may have been deleted unread",
                    *(partition, topics.events, position, start),
                )
                position = start
            committer = Committer(clients, producer, topics, partition, homes)
            if not bookmark or position < bookmark.position:
                await committer.commit(Step(position), position)
            shard = KafkaShard(reader, committer, states if partition < homes else {}, position)
            logger.info("Took over partition %d at offset %d", partition, position)
            try:
                yield shard
            finally:
                await shard.finish()


async def _restore(
    clients: Clients, partition: TopicPartition, end: int, bookmark_key: bytes
) -> tuple[dict[str, bytes], Bookmark | None]:
    async with Reader.open(clients, [partition]) as reader:
        latest = {record.key: record async for record in reader.read_to({partition: end})}
    kept = {key: record for key, record in latest.items() if key and record.value is not None}
    states = {
        key.decode(errors="replace"): record.value
        for key, record in kept.items()
        if not key.startswith(KEY_PREFIX)
    }
    return states, Bookmark.read(kept[bookmark_key]) if bookmark_key in kept else None
