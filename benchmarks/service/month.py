"""A small station on the embedded log and the events clock, sampled at the end of each day."""

import sqlite3
from contextlib import closing
from datetime import timedelta

from benchmarks.service.run import Run, megabytes, total
from benchmarks.solver.report import table
from platformd.station import read_journal
from tests.kafka.daemon import Daemon
from tests.kafka.network import DAY, day_of_events, write_stations
from tests.log.waiting import until

BATCH = 500


async def month(run: Run) -> str:
    """30 simulated days"""
    (name,) = write_stations(run.folder / "stations", 1, every=4)
    data, file, rows = run.folder / "data", run.folder / "stations" / f"{name}.toml", []

    async def is_drained() -> bool:
        return not await total([daemon], "platformd_consumer_lag")

    async with Daemon(
        run.folder / "log", run.folder / "stations", clock="events", data_dir=data
    ) as daemon:
        await daemon.ready()
        for number in range(1, 4 if run.quick else 31):
            day = day_of_events(name, 0, DAY + timedelta(number), file)
            events = [event | {"by": "desk 2", "note": "goes into the journal"} for event in day]
            for first in range(0, len(events), BATCH):
                (await daemon.post("/v1/events", events[first : first + BATCH])).raise_for_status()
                await until(is_drained, 900, pause_s=0.2)
            with closing(sqlite3.connect(f"file:{data}/log.sqlite?mode=ro", uri=True)) as db:
                (state,) = db.execute("SELECT value FROM states").fetchone()
            if number <= 3 or number % 5 == 0:
                rows.append(
                    [
                        number,
                        int(await total([daemon], "platformd_events_total", outcome="applied")),
                        int(await total([daemon], "platformd_plans_total")),
                        round(await megabytes(daemon)),
                        f"{len(state) / 1e3:.1f}",
                        len(read_journal(state).entries),
                        f"{sum(each.stat().st_size for each in data.iterdir()) / 1e6:.1f}",
                    ]
                )
    head = ["day", "events applied", "plans", "memory MB", "state kB", "journal", "log folder MB"]
    return table(head, rows)
