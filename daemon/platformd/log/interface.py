"""What the service needs from a log. Keys are station ids, and values are opaque."""

from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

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


class Shard(Protocol):
    """A part of the events and its stations, held by this process alone."""

    topic: str
    partition: int
    states: dict[str, bytes]
    """Each station's state as it was last committed, when the shard was taken over."""

    @property
    def lag(self) -> int:
        """Records that are not yet committed."""

    def owns(self, station: str) -> bool: ...

    async def take(self, limit: int, timeout: float) -> list[Record]:
        """The next records, as soon as there are any, or none after `timeout` seconds."""

    async def commit(self, step: Step) -> None: ...


class Log(Protocol):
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

    def plans(self) -> AsyncIterator[Message]:
        """The latest committed plan of each station, and then each new one, of any process."""

    async def state(self, station: str) -> bytes | None:
        """The latest committed state of a station, whichever process holds it."""

    async def rejects(self, limit: int) -> list[bytes]:
        """The latest committed rejects of any process, newest first."""

    async def close(self) -> None: ...
