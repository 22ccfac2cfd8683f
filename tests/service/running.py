"""The whole daemon inside the test's event loop: embedded log, service and HTTP on loopback."""

import asyncio
import json
from contextlib import asynccontextmanager
from dataclasses import dataclass

import httpx

from platformd.cli.lifetime import listen_on, url_of
from platformd.log import EmbeddedLog, Message
from platformd.service import Catalog, Service
from platformd.station import Search
from platformd.web.access import Access
from platformd.web.server import serve
from platformd_schemas import Plan
from tests.log.waiting import PATIENCE_S, running, until
from tests.station.halt import RULES

TRAINS = ("A,10:00,10:10,1", "B,10:15,10:25,1")


def write_station(folder, *rows, id="halt"):
    folder = folder / "stations" / id
    folder.mkdir(parents=True, exist_ok=True)
    rules = "\n".join(f"{name} = {value}" for name, value in RULES.items())
    (folder / "timetable.csv").write_text(
        "\n".join(["train,arrival,departure,platform", *(rows or TRAINS)])
    )
    (folder / "station.toml").write_text(
        f'id = "{id}"\ntimezone = "Europe/Berlin"\n[rules]\n{rules}\n'
        '[costs]\ntime_change_min = 0\n[[platforms]]\nid = "1"\n[[platforms]]\nid = "2"\n'
    )
    return folder / "station.toml"


def delay(train="A", seconds=60, at="09:00", station="halt"):
    return {
        "type": "delay",
        "station": station,
        "at": f"2026-03-02T{at}",
        "train": train,
        "arrival_delay_s": seconds,
    }


def as_message(event):
    return Message(None, json.dumps(event).encode())


@dataclass
class Running:
    service: Service
    http: httpx.AsyncClient
    task: asyncio.Task

    async def append(self, *values):
        """Straight into the log, as a producer would, and wait until all is committed."""
        taken = self.metric("events_total") + len(values)
        messages = [v if isinstance(v, bytes) else json.dumps(v).encode() for v in values]
        await self.service.log.append([Message(None, message) for message in messages])
        await until(lambda: self.metric("events_total") == taken)

    async def plan(self, revision, station="halt"):
        """The first plan to be seen that has at least this revision."""

        async def look():
            answer = await self.http.get(f"/v1/stations/{station}/plan")
            plan = answer.is_success and Plan.model_validate_json(answer.content)
            return plan and plan.revision >= revision and plan

        return await until(look)

    def metric(self, name, **labels):
        return sum(
            sample.value
            for family in self.service.metrics.registry.collect()
            for sample in family.samples
            if sample.name == f"platformd_{name}" and labels.items() <= sample.labels.items()
        )


@asynccontextmanager
async def daemon(
    folder, clock="events", host="127.0.0.1", token=None, log=None, ready=True, read_token=None
):
    """`host` is what the daemon takes itself to listen on. It always listens on loopback."""
    log = log or EmbeddedLog(folder / "data")
    service = Service(log, Catalog([folder / "stations"]), clock, Search())
    listener = listen_on("127.0.0.1:0")
    http = httpx.AsyncClient(base_url=url_of(listener), trust_env=False, timeout=PATIENCE_S)
    async with running(serve(service, listener, Access(host, token, read_token))) as task, http:
        await until(lambda: service.trouble is None or not ready)
        yield Running(service, http, task)
