"""The order in which a process takes a partition over from whoever had it before."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer

from platformd.log.health import Health
from platformd.log.interface import LogError, LogUnavailableError, Step
from platformd.log.kafka.bookmark import KEY_PREFIX, Bookmark, Fingerprint, as_runs
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import LATEST, Reader
from platformd.log.kafka.shard import KafkaShard
from platformd.log.kafka.transaction import Committer

logger = logging.getLogger(__name__)

TRANSACTION_TIMEOUT_MS = 60_000


@asynccontextmanager
async def take_over(
    clients: Clients, member: AIOKafkaConsumer, health: Health, partition: int, homes: int
) -> AsyncIterator[KafkaShard]:
    settings, progress = clients.settings, health.partitions[partition]
    topics, timeout_s = settings.topics, settings.timeout_s

    # 1. Fence. A producer under the partition's own id ends its forerunner's transaction.
    async with (
        clients.producer(
            transactional_id=settings.transactional_id(partition),
            transaction_timeout_ms=TRANSACTION_TIMEOUT_MS,
        ) as producer,
        clients.network() as network,
    ):
        # 2. Only now do the ends and the position stand still.
        state = await Reader.open(network, topics.state, partition % homes, timeout_s)
        events = await Reader.open(network, topics.events, partition, timeout_s)
        async with clients.attempt(f"taking over partition {partition}"):
            committed = await member.committed(events.partition) or 0
            for topic in topics:
                await producer.partitions_for(topic)
        progress.offset, progress.lag = committed, max(0, events.end - committed)

        # 3. Restore.
        states, stored = await _restore(state, Bookmark.key(partition))
        if stored and stored.homes != homes:
            raise LogError(
                f"{topics.state} spreads stations over {stored.homes} partitions in one place "
                f"and {homes} in another: restore the topic, or choose another topic prefix"
            )

        # 4. Go on from the committed position.
        bookmark = await _resume(events, stored, committed, homes, health)
        committer = Committer(clients, producer, partition)
        if bookmark != stored:
            await committer.commit(Step(bookmark.position), bookmark)
        owned = states if partition < homes else {}
        shard = KafkaShard(events, committer, owned, bookmark, progress)
        logger.info("Took over partition %d at offset %d", partition, bookmark.first_unfinished)
        try:
            yield shard
        finally:
            await shard.finish()


async def _restore(reader: Reader, bookmark_key: bytes) -> tuple[dict[str, bytes], Bookmark | None]:
    # To the true end, which another shard's open transaction may hide for a moment.
    latest = {}
    async for entry in reader.read_to(reader.end):
        if entry.fault:
            topic, partition = reader.partition
            raise LogUnavailableError(f"reading {topic}, partition {partition}: {entry.fault}")
        latest[entry.key] = entry
    states = {
        key.decode(errors="replace"): entry.value
        for key, entry in latest.items()
        if key and entry.value is not None and not key.startswith(KEY_PREFIX)
    }
    bookmark = latest.get(bookmark_key)
    return states, Bookmark.read(bookmark, reader) if bookmark and bookmark.value else None


async def _resume(
    events: Reader, stored: Bookmark | None, committed: int, homes: int, health: Health
) -> Bookmark:
    """The bookmark to go on from, given the group's offset and what the topic still holds."""
    topic, partition = events.partition
    known = stored or Bookmark(homes=homes, position=0)
    position, last = max(committed, known.position), known.last
    unfinished = [offset for offset in known.unfinished_offsets() if offset >= committed]
    first = min(unfinished, default=position)

    if position > await events.offset_at(LATEST) or (last and await last.is_gone(events)):
        position, unfinished, last = await _first_unread(events, known), [], None
        health.note_loss("events")
        logger.error(
            "Partition %d of %s was recreated or truncated: it no longer has the record before "
            "offset %d, and goes on from %d. Events may have been deleted unread",
            *(partition, topic, first, position),
        )
    elif first < events.start:
        position = max(position, events.start)
        unfinished = [offset for offset in unfinished if offset >= events.start]
        if stored:
            health.note_loss("events")
            logger.error(
                "Partition %d of %s no longer has offset %d, and goes on from %d: "
                "events may have been deleted unread",
                *(partition, topic, first, events.start),
            )
    if not last and position > events.start and (before := await events.peek(position - 1)):
        last = Fingerprint.of(before)
    return Bookmark(homes=homes, position=position, unfinished=as_runs(unfinished), last=last)


async def _first_unread(events: Reader, known: Bookmark) -> int:
    """In a partition that has lost its end, what is new is what came after the last record read."""
    if not known.last or events.start == events.end:
        return events.start
    oldest = await events.peek(events.start)
    if not (oldest and oldest.timed_by_broker):
        return events.start  # Senders' clocks prove nothing, and a repeat is the lesser harm.
    later = await events.offset_at(known.last.timestamp)
    return min(events.end if later < 0 else later, known.first_unfinished)
