"""What was decided and announced at a station."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict

MAX_ENTRIES = 200

EntryKind = Literal[
    "announcement",
    "pin",
    "unpin",
    "hold",
    "release",
    "cancel",
    "reinstate",
    "closure",
    "reopen",
    "call",
    "delay",
    "arrived",
    "departed",
    "accept",
    "refuse",
    "retract",
    "proposal",
]


class JournalEntry(BaseModel):
    """A decision, or a change of platform that passengers are told."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    at: dt.datetime
    kind: EntryKind
    """`announcement`, `proposal`, or an event's type. Estimates and reports are kept only if
    they have a `by` or a `note`."""
    text: str
    call: str | None = None
    """The call's `id` in the plan."""
    train: str | None = None
    platform: str | None = None
    by: str | None = None
    note: str | None = None
    source: str | None = None
    reasons: tuple[str, ...] = ()
    """Why the platform changed."""


class Journal(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    entries: tuple[JournalEntry, ...] = ()
    """Newest first."""
