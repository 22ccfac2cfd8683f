"""The four topics: creates those that are missing, and checks those that are there."""

import asyncio
import logging
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.partitioner import murmur2

from platformd.log.interface import LogError, LogUnavailableError
from platformd.log.kafka.clients import MESSAGE_BYTES, Clients

logger = logging.getLogger(__name__)

# The cleaner never touches the newest segment, so small ones keep restores short.
COMPACTED = {
    "cleanup.policy": "compact",
    "segment.bytes": str(8 * 2**20),
    "segment.ms": str(3_600_000),
    "min.cleanable.dirty.ratio": "0.1",
    "max.message.bytes": str(MESSAGE_BYTES),
}
CONFIGS = {
    "events": {"cleanup.policy": "delete", "message.timestamp.type": "LogAppendTime"},
    "plans": COMPACTED | {"min.compaction.lag.ms": str(60_000)},
    "state": COMPACTED,
    "rejected": {"cleanup.policy": "delete"},
}


class Topics(NamedTuple):
    events: str
    plans: str
    state: str
    rejected: str

    @classmethod
    def under(cls, prefix: str) -> Self:
        return cls(*(f"{prefix}.{kind}" for kind in cls._fields))


@lru_cache(maxsize=4_096)
def home_of(station: str, homes: int) -> int:
    """The partition of a station: the one that Java's producer picks for that key."""
    return int(murmur2(station.encode()) & 0x7FFFFFFF) % homes


async def count_partitions(clients: Clients, topics: Sequence[str]) -> list[int]:
    async with clients.admin() as admin, clients.attempt("listing the topics"):
        counts = await _counts(admin)
    for topic in topics:
        if topic not in counts:
            raise LogUnavailableError(f"topic {topic} does not exist yet, or is hidden from us")
    return [counts[topic] for topic in topics]


async def prepare(clients: Clients, topics: Sequence[str]) -> None:
    settings = clients.settings
    async with clients.admin() as admin, clients.attempt("preparing the topics"):
        counts = await _counts(admin)
        if missing := [topic for topic in topics if topic not in counts]:
            partitions = counts.get(Topics.under(settings.topic_prefix).events, settings.partitions)
            brokers = len((await admin.describe_cluster())["brokers"])
            await _create(admin, missing, partitions, settings.replication or min(3, brokers))
        while not counts.keys() >= set(topics):
            await asyncio.sleep(0.05)
            counts = await _counts(admin)
        await _check(admin, topics)


async def _counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asking for a topic by name could make the broker create it, with the wrong settings.
    topics = await admin.describe_topics()
    return {topic["topic"]: len(topic["partitions"]) for topic in topics if topic["partitions"]}


async def _create(
    admin: AIOKafkaAdminClient, topics: list[str], partitions: int, replication: int
) -> None:
    wanted = [
        NewTopic(topic, partitions, replication, topic_configs=CONFIGS[_kind(topic)])
        for topic in topics
    ]
    for topic, code, message in (await admin.create_topics(wanted)).topic_errors:
        error = errors.for_code(code)
        if error is errors.NoError:
            logger.info("Created topic %s with %d partitions", topic, partitions)
        elif error is errors.TopicAuthorizationFailedError:
            raise LogError(f"topic {topic} is missing or hidden, and this user may not create it")
        elif error is not errors.TopicAlreadyExistsError:
            # Too few brokers may only mean that the cluster is still starting.
            passing = error.retriable or error is errors.InvalidReplicationFactorError
            failure = LogUnavailableError if passing else LogError
            raise failure(f"creating topic {topic}: {message or error.__name__}")


async def _check(admin: AIOKafkaAdminClient, topics: Sequence[str]) -> None:
    asked = [
        ConfigResource(ConfigResourceType.TOPIC, topic, {"cleanup.policy": None})
        for topic in topics
    ]
    (response,) = await admin.describe_configs(asked)
    for code, _, _, topic, entries in response.resources:
        kind = _kind(topic)
        wanted = CONFIGS[kind]["cleanup.policy"]
        if code:
            cause = errors.for_code(code).__name__
            logger.info("Cannot check that %s has cleanup.policy=%s: %s", topic, wanted, cause)
        elif (found := entries[0][1]) != wanted:
            fault = f"topic {topic} has cleanup.policy={found}, and needs {wanted}"
            if kind == "state" or (kind == "events" and "compact" in found):
                raise LogError(f"{fault}: Kafka would delete what platformd has yet to read")
            logger.warning("%s", fault)


def _kind(topic: str) -> str:
    return topic.rpartition(".")[2]
