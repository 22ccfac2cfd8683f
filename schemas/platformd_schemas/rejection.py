"""The message that an unusable event becomes."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

MAX_PAYLOAD = 4_096


class Origin(BaseModel):
    """Where the event lies in the log."""

    topic: str
    partition: int
    offset: int


class Rejection(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    schema_version: Literal[1] = 1
    station: str | None
    """As far as the event or its key tells."""
    cause: str
    origin: Origin
    received_at: datetime
    payload: str
    """The message's first 4,096 bytes, with those that are not UTF-8 escaped."""
    truncated: bool
