"""Runs a recorded day through Apache Kafka, with kcat as the sender and the subscriber.

    python .ci/real_day.py CASE_FOLDER

The daemon is killed half-way and started again. The folder holds station.toml and events.jsonl.
"""

import asyncio
import json
import logging
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path.cwd()))

from tests.kafka.broker import Broker
from tests.kafka.cluster import Cluster
from tests.kafka.daemon import Daemon, on_kafka
from tests.kafka.trial import drained
from tests.log.waiting import until

OUTCOMES = ("applied", "ignored", "rejected", "forwarded")


def kcat(cluster: Cluster, kind: str, *options: str, lines: list[str] | None = None) -> list[str]:
    command = ["kcat", "-q", "-b", cluster.address, "-t", cluster.topic(kind), *options]
    text = "".join(f"{line}\n" for line in lines or [])
    done = subprocess.run(
        command, input=text, stdout=subprocess.PIPE, text=True, check=True, timeout=120
    )
    return done.stdout.splitlines()


async def outcomes(daemon: Daemon) -> Counter[str]:
    name = "platformd_events_total"
    return Counter({each: int(sum(await daemon.metric(name, outcome=each))) for each in OUTCOMES})


async def run(case: Path, cluster: Cluster, folder: Path) -> list[str]:
    events = (case / "events.jsonl").read_text().splitlines()
    station = json.loads(events[0])["station"]
    halves = events[: len(events) // 2], events[len(events) // 2 :]
    options = (case / "station.toml", *on_kafka(cluster), "--clock", "events")
    counted: Counter[str] = Counter()

    async def take(half: list[str], daemon: Daemon) -> None:
        async def has_counted() -> bool:
            found = await outcomes(daemon)
            return found.total() - found["forwarded"] >= len(half)

        await daemon.ready()
        await drained(cluster)
        await until(has_counted)
        counted.update(await outcomes(daemon))

    def send(half: list[str]) -> None:
        kcat(cluster, "events", "-P", "-k", station, "-X", "enable.idempotence=true", lines=half)

    async with Daemon(folder / "daemon.log", *options, kafka_session_timeout_s=4) as daemon:
        await daemon.ready()
        send(halves[0])
        await take(halves[0], daemon)
        # Counters die with a process, so it is killed where they have just been read.
        daemon.kill()
        send(halves[1])
        daemon.start()
        await take(halves[1], daemon)
        errors = sum(await daemon.metric("platformd_errors_total"))
        served = (await daemon.get(f"/v1/stations/{station}/plan")).json()

    committed = ("-C", "-e", "-X", "isolation.level=read_committed")
    plans = [json.loads(line) for line in kcat(cluster, "plans", *committed)]
    rejects = kcat(cluster, "rejected", *committed)
    revisions = [plan["revision"] for plan in plans]
    print(f"{len(events)} events: {dict(counted)}; {len(plans)} plans; {len(rejects)} rejects")
    checks = {
        "revisions are unbroken": plans and revisions == list(range(1, len(plans) + 1)),
        "/metrics accounts for every event": counted.total() - counted["forwarded"] == len(events),
        "each reject is in its topic": len(rejects) == counted["rejected"],
        "no planning failed": not errors,
        "HTTP serves the last plan": [served] == plans[-1:],
    }
    return [promise for promise, holds in checks.items() if not holds]


def main() -> None:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
        cluster = Cluster(broker.address, "platformd")
        broken = asyncio.run(run(Path(sys.argv[1]).resolve(), cluster, Path(name)))
    sys.exit(f"Not true: {'; '.join(broken)}" if broken else 0)


if __name__ == "__main__":
    main()
