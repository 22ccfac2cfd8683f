"""A shard's own record in the state topic, beside the states of its stations."""

import logging
import zlib
from collections.abc import Iterable
from contextlib import aclosing
from typing import NamedTuple, Self

from pydantic import BaseModel, Field, ValidationError

from platformd.log.interface import LogError
from platformd.log.kafka.batches import Entry
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.reader import EARLIEST, LATEST, Reader
from platformd.log.kafka.topics import count_partitions

logger = logging.getLogger(__name__)

FORMAT = 2
KEY_PREFIX = b"\x00shard-"
"""No station id holds a control character."""


class Fingerprint(NamedTuple):
    """Tells a record from another that has its offset in a recreated or truncated topic."""

    offset: int
    timestamp: int
    checksum: int

    @classmethod
    def of(cls, entry: Entry) -> Self:
        return cls(entry.offset, entry.timestamp, zlib.crc32(entry.value or b""))

    async def is_gone(self, reader: Reader) -> bool:
        """Whether the partition has lost its end. Retention, which takes the start, is no loss."""
        # Asked anew, as a new leader may give too low an end in a fetch, but never here.
        if self.offset < await reader.offset_at(EARLIEST):
            return False
        is_there = self.offset < await reader.offset_at(LATEST)
        found = await reader.peek(self.offset) if is_there else None
        return not found or self.of(found) != self


class _Versioned(BaseModel):
    format: int = FORMAT


class Bookmark(_Versioned):
    homes: int = Field(ge=1)
    """How many partitions the stations are spread over. It is settled at the first start."""
    position: int = Field(ge=0)
    """The group has it too, but a group's offsets expire, and aiokafka reads those of a
    coordinator that is still loading as absent."""
    unfinished: list[tuple[int, int]] = []
    """The first and last offset of each run before `position` that is still to be applied."""
    last: Fingerprint | None = None
    """Of the last record that was read."""

    @staticmethod
    def key(partition: int) -> bytes:
        return b"%s%d" % (KEY_PREFIX, partition)

    @classmethod
    def read(cls, entry: Entry, reader: Reader) -> Self:
        topic, partition = reader.partition
        where = f"{topic}, partition {partition}, offset {entry.offset}"
        try:
            found = _Versioned.model_validate_json(entry.value or b"").format
            if found > FORMAT:
                raise LogError(
                    f"{where} has format {found}, and this platformd reads up to {FORMAT}: "
                    "upgrade it, or choose another topic prefix"
                )
            return cls.model_validate_json(entry.value or b"")
        except ValidationError:
            raise LogError(f"{where} is not a record that platformd wrote") from None

    @property
    def first_unfinished(self) -> int:
        return self.unfinished[0][0] if self.unfinished else self.position

    def unfinished_offsets(self) -> list[int]:
        return [offset for first, last in self.unfinished for offset in range(first, last + 1)]


def as_runs(offsets: Iterable[int]) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for offset in offsets:
        first = runs.pop()[0] if runs and runs[-1][1] == offset - 1 else offset
        runs.append((first, offset))
    return runs


async def count_homes(clients: Clients) -> int:
    """How many partitions hold stations. Any that are added later only forward their events."""
    topics = clients.settings.topics
    partitions = await count_partitions(clients, [topics.events, topics.plans, topics.state])
    homes = available = min(partitions)
    async with clients.network() as network:
        reader = await Reader.open(network, topics.state, 0, clients.settings.timeout_s)
        async with aclosing(reader.read_to(reader.stable_end)) as entries:
            async for entry in entries:
                if entry.value and (entry.key or b"").startswith(KEY_PREFIX):
                    homes = Bookmark.read(entry, reader).homes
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
