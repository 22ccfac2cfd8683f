"""`platformd simulate`"""

import asyncio
import random
import time
from typing import Annotated

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DEFAULT_URL, Kafka, TopicPrefix, Url, connect
from platformd.cli.lifetime import run_until_signal
from platformd.cli.recording import StationFile
from platformd.cli.send import as_message
from platformd.cli.terminal import out, warn
from platformd.demo.feed import headline, invent
from platformd.files import read_station
from platformd.log import LogUnavailableError


def simulate(
    station: StationFile,
    every: Annotated[float, typer.Option(min=0.01, help="Seconds between events.")] = 10,
    url: Url = DEFAULT_URL,
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
) -> None:
    """Send invented delays, cancellations and closures for a station, to try a deployment."""
    timetable, chance = read_station(station), random.Random()

    async def feed() -> None:
        async with connect(url, kafka, topic_prefix) as target:
            while True:
                try:
                    if event := invent(timetable, time.time(), chance):
                        await target.append([as_message(event)])
                        out.print(headline(event))
                    else:
                        warn("no train calls in the next hour")
                except LogUnavailableError as error:
                    warn(str(error))
                await asyncio.sleep(every)

    run_until_signal(feed())
