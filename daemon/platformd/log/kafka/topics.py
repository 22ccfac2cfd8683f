"""The four topics: creates those that are missing, and checks those that are there."""

import asyncio
import logging
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.partitioner import murmur2
from aiokafka.protocol.metadata import MetadataRequest

from platformd.log.interface import LogError, LogUnavailableError
from platformd.log.kafka.clients import MESSAGE_BYTES, Clients
from platformd.log.kafka.settings import KafkaSettings, Topics
from platformd.log.kafka.workarounds import Network

logger = logging.getLogger(__name__)

POLICY = "cleanup.policy"
# The cleaner never touches the newest segment, so small ones keep restores short.
COMPACTED = {
    POLICY: "compact",
    "segment.bytes": str(8 * 2**20),
    "segment.ms": str(3_600_000),
    "min.cleanable.dirty.ratio": "0.1",
    "max.message.bytes": str(MESSAGE_BYTES),
}
CONFIGS = {
    "events": {POLICY: "delete", "message.timestamp.type": "LogAppendTime"},
    "plans": COMPACTED | {"min.compaction.lag.ms": str(60_000)},
    "state": COMPACTED,
    "rejected": {POLICY: "delete"},
}
CHECKED = (POLICY, "min.insync.replicas", "unclean.leader.election.enable")
REFUSALS = (errors.PolicyViolationError, errors.InvalidConfigurationError)
CLUSTER_DEFAULT = -1


class Partition(NamedTuple):
    number: int
    has_leader: bool
    replicas: int
    in_sync: int


@lru_cache(maxsize=16_384)
def home_of(station: str, homes: int) -> int:
    """The partition of a station: the one that Java's producer picks for that key."""
    return int(murmur2(station.encode()) & 0x7FFFFFFF) % homes


async def describe(network: Network, topics: Sequence[str]) -> dict[str, list[Partition]]:
    """The partitions of those topics that exist, and that this user may see."""
    request = MetadataRequest(list(topics), allow_auto_topic_creation=False)
    response = await network.send(network.get_random_node(), request)
    return {
        topic: [
            Partition(number, leader >= 0, len(replicas), len(in_sync))
            for _, number, leader, replicas, in_sync, *_ in partitions
        ]
        for _, topic, _, partitions in response.topics
        if partitions
    }


async def count_partitions(
    clients: Clients, topics: Sequence[str], network: Network | None = None
) -> list[int]:
    if not network:
        async with clients.network() as own:
            return await count_partitions(clients, topics, own)
    async with clients.attempt("listing the topics"):
        found = await describe(network, topics)
    for topic in topics:
        if topic not in found:
            raise LogUnavailableError(f"topic {topic} does not exist yet, or is hidden from us")
    return [len(found[topic]) for topic in topics]


async def prepare(clients: Clients, topics: Sequence[str]) -> None:
    settings = clients.settings
    async with clients.admin() as admin, clients.attempt("preparing the topics"):
        found = await describe(Network.behind(admin), settings.topics)
        # A topic that was deleted comes back with the partitions that the stations live on.
        model = found.get(settings.topics.events) or found.get(settings.topics.state)
        for topic in topics:
            if topic not in found:
                await _create(admin, settings, topic, len(model or ()) or settings.partitions)
        while not found.keys() >= set(topics):
            await asyncio.sleep(0.05)
            found = await describe(Network.behind(admin), topics)
        configs = await read_configs(admin, topics)
    for topic in topics:
        _check(topic, _kind(settings.topics, topic), configs.get(topic, {}).get(POLICY))


async def read_configs(
    admin: AIOKafkaAdminClient, topics: Sequence[str]
) -> dict[str, dict[str, str]]:
    """The settings of those topics for which this user may read them."""
    asked = [
        ConfigResource(ConfigResourceType.TOPIC, topic, dict.fromkeys(CHECKED)) for topic in topics
    ]
    while True:
        (response,) = await admin.describe_configs(asked)
        # A new topic may not have reached the broker that was asked.
        if not any(errors.for_code(code).retriable for code, *_ in response.resources):
            break
        await asyncio.sleep(0.05)
    return {
        topic: {name: value for name, value, *_ in entries}
        for code, _, _, topic, entries in response.resources
        if not code
    }


async def _create(
    admin: AIOKafkaAdminClient, settings: KafkaSettings, topic: str, partitions: int
) -> None:
    async def ask(configs: dict[str, str], validate_only: bool = False) -> tuple[Any, str]:
        new = NewTopic(topic, partitions, 1, topic_configs=configs)
        # aiokafka's constructor does not know the number that stands for the default.
        new.replication_factor = settings.replication or CLUSTER_DEFAULT
        response = await admin.create_topics([new], validate_only=validate_only)
        ((_, code, message),) = response.topic_errors
        return errors.for_code(code), message

    wanted = CONFIGS[_kind(settings.topics, topic)]
    error, message = await ask(wanted)
    if error in REFUSALS:
        needed = {POLICY: wanted[POLICY]}
        allowed = {
            name: value
            for name, value in wanted.items()
            if (await ask(needed | {name: value}, validate_only=True))[0] not in REFUSALS
        }
        error, message = await ask(needed | allowed)
        if error is errors.NoError:
            refused = ", ".join(name for name in wanted if name not in allowed)
            logger.warning("The cluster refuses our %s, so %s has its default", refused, topic)
    if error is errors.NoError:
        logger.info("Created topic %s with %d partitions", topic, partitions)
    elif error is errors.TopicAuthorizationFailedError:
        raise LogError(f"topic {topic} is missing or hidden, and this user may not create it")
    elif error is not errors.TopicAlreadyExistsError:
        # Too few brokers may only mean that the cluster is still starting.
        passing = error.retriable or error is errors.InvalidReplicationFactorError
        failure = LogUnavailableError if passing else LogError
        raise failure(f"creating topic {topic}: {message or error.__name__}")


def _check(topic: str, kind: str, policy: str | None) -> None:
    wanted = CONFIGS[kind][POLICY]
    if policy is None:
        logger.info("Cannot check that %s has %s=%s without DescribeConfigs", topic, POLICY, wanted)
    elif policy != wanted:
        fault = f"topic {topic} has {POLICY}={policy}, and needs {wanted}"
        if kind == "state" or (kind == "events" and "compact" in policy):
            raise LogError(f"{fault}: Kafka would delete what platformd has yet to read")
        logger.warning("%s", fault)


def _kind(topics: Topics, topic: str) -> str:
    return topics._fields[topics.index(topic)]
