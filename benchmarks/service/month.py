"""One station on the embedded log and the events clock, sampled at the end of each day."""

import sqlite3
from contextlib import closing
from datetime import timedelta

from benchmarks.service.run import Run, megabytes, total
from benchmarks.solver.report import table
from tests.kafka.daemon import Daemon
from tests.kafka.network import DAY, day_of_events, write_stations
from tests.log.waiting import until

BATCH = 500


async def month(run: Run) -> str:
    """30 simulated days"""
    (name,) = write_stations(run.folder / "stations", 1)
    data, rows = run.folder / "data", []

    async def is_drained() -> bool:
        return not await total([daemon], "platformd_consumer_lag")

    async with Daemon(
        run.folder / "log", run.folder / "stations", clock="events", data_dir=data
    ) as daemon:
        await daemon.ready()
        for number in range(1, 4 if run.quick else 31):
            events = day_of_events(name, seed=0, day=DAY + timedelta(number))
            for first in range(0, len(events), BATCH):
                (await daemon.post("/v1/events", events[first : first + BATCH])).raise_for_status()
                await until(is_drained, 900, pause_s=0.2)
            with closing(sqlite3.connect(f"file:{data}/log.sqlite?mode=ro", uri=True)) as db:
                (state,) = db.execute("SELECT length(value) FROM states").fetchone()
            if number <= 3 or number % 5 == 0:
                rows.append(
                    [
                        number,
                        int(await total([daemon], "platformd_events_total", outcome="applied")),
                        int(await total([daemon], "platformd_plans_total")),
                        round(await megabytes(daemon)),
                        f"{state / 1e3:.1f}",
                        f"{sum(file.stat().st_size for file in data.iterdir()) / 1e6:.1f}",
                    ]
                )
    return table(["day", "events applied", "plans", "memory MB", "state kB", "log folder MB"], rows)
