"""The journal, rejections and `send`, on Kafka."""

import asyncio
import json

from tests.cli.command import platformd
from tests.kafka.daemon import Daemon, on_kafka
from tests.log.waiting import until
from tests.service.running import delay, write_station


async def test_a_replica_that_takes_over_goes_on_with_the_journal_and_the_rejections(
    cluster, tmp_path
):
    def decision(type, by):
        return {"type": type, "station": "halt", "train": "RE 12", "platform": "2", "by": by}

    async def decided(replica):
        entries = (await replica.get("/v1/stations/halt/journal")).json().get("entries", [])
        return [entry["by"] or entry["text"] for entry in entries]

    async def has_both():
        return (await decided(second))[-3:] == ["Bo", "RE 12 uses platform 2, not 1", "Ada"]

    options = (
        write_station(tmp_path, "RE 12,10:00,10:10,1"),
        *on_kafka(cluster),
        "--clock",
        "events",
    )
    async with Daemon(tmp_path / "first", *options) as first:
        await first.ready()
        answer = await first.post("/v1/events?wait_s=15", [delay("RE 12"), decision("pin", "Ada")])
        assert answer.json() == {"accepted": 2, "rejected": []}
        ran = await asyncio.to_thread(
            platformd, "send", json.dumps(delay("RE12")), *on_kafka(cluster)
        )
        assert (ran.code, "did you mean 'RE 12'?" in ran.err) == (2, True)

        async with Daemon(tmp_path / "second", *options) as second:
            await second.ready()
            assert await decided(second) == ["RE 12 uses platform 2, not 1", "Ada"]
            first.process.terminate()
            await until(lambda: first.process.poll() is not None)
            await second.post("/v1/events", decision("unpin", "Bo"))
            await until(has_both)
            (rejection,) = (await second.get("/v1/rejections")).json()["rejections"]
            assert "'RE12'" in rejection["cause"]
