"""Where events, plans and states are kept: in SQLite, or in Kafka (`platformd.log.kafka`)."""

from platformd.log.embedded import EmbeddedLog
from platformd.log.interface import (
    Accepted,
    Log,
    LogError,
    LogUnavailableError,
    Message,
    Record,
    Shard,
    Step,
)

__all__ = [
    "Accepted",
    "EmbeddedLog",
    "Log",
    "LogError",
    "LogUnavailableError",
    "Message",
    "Record",
    "Shard",
    "Step",
]
