"""`platformd demo`"""

import asyncio
import random
import socket
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from platformd.cli.connection import DEFAULT_ADDRESS, access_on
from platformd.cli.lifetime import listen_on, run_until_signal, url_of
from platformd.cli.progress import load_solver
from platformd.cli.send import as_message
from platformd.cli.tables import show_revision
from platformd.cli.terminal import out
from platformd.demo import STATION_FILE
from platformd.demo.feed import headline, invent
from platformd.log import EmbeddedLog
from platformd.station import Search
from platformd_schemas import Plan

if TYPE_CHECKING:
    from platformd.service import Service

BRISK_S, CALM_S = 2, 15
"""Seconds between events: at first, and then while someone explores the page."""
SHOW_S = 50


def demo(
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help=f"Default: {DEFAULT_ADDRESS}, or a free port."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help=f"When to stop. Default: {SHOW_S}, or on a terminal never."),
    ] = None,
) -> None:
    """Run the daemon on an example station with a simulated feed, and show its plans."""
    from platformd.service import Catalog, Service
    from platformd.web.server import serve

    listener = listen_on(listen or _default_address())
    if seconds is None and not out.is_terminal:
        seconds = SHOW_S
    load_solver()
    invitation = f"The live page is at {url_of(listener)}" + ". Ctrl+C stops." * (seconds is None)
    out.print(invitation, style="bold cyan")

    async def show(folder: Path) -> None:
        service = Service(EmbeddedLog(folder), Catalog([STATION_FILE]), "wall", Search())
        access = access_on(listener.getsockname()[0])
        async with asyncio.TaskGroup() as tasks:
            daemon = tasks.create_task(serve(service, listener, access))
            (station,) = service.catalog.timetables
            first = await _show_next_plan(service, station, None)
            printer = tasks.create_task(_print_revisions(service, station, first))
            await _feed(service, station, seconds, invitation)
            printer.cancel()
            daemon.cancel()

    with TemporaryDirectory(prefix="platformd-demo-") as folder:
        run_until_signal(show(Path(folder)))


def _default_address() -> str:
    host, _, port = DEFAULT_ADDRESS.partition(":")
    try:
        socket.create_server((host, int(port))).close()
    except OSError:
        return f"{host}:0"
    return DEFAULT_ADDRESS


async def _feed(service: "Service", station: str, seconds: float | None, invitation: str) -> None:
    timetable = service.catalog.timetables[station]
    chance, began = random.Random(1), time.monotonic()
    while (passed := time.monotonic() - began) < (float("inf") if seconds is None else seconds):
        if event := invent(timetable, time.time(), chance):
            out.print(f"\nFeed: {headline(event)}", style="cyan")
            await service.log.append([as_message(event)])
        await asyncio.sleep(BRISK_S if passed < SHOW_S else CALM_S)
        if seconds is None and passed < SHOW_S <= time.monotonic() - began:
            out.print(f"\nThe feed now slows down. {invitation}", style="bold cyan")


async def _print_revisions(service: "Service", station: str, seen: bytes) -> None:
    while True:
        seen = await _show_next_plan(service, station, seen)


async def _show_next_plan(service: "Service", station: str, seen: bytes | None) -> bytes:
    while not (plan := await service.latest.after(station, seen, timeout=1)):
        await asyncio.sleep(0)  # it answers at once while the daemon stops
    show_revision(Plan.model_validate_json(plan), even_if_quiet=seen is None)
    return plan
