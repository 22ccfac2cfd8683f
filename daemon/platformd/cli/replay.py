"""`platformd replay`"""

import time
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

import typer
from rich.progress import Progress

from platformd.cli.progress import load_solver
from platformd.cli.recording import StationFile, events_of
from platformd.cli.tables import show_revision
from platformd.cli.terminal import counted, err, out, print_json, warn
from platformd.files import InputError, read_station
from platformd.station import LivePlanner, Round, Search
from platformd_schemas import EventError, MovementEvent


def replay(
    station: StationFile,
    events: Annotated[Path, typer.Argument(help="The recording; - reads standard input.")],
    json: Annotated[bool, typer.Option("--json", help="Print each plan on a line.")] = False,
    method: Annotated[
        Literal["ga", "paper"], typer.Option(help="The search, started from the last plan.")
    ] = "ga",
) -> None:
    """Plan a recording as the daemon would have, on the events' own clock."""
    timetable = read_station(station)
    recording = events_of(events, timetable.station)
    if recording and not (recording[0][1].at or isinstance(recording[0][1], MovementEvent)):
        raise InputError(events, recording[0][0], "the first event needs `at`, to set the clock")
    load_solver()
    planner, wall = LivePlanner(timetable, "events", search=Search(method)), time.time()
    outcomes: Counter[str] = Counter()
    # On a terminal the revisions themselves show the progress.
    quiet = out.is_terminal or not err.is_terminal
    with Progress(console=err, transient=True, redirect_stdout=False, disable=quiet) as progress:
        for line, event in progress.track(recording, description="Replaying"):
            try:
                outcomes["applied" if planner.receive(event, wall) else "ignored"] += 1
            except EventError as error:
                outcomes["rejected"] += 1
                warn(f"{events}:{line}: rejected: {error}")
            _show(planner.collect(), json)
    _show(planner.advance(wall), json)
    counts = ", ".join(f"{outcomes[name]} {name}" for name in ("applied", "ignored", "rejected"))
    revisions = planner.plan.revision if planner.plan else 0
    err.print(
        f"{counted(len(recording), 'event')} ({counts}) gave {counted(revisions, 'revision')}."
    )


def _show(rounds: list[Round], json: bool) -> None:
    for round in rounds:
        if round.error:
            warn(f"planning failed: {round.error!r}")
        if round.message and json:
            print_json(round.message.decode())
        elif round.plan:
            show_revision(round.plan, even_if_quiet=round.plan.revision == 1)
