"""`platformd run`"""

import gc
import logging
import sys
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from platformd.cli.connection import (
    DEFAULT_ADDRESS,
    DEFAULT_PREFIX,
    DataDir,
    Kafka,
    TopicPrefix,
    access_on,
    kafka_log,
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
    data_dir: DataDir = Path("platformd-data"),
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
    method: Annotated[
        Literal["ga", "paper"],
        typer.Option(envvar="PLATFORMD_METHOD", help="The search, started from the last plan."),
    ] = "ga",
) -> None:
    """Run the daemon: events in, plans and metrics out."""
    from platformd.service import Catalog, Service
    from platformd.web.server import serve

    show_logs(log_format, log_level)
    _tune_interpreter()
    catalog = Catalog(stations, _warn_if_ended if clock == "wall" else None)
    listener = listen_on(listen)
    access = access_on(listener.getsockname()[0])
    log = kafka_log(kafka, topic_prefix) if kafka else EmbeddedLog(data_dir)
    where = f"Kafka at {kafka}" if kafka else f"the embedded log in {data_dir}"
    logger.info("using %s, and listening on %s", where, url_of(listener))
    if access.read_only:
        cause = (
            "has only a read token"
            if access.read_token
            else "is open beyond loopback and has no token"
        )
        logger.warning("the HTTP API is read-only: it %s", cause)
    # Each full collection would walk every timetable and numba's tables, for tens of ms.
    gc.freeze()
    search = Search(method=method, time_limit=time_limit)
    run_until_signal(serve(Service(log, catalog, clock, search), listener, access))
    logger.info("stopped")


def _tune_interpreter() -> None:
    # A plan makes thousands of short-lived objects, and hardly any that need the collector.
    gc.set_threshold(50_000, 20, 100)
    # Each call to a broker waits this long for the interpreter while a station is planned.
    sys.setswitchinterval(0.001)


def _warn_if_ended(timetable: Timetable) -> None:
    last = None if timetable.repeats else max(timetable.dates, default=None)
    if last and last < timetable.days_around(time.time(), time.time())[0]:
        logger.warning(
            "the timetable ended on %s, so plans are empty; for a past day, use "
            "--clock events with a new --data-dir",
            last,
            extra={"station": timetable.station.id},
        )
