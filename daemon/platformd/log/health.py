"""What a log tells the metrics about itself. It outlives the failures that it reports."""

import time
from dataclasses import dataclass, field
from typing import Literal

Loss = Literal["events", "state"]


@dataclass
class Progress:
    """How far one partition of the events has got."""

    topic: str
    partition: int
    offset: int | None = None
    """The first that is not committed, once that is known."""
    lag: int = 0
    cause: str | None = None
    """Why it could not go on, until it has shown that it can."""
    held_at: int | None = None
    """The offset from which an open transaction hides the records."""
    _moved: float = field(default_factory=time.monotonic)

    @property
    def place(self) -> str:
        offset = "" if self.offset is None else f", offset {self.offset}"
        return f"{self.topic}, partition {self.partition}{offset}"

    @property
    def stalled_s(self) -> float:
        """The time since it last moved on, or was seen to have nothing to do."""
        return time.monotonic() - self._moved

    def reach(self, offset: int) -> None:
        """All before `offset` is committed."""
        self.cause = None
        if offset != self.offset:
            self.offset, self._moved = offset, time.monotonic()

    def rest(self) -> None:
        """Nothing waits."""
        self.cause, self._moved = None, time.monotonic()


@dataclass
class Health:
    partitions: dict[int, Progress] = field(default_factory=dict)
    """Those that fall to this process, whether or not it gets on with them."""
    unsafe_topics: int = 0
    """How many topics could lose data with a single broker."""
    losses: dict[Loss, float] = field(default_factory=lambda: {"events": 0, "state": 0})
    """When a loss was last noticed."""

    def note_loss(self, what: Loss) -> None:
        self.losses[what] = time.time()
