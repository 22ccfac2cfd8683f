"""Whatever stalls a partition shows in a metric that stays, and in the log with its place."""

import asyncio
import json

import pytest

from platformd.log import Message, Step
from platformd.service import stalls
from tests.log.contract import held
from tests.log.waiting import until
from tests.service.running import daemon, delay, write_station

EVENT = b"halt", json.dumps(delay()).encode()


@pytest.fixture(autouse=True)
def _halt(tmp_path, monkeypatch):
    monkeypatch.setattr(stalls, "STALLED_AFTER_S", 1.5)
    write_station(tmp_path)


async def test_a_blocked_partition_stays_in_view_through_every_retry(
    cluster, new_log, tmp_path, caplog
):
    await cluster.create("plans", config={"max.message.bytes": "200"})
    log, seen = new_log(), []
    async with daemon(tmp_path, log=log) as running:
        await cluster.send("events", [EVENT])
        await until(lambda: log.restarts)
        while log.restarts < 3 or "stalled for" not in caplog.text:
            seen.append(running.metric("partition_stalled_seconds", partition="0"))
            assert running.metric("consumer_lag", partition="0") == 1
            assert running.metric("ready") == 0
            await asyncio.sleep(0.02)
    assert seen == sorted(seen)
    assert seen[0] > 0
    place = f"{cluster.topic('events')}, partition 0, offset 0"
    assert f"s at {place}: committing partition 0: a message is over" in caplog.text


async def test_events_behind_a_sender_s_open_transaction_count_as_lag(
    cluster, new_log, tmp_path, caplog
):
    async with (
        daemon(tmp_path, log=new_log()) as running,
        cluster.producer(transactional_id=f"{cluster.prefix}-sender") as sender,
    ):
        await sender.begin_transaction()
        await sender.send_and_wait(cluster.topic("events"), b"never committed")
        await cluster.send("events", [EVENT] * 3)
        await until(lambda: "a sender has left a transaction open at offset 0" in caplog.text)
        assert (running.metric("consumer_lag"), running.metric("ready")) == (4, 1)
        await sender.abort_transaction()
        await until(lambda: "going on at" in caplog.text and not running.metric("consumer_lag"))
        assert running.metric("events_total") == 3


async def test_a_restore_whose_last_marker_is_gone_says_where_it_stands(
    broker, cluster, new_log, tmp_path, caplog
):
    async with held(new_log()) as shard:
        await shard.commit(Step(states=[Message("a", b"1")]))
    await until(lambda: cluster.values("state"))
    await asyncio.sleep(0.5)  # The coordinator must forget the transaction, or it ends it again.
    await broker.lose_last_batches(cluster.topic("state"), 1)
    async with daemon(tmp_path, log=new_log(timeout_s=2), ready=False) as running:
        said = f"{cluster.topic('state')}, partition 0: no progress at offset 2 of 4: a transaction"
        await until(lambda: said in caplog.text and "stalled for" in caplog.text)
        assert said in (await running.http.get("/readyz")).text
        assert running.metric("partition_stalled_seconds") > 2
