"""`platformd init`"""

import os
import shlex
import textwrap
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import available_timezones

import typer

from platformd.cli.progress import feed_with_progress
from platformd.cli.terminal import counted, err, fail, harmless, out, warn
from platformd.deutsche_bahn.folder import holds_timetables
from platformd.deutsche_bahn.importer import PLANS_FILE, import_plans, write_plans
from platformd.deutsche_bahn.stop import ZONE
from platformd.draft.output import FILES, refuse_to_overwrite, write_draft
from platformd.draft.source import Source
from platformd.draft.spreadsheet import read_export
from platformd.draft.station import Draft, draft_station
from platformd.files.errors import accessing
from platformd.gtfs.feed import is_feed
from platformd.gtfs.importer import import_station
from platformd_schemas.errors import suggest

MAX_CLASHES_SHOWN = 3


def init(
    source: Annotated[
        Path,
        typer.Argument(
            help="A GTFS zip or folder, a folder or zip of Deutsche Bahn's plans, or a timetable "
            "in CSV, TSV or xlsx."
        ),
    ],
    folder: Annotated[
        Path,
        typer.Option("--out", metavar="DIR", help="Where station.toml and timetable.csv go."),
    ],
    stop: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="GTFS: the station's stop id or name. Otherwise the id to give the station, "
            "by default the name of DIR. It also picks the station, if there are several.",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="TZ", help="Such as Europe/Berlin. A GTFS feed states its own."),
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from",
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="GTFS: the first service day. By default yesterday, or a past feed's first.",
        ),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option(
            "--to",
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="GTFS: the last service day. By default as many as fit 100,000 calls.",
        ),
    ] = None,
    turn_rounds: Annotated[
        bool, typer.Option(help="At a terminus, propose turn-rounds from platforms and times.")
    ] = True,
    force: Annotated[bool, typer.Option("--force", help="Replace the files in DIR.")] = False,
) -> None:
    """Draft a station file and a timetable from a feed or a spreadsheet."""
    with accessing(source):
        source.stat()
    refuse_to_overwrite(folder, source, force)
    if timezone is not None and timezone not in available_timezones():
        fail(f"--timezone: unknown zone {timezone!r}{suggest(timezone, available_timezones())}")
    plans, is_plans, id = None, holds_timetables(source), stop or folder.resolve().name
    if is_feed(source) and not is_plans:
        with feed_with_progress(source) as feed:
            found = import_station(
                feed, stop, timezone, first and first.date(), last and last.date()
            )
    elif first or last:
        fail("--from and --to apply to a GTFS feed only")
    elif is_plans:
        if timezone not in (None, ZONE.key):
            fail(f"--timezone: Deutsche Bahn's plans are in {ZONE.key}")
        if (folder / PLANS_FILE).exists() and not force:
            fail(f"{folder / PLANS_FILE} exists; choose another --out, or add --force")
        found, plans = import_plans(source, stop, id)
    else:
        found = _export(source, id, timezone)
    err.print("Joining trains, and finding the rule values that they keep")
    draft = draft_station(found, turn_rounds)
    write_draft(draft, folder)
    if plans:
        write_plans(plans, folder)
    _summarise(draft, folder / FILES[0])


def _export(path: Path, id: str, timezone: str | None) -> Source:
    if timezone is not None:
        return read_export(path, id, timezone)
    own = os.environ.get("TZ", "").lstrip(":") or str(Path("/etc/localtime").resolve())
    own = own.rpartition("zoneinfo/")[2]
    timezone = own if own in available_timezones() else "UTC"
    source = read_export(path, id, timezone)
    source.guesses.append(f"The time zone is {timezone}, as on this computer. Set the station's.")
    return source


def _summarise(draft: Draft, path: Path) -> None:
    station, rows = draft.timetable.station, draft.timetable.rows
    size = f"{counted(len(rows), 'call')} on {counted(len(station.platforms), 'platform')}"
    out.print(harmless(f"Wrote {path} and {FILES[1]}"), soft_wrap=True)
    out.print(harmless(f"{station.name or station.id} (id {station.id}): {size}"), soft_wrap=True)
    clashes = f"Conflicts in the timetable itself, which plans will mend ({len(draft.clashes):,})"
    for title, notes in (
        ("Left out", draft.left_out),
        ("Guessed", draft.guesses),
        ("To confirm", draft.to_confirm),
        (clashes, draft.clashes[:MAX_CLASHES_SHOWN]),
    ):
        if notes:
            out.print(f"\n{title}:", style="bold")
        for note in notes:
            lines = textwrap.wrap(harmless(note), min(out.width, 100) - 2)
            out.print("- " + "\n  ".join(lines), soft_wrap=True)
    if draft.obstacle:
        out.print(f"\n{draft.obstacle}", style="bold", soft_wrap=True)
    for fault in draft.faults:
        warn(fault)
    out.print(f"\nNext: platformd check {harmless(shlex.quote(str(path)))}", soft_wrap=True)
