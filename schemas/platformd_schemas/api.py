"""The HTTP API's own messages."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from platformd_schemas.rejection import Rejection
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


class Applied(Accepted):
    """The answer to a post that waits for its events to be applied."""

    rejected: tuple[Rejection, ...] | None
    """Those of the events that were rejected. Null if the wait ended first."""


class Rejections(_Message):
    rejections: tuple[Rejection, ...]
    """Newest first."""


class Option(_Message):
    """What pinning a call to one platform would do."""

    platform: str
    extra_min: float
    """What it would add to the plan's `total_min`. Below 0, a saving that the plan forgoes."""
    trains: tuple[str, ...]
    """The trains whose platform or times would change, the pinned one included."""
    calls: tuple[str, ...]
    """The `id` of each of those trains' calls."""
    conflicts: int
    """The number of conflicts that it would add."""


class Options(_Message):
    options: tuple[Option, ...]
    """Cheapest first. A platform at which a pin would give way is left out."""


class MoveSaving(_Message):
    call: str
    """The call's `id`."""
    train: str
    platform: str
    saved_min: float | None
    """Against this call alone on its scheduled platform. Null if that is closed with no end."""


class Savings(_Message):
    """What the moves of the trains that are yet to arrive save, in minutes of cost."""

    total_min: float
    """The plan's cost."""
    saved_min: float | None
    """Against all of them on their scheduled platforms. Null if one is closed with no end."""
    moves: tuple[MoveSaving, ...]


class Refusal(_Message):
    detail: str
    """The cause."""
