"""`platformd send`"""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DEFAULT_URL, Kafka, TopicPrefix, Url, connect
from platformd.cli.terminal import BAD_INPUT, complain, counted, err, fail
from platformd.files import read_events
from platformd.log import Message
from platformd_schemas import Event, EventError, Rejection, parse_event

WAIT_S = 5
REJECTIONS_SHOWN = 20


def send(
    events: Annotated[
        list[str] | None,
        typer.Argument(help="Files of events, or events as JSON. Default: standard input."),
    ] = None,
    url: Url = DEFAULT_URL,
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
) -> None:
    """Send events to a running system, and say which it rejects.

    If one is malformed, none is sent.
    """
    messages = [as_message(event) for source in events or ["-"] for event in _read(source)]

    async def deliver() -> list[bytes] | None:
        async with connect(url, kafka, topic_prefix) as target:
            return await target.submit(messages, WAIT_S)

    rejects = asyncio.run(deliver())
    sent = f"Sent {counted(len(messages), 'event')}"
    if rejects is None:
        err.print(f"{sent}. No daemon has confirmed them yet; it logs any that it rejects.")
        return
    for reject in rejects[:REJECTIONS_SHOWN]:
        rejection = Rejection.model_validate_json(reject)
        complain(f"rejected: {rejection.cause}")
        if len(messages) > 1:
            err.print(f"  {rejection.payload}", style="dim", soft_wrap=True)
    err.print(f"{sent}; {len(rejects):,} rejected." if rejects else f"{sent}.")
    if rejects:
        raise typer.Exit(BAD_INPUT)


def as_message(event: Event) -> Message:
    return Message(event.station, event.model_dump_json(exclude_none=True).encode())


def _read(source: str) -> list[Event]:
    if not source.lstrip().startswith("{"):
        return [event for _, event in read_events(Path(source))]
    try:
        return [parse_event(source)]
    except EventError as error:
        fail(f"the event on the command line: {error}")
