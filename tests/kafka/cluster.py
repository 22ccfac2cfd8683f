"""What other programs do to platformd's topics, with plain clients."""

import asyncio
from collections import defaultdict
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.client import CoordinationType
from aiokafka.protocol.admin import CreateAclsRequest

from platformd.log.kafka.workarounds import dismantle
from tests.log.waiting import PATIENCE_S, until

RESOURCES = {"topic": 2, "group": 3, "transactional id": 5}
OPERATIONS = {"Read": 3, "Write": 4}


@dataclass
class Cluster:
    address: str
    prefix: str
    replication: int = 1

    def topic(self, kind):
        return f"{self.prefix}.{kind}"

    def admin(self, **options):
        return self._running(AIOKafkaAdminClient, **options)

    def producer(self, **options):
        return self._running(AIOKafkaProducer, **options)

    def consumer(self, **options):
        return self._running(AIOKafkaConsumer, **{"isolation_level": "read_committed"} | options)

    async def create(self, kind, partitions=1, config=()):
        policy = {"cleanup.policy": "compact" if kind in ("plans", "state") else "delete"}
        topic = NewTopic(
            self.topic(kind), partitions, self.replication, None, policy | dict(config)
        )

        async def is_listed():
            return topic.name in await admin.list_topics()

        async with self.admin() as admin:
            ((_, code, message),) = (await admin.create_topics([topic])).topic_errors
            assert not code, message
            await until(is_listed)

    async def delete(self, kind):
        async def is_gone():
            return self.topic(kind) not in await admin.list_topics()

        async with self.admin() as admin:
            await admin.delete_topics([self.topic(kind)])
            await until(is_gone)

    async def configs(self, kind):
        asked = ConfigResource(ConfigResourceType.TOPIC, self.topic(kind))
        async with self.admin() as admin:
            (response,) = await admin.describe_configs([asked])
        return {name: value for name, value, *_ in response.resources[0][4]}

    async def allow(self, user, resource, prefix, *operations):
        prefixed, allowed = 4, 3
        async with self.admin() as admin:
            for operation in operations:
                acl = RESOURCES[resource], prefix, prefixed, f"User:{user}", "*"
                await admin._send_request(CreateAclsRequest(*acl, OPERATIONS[operation], allowed))

    async def broker_of(self, role, partition=0):
        """The id of a partition's `leader`, or of its `group` or `transaction` coordinator."""
        async with self.admin() as admin:
            if role == "leader":
                (topic,) = await admin.describe_topics([self.topic("events")])
                return next(p["leader"] for p in topic["partitions"] if p["partition"] == partition)
            key = self.prefix if role == "group" else f"{self.prefix}-{partition}"
            return await admin._client.coordinator_lookup(CoordinationType[role.upper()], key)

    async def send(self, kind, messages, partition=None, **options):
        """Send pairs of key and value."""
        async with self.producer(enable_idempotence=True, **options) as producer:
            topic = self.topic(kind)
            sent = [await producer.send(topic, value, key, partition) for key, value in messages]
            await asyncio.gather(*sent)

    async def read(self, kind, last=2**62, **options):
        """All that a subscriber can read of a topic just now, within the `last` offsets."""
        records = []
        async with self.consumer(**options) as consumer, asyncio.timeout(PATIENCE_S):
            ends = await consumer.end_offsets(await self.partitions(kind))
            starts = await consumer.beginning_offsets(list(ends))
            consumer.assign(list(ends))
            for partition, start in starts.items():
                consumer.seek(partition, max(start, ends[partition] - last))
            for partition, end in ends.items():
                while await consumer.position(partition) < end:
                    for found in (await consumer.getmany(timeout_ms=20)).values():
                        records += found
        return records

    async def values(self, kind, **options):
        values = defaultdict(list)
        for record in await self.read(kind, **options):
            values[record.key and record.key.decode()].append(record.value)
        return values

    async def partitions(self, kind):
        async with self.admin() as admin:
            topics = {topic["topic"]: topic for topic in await admin.describe_topics()}
        count = len(topics[self.topic(kind)]["partitions"])
        return [TopicPartition(self.topic(kind), number) for number in range(count)]

    @asynccontextmanager
    async def _running(self, kind, **options):
        client = kind(bootstrap_servers=self.address, retry_backoff_ms=20, **options)
        try:
            async with asyncio.timeout(PATIENCE_S):
                await client.start()
            yield client
        finally:
            await dismantle(client, 0)
