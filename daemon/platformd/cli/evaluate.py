"""`platformd evaluate`"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.progress import Progress
from rich.table import Table

from platformd.cli.progress import load_solver
from platformd.cli.recording import StationFile, events_of
from platformd.cli.terminal import counted, err, fail, out, print_json, warn
from platformd.evaluation import Day, Evaluation, Figures, Replay, compare_days, summarise
from platformd.evaluation.report import html_report
from platformd.evaluation.results import assumptions_for
from platformd.evaluation.wording import findings, minutes, percent, scope
from platformd.files import InputError, read_station
from platformd.files.errors import accessing
from platformd.station import Timetable
from platformd_schemas import Event, EventError, MovementEvent

_Recording = list[tuple[int, Event]]


def evaluate(
    station: StationFile,
    events: Annotated[
        list[Path], typer.Argument(help="Recordings of a day or more each, as `export` writes.")
    ],
    json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report with charts.")
    ] = None,
) -> None:
    """Replay recorded days, and report what the plans would have saved."""
    timetable = read_station(station)
    if html and (html.is_dir() or not html.parent.is_dir()):
        fail(f"{html}: --html needs a file in a folder that exists")
    if html and html.exists() and any(p.exists() and html.samefile(p) for p in (station, *events)):
        fail(f"{html}: --html would overwrite an input")
    recordings = {path: _read(path, timetable) for path in events}
    load_solver()
    evaluation = _evaluate(timetable, recordings)
    if html:
        with accessing(html):
            html.write_text(html_report(evaluation), "utf-8")
        err.print(f"Wrote {html}", soft_wrap=True)
    if json:
        print_json(evaluation.model_dump_json())
    else:
        _show(evaluation)


def _read(path: Path, timetable: Timetable) -> _Recording:
    recording = events_of(path, timetable.station)
    if not recording:
        raise InputError(path, None, "holds no events")
    line, first = recording[0]
    if not (first.at or isinstance(first, MovementEvent)):
        raise InputError(path, line, "the first event needs `at`, to set the clock")
    return recording


def _evaluate(timetable: Timetable, recordings: dict[Path, _Recording]) -> Evaluation:
    days: list[Day] = []
    events, accepted = sum(map(len, recordings.values())), 0
    with Progress(console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Replaying", total=events)
        for number, (path, recording) in enumerate(recordings.items(), 1):
            if not err.is_terminal:
                err.print(f"Replaying {path} ({number} of {len(recordings)})", soft_wrap=True)
            bar.update(task, description=f"Replaying {number} of {len(recordings)}")
            replay = Replay(timetable)
            for line, event in recording:
                try:
                    replay.receive(event)
                except EventError as error:
                    warn(f"{path}:{line}: rejected: {error}")
                bar.advance(task)
            accepted += len(replay.accepted)
            bar.update(task, description=f"Comparing {number} of {len(recordings)}")
            days += _days(replay, path)
    for day, count in Counter(day.date for day in days).items():
        if count > 1:
            warn(f"{day} is in {count} recordings, and is counted for each")
    return Evaluation(
        station=timetable.station.id,
        name=timetable.station.name,
        events=events,
        rejected=events - accepted,
        total=summarise(days),
        days=tuple(sorted(days, key=lambda day: day.date)),
        assumptions=assumptions_for(timetable.station),
    )


def _days(replay: Replay, path: Path) -> list[Day]:
    days, left_out = compare_days(replay, path.name)
    if not days:
        raise InputError(path, None, "no usable event concerns a day on which trains call")
    for day, events in left_out.items():
        warn(f"{path}: {day} is not evaluated, with only {counted(events, 'event')}")
    if replay.failures:
        times = counted(len(replay.failures), "time")
        warn(f"{path}: planning failed {times}, first with {replay.failures[0]!r}")
    return days


def _show(evaluation: Evaluation) -> None:
    out.print(f"{evaluation.name or evaluation.station}: {scope(evaluation)}\n", soft_wrap=True)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("Day", no_wrap=True)
    for heading in ("Delay, min:\ntimetable", "rule", "live", "hindsight", "Gain"):
        table.add_column(heading, justify="right")
    for heading in ("Changes:\nannounced", "withdrawn", "late"):
        table.add_column(heading, justify="right")
    for day in evaluation.days:
        table.add_row(str(day.date), *_cells(day))
    if len(evaluation.days) > 1:
        table.add_row("All", *_cells(evaluation.total), style="bold")
    out.print(table)
    out.print("\n" + "\n".join(findings(evaluation)))
    out.print("\nAssumptions:", *(f"- {line}" for line in evaluation.assumptions), sep="\n")


def _cells(figures: Figures) -> list[str]:
    scores = figures.timetable, figures.rule, figures.live, figures.hindsight
    counts = figures.announced, figures.withdrawn, figures.late
    return [*(minutes(s.delay_min) for s in scores), percent(figures.gain), *map(str, counts)]
