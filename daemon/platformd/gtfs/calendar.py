"""The days on which a feed's services run."""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import date

from platformd.files.errors import InputError
from platformd.gtfs.feed import Feed, parse_date
from platformd_schemas.errors import quote

_WEEK = "monday tuesday wednesday thursday friday saturday sunday"


@dataclass(slots=True)
class Service:
    periods: list[tuple[date, date, frozenset[int]]] = field(default_factory=list)
    """First day, last day and weekdays."""
    exceptions: dict[date, bool] = field(default_factory=dict)

    def runs_on(self, day: date) -> bool:
        if day in self.exceptions:
            return self.exceptions[day]
        return any(a <= day <= b and day.weekday() in days for a, b, days in self.periods)

    def bounds(self) -> list[date]:
        """Dates between which all its days lie."""
        added = [day for day, runs in self.exceptions.items() if runs]
        return added + [day for first, last, days in self.periods if days for day in (first, last)]


def read_services(feed: Feed, wanted: Container[str]) -> dict[str, Service]:
    if not (feed.has("calendar.txt") or feed.has("calendar_dates.txt")):
        raise InputError(feed.path, None, "has neither calendar.txt nor calendar_dates.txt")
    services: dict[str, Service] = {}
    if feed.has("calendar.txt"):
        with feed.table("calendar.txt", f"service_id start_date end_date {_WEEK}", wanted) as rows:
            for id, first, last, *flags in rows:
                with feed.skipping_faults():
                    days = frozenset(n for n, flag in enumerate(flags) if _choice(flag, "1", "0"))
                    period = parse_date(first), parse_date(last), days
                    services.setdefault(id, Service()).periods.append(period)
    if feed.has("calendar_dates.txt"):
        with feed.table("calendar_dates.txt", "service_id date exception_type", wanted) as rows:
            for id, day, kind in rows:
                with feed.skipping_faults():
                    exception = {parse_date(day): _choice(kind, "1", "2")}
                    services.setdefault(id, Service()).exceptions |= exception
    return services


def _choice(text: str, yes: str, no: str) -> bool:
    text = text.removesuffix(".0")
    if text not in (yes, no):
        raise ValueError(f"{quote(text)} must be {yes} or {no}")
    return text == yes
