"""What the attributes of one stop mean."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.deutsche_bahn.document import Parts
from platformd.draft.platforms import is_bus_stop, is_unknown
from platformd.station.times import local
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

ZONE = ZoneInfo("Europe/Berlin")
"""The API gives all times in it, with no offset."""
_LEAD_S = 1_200
"""Picks the reading of a repeated hour that lies from 10 minutes before a time to 50 after it."""


class Movement(NamedTuple):
    planned: int | None
    changed: int | None
    platform: str | None
    changed_platform: str | None
    cancelled: bool
    path: list[str]
    """The stations that it comes from or goes to, the nearest first."""
    wings: list[str]
    """The trips to which it is coupled."""


class Stop:
    """Raises `ValueError` for a time that is none."""

    def __init__(self, id: str, parts: Parts) -> None:
        self.id, self.trip = id, trip_of(id)
        label, arrival, departure = (parts.get(name, {}) for name in ("tl", "ar", "dp"))
        category, self.number = label.get("c", ""), label.get("n", "")
        self.train = f"{category} {self.number}".strip() if self.number else self.trip
        self.by_road = is_bus_stop(category) or category.lower() in ("bsv", "taxi")
        self.regular = label.get("t") == "p" and "a" not in (arrival.get("ps"), departure.get("ps"))
        """It is in the plans, though those may not have been read."""
        line = departure.get("l") or arrival.get("l", "")
        self.line = category + line if line[:1].isdigit() else line
        self.next_trip = trip_of(departure.get("tra") or arrival.get("tra", ""))
        """The trip that the same train goes on as, or came as."""
        self._start = 0
        with suppress(ValueError):
            self._start = parse_time(self.trip.rpartition("-")[2]) or 0
        self.arrival = _movement(arrival, self._start, towards=True)
        self.departure = _movement(departure, self.arrival.planned or self._start, towards=False)
        self.origin = arrival.get("pde") or "".join(self.arrival.path[-1:])
        self.destination = departure.get("pde") or "".join(self.departure.path[-1:])

    @property
    def time(self) -> int | None:
        return self.arrival.planned or self.departure.planned

    @property
    def day(self) -> date:
        """The day on which its trip begins, which its id tells."""
        time = self.time or 0
        return local(self._start if 0 <= time - self._start < 2 * DAY_S else time, ZONE).date()


def trip_of(id: str) -> str:
    """A stop's id is the trip's number of the day, the trip's start and the stop's position."""
    found = re.match(r"-?\d+-\d+", id)
    return found[0] if found else id


def parse_time(text: str | None, after: int = 0) -> int | None:
    """From YYMMDDHHMM. In an hour that repeats, the reading that follows `after`."""
    if not text:
        return None
    with suppress(ValueError):
        if re.fullmatch(r"[0-9]{10}", text):
            year, month, day, hour, minute = (int(text[n : n + 2]) for n in range(0, 10, 2))
            moment = datetime(2000 + year, month, day, hour, minute, tzinfo=ZONE)
            readings = (int(moment.replace(fold=fold).timestamp()) for fold in (0, 1))
            return min(readings, key=lambda time: abs(time - after - _LEAD_S))
    raise ValueError(f"{quote(text)} is not a time as YYMMDDHHMM")


def _movement(given: dict[str, str], after: int, towards: bool) -> Movement:
    planned = parse_time(given.get("pt"), after)
    path = list(filter(None, map(str.strip, given.get("ppth", "").split("|"))))
    platform, changed = (None if is_unknown(p := given.get(k, "")) else p for k in ("pp", "cp"))
    return Movement(
        planned,
        parse_time(given.get("ct"), planned or after),
        platform,
        changed,
        (given.get("cs") or given.get("ps")) == "c",
        path[::-1] if towards else path,
        list(map(trip_of, filter(None, given.get("wings", "").split("|")))),
    )
