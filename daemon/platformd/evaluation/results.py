"""The results, as `platformd evaluate --json` prints them."""

import datetime as dt
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict, computed_field

from platformd_schemas import Station

LATE_S = 300
"""An announcement with less notice than this is late."""

ASSUMPTIONS = (
    "A train is ready at the last time that the recording gives for it. That time already "
    "includes the waits and the decisions of the real day.",
    "Each day is run four times under the station file's rules, with only the platforms "
    "differing. Trains go in the best order found in all four.",
    "Every announced platform is followed, with no need for an answer. Platforms named in reports "
    "serve only to count how much of the advice the real day followed.",
    "The simple rule sends a train whose platform is taken across its island, if that is free "
    "sooner, or to any free platform if it would wait over five minutes. It decides as the train "
    "comes and gives no notice, but knows when the trains at the platforms will really leave.",
    "Pins, holds and closures apply to all four runs. A train whose scheduled platform is closed "
    "takes the best other one in the timetable's run too.",
    "Otherwise nobody moves a train in the timetable's run, however long it waits. So the saving "
    "is an estimate against doing nothing, and no comparison with real dispatchers.",
    "Delay is knock-on delay: the minutes that arrivals and departures wait for other trains and "
    "for closures. What a wait causes at other stations is not counted.",
)
NO_ISLANDS = (
    "The station file names no islands, so the simple rule moves a train only after a long wait. "
    "Name them for a fair comparison."
)


def assumptions_for(station: Station) -> tuple[str, ...]:
    named = any(platform.island for platform in station.platforms)
    return ASSUMPTIONS if named else (NO_ISLANDS, *ASSUMPTIONS)


class _Result(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Score(_Result):
    """One run of the calls."""

    delay_min: float
    """Knock-on delay, of arrivals and departures together."""
    platform_changes: int
    cost_min: float
    """The plan's cost, less what the trains would cost if each were alone in the station."""

    @classmethod
    def sum(cls, scores: Iterable["Score"]) -> "Score":
        parts = list(scores)
        return cls(
            delay_min=round(sum(part.delay_min for part in parts), 4),
            platform_changes=sum(part.platform_changes for part in parts),
            cost_min=round(sum(part.cost_min for part in parts), 4),
        )


class Figures(_Result):
    """What the plans were worth for some calls."""

    calls: int
    timetable: Score
    """Each train keeps its scheduled platform."""
    rule: Score
    """Each train takes the platform that the simple rule gives it."""
    live: Score
    """Each train takes the platform on which live planning ended."""
    hindsight: Score
    """The best platforms found with the whole day known."""
    announced: int
    """Changes of platform that were announced, returns to the scheduled one included."""
    withdrawn: int
    """Those that a later announcement replaced."""
    late: int
    """Those with under five minutes' notice."""
    advised: int
    """Calls that the live plans moved, and for which a report names the real platform."""
    followed: int
    """Those that really used the advised platform."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def followed_share(self) -> float | None:
        return round(self.followed / self.advised, 4) if self.advised else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def saved_delay_min(self) -> float:
        return round(self.timetable.delay_min - self.live.delay_min, 4)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def saved_cost_min(self) -> float:
        return round(self.timetable.cost_min - self.live.cost_min, 4)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def gain(self) -> float | None:
        """The cost saved, as a share of what hindsight saves. Null if that saves nothing."""
        return self._gain(self.live)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def rule_gain(self) -> float | None:
        """The same, for the simple rule."""
        return self._gain(self.rule)

    def _gain(self, run: Score) -> float | None:
        possible = self.timetable.cost_min - self.hindsight.cost_min
        saved = self.timetable.cost_min - run.cost_min
        return round(saved / possible, 4) if possible > 0 else None


class Announcement(_Result):
    time: dt.datetime
    platform: str
    notice_s: int
    """How long before the train's planned time it was made."""


class CallResult(_Result):
    """A call's fate in one run."""

    platform: str
    delay_min: float
    cost_min: float
    waited_for: tuple[str, ...]
    """The reasons for its knock-on delay."""


class ComparedCall(_Result):
    train: str
    label: str | None
    ready: dt.datetime
    """When it could have arrived or, if it starts here, left."""
    scheduled_platform: str
    timetable: CallResult
    rule: CallResult
    live: CallResult
    hindsight: CallResult
    announcements: tuple[Announcement, ...]
    followed: bool | None
    """Whether a report names the platform to which the live plans moved it. Null if it names
    none, or they did not move it."""


class Period(Figures):
    """The calls that were ready within a span of time."""

    start: dt.datetime
    end: dt.datetime
    affected: tuple[ComparedCall, ...]
    """Those that waited or moved in any run, or whose platform was announced as changed."""


class Day(Figures):
    date: dt.date
    recording: str
    proved: bool
    """All four runs are proved optimal. If not, each is the best that the search found."""
    worst: tuple[Period, ...]
    """The half hours in which the live plans left the most delay."""
    best: Period | None
    """The half hour in which they saved the most."""
    affected: tuple[ComparedCall, ...]


class Evaluation(_Result):
    schema_version: Literal[1] = 1
    station: str
    name: str | None
    events: int
    rejected: int
    """Events that the daemon would have rejected. They count in no run."""
    total: Figures
    days: tuple[Day, ...]
    assumptions: tuple[str, ...] = ASSUMPTIONS
