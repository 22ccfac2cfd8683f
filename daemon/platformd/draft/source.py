"""What a feed or a spreadsheet gives to a draft."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from platformd.files.tally import Tally
from platformd_schemas import TimetableRow

PLAIN_WEEK = [date(2001, 1, 8) + timedelta(days) for days in range(7)]
"""A week from Monday in which no clocks change. It stands for every week."""


@dataclass(slots=True, eq=False)
class Visit:
    """A row on one service day, with its times in Unix seconds."""

    row: TimetableRow
    day: date
    """One of `PLAIN_WEEK` for a row that runs every week."""
    arrival: int | None
    departure: int | None
    id: str
    """What links name it by. It also names a train whose number is taken."""
    links: tuple[str, ...] = ()
    """The visits that the same vehicles form next."""
    block: str = ""
    """Shared by the visits of one vehicle on one day."""
    line: int | None = None
    """Of the row in its file."""
    in_full: bool = False
    """The row's clock times would be misread, as the clocks change that night."""
    to_confirm: str = ""
    island: str = ""
    """The platform that the source names beside its track."""
    choices: tuple[str, ...] = ()
    """The tracks between which the source leaves it open."""

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0

    @property
    def last_time(self) -> int:
        return self.departure or self.arrival or 0

    @property
    def weekly(self) -> bool:
        return self.row.date is None and self.day in PLAIN_WEEK

    def change(self, **cells: Any) -> None:
        self.row = self.row.model_copy(update=cells)

    def __str__(self) -> str:
        if self.line:
            return f"{self.row.train} on line {self.line}"
        return f"{self.row.train} on {self.day}"


@dataclass
class Source:
    """A timetable that has no station file yet, and what its user must be told."""

    path: Path
    id: str
    name: str | None
    timezone: str
    visits: list[Visit]
    names_platforms: bool = True
    lines_are_guessed: bool = False
    guesses: list[str] = field(default_factory=list)
    to_confirm: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """What is in order, but of no use here."""
    faults: Tally = field(default_factory=Tally)
    """What is not in order, and was mended or left out."""
    islands: list[tuple[str, ...]] = field(default_factory=list)
    """Tracks that it shows at one platform, apart from what its visits say."""
    stop_ids: dict[str, str] = field(default_factory=dict)
    """The feed's stop for each platform that has one of its own."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
