"""What every section is given, and the events that it sends."""

import json
import random
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from platformd.station import Timetable
from platformd.station.times import local
from tests.kafka.daemon import Daemon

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


async def total(daemons: Sequence[Daemon], name: str, **labels: str) -> float:
    return sum([sum(await daemon.metric(name, **labels)) for daemon in daemons])


async def megabytes(daemon: Daemon) -> float:
    return await total([daemon], "process_resident_memory_bytes") / 1e6


def peak_megabytes(daemon: Daemon) -> float:
    """Since its start, as Linux has noted it."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6
