"""One event at a time, in turn to the daemon and to a bare transaction of the same size."""

import asyncio
import subprocess
import sys
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from datetime import datetime
from datetime import time as time_of_day
from itertools import islice

import numpy as np
from aiokafka import TopicPartition

from benchmarks.service.run import Run, delays, total
from benchmarks.solver.report import table
from platformd.demo import STATION_FILE
from platformd.files import read_station
from tests.kafka.cluster import Cluster
from tests.kafka.daemon import ROOT, Daemon, on_kafka
from tests.kafka.network import DAY, write_stations
from tests.log.waiting import running

WARM_UP = 100
GAP_S = 0.03
LOOK_AFTER_S = 0.2
BUSY_HOUR = time_of_day(16)
SUMS = ("sum", "count")


class Probe:
    """A sender and a `read_committed` subscriber."""

    def __init__(self, cluster: Cluster, producer, consumer) -> None:
        self._topic, self._producer, self._consumer = cluster.topic("events"), producer, consumer
        self._sent = self._received = 0
        self.plan = b""

    async def seconds(self, key: bytes, event: bytes, daemon: Daemon | None = None) -> float | None:
        """From sending the event to receiving its plan, or None if it changed no plan."""
        await asyncio.sleep(GAP_S)
        start = time.perf_counter()
        await self._producer.send(self._topic, event, key)
        self._sent += 1
        while not (found := await self._consumer.getmany(timeout_ms=1000 * LOOK_AFTER_S)):
            if daemon and await self._owes_nothing(daemon):
                return None
        (plans,) = found.values()
        self._received, self.plan = self._received + len(plans), plans[-1].value
        return time.perf_counter() - start

    async def _owes_nothing(self, daemon: Daemon) -> bool:
        taken = await total([daemon], "platformd_events_total")
        published = await total([daemon], "platformd_plans_total")
        return (taken, published) == (self._sent, self._received)


@asynccontextmanager
async def probe(cluster: Cluster) -> AsyncIterator[Probe]:
    for kind in ("events", "plans"):
        await cluster.create(kind)
    async with cluster.producer() as producer, cluster.consumer() as consumer:
        plans = TopicPartition(cluster.topic("plans"), 0)
        consumer.assign([plans])
        consumer.seek(plans, 0)
        yield Probe(cluster, producer, consumer)


async def latency(run: Run) -> str:
    """Event sent to plan received, beside a bare transaction"""
    timetable = read_station(run.station)
    day = timetable.dates[len(timetable.dates) // 2] if timetable.dates else DAY
    now = datetime.combine(day, BUSY_HOUR, timetable.station.zone).timestamp()
    events = delays(timetable, [timetable.station.id], now, dated=True)
    ours, bare = Cluster(run.broker, "latency"), Cluster(run.broker, "bare")
    samples: dict[str, list[float]] = {"platformd": [], "bare transaction": []}
    async with AsyncExitStack() as stack:
        to_ours, to_bare = [await stack.enter_async_context(probe(each)) for each in (ours, bare)]
        daemon = Daemon(run.folder / "log", run.station, *on_kafka(ours), clock="events")
        await (await stack.enter_async_context(daemon)).ready()
        await to_ours.seconds(*next(events))
        reply = run.folder / "plan.json"
        reply.write_bytes(to_ours.plan)
        command = [sys.executable, "-m", "benchmarks.service.bare", run.broker, bare.prefix, reply]
        stack.callback(stack.enter_context(subprocess.Popen(command, cwd=ROOT)).kill)
        for number in range(WARM_UP + (100 if run.quick else 1_000)):
            event = next(events)
            taken = await to_ours.seconds(*event, daemon), await to_bare.seconds(*event)
            for kept, seconds in zip(samples.values(), taken, strict=True):
                if seconds and number >= WARM_UP:
                    kept.append(1000 * seconds)
        solving = [await total([daemon], f"platformd_solve_duration_seconds_{s}") for s in SUMS]

    figures = {name: np.percentile(kept, [50, 90, 99]) for name, kept in samples.items()}
    rows = [[name, len(samples[name]), *map("{:.1f}".format, figures[name])] for name in samples]
    rows.append(["ratio", "", *map("{:.2f}".format, np.divide(*figures.values()))])
    return (
        f"{timetable.station.id} at {BUSY_HOUR:%H:%M}: plans of {len(to_ours.plan) // 1000} kB, "
        f"{1000 * solving[0] / solving[1]:.1f} ms in the solver on average.\n\n"
        + table(["", "events with a plan", "p50 ms", "p90 ms", "p99 ms"], rows)
    )


async def neighbour(run: Run) -> str:
    """A quiet station, alone and on one partition with a flooded one that is slow to plan"""
    quiet, busy = write_stations(run.folder / "stations", 2)
    file = run.folder / "stations" / f"{busy}.toml"
    file.write_text(file.read_text().replace("horizon_s = 7200", "horizon_s = 172800"))
    timetable, cluster = read_station(STATION_FILE), Cluster(run.broker, "neighbour")
    events, rows = delays(timetable, [quiet], time.time()), []

    async def flood() -> None:
        for key, value in delays(timetable, [busy], time.time()):
            await producer.send(cluster.topic("events"), value, key)
            await asyncio.sleep(0.01)

    async def measure(name: str) -> None:
        taken, began = [], time.monotonic()
        before = await total([daemon], "platformd_plans_total", station=busy)
        for key, value in islice(events, 30 if run.quick else 300):
            await asyncio.sleep(GAP_S)
            await consumer.getmany()
            start = time.perf_counter()
            await producer.send(cluster.topic("events"), value, key)
            with suppress(TimeoutError):  # The event may change no plan.
                async with asyncio.timeout(3):
                    while (await consumer.getone()).key != key:
                        pass
                    taken.append(1000 * (time.perf_counter() - start))
        plans = await total([daemon], "platformd_plans_total", station=busy) - before
        pace = f"{plans / (time.monotonic() - began):.1f}"
        rows.append([name, len(taken), *map("{:.0f}".format, np.percentile(taken, [50, 99])), pace])

    await cluster.create("events")
    options = (run.folder / "stations", *on_kafka(cluster))
    async with (
        Daemon(run.folder / "log", *options) as daemon,
        cluster.producer() as producer,
        cluster.consumer() as consumer,
    ):
        await daemon.ready()
        consumer.assign(await cluster.partitions("plans"))
        await consumer.seek_to_end()
        await measure("alone")
        async with running(flood()):
            await measure("beside the busy one")
    return table(["", "plans", "p50 ms", "p99 ms", "the busy one's plans a second"], rows)
