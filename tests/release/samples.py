"""What the release 16f6b26 really wrote and offered. Never edit it: a new release gets a folder.

    python -m tests.release.samples CHECKOUT FOLDER

records such a folder from a checkout of a release.
"""

import asyncio
import base64
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from tests.kafka.broker import Broker
from tests.kafka.cluster import Cluster
from tests.kafka.daemon import ROOT, Daemon, on_kafka, python_path
from tests.kafka.network import as_record
from tests.log.waiting import until
from tests.service.running import write_station

RELEASE = "16f6b26"
FOLDER = Path(__file__).with_name(RELEASE)
TRAINS = ("A,10:00,10:10,1", "B,10:15,10:25,1", "C,10:30,10:35,1", "D,10:40,10:45,2")


def _event(minute, type, **fields):
    return {"type": type, "station": "halt", "at": f"2026-03-02T09:{minute}", **fields}


TAKEN = [
    _event(40, "delay", train="B", arrival_delay_s=120),
    _event(41, "pin", train="C", platform="2"),
    _event(42, "closure", closure="works", platform="1", start="2026-03-02T11:00"),
    _event(43, "cancel", train="D"),
    _event(44, "delay", train="nobody", arrival_delay_s=60),
    _event(58, "arrived", train="A", time="2026-03-02T09:58", platform="2"),
]
WAITING = _event(59, "call", train="E", arrival="10:50", departure="10:52", platform="2")
"""It reached the log after the release had stopped."""

_LIST_FLAGS = """
import json, typer
from platformd.cli.app import app
from platformd.log.kafka import KafkaSettings
found = [f"PLATFORMD_KAFKA_{name.upper()}" for name in KafkaSettings.model_fields]
for name, command in typer.main.get_command(app).commands.items():
    for each in command.params:
        flags = [flag for flag in each.opts + each.secondary_opts if flag.startswith("-")]
        found += [name, *(f"{name} {word}" for word in [*flags, each.envvar] if word)]
print(json.dumps(found))
"""


def check_out(folder):
    """The release's files, from this repository's history."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder / RELEASE, filter="data")
    return folder / RELEASE


async def offered(tree, daemon):
    """Each command, flag, variable, route and metric with its type and labels."""
    env = os.environ | {"PYTHONPATH": python_path(tree)}
    names = json.loads(subprocess.check_output([sys.executable, "-c", _LIST_FLAGS], env=env))
    routes = (await daemon.get("/openapi.json")).json()["paths"]
    names += [f"{method.upper()} {path}" for path in routes for method in routes[path]]
    metrics = (await daemon.get("/metrics")).text
    names += re.findall(r"^# TYPE (platformd_.*)", metrics, re.MULTILINE)
    names += re.findall(r"^(platformd_.*) \S+$", re.sub('version=".*"', "", metrics), re.MULTILINE)
    return set(names)


def stored_records(topic):
    """Pairs of key and value."""
    records = json.loads((FOLDER / "topics.json").read_text())[topic]
    return [(key.encode(), base64.b64decode(value)) for key, value in records]


async def _take_events(daemon):
    async def has_counted(count):
        return sum(await daemon.metric("platformd_events_total")) == count

    await daemon.ready(300)
    for count, event in enumerate(TAKEN, 1):
        (await daemon.post("/v1/events", event)).raise_for_status()
        await until(lambda count=count: has_counted(count))


async def _record(tree, folder, scratch, cluster):
    stations = write_station(folder, *TRAINS).parents[1]
    options = {"tree": tree, "clock": "events", "data_dir": scratch, "kafka_partitions": 1}
    async with Daemon(scratch / "log", stations, **options) as daemon:
        await _take_events(daemon)
        (folder / "offered.txt").write_text("\n".join(sorted(await offered(tree, daemon))) + "\n")
    append = "import sys, pathlib; from platformd.log import Message;"
    append += "from platformd.log.embedded.store import Store;"
    append += "Store(pathlib.Path(sys.argv[1])).append([Message('halt', sys.argv[2].encode())])"
    env = os.environ | {"PYTHONPATH": python_path(tree)}
    subprocess.run(
        [sys.executable, "-c", append, scratch, json.dumps(WAITING)], env=env, check=True
    )
    with closing(sqlite3.connect(scratch / "log.sqlite")) as db:
        (version,) = db.execute("PRAGMA user_version").fetchone()
        lines = [f"PRAGMA user_version = {version};", *db.iterdump()]
    (folder / "log.sql").write_text("\n".join(lines) + "\n")

    async with Daemon(scratch / "log", stations, *on_kafka(cluster), **options) as daemon:
        await _take_events(daemon)
    await cluster.send("events", [as_record(WAITING)])
    topics = {
        kind: [
            [r.key.decode(), base64.b64encode(r.value).decode()] for r in await cluster.read(kind)
        ]
        for kind in ("events", "plans", "state", "rejected")
    }
    (folder / "topics.json").write_text(json.dumps(topics, indent=1) + "\n")
    for name in ("plan", "rejection"):
        shutil.copy(tree / "schemas" / f"{name}.schema.json", folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
        tree, folder = (Path(argument).resolve() for argument in sys.argv[1:])
        asyncio.run(_record(tree, folder, Path(name), Cluster(broker.address, "platformd")))
