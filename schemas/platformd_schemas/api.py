"""The HTTP API's own messages."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from platformd_schemas.station import Costs, Live, Platform, Rules


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class StationSummary(_Message):
    id: str
    name: str
    timezone: str
    clock: Literal["wall", "events"]
    """With `events`, the station's time is the latest plan's `made_at`."""
    platforms: tuple[Platform, ...]
    rules: Rules
    costs: Costs
    live: Live
    revision: int | None
    """Null until the first plan."""
    conflicts: int


class Accepted(_Message):
    accepted: int
    """The number of events that are now stored."""


class Refusal(_Message):
    detail: str
    """The cause."""
