"""What every section is given, and the events that it sends."""

import json
import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from platformd.files import read_station
from platformd.station import LivePlanner, Timetable
from platformd.station.events.knowledge import MEMORY_S
from platformd.station.times import local
from platformd_schemas import parse_event
from tests.kafka.daemon import Daemon
from tests.kafka.network import day_of_events

MEAN_DELAY_S = 180


@dataclass(frozen=True)
class Run:
    broker: str
    folder: Path
    station: Path
    quick: bool
    beside: Path | None
    """A checkout of another version, to compare with."""


def delays(
    timetable: Timetable, stations: Sequence[str], now: float, dated: bool = False
) -> Iterator[tuple[bytes, bytes]]:
    """Endless new estimates, as key and value, for trains due 10 to 70 minutes after `now`."""
    chance, start, end = random.Random(0), now + 600, now + 4_200
    runs = [run for day in timetable.days_around(start, end) for run in timetable.runs_on(day)]
    runs = [run for run in runs if start <= run.time <= end]
    at = {"at": local(int(now), timetable.station.zone).isoformat()} if dated else {}
    while True:
        run, station = chance.choice(runs), chance.choice(stations)
        field = "arrival_delay_s" if run.arrival else "departure_delay_s"
        event = {"type": "delay", "station": station, "train": run.row.train, "date": str(run.date)}
        event |= at | {field: round(chance.expovariate(1 / MEAN_DELAY_S))}
        yield station.encode(), json.dumps(event).encode()


def half_a_day(file: Path, now: float) -> bytes:
    """A state for any copy of a station, with news of every call that it remembers."""
    timetable = read_station(file)
    planner, today = LivePlanner(timetable, "events"), local(now, timetable.station.zone).date()
    days = (day_of_events(timetable.station.id, 0, today - timedelta(ago), file) for ago in (1, 0))
    events = [parse_event(json.dumps(event)) for day in days for event in day]
    for at, event in sorted(((e.at.timestamp(), e) for e in events), key=lambda pair: pair[0]):
        if now - MEMORY_S < at < now:
            planner.receive(event, at)
    planner.advance(now)
    return replace(planner.snapshot(), plan=None).encode()  # The plan names its station.


async def total(daemons: Sequence[Daemon], name: str, **labels: str) -> float:
    return sum([sum(await daemon.metric(name, **labels)) for daemon in daemons])


async def megabytes(daemon: Daemon) -> float:
    return await total([daemon], "process_resident_memory_bytes") / 1e6


def peak_megabytes(daemon: Daemon) -> float:
    """Since its start, as Linux has noted it."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6
