"""`platformd run`"""

import gc
import logging
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from platformd.cli.connection import (
    DEFAULT_ADDRESS,
    DEFAULT_PREFIX,
    Kafka,
    TopicPrefix,
    kafka_log,
    read_token,
)
from platformd.cli.lifetime import listen_on, run_until_signal, url_of
from platformd.cli.logs import LogFormat, LogLevel, show_logs
from platformd.log import EmbeddedLog
from platformd.station import Clock, Search, Timetable

logger = logging.getLogger(__name__)


def run(
    stations: Annotated[
        list[Path],
        typer.Argument(
            envvar="PLATFORMD_STATIONS", metavar="STATION...", help="Station files, or folders."
        ),
    ],
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
    data_dir: Annotated[
        Path,
        typer.Option(envvar="PLATFORMD_DATA_DIR", help="Holds the embedded log, without --kafka."),
    ] = Path("platformd-data"),
    listen: Annotated[
        str,
        typer.Option(
            envvar="PLATFORMD_LISTEN",
            metavar="HOST:PORT",
            help="For HTTP. Beyond loopback it is read-only, unless PLATFORMD_TOKEN is set.",
        ),
    ] = DEFAULT_ADDRESS,
    clock: Annotated[
        Clock,
        typer.Option(envvar="PLATFORMD_CLOCK", help="With events, now is the latest `at` seen."),
    ] = "wall",
    time_limit: Annotated[
        float,
        typer.Option(envvar="PLATFORMD_TIME_LIMIT", min=0, help="Seconds for one plan, at most."),
    ] = Search.time_limit,
    log_format: Annotated[
        LogFormat, typer.Option(envvar="PLATFORMD_LOG_FORMAT", help="json gives one object a line.")
    ] = "text",
    log_level: Annotated[
        LogLevel, typer.Option(envvar="PLATFORMD_LOG_LEVEL", help="debug shows every revision.")
    ] = "info",
) -> None:
    """Run the daemon: events in, plans and metrics out."""
    from platformd.service import Catalog, Service
    from platformd.web.access import Access
    from platformd.web.server import serve

    show_logs(log_format, log_level)
    catalog = Catalog(stations)
    listener = listen_on(listen)
    access = Access(listener.getsockname()[0], read_token())
    log = kafka_log(kafka, topic_prefix) if kafka else EmbeddedLog(data_dir)
    where = f"Kafka at {kafka}" if kafka else f"the embedded log in {data_dir}"
    logger.info("using %s, and listening on %s", where, url_of(listener))
    if clock == "wall":
        _warn_of_ended_timetables(catalog.timetables.values())
    if access.read_only:
        logger.warning("the HTTP API is read-only: it is open beyond loopback and has no token")
    # Each full collection would walk every timetable and numba's tables, for tens of ms.
    gc.freeze()
    run_until_signal(
        serve(Service(log, catalog, clock, Search(time_limit=time_limit)), listener, access)
    )
    logger.info("stopped")


def _warn_of_ended_timetables(timetables: Iterable[Timetable]) -> None:
    for timetable in timetables:
        last = None if timetable.repeats else max(timetable.dates, default=None)
        if last and last < timetable.days_around(time.time(), time.time())[0]:
            logger.warning(
                "the timetable ended on %s, so plans are empty; for a past day, use "
                "--clock events with a new --data-dir",
                last,
                extra={"station": timetable.station.id},
            )
