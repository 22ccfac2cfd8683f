"""A row of the timetable on one day, and the id that names it."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from platformd_schemas import TimetableRow


class Run(NamedTuple):
    """A row on one service day, with its times in Unix seconds."""

    row: TimetableRow
    date: date
    arrival: int | None
    departure: int | None
    id: str = ""

    @property
    def time(self) -> int:
        return self.arrival or self.departure or 0

    @property
    def last_time(self) -> int:
        return self.departure or self.arrival or 0


def run_id(day: date, visit: int | str, train: str) -> str:
    """Names a train's first, second or later call of a day, whatever its times become."""
    return f"{day}/{visit}/{train}"


def date_of(id: str) -> date:
    return date.fromisoformat(id[:10])


def dates_of(ids: Iterable[str]) -> set[date]:
    return set(map(date_of, {id[:10] for id in ids}))


def train_of(id: str) -> str:
    return id.split("/", 2)[2]
