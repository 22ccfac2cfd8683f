"""A whole network on the wall clock: at a steady rate, and after an outage."""

import asyncio
import time
from contextlib import AsyncExitStack
from itertools import islice

from benchmarks.service.run import Run, delays, megabytes, total
from benchmarks.solver.report import table
from platformd.demo import STATION_FILE
from platformd.files import read_station
from tests.kafka.cluster import Cluster
from tests.kafka.daemon import Daemon, on_kafka
from tests.kafka.network import write_stations
from tests.log.waiting import running, until

STATIONS = 200
PARTITIONS = 6
RATE = 1_000
WARM_UP_S = 10
START_S = 600
SUMS = {
    "plans": "platformd_plans_total",
    "waited": "platformd_event_to_plan_duration_seconds_sum",
    "events": "platformd_event_to_plan_duration_seconds_count",
    "cpu": "process_cpu_seconds_total",
}


async def load(run: Run) -> str:
    """200 stations at 1,000 events a second"""
    names = write_stations(run.folder / "stations", STATIONS)
    one, two = [await _steady(run, names, replicas) for replicas in (1, 2)]
    rows = [
        [key, f"{one[key]:.4g}", f"{two[key]:.4g}", f"{two[key] / one[key]:.2f}"] for key in one
    ]
    return table(["", "one replica", "two replicas", "ratio"], rows)


async def _steady(run: Run, names: list[str], replicas: int) -> dict[str, float]:
    cluster = Cluster(run.broker, f"load-{replicas}")
    events = delays(read_station(STATION_FILE), names, time.time())
    sent = 0

    async def send() -> None:
        nonlocal sent
        async with cluster.producer() as producer:
            start = time.monotonic()
            while True:
                for key, value in islice(events, int((time.monotonic() - start) * RATE) - sent):
                    await producer.send(cluster.topic("events"), value, key)
                    sent += 1
                await asyncio.sleep(0.02)

    async def have_equal_shares() -> bool:
        for daemon in daemons:
            await daemon.ready(START_S)
        shares = {len(await daemon.metric("platformd_consumer_lag")) for daemon in daemons}
        return shares == {PARTITIONS // replicas}

    async def sums() -> dict[str, float]:
        return {key: await total(daemons, name) for key, name in SUMS.items()}

    await cluster.create("events", PARTITIONS)
    async with AsyncExitStack() as stack:
        daemons = [_daemon(run, cluster) for _ in range(replicas)]
        for daemon in daemons:
            await stack.enter_async_context(daemon)
        await until(have_equal_shares, START_S, pause_s=0.5)
        await stack.enter_async_context(running(send()))
        await asyncio.sleep(WARM_UP_S)
        lags, memory = [], 0.0
        before, start, sent_before = await sums(), time.monotonic(), sent
        while time.monotonic() - start < (12 if run.quick else 60):
            await asyncio.sleep(2)
            taken = await total(daemons, "platformd_events_total")
            lags.append(sent - taken)
            memory = max(memory, *[await megabytes(daemon) for daemon in daemons])
        seconds, rate = time.monotonic() - start, (sent - sent_before) / (time.monotonic() - start)
        grown = {key: value - before[key] for key, value in (await sums()).items()}
    half = len(lags) // 2
    return {
        "events sent a second": rate,
        "largest lag, first half": max(lags[:half]),
        "largest lag, second half": max(lags[half:]),
        "mean event to plan, s": grown["waited"] / grown["events"],
        "plans a second": grown["plans"] / seconds,
        "cores used": grown["cpu"] / seconds,
        "largest memory of a replica, MB": memory,
    }


async def backlog(run: Run) -> str:
    """A backlog of 100,000 events for 200 stations"""
    cluster, count = Cluster(run.broker, "backlog"), 20_000 if run.quick else 100_000
    names = write_stations(run.folder / "stations", STATIONS)
    await cluster.create("events", PARTITIONS)
    events = delays(read_station(STATION_FILE), names, time.time())
    await cluster.send("events", islice(events, count))
    answers, memory = [], []

    async def check_health() -> None:
        while True:
            asked = time.monotonic()
            (await daemon.get("/healthz")).raise_for_status()
            answers.append(time.monotonic() - asked)
            await asyncio.sleep(0.1)

    async def is_drained() -> bool:
        memory.append(await megabytes(daemon))
        return await total([daemon], "platformd_events_total") >= count

    async with _daemon(run, cluster) as daemon:
        await until(lambda: daemon.answers("/healthz"), START_S)
        start = time.monotonic()
        async with running(check_health()):
            await until(is_drained, 600, pause_s=1)
        seconds = time.monotonic() - start
        row = {
            "events": count,
            "rejected": int(await total([daemon], "platformd_events_total", outcome="rejected")),
            "plans": int(await total([daemon], "platformd_plans_total")),
            "seconds from the first /healthz": f"{seconds:.1f}",
            "health checks": len(answers),
            "slowest, ms": round(1000 * max(answers)),
            "MB": round(max(memory)),
        }
    return table(list(row), [list(row.values())])


def _daemon(run: Run, cluster: Cluster) -> Daemon:
    return Daemon(run.folder / "log", run.folder / "stations", *on_kafka(cluster))
