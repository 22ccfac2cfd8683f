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


def couple(runs: Iterable[Run]) -> list[tuple[Run, ...]]:
    """The physical trains: runs that agree in times and platform, and name no different lines."""
    alike: dict[object, list[list[Run]]] = {}
    for run in runs:
        trains = alike.setdefault((run.arrival, run.departure, run.row.platform), [])
        for train in trains:
            if all(_same_lines(run.row, other.row) for other in train):
                train.append(run)
                break
        else:
            trains.append([run])
    return [tuple(train) for trains in alike.values() for train in trains]


def _same_lines(one: TimetableRow, other: TimetableRow) -> bool:
    pairs = (one.entry, other.entry), (one.exit, other.exit)
    return all(a == b or None in (a, b) for a, b in pairs)


def run_id(day: date | str, visit: int | str, train: str) -> str:
    """Names a train's first, second or later call of a day, whatever its times become."""
    return f"{day}/{visit}/{train}"


def date_of(id: str) -> date:
    return date.fromisoformat(id[:10])


def visit_of(id: str) -> str:
    return id.split("/", 2)[1]


def train_of(id: str) -> str:
    return id.split("/", 2)[2]
