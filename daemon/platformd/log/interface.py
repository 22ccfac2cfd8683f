"""What the service needs from a log. Keys are station ids, and values are opaque."""

import json
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from platformd.log.health import Health

TAKE_BYTES = 8 * 2**20
"""`Shard.take` adds no further record once it holds this much."""


class LogError(Exception):
    """The log cannot be used as it is set up, and trying again will not help."""


class LogUnavailableError(Exception):
    """The log cannot be reached or written just now."""


class Message(NamedTuple):
    station: str | None
    value: bytes

    @property
    def key(self) -> bytes | None:
        # A rejected event may name a "station" that is not even valid Unicode.
        return None if self.station is None else self.station.encode(errors="replace")


class Record(NamedTuple):
    """An event as the log holds it."""

    offset: int
    key: bytes | None
    value: bytes
    time: float
    """When the log took it."""
    fault: str | None = None
    """Why the log has no value to give, as with a tombstone."""


class Accepted(NamedTuple):
    """Records that a station has taken in."""

    station: str
    offsets: list[int]
    clock: float
    """The station's time, by which the embedded log ages them."""


@dataclass
class Step:
    """All that follows from some records. It is stored whole or not at all."""

    position: int | None = None
    """The offset to go on from, if any records were taken."""
    plans: list[Message] = field(default_factory=list)
    states: list[Message] = field(default_factory=list)
    rejects: list[Message] = field(default_factory=list)
    forwards: list[tuple[str, Record]] = field(default_factory=list)
    """Records for stations of other shards. They keep their `time`."""
    unfinished: Sequence[int] = ()
    """Offsets before `position` that a later step will deal with, in rising order."""
    accepted: list[Accepted] = field(default_factory=list)


def origin_of(reject: bytes) -> tuple[int, int] | None:
    """The partition and offset of the event that a reject is about."""
    try:
        origin = json.loads(reject)["origin"]
        return int(origin["partition"]), int(origin["offset"])
    except (ValueError, LookupError, TypeError):
        return None


class Shard(Protocol):
    """A part of the events and its stations, held by this process alone."""

    topic: str
    partition: int
    states: dict[str, bytes]
    """Each station's state as it was committed when the shard was taken over, until it is used."""

    @property
    def lag(self) -> int:
        """Records that are not yet committed."""

    def owns(self, station: str) -> bool: ...

    async def take(self, limit: int, timeout: float) -> list[Record]:
        """The next records, as soon as there are any, or none after `timeout` seconds."""

    async def commit(self, step: Step) -> None:
        """One at a time. It may run beside `take`."""


class Log(Protocol):
    health: Health

    @property
    def trouble(self) -> str | None:
        """Why the log cannot serve just now, or None if it can."""

    @property
    def restarts(self) -> int:
        """How often a failure has sent work back to the committed state."""

    async def serve(self, work: Callable[[Shard], Awaitable[None]]) -> None:
        """Run `work` on each shard that falls to this process, until cancelled.

        The work is cancelled when its shard is lost. After `LogUnavailableError` it is started
        again on the committed state. Any other error ends the serving, and is raised.
        """

    async def append(self, events: Sequence[Message]) -> None:
        """Store events, and return once they are durable.

        After `LogUnavailableError` some of them may have been stored all the same.
        """

    async def submit(self, events: Sequence[Message], timeout: float) -> list[bytes] | None:
        """Append events, wait until they have been dealt with, and return their rejects.

        None means that they are stored, and that their outcome is unknown after `timeout` seconds.
        """

    def plans(self, caught_up: Callable[[], None] = ...) -> AsyncIterator[Message]:
        """The latest committed plan of each station, and then each new one, of any process.

        `caught_up` is called between the two.
        """

    async def state(self, station: str) -> bytes | None:
        """The latest committed state of a station, whichever process holds it."""

    async def rejects(self, limit: int) -> list[bytes]:
        """The latest committed rejects of any process, newest first."""

    def history(self, station: str) -> AsyncIterator[Record]:
        """The station's events that the log still has, in order. Others may be among them."""

    async def close(self) -> None: ...
