"""Reads cases as `platformd solve` does."""

import json
from pathlib import Path
from unittest.mock import patch

from benchmarks.solver.generator import Case
from platformd.files import InputError, read_events, read_station
from platformd.station import Search, WholeDay
from platformd.station.planning import search
from platformd_schemas import EventError
from platformd_solver import Problem, solve


def read_cases(folder: Path) -> list[Case]:
    """One case for each folder inside that holds a `station.toml`."""
    cases = [_read_case(station) for station in sorted(folder.glob("*/station.toml"))]
    if not cases:
        raise InputError(folder, None, "no folder in it holds a station.toml")
    return cases


def _read_case(station: Path) -> Case:
    timetable = read_station(station)
    if not timetable.dates:
        raise InputError(station, None, "the timetable of a case needs a date column")
    day = WholeDay(timetable, timetable.dates)
    events, reference = station.with_name("events.jsonl"), station.with_name("reference.json")
    for line, event in read_events(events) if events.exists() else ():
        try:
            day.receive(event)
        except EventError as error:
            raise InputError(events, line, str(error)) from None
    if not reference.exists():
        return Case(station.parent.name, _last_problem(day))
    try:
        known = json.loads(reference.read_bytes())
        best, proved = float(known["cost_min"]), known.get("proved_optimal") is True
    except (ValueError, KeyError, TypeError):
        raise InputError(reference, None, 'expected JSON such as {"cost_min": 655}') from None
    return Case(station.parent.name, _last_problem(day), best, proved)


def _last_problem(day: WholeDay) -> Problem:
    """A day with reported movements is planned a second time, around them."""
    with patch.object(search, "solve", wraps=solve) as solver:
        day.plan(Search(), made_at=0)
    problem: Problem = solver.call_args.args[0]
    # The second problem prefers the first plan, which no benchmark should start from.
    return problem._replace(calm_cost=0 * problem.calm_cost)
