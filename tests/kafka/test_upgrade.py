"""This version takes over from the release."""

import faulthandler
import json
import os
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

from tests.kafka.daemon import Daemon, on_kafka
from tests.kafka.trial import Trial, drained
from tests.log.waiting import until
from tests.release.samples import FOLDER, check_out, stored_records
from tests.release.upgrade import assert_goes_on, read_as_the_release_would

COMPILE_S = 600


async def test_the_release_s_stored_topics_go_on(cluster, tmp_path):
    for kind in ("events", "plans", "state", "rejected"):
        await cluster.create(kind)
        await cluster.send(kind, stored_records(kind))
    options = (FOLDER / "stations", *on_kafka(cluster))
    async with Daemon(tmp_path / "log", *options, clock="events") as daemon:
        plan = await assert_goes_on(daemon)
    revisions = [json.loads(plan)["revision"] for plan in (await cluster.values("plans"))["halt"]]
    assert revisions == list(range(1, plan["revision"] + 1))


@pytest.mark.chaos
async def test_a_running_group_of_the_release_is_replaced_one_by_one(cluster, tmp_path):
    faulthandler.cancel_dump_traceback_later()  # The release's solver has to be compiled.
    # A checkout whose solver is compiled already saves a minute.
    release = Path(os.environ.get("RELEASE_CHECKOUT") or check_out(tmp_path))
    trial = Trial(cluster, tmp_path, seed=1, stations=8, tree=release)

    async def start(name, tree=None):
        options = (tmp_path / "stations", *on_kafka(cluster))
        daemon = Daemon(tmp_path / f"{name}.log", *options, tree=tree, **trial.settings)
        return await stack.enter_async_context(daemon)

    async def work():
        for _ in range(20):
            await trial.feed()
        await drained(cluster)

    async with trial.running(0), AsyncExitStack() as stack:
        old = [await start(f"old-{number}", release) for number in range(2)]
        for daemon in old:
            await daemon.ready(COMPILE_S)
        await work()
        for number, daemon in enumerate(old):
            trial.replicas.append(await start(f"new-{number}"))
            await trial.feed()
            await trial.replicas[-1].ready()
            await work()
            daemon.process.terminate()
            await work()

        # There is no way back: the release stops at the newer formats, and harms nothing.
        back = await start("back", release)
        await until(lambda: back.process.poll() is not None)
        assert back.process.returncode == 2
        assert "has format 2" in back.output.read_text()
        await trial.settle()
        assert await trial.broken_promises() == []
    for record in (await cluster.read("plans"))[::50]:
        read_as_the_release_would(json.loads(record.value), "plan")
    print(f"The upgrade kept the promise: {trial.summary}")
