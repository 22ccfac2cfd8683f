"""`platformd watch`"""

import asyncio
from collections.abc import AsyncIterator
from typing import TYPE_CHECKING, Annotated

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DEFAULT_URL, Kafka, TopicPrefix, Url, connect
from platformd.cli.lifetime import run_until_signal
from platformd.cli.tables import show_plan, show_revision
from platformd.cli.terminal import fail, print_json, warn
from platformd.log import Log, LogUnavailableError
from platformd_schemas import Plan

if TYPE_CHECKING:
    from platformd.web.client import Client

RETRY_S = 2


def watch(
    station: Annotated[
        str | None, typer.Argument(help="The station's id. Default: the only one, or on Kafka all.")
    ] = None,
    url: Url = DEFAULT_URL,
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
    json: Annotated[bool, typer.Option("--json", help="Print each plan on a line.")] = False,
) -> None:
    """Show the latest plan of a running system, and then each change."""

    async def follow() -> None:
        from platformd.web.client import Client

        shown: dict[str, int] = {}
        async with connect(url, kafka, topic_prefix) as source:
            async for message in (
                _over_http(source, station)
                if isinstance(source, Client)
                else _from_log(source, station)
            ):
                plan = Plan.model_validate_json(message)
                if plan.revision == shown.get(plan.station):
                    continue
                if json:
                    print_json(message.decode())
                elif shown or (kafka and not station):
                    show_revision(plan, even_if_quiet=plan.station not in shown)
                else:
                    show_plan(plan)
                shown[plan.station] = plan.revision

    run_until_signal(follow())


async def _from_log(log: Log, station: str | None) -> AsyncIterator[bytes]:
    async for message in log.plans():
        if station in (None, message.station):
            yield message.value


async def _over_http(client: "Client", station: str | None) -> AsyncIterator[bytes]:
    """A daemon that does not answer at first is an error, and one that goes away is waited for."""
    served = await client.stations()
    if station is None and len(served) != 1:
        fail(f"name one of the stations: {', '.join(served)}")
    warned = False
    while True:
        try:
            async for plan in client.plans(station or served[0]):
                warned = False
                yield plan
        except LogUnavailableError as error:
            if not warned:
                warn(f"{error}; reconnecting")
            warned = True
            await asyncio.sleep(RETRY_S)
