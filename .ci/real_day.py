"""Runs a recorded day through Apache Kafka, with kcat as the sender and the subscriber.

    python .ci/real_day.py CASE_FOLDER

The folder holds station.toml and events.jsonl. The station is given islands and `confirm`, and a
dispatcher accepts and refuses its proposals. The daemon is killed half-way and started again.
"""

import asyncio
import json
import logging
import re
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path

sys.path.insert(0, str(Path.cwd()))

from tests.kafka.broker import Broker
from tests.kafka.cluster import Cluster
from tests.kafka.daemon import Daemon, on_kafka
from tests.log.waiting import until

OUTCOMES = ("applied", "ignored", "rejected", "forwarded")
ANSWERS = ("accept", "refuse", "accept", None)
"""What the dispatcher does with one proposal after another."""
MINUTE = timedelta(minutes=1)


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


def with_islands(case: Path, folder: Path) -> Path:
    """Platforms 3 and 4 share an island, as do 5 and 6."""
    text = (case / "station.toml").read_text().replace('"timetable.csv"', f'"{case}/timetable.csv"')
    text = re.sub(r'id = "(\d)"\n', lambda m: f'{m[0]}island = "{(int(m[1]) + 1) // 2}"\n', text)
    (folder / "station.toml").write_text(f"{text}\n[live]\nconfirm = true\n")
    return folder / "station.toml"


class Desk:
    """Sends events, and answers the proposals that they and the clock bring."""

    def __init__(self, station: str, cluster: Cluster, daemon: Daemon) -> None:
        self.station, self.cluster, self.daemon = station, cluster, daemon
        self.sent, self.counted = 0, Counter[str]()
        self.answers: dict[tuple[str, str], str | None] = {}

    def send(self, events: list[dict]) -> None:
        lines = [json.dumps(event | {"station": self.station}) for event in events]
        options = "-P", "-k", self.station, "-X", "enable.idempotence=true"
        kcat(self.cluster, "events", *options, lines=lines)
        self.sent += len(lines)

    async def plan(self) -> dict:
        """Once all that was sent has been taken, and its plans are served."""

        async def has_counted() -> bool:
            found = self.counted + await outcomes(self.daemon)
            return found.total() - found["forwarded"] >= self.sent

        async def served() -> dict | None:
            (made,) = await self.daemon.metric("platformd_plan_revision")
            plan = (await self.daemon.get(f"/v1/stations/{self.station}/plan")).json()
            return plan if plan.get("revision") == made else None

        await until(has_counted)
        return await until(served)

    async def work(self, now: datetime, end: datetime) -> None:
        """Go on by the minute for as long as a move is coming up."""
        while True:
            calls = (await self.plan())["calls"]
            for call in (call for call in calls if call["advice"] == "proposed"):
                if (call["id"], call["platform"]) not in self.answers:
                    type = ANSWERS[len(self.answers) % len(ANSWERS)]
                    self.answers[call["id"], call["platform"]] = type
                    about = {name: call[name] for name in ("train", "date", "platform")}
                    self.send([about | {"type": type, "at": now.isoformat()}] if type else [])
                    break
            else:
                moves = [call for call in calls if call["platform"] != call["announced_platform"]]
                due = [datetime.fromisoformat(c["arrival"] or c["departure"]) for c in moves]
                now = max(now + MINUTE, min(due, default=end) - 2 * MINUTE)
                if now >= end:
                    return
                self.send([{"type": "heartbeat", "at": now.isoformat()}])


async def run(case: Path, cluster: Cluster, folder: Path) -> list[str]:
    events = [json.loads(line) for line in (case / "events.jsonl").read_text().splitlines()]
    station = events[0]["station"]
    batches = [list(batch) for _, batch in groupby(events, key=lambda event: event["at"])]
    times = [datetime.fromisoformat(batch[0]["at"]) for batch in batches]
    options = (with_islands(case, folder), *on_kafka(cluster), "--clock", "events")

    async with Daemon(folder / "daemon.log", *options, kafka_session_timeout_s=4) as daemon:
        await daemon.ready()
        desk, errors = Desk(station, cluster, daemon), 0
        for number, batch in enumerate(batches):
            if number == len(batches) // 2:
                # Counters die with a process, so it is killed where they have just been read.
                desk.counted += await outcomes(daemon)
                errors += sum(await daemon.metric("platformd_errors_total"))
                daemon.kill()
                desk.send(batch)
                daemon.start()
                await daemon.ready()
            else:
                desk.send(batch)
            await desk.work(times[number], times[min(number + 1, len(times) - 1)])
        served, counted = await desk.plan(), desk.counted + await outcomes(daemon)
        errors += sum(await daemon.metric("platformd_errors_total"))

    committed = ("-C", "-e", "-X", "isolation.level=read_committed")
    plans = [json.loads(line) for line in kcat(cluster, "plans", *committed)]
    rejects = kcat(cluster, "rejected", *committed)
    revisions = [plan["revision"] for plan in plans]
    changes = (change for plan in plans for change in plan["changes"])
    told = {(c["call"], c["after"]) for c in changes if c["field"] == "platform" and c["announced"]}
    answers = Counter(desk.answers.values())
    print(f"{desk.sent} events: {dict(counted)}; {len(plans)} plans; answers: {dict(answers)}")
    checks = {
        "revisions are unbroken": plans and revisions == list(range(1, len(plans) + 1)),
        "/metrics accounts for every event": counted.total() - counted["forwarded"] == desk.sent,
        "each reject is in its topic": len(rejects) == counted["rejected"],
        "there were answers of each kind": answers.keys() == set(ANSWERS),
        "just what was accepted is announced": told
        == {move for move, answer in desk.answers.items() if answer == "accept"},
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
