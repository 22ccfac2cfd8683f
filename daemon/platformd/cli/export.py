"""`platformd export`"""

import asyncio
import json
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, cast
from zoneinfo import ZoneInfo

import typer

from platformd.cli.connection import DEFAULT_PREFIX, DataDir, Kafka, TopicPrefix, kafka_log
from platformd.cli.terminal import counted, err, fail, print_json
from platformd.files import read_station
from platformd.log import EmbeddedLog, Log
from platformd.station import Clock


def export(
    station: Annotated[str, typer.Argument(help="The station's id, its file, or its folder.")],
    date: Annotated[
        datetime,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The day, in local time."),
    ],
    kafka: Kafka = None,
    topic_prefix: TopicPrefix = DEFAULT_PREFIX,
    data_dir: DataDir = Path("platformd-data"),
    clock: Annotated[
        Clock | None,
        typer.Option(envvar="PLATFORMD_CLOCK", help="The daemon's. Default: as the events show."),
    ] = None,
) -> None:
    """Print a day's events from the log, as a recording for replay and evaluate."""
    from platformd.service.export import Day, export_day

    async def read() -> tuple[str, Day]:
        log = kafka_log(kafka, topic_prefix) if kafka else EmbeddedLog(data_dir, read_only=True)
        try:
            id, zone = await _identify(station, log)
            return id, await export_day(log, id, zone, date.date(), clock)
        finally:
            await log.close()

    id, day = asyncio.run(read())
    if not day.lines:
        held = "; it has events from {} to {}".format(*day.held) if day.held else ""
        fail(f"the log has no event of {id!r} on {date:%F}{held}")
    for line in day.lines:
        print_json(line)
    left_out = f", without the {day.rejected:,} that the daemon rejected" * bool(day.rejected)
    err.print(f"Exported {counted(len(day.lines), 'event')}{left_out}.")


async def _identify(station: str, log: Log) -> tuple[str, ZoneInfo]:
    """From the station's file, or else from its latest plan."""
    for file in (Path(station), Path(station, "station.toml")):
        if file.suffix == ".toml" and file.is_file():
            found = read_station(file).station
            return found.id, found.zone
    await log.state(station)  # It fails if the log is out of reach, where `plans` would wait.
    with suppress(TimeoutError):
        async with asyncio.timeout(None) as caught_up:
            async for id, plan in log.plans(lambda: caught_up.reschedule(0)):
                if id == station:
                    return station, _zone_of(json.loads(plan))
    fail(f"{station!r} is neither a station file nor a station with a plan in the log")


def _zone_of(plan: dict[str, Any]) -> ZoneInfo:
    """A plan of the first release names no zone, but has the station's offset from UTC."""
    name = plan.get("timezone")
    return (
        ZoneInfo(name) if name else cast(ZoneInfo, datetime.fromisoformat(plan["made_at"]).tzinfo)
    )
