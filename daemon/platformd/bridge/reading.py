"""One reading of a feed, in whichever format: its reports, and what could not be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import ValidationError

from platformd.bridge.report import Prediction, Report, report
from platformd.bridge.runs import Match, station_platform
from platformd.files.text import MB
from platformd_schemas import Station
from platformd_schemas.errors import describe, quote
from platformd_schemas.events import MAX_SKEW_S

MAX_BYTES = 100 * MB
UNKNOWN_FORMAT = "not a GTFS-Realtime message or a SIRI Estimated Timetable in XML"


class FeedError(Exception):
    """A reading of the feed failed. The next may not."""

    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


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
    _trip: str = ""

    @contextmanager
    def trip(self, name: str, measured: int) -> Iterator[None]:
        """A fault in the block costs only this trip."""
        self._trip = name
        self.measured = measured if measured <= self.made + MAX_SKEW_S else 0
        try:
            yield
        except (ValueError, OverflowError, OSError, TypeError) as error:
            self.fault(describe(error) if isinstance(error, ValidationError) else str(error))

    def add(self, match: Match, prediction: Prediction) -> None:
        """What the trip in hand says about one call."""
        platform = prediction.platform and station_platform(self.station, prediction.platform)
        if prediction.platform and not platform:
            self.fault(f"its platform {quote(prediction.platform)} is not in the station file")
        made = report(self.station, match, prediction._replace(platform=platform))
        self.reports.append(made._replace(measured=self.measured))

    def fault(self, cause: str) -> None:
        self.faults.append(f"trip {quote(self._trip)}: {cause}")


def check_stamp(made: int, now: float) -> int:
    """When the feed was made, which is now if it does not say."""
    if made > now + MAX_SKEW_S:
        raise FeedError(f"the feed's timestamp {made} lies {made - now:,.0f} s in the future")
    return made or int(now)
