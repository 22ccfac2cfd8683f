"""A shard's own record in the state topic, beside the states of its stations."""

import logging
from contextlib import aclosing
from typing import Self

from aiokafka import ConsumerRecord, TopicPartition
from pydantic import BaseModel, Field, ValidationError

from platformd.log.interface import LogError
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import Reader
from platformd.log.kafka.topics import Topics, count_partitions

logger = logging.getLogger(__name__)

FORMAT = 1
KEY_PREFIX = b"\x00shard-"
"""No station id holds a control character."""


class _Versioned(BaseModel):
    format: int = FORMAT


class Bookmark(_Versioned):
    homes: int = Field(ge=1)
    """How many partitions the stations are spread over. It is settled at the first start."""
    position: int = Field(ge=0)
    """The group has it too, but a group's offsets expire, and aiokafka reads those of a
    coordinator that is still loading as absent."""

    @staticmethod
    def key(partition: int) -> bytes:
        return b"%s%d" % (KEY_PREFIX, partition)

    @classmethod
    def read(cls, record: ConsumerRecord) -> Self:
        where = f"{record.topic}, partition {record.partition}, offset {record.offset}"
        try:
            found = _Versioned.model_validate_json(record.value).format
            if found > FORMAT:
                raise LogError(
                    f"{where} has format {found}, and this platformd reads up to {FORMAT}: "
                    "upgrade it, or choose another topic prefix"
                )
            return cls.model_validate_json(record.value)
        except ValidationError:
            raise LogError(f"{where} is not a record that platformd wrote") from None


async def count_homes(clients: Clients, topics: Topics) -> int:
    """How many partitions hold stations. Any that are added later only forward their events."""
    partitions = await count_partitions(clients, [topics.events, topics.plans, topics.state])
    homes = available = min(partitions)
    async with (
        Reader.open(clients, [TopicPartition(topics.state, 0)]) as reader,
        aclosing(reader.read_to(reader.ends)) as records,
    ):
        async for record in records:
            if record.value and (record.key or b"").startswith(KEY_PREFIX):
                homes = Bookmark.read(record).homes
                break
    if homes > available:
        raise LogError(
            f"{topics.state} holds stations on {homes} partitions, so {topics.events} and "
            f"{topics.plans} need as many, but one has only {available}"
        )
    if homes < partitions[0]:
        logger.warning(
            "Stations live on %d of the %d partitions of %s; events on the rest are forwarded",
            *(homes, partitions[0], topics.events),
        )
    return homes
