"""`platformd solve`"""

import time
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from platformd.cli.progress import load_solver
from platformd.cli.recording import StationFile, events_of
from platformd.cli.tables import show_plan
from platformd.cli.terminal import counted, err, fail, print_json, warn
from platformd.files import InputError, read_plan, read_station, write_plan_csv
from platformd.station import NoEffectError, Search, WholeDay, days_meant
from platformd.web.svg import write_plan_svg
from platformd_schemas import EventError
from platformd_solver import Method


def solve(
    station: StationFile,
    events: Annotated[
        Path | None, typer.Argument(help="Events to apply first; - reads standard input.")
    ] = None,
    timetable: Annotated[
        Path | None, typer.Option(help="Use this in place of the station's own timetable.")
    ] = None,
    day: Annotated[
        datetime | None,
        typer.Option(
            "--date",
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="The service day. Default: all that the timetable names, or else the events'.",
        ),
    ] = None,
    method: Annotated[
        Method, typer.Option(help="ga is the daemon's, paper is Ding et al.'s, exact is a MILP.")
    ] = "ga",
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="One seed gives one plan.")] = 0,
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds of search, at most.")] = 60,
    effort: Annotated[
        bool, typer.Option("--effort", help="Use all cores until the plan is proved or time is up.")
    ] = False,
    warm_start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Start from this plan, saved with --json.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
    csv: Annotated[Path | None, typer.Option(help="Also write the plan as a table.")] = None,
    svg: Annotated[Path | None, typer.Option(help="Also draw the occupation diagram.")] = None,
) -> None:
    """Plan a whole timetable at once, after applying all events."""
    if effort and method != "ga":
        fail(f"--effort is for the default method, not for --method {method}")
    schedule = read_station(station, timetable)
    told = events_of(events, schedule.station) if events else []
    earlier = read_plan(warm_start) if warm_start else None
    if warm_start and earlier and earlier.station != schedule.station.id:
        raise InputError(warm_start, None, f"the plan is for station {earlier.station!r}")
    days = [day.date()] if day else days_meant(schedule, (e for _, e in told), time.time())
    whole_day = WholeDay(schedule, days)
    elsewhen = 0
    for line, event in told:
        try:
            elsewhen += not whole_day.receive(event)
        except NoEffectError as error:
            warn(f"{events}:{line}: rejected: {error}")
        except EventError as error:
            raise InputError(events or station, line, str(error)) from None
    if elsewhen:
        warn(f"{events}: left out {counted(elsewhen, 'event')} about other days than {days[0]}")
    if not whole_day.calls:
        fail(f"{station}: no train calls on {days[0]}; pick another day with --date")
    if len(whole_day.calls) > WholeDay.MAX_CALLS:
        fail(f"{station}: over {WholeDay.MAX_CALLS:,} calls at once; pick one day with --date")
    load_solver()
    try:
        with err.status("Searching"):
            search = Search(method, seed, time_limit, effort)
            plan, failure = whole_day.plan(search, time.time(), earlier)
    except ImportError as error:
        fail(str(error))
    if failure:
        warn(f"the search failed, so this plan is only a repair: {failure}")
    if csv:
        write_plan_csv(plan, csv)
    if svg:
        write_plan_svg(plan, schedule.station, svg)
    if json:
        print_json(plan.model_dump_json())
    else:
        show_plan(plan)
