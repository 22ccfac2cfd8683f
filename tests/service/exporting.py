"""A day that is run live, exported and replayed, on any log."""

import asyncio
import json
import sys
from datetime import timedelta

from platformd.log import Message
from tests.kafka.network import DAY, day_of_events, write_stations
from tests.log.waiting import until
from tests.service.running import daemon

EVENTS = 250


async def platformd(*arguments, input=None):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), asyncio.subprocess.PIPE)
    command = sys.executable, "-m", "platformd", *map(str, arguments)
    process = await asyncio.create_subprocess_exec(*command, **pipes)
    out, err = await process.communicate(input and input.encode())
    return process.returncode, out.decode(), err.decode()


def platforms(plan):
    return {call["id"]: call["platform"] for call in plan["calls"]}


async def assert_replays_alike(folder, log, *options):
    """`options` name the log for the command."""
    name, other = write_stations(folder / "stations", 2)
    day = day_of_events(name, seed=1)[:EVENTS]
    closure = {"type": "closure", "station": name, "closure": "works", "platform": "2"}
    day.insert(EVENTS - 30, closure)  # It has no `at`, and moves trains.
    noise = [day[-1] | {"train": "ghost"}, day[-1] | {"station": other}, "no event"]
    noise.append(day_of_events(name, seed=1, day=DAY - timedelta(3))[0])
    messages = [Message(name, json.dumps(event).encode()) for event in [*day, *noise]]

    async def all_is_planned():
        counted = running.metric("events_total") - running.metric(
            "events_total", outcome="forwarded"
        )
        return counted == len(messages) and len(await running.service.rejections()) == 3

    async with daemon(folder, log=log) as running:
        await running.service.log.append(messages)
        await until(all_is_planned)
        live = (
            await running.plan(running.metric("plan_revision", station=name), name)
        ).model_dump()
        code, recording, said = await platformd("export", name, "--date", DAY, *options)
    assert code == 0, said
    assert len(recording.splitlines()) == len(day)
    file = folder / "stations" / f"{name}.toml"
    _, plans, _ = await platformd("replay", file, "-", "--json", input=recording)
    assert platforms(json.loads(plans.splitlines()[-1])) == platforms(live)
    assert any(call["platform"] != call["scheduled_platform"] for call in live["calls"])
