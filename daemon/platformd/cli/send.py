"""`platformd send`"""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DEFAULT_URL, Kafka, TopicPrefix, Url, connect
from platformd.cli.terminal import counted, err, fail
from platformd.files import read_events
from platformd.log import Message
from platformd_schemas import Event, EventError, parse_event


def send(
    events: Annotated[
        list[str] | None,
        typer.Argument(help="Files of events, or events as JSON. Default: standard input."),
    ] = None,
    url: Url = DEFAULT_URL,
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
) -> None:
    """Send events to a running system. If one is malformed, none is sent."""
    messages = [as_message(event) for source in events or ["-"] for event in _read(source)]

    async def deliver() -> None:
        async with connect(url, kafka, topic_prefix) as target:
            await target.append(messages)

    asyncio.run(deliver())
    err.print(f"Sent {counted(len(messages), 'event')}. The daemon logs any that it rejects.")


def as_message(event: Event) -> Message:
    return Message(event.station, event.model_dump_json(exclude_none=True).encode())


def _read(source: str) -> list[Event]:
    if not source.lstrip().startswith("{"):
        return [event for _, event in read_events(Path(source))]
    try:
        return [parse_event(source)]
    except EventError as error:
        fail(f"the event on the command line: {error}")
