"""`platformd bridge`"""

import asyncio
import os
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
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
from platformd.files import InputError, read_station
from platformd.files.text import MB, marked_encoding, read_bytes
from platformd.gtfs.schedule import read_all_trips, read_schedule
from platformd_schemas import Event

if TYPE_CHECKING:
    from platformd.bridge.bridge import Bridge, Fetch, Send

KEY_VARIABLE = "PLATFORMD_FEED_KEY"


def bridge(
    station: StationFile,
    gtfs: Annotated[Path, typer.Argument(help="The static GTFS zip or folder.")],
    updates: Annotated[
        str,
        typer.Argument(
            envvar="PLATFORMD_FEED",
            help="GTFS-Realtime or SIRI: a URL to poll, or a file to read once.",
        ),
    ],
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
    ] = "Authorization",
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
) -> None:
    """Turn a GTFS-Realtime or SIRI feed of delays into events for a running platformd."""
    try:
        from platformd.bridge.bridge import Bridge
        from platformd.bridge.reading import FeedError
    except ModuleNotFoundError:
        fail("the bridge needs its extra: pip install 'platformd[bridge]'")
    is_url = re.match("https?://", updates, re.IGNORECASE) is not None
    fetch = _url_source(updates, key_header, key_file) if is_url else _file_source(Path(updates))
    timetable = read_station(station)
    with feed_with_progress(gtfs) as feed:
        schedule = read_schedule(feed, stop or timetable.station.id)
        read_all_trips(feed, schedule)
    for fault in feed.faults.sentences():
        warn(fault)
    runner = Bridge(timetable, schedule, fetch)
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


def _url_source(url: str, header: str, key_file: Path | None) -> "Fetch":
    from platformd.bridge.fetch import FeedUrl

    key = os.environ.get(KEY_VARIABLE, "").strip() or None
    if key_file:
        data = read_bytes(key_file, MB)
        key = data.decode(marked_encoding(data) or "utf-8", "replace").strip()
    try:
        return FeedUrl(url, header, key).fetch
    except ValueError as error:
        fail(str(error))


def _file_source(path: Path) -> "Fetch":
    from platformd.bridge.reading import MAX_BYTES

    # A mistyped URL is not repeated in a message, as it may hold a key.
    if re.search(r":/|\?.*=", str(path)) and not path.exists():
        fail("the feed is neither a file nor a URL that starts with http:// or https://")
    data = read_bytes(path, MAX_BYTES)

    async def fetch() -> bytes:
        return data

    return fetch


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
