"""A whole network on the wall clock: at a steady rate, and after an outage."""

import asyncio
import time
from contextlib import AsyncExitStack
from dataclasses import replace
from itertools import islice
from math import nan
from pathlib import Path
from statistics import median

from benchmarks.service.run import Run, delays, half_a_day, megabytes, peak_megabytes, total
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
NETWORK = 2_000
EVENTS_PER_CALL = 10
WARM_UP_S = 15
START_S = 1_200
SUMS = {
    "plans": "platformd_plans_total",
    "waited": "platformd_event_to_plan_duration_seconds_sum",
    "events": "platformd_event_to_plan_duration_seconds_count",
    "cpu": "process_cpu_seconds_total",
    "restarts": "platformd_log_restarts_total",
}


async def load(run: Run) -> str:
    """200 stations at 1,000 events a second"""
    names = write_stations(run.folder / "stations", STATIONS, tree=run.beside)
    title, options = ("beside", {"tree": run.beside}) if run.beside else ("two", {"replicas": 2})
    rounds, seconds = (1, 12) if run.quick else (3, 30)
    found: tuple[list[dict[str, float]], ...] = [], []
    for number in range(rounds):  # In turns, since a machine's speed drifts.
        found[0].append(await _steady(run, f"one-{number}", names, RATE, seconds))
        found[1].append(await _steady(run, f"{title}-{number}", names, RATE, seconds, **options))
    ours, other = ({key: median(r[key] for r in each) for key in each[0]} for each in found)
    rows = [
        [key, f"{ours[key]:.4g}", f"{other[key]:.4g}", f"{ours[key] / (other[key] or nan):.2f}"]
        for key in ours
    ]
    each_round = (
        f"{a['plans a second']:.0f} and {b['plans a second']:.0f}"
        for a, b in zip(*found, strict=True)
    )
    medians = table(["median", "one replica", title, "ratio"], rows)
    return f"{medians}\nPlans a second in each round: {'; '.join(each_round)}."


async def network(run: Run) -> str:
    """2,000 stations on two replicas, with half a day behind them and ten events for each call"""
    found = {}
    for every in (2, 1):  # Every other train of the example station, then all.
        part = replace(run, folder=run.folder / str(every))
        part.folder.mkdir()
        names = write_stations(part.folder / "stations", 200 if run.quick else NETWORK, every)
        file = part.folder / "stations" / f"{names[0]}.toml"
        calls, state = len(read_station(file).rows), half_a_day(file, time.time())
        cluster = Cluster(run.broker, f"load-{calls}")
        await cluster.create("state", PARTITIONS)
        await cluster.send("state", [(name.encode(), state) for name in names])
        rate, seconds = len(names) * calls * EVENTS_PER_CALL / 86_400, 12 if run.quick else 90
        found[calls] = await _steady(part, str(calls), names, rate, seconds, replicas=2)
    rows = [[key, *(f"{each[key]:.4g}" for each in found.values())] for key in found[calls]]
    return table(["calls a day at each station", *map(str, found)], rows)


async def _steady(
    run: Run,
    prefix: str,
    names: list[str],
    rate: float,
    seconds: float,
    replicas: int = 1,
    tree: Path | None = None,
) -> dict[str, float]:
    cluster, sent = Cluster(run.broker, f"load-{prefix}"), 0

    async def send() -> None:
        nonlocal sent
        timetable = read_station(run.folder / "stations" / f"{names[0]}.toml")
        events = delays(timetable, names, time.time())
        async with cluster.producer() as producer:
            start = time.monotonic()
            while True:
                for key, value in islice(events, int((time.monotonic() - start) * rate) - sent):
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
        daemons, launched = [_daemon(run, cluster, tree) for _ in range(replicas)], time.monotonic()
        for daemon in daemons:
            await stack.enter_async_context(daemon)
        await until(have_equal_shares, START_S, pause_s=0.5)
        ready_s = time.monotonic() - launched
        await stack.enter_async_context(running(send()))
        await asyncio.sleep(WARM_UP_S)
        lags = []
        before, start, sent_before = await sums(), time.monotonic(), sent
        while time.monotonic() - start < seconds:
            await asyncio.sleep(seconds / 12)
            due = sent
            lags.append(max(0, due - await total(daemons, "platformd_events_total")))
        grown = {key: value - before[key] for key, value in (await sums()).items()}
        seconds, count = time.monotonic() - start, sent - sent_before
        memory = max(map(peak_megabytes, daemons))
    half = len(lags) // 2
    return {
        "seconds until ready": ready_s,
        "events sent a second": count / seconds,
        "largest lag, first half": max(lags[:half]),
        "largest lag, second half": max(lags[half:]),
        "mean event to plan, s": grown["waited"] / grown["events"],
        "plans a second": grown["plans"] / seconds,
        "cores used": grown["cpu"] / seconds,
        "largest memory of a replica, MB": memory,
        "returns to the committed state": grown["restarts"],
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


def _daemon(run: Run, cluster: Cluster, tree: Path | None = None) -> Daemon:
    return Daemon(run.folder / "log", run.folder / "stations", *on_kafka(cluster), tree=tree)
