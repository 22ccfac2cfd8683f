"""`platformd bridge`"""

import asyncio
import math
import os
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DEFAULT_URL, Kafka, TopicPrefix, Url, connect
from platformd.cli.lifetime import run_until_signal
from platformd.cli.logs import show_logs
from platformd.cli.progress import feed_with_progress
from platformd.cli.recording import StationFile
from platformd.cli.send import as_message
from platformd.cli.terminal import fail, print_json, warn
from platformd.deutsche_bahn.folder import holds_timetables
from platformd.deutsche_bahn.importer import read_plans
from platformd.files import InputError, read_station
from platformd.files.text import MB, marked_encoding, read_bytes
from platformd.gtfs.feed import is_feed
from platformd.gtfs.schedule import Schedule, read_all_trips, read_schedule
from platformd_schemas import Event, Station

if TYPE_CHECKING:
    from platformd.bridge.bridge import Bridge, Send
    from platformd.bridge.source import Source

FEED_VARIABLE = "PLATFORMD_FEED"
KEY_VARIABLE = "PLATFORMD_FEED_KEY"
USUAL_KEY_HEADER = "Authorization"
LEAST_PER_MINUTE = 4
"""Requests that may be made for the rest of a reply, however long the interval: Entur's limit."""


def bridge(
    station: StationFile,
    gtfs: Annotated[
        str | None,
        typer.Argument(metavar="[GTFS]", help="The static GTFS zip or folder, if there is one."),
    ] = None,
    updates: Annotated[
        str | None,
        typer.Argument(
            envvar=FEED_VARIABLE,
            metavar="SOURCE",
            help="GTFS-Realtime, SIRI or Deutsche Bahn's changes: a URL to poll, or a file.",
        ),
    ] = None,
    stop: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The stop's id or name. By default the station's id."),
    ] = None,
    interval: Annotated[
        float, typer.Option(min=0.1, max=3600, metavar="S", help="Seconds between two polls.")
    ] = 30,
    once: Annotated[bool, typer.Option("--once", help="Fetch the URL once, and exit.")] = False,
    key_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"Holds the feed's key. Or set {KEY_VARIABLE}."),
    ] = None,
    key_header: Annotated[
        str, typer.Option(metavar="NAME", help="The header that carries the key.")
    ] = USUAL_KEY_HEADER,
    listen: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Serve /metrics, on loopback by default."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the events instead of sending them.")
    ] = False,
    url: Url = DEFAULT_URL,
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
    client_id: Annotated[
        str | None,
        typer.Option(
            envvar="PLATFORMD_FEED_CLIENT_ID",
            metavar="ID",
            help="The client id that Deutsche Bahn gives with a key.",
        ),
    ] = None,
    add_unmatched: Annotated[
        bool,
        typer.Option("--add-unmatched", help="Add trains that call here and are not timetabled."),
    ] = False,
) -> None:
    """Turn a feed of delays into events for a running platformd."""
    try:
        from platformd.bridge.bridge import Bridge
        from platformd.bridge.reading import FeedError
    except ModuleNotFoundError:
        fail("the bridge needs its extra: pip install 'platformd[bridge]'")
    static, updates = _arguments(gtfs and str(gtfs), updates)
    is_url = _is_url(updates)
    timetable, plans = read_station(station), read_plans(station.parent)
    if is_url:
        source = _url_source(updates, key_header, _key(key_file), client_id, interval)
    else:
        source = _file_source(Path(updates), stop or (plans.station if plans else None))
    schedule = _schedule(static, timetable.station, stop)
    runner = Bridge(timetable, schedule, source, add_unmatched, plans)
    show_logs()
    if listen:
        _serve_metrics(runner, listen)

    polls = is_url and not once

    async def run() -> None:
        async with _sender(dry_run, url, kafka, topic_prefix) as send:
            await (runner.poll(send, interval) if polls else runner.read_once(send))

    try:
        (run_until_signal if polls else asyncio.run)(run())
    except FeedError as error:
        if not is_url:
            raise InputError(updates, None, str(error)) from None
        fail(str(error), code=1)


def _arguments(first: str | None, second: str | None) -> tuple[Path | None, str]:
    """The static feed and the source. The second may come from the environment."""
    if first and second and (second != os.environ.get(FEED_VARIABLE) or _is_gtfs(first)):
        if _is_url(first):
            fail("the static feed must be a zip or a folder, not a URL")
        return Path(first), second
    source = first or second
    if not source or _is_gtfs(source):
        after = " after the static feed" * bool(source)
        fail(
            f"the source of delays is missing: give a URL or a file{after}, or set {FEED_VARIABLE}"
        )
    return None, source


def _is_url(source: str) -> bool:
    return re.match("https?://", source, re.IGNORECASE) is not None


def _is_gtfs(source: str) -> bool:
    with suppress(OSError):
        path = Path(source)
        return path.exists() and is_feed(path) and not holds_timetables(path)
    return False


def _schedule(gtfs: Path | None, station: Station, stop: str | None) -> Schedule:
    from platformd.bridge.own_stops import own_schedule

    if gtfs is None:
        return own_schedule(station, stop)
    with feed_with_progress(gtfs) as feed:
        schedule = read_schedule(feed, stop or station.id)
        read_all_trips(feed, schedule)
    for fault in feed.faults.sentences():
        warn(fault)
    return schedule


def _key(file: Path | None) -> str | None:
    if file is None:
        return os.environ.get(KEY_VARIABLE, "").strip() or None
    data = read_bytes(file, MB)
    return data.decode(marked_encoding(data) or "utf-8", "replace").strip()


def _url_source(
    url: str, header: str, key: str | None, client_id: str | None, interval: float
) -> "Source":
    from platformd.bridge.deutsche_bahn.sources import (
        CLIENT_HEADER,
        KEY_HEADER,
        Service,
        is_service,
    )
    from platformd.bridge.fetch import FeedUrl

    try:
        if is_service(url):
            header = KEY_HEADER if header == USUAL_KEY_HEADER else header
            return Service(url, {header: key, CLIENT_HEADER: client_id})
        return FeedUrl(url, header, key, max(LEAST_PER_MINUTE, math.ceil(60 / interval)))
    except ValueError as error:
        fail(str(error))


def _file_source(path: Path, station: str | None) -> "Source":
    from platformd.bridge.deutsche_bahn.sources import Recording
    from platformd.bridge.reading import MAX_BYTES
    from platformd.bridge.source import Fetched

    # A mistyped URL is not repeated in a message, as it may hold a key.
    if re.search(r":/|\?.*=", str(path)) and not path.exists():
        fail("the feed is neither a file nor a URL that starts with http:// or https://")
    if holds_timetables(path):
        return Recording(path, station)
    data = read_bytes(path, MAX_BYTES)

    async def fetch() -> bytes:
        return data

    return Fetched(fetch)


def _serve_metrics(runner: "Bridge", listen: str) -> None:
    from prometheus_client import start_http_server

    host, _, port = listen.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 2**16:
        fail(f"--listen takes PORT or HOST:PORT, not {listen!r}")
    try:
        start_http_server(int(port), host.strip("[]") or "127.0.0.1", runner.metrics.registry)
    except OSError as error:
        fail(f"cannot listen on {listen}: {error.strerror}")


@asynccontextmanager
async def _sender(dry_run: bool, url: str, kafka: str | None, prefix: str) -> AsyncIterator["Send"]:
    async def show(events: Sequence[Event]) -> None:
        for event in events:
            print_json(as_message(event).value.decode())

    if dry_run:
        yield show
    else:
        async with connect(url, kafka, prefix) as target:
            yield lambda events: target.append([as_message(event) for event in events])
