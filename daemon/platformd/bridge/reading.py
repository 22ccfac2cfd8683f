"""One reading of a feed, in whichever format: its reports, and what could not be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import ValidationError

from platformd.bridge.report import Prediction, Report, report
from platformd.bridge.runs import Match, UnmatchedError, station_platform
from platformd.files.text import MB
from platformd_schemas import Station
from platformd_schemas.errors import describe, quote
from platformd_schemas.events import MAX_SKEW_S

MAX_BYTES = 100 * MB
UNKNOWN_FORMAT = (
    "not a GTFS-Realtime message, a SIRI Estimated Timetable in XML or JSON, "
    "or a timetable of Deutsche Bahn"
)
_YEAR_2000 = 946_684_800


class FeedError(Exception):
    """A reading of the feed failed. The next may not."""

    def __init__(self, cause: str, retry_after_s: float = 0, status: int | None = None) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s
        self.status = status
        """Of the HTTP reply, if that was a refusal."""


@dataclass
class Reading:
    station: Station
    made: int
    complete: bool
    """The feed is a full data set, so what it no longer says has lapsed."""
    trips: int = 0
    unknown: list[str] = field(default_factory=list)
    """The trips that neither the static feed nor the timetable has, extra trains apart."""
    reports: list[Report] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    measured: int = 0
    """The own stamp of the trip in hand, or 0."""
    failed: set[str] = field(default_factory=set)
    """The trips whose reading ended in a fault."""
    unmatched: int = 0
    """How many of the faults are trains that call here and that the timetable lacks."""
    warnings: list[str] = field(default_factory=list)
    """What the feed says, and no event can."""
    more_data: bool = False
    """The service has more than it put into this reply."""
    only_plans: bool = False
    """It holds a timetable, and so does not show that news gets through."""
    _trip: str = ""

    @property
    def known_until(self) -> int:
        """Any later time of the trip in hand is a prediction, however old its update is."""
        return min(self.measured or self.made, self.made)

    @contextmanager
    def trip(self, name: str, measured: int) -> Iterator[None]:
        """A fault in the block costs only this trip, even if it is the bridge's own."""
        self._trip = name
        self.measured = measured if measured <= self.made + MAX_SKEW_S else 0
        try:
            yield
        except Exception as error:
            self.failed.add(name)
            self.unmatched += isinstance(error, UnmatchedError)
            self.fault(_cause(error))

    def add(self, match: Match, prediction: Prediction) -> None:
        """What the trip in hand says about one call."""
        run = match.revised or match.run
        first, last = map(self._platform, (prediction.platform, prediction.departure_platform))
        arrives = (
            run.arrival and match.half != "departure" and "arrival" not in prediction.cancelled
        )
        leaves = (
            run.departure and match.half != "arrival" and "departure" not in prediction.cancelled
        )
        platform = (first or last) if arrives else (last or first)
        if leaves and last and last != platform and not prediction.departed:
            self.warn(
                f"it leaves from platform {last}, but is planned where it arrives, at {first}"
            )
        prediction = prediction._replace(platform=platform, departure_platform=last)
        made = report(self.station, match, prediction, self.made)
        self.reports.append(made._replace(measured=self.measured, trip=self._trip))

    def fault(self, cause: str) -> None:
        self.faults.append(f"trip {quote(self._trip)}: {cause}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"trip {quote(self._trip)}: {text}")

    def _platform(self, name: str | None) -> str | None:
        platform = station_platform(self.station, name) if name else None
        if name and not platform:
            self.fault(f"its platform {quote(name)} is not in the station file")
        return platform


def check_stamp(made: int, now: float, newest: int = 0) -> int:
    """When the feed was made, which is now if it does not say. `newest` is the last one's time."""
    if made > now + MAX_SKEW_S:
        raise FeedError(f"the feed's timestamp {made} lies {made - now:,.0f} s in the future")
    if made and made < _YEAR_2000:
        raise FeedError(f"the feed's timestamp {made} lies before the year 2000")
    if 0 < made < newest:
        raise FeedError(f"the reply is {newest - made} s older than the one before")
    return made or max(int(now), newest)


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return describe(error)
    if isinstance(error, ValueError | OverflowError | OSError):
        return str(error)
    return f"the bridge failed on it, which is a bug: {error!r}"
