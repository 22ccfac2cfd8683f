"""The searches of a replayed day, each made again by both methods, warm and cold."""

from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.solver.report import Run, table, timed
from platformd.files import read_events, read_station
from platformd.station import LivePlanner, Search
from platformd.station.planning import search
from platformd_solver import Method, Problem, WarmStart, solve
from platformd_solver.problem import TOLERANCE

SAMPLE = 10


def live(run: Run) -> str:
    """A recorded day: the paper's method against the default, and warm against cold"""
    if not run.day:
        return "Give a folder with a station.toml and an events.jsonl as --day FOLDER."
    days = {method: _replay(run, method) for method in ("ga", "paper")}
    # Only the searches in which the last plan, repaired, is not already the best.
    searches = [
        (problem, WarmStart(start.timing))
        for problem, start in days["ga"][0]
        if start and _cost(problem, "ga", start, 0) > _cost(problem, "ga", start) + TOLERANCE
    ]
    sample = searches[:: max(len(searches) // (5 if run.quick else SAMPLE), 1)]
    results = {
        (method, name): np.array(
            [
                timed(partial(_cost, problem, method, start if warm else None))
                for problem, start in sample
            ]
        ).reshape(-1, 2)
        for method in ("ga", "paper")
        for name, warm in (("warm", True), ("cold", False))
    }
    best, rows = np.min([each[:, 0] for each in results.values()], axis=0), []
    for names, each in results.items() if sample else ():
        above = (each[:, 0] - best) / 60
        at_best = (above < 0.01).sum()
        rows.append([*names, f"{1000 * np.median(each[:, 1]):.1f}", f"{above.mean():.2f}", at_best])
    replays = [[method, len(s), *rest] for method, (s, *rest) in days.items()]
    return (
        f"{table(['replayed with', 'searches', 'seconds', 'failed'], replays)}\n"
        f"{len(sample)} of the {len(searches)} searches that had something to gain, made again "
        "with no memory. Costs include the prices of changing the last plan.\n\n"
        f"{table(['method', 'start', 'median ms', 'mean min above the best', 'at the best'], rows)}"
    )


def _cost(
    problem: Problem, method: Method, start: WarmStart | None, limit: float = np.inf
) -> float:
    solution = solve(problem, method=method, time_limit=limit, warm_start=start)
    calm = problem.calm_cost[np.arange(problem.size), solution.timing.platform]
    return solution.cost + float(calm.sum())


def _replay(run: Run, method: Method) -> tuple[list[tuple[Problem, WarmStart | None]], str, int]:
    """What the planner asked the solver, the seconds taken, and the plans that failed."""
    assert run.day
    planner = LivePlanner(read_station(run.day / "station.toml"), "events", search=Search(method))
    events = [event for _, event in read_events(run.day / "events.jsonl")]
    asked, wall = [], 2.0**32

    def record(problem: Problem, **options: Any) -> Any:
        asked.append((problem, options["warm_start"]))
        return solve(problem, **options)

    def play() -> int:
        failed = 0
        for event in events:
            planner.receive(event, wall)
            failed += sum(bool(each.error) for each in planner.collect())
        return failed

    with patch.object(search, "solve", record):
        failed, seconds = timed(play)
    return asked, f"{seconds:.1f}", failed
