"""Topics that are recreated, truncated or emptied under the daemon."""

import asyncio
import json

import pytest

from platformd.log import Step
from tests.log.contract import held, take
from tests.log.tally import Tally, events
from tests.log.waiting import running, until
from tests.service.running import daemon, delay, write_station

RECREATED = "was recreated or truncated"


async def send(cluster, words):
    for word in words:
        await cluster.send("events", [(b"a", b"a:" + word.encode())])


async def serve_until(log, state):
    tally = Tally()
    async with running(log.serve(tally)):
        await until(lambda: tally.committed.get("a") == state)
    return log


@pytest.mark.parametrize("words", ["ABC", "ABCDE", "ABCDEFGH"])
async def test_all_of_a_recreated_topic_takes_effect(cluster, new_log, caplog, words):
    config = {"message.timestamp.type": "CreateTime" if words == "ABCDE" else "LogAppendTime"}
    await cluster.create("events", config=config)
    await send(cluster, "12345")
    assert not (await serve_until(new_log(), b"12345")).health.losses["events"]
    await cluster.delete("events")
    await cluster.create("events", config=config)
    await send(cluster, words)
    assert (await serve_until(new_log(), b"12345" + words.encode())).health.losses["events"]
    await send(cluster, "!")
    await serve_until(new_log(), b"12345" + words.encode() + b"!")
    assert caplog.text.count(RECREATED) == 1


async def test_a_topic_that_is_recreated_during_a_step_is_noticed(cluster, new_log):
    log, tally = new_log(), Tally()
    await log.append(events("a:1"))
    tally.may_commit.clear()
    async with running(log.serve(tally)):
        await until(lambda: tally.records)
        await cluster.delete("events")
        await cluster.create("events")
        await send(cluster, "ABC")
        await asyncio.sleep(0.3)
        tally.may_commit.set()
        await until(lambda: tally.committed.get("a") == b"1ABC")


async def test_a_truncated_topic_goes_on_with_what_is_new(broker, cluster, new_log, caplog):
    await cluster.create("events", config={"message.timestamp.type": "LogAppendTime"})
    await send(cluster, "1234")
    await serve_until(new_log(), b"1234")
    await broker.lose_last_batches(cluster.topic("events"), 2)
    await send(cluster, "ABC")
    await serve_until(new_log(), b"1234ABC")
    assert "before offset 4, and goes on from 2" in caplog.text


async def test_a_deleted_topic_is_made_again_with_its_settings(cluster, new_log):
    log, tally = new_log(timeout_s=1), Tally()
    async with running(log.serve(tally)):
        await until(lambda: log.trouble is None)
        await cluster.delete("plans")
        await until(lambda: log.restarts and log.trouble is None)
    assert (await cluster.configs("plans"))["cleanup.policy"] == "compact"


@pytest.mark.parametrize("loss", ["gone", "that of revision 1"])
async def test_revisions_go_on_from_the_last_plan_when_the_state_is_lost(
    cluster, new_log, tmp_path, caplog, loss
):
    write_station(tmp_path)
    async with daemon(tmp_path, log=new_log()) as first:
        for seconds in (60, 120, 180):
            await first.append(delay(seconds=seconds))
        await first.plan(3)
        assert not first.metric("last_loss_timestamp_seconds")
    if loss == "gone":
        await cluster.delete("state")
    else:
        await cluster.send("state", [(b"halt", (await cluster.values("state"))["halt"][0])])
    async with daemon(tmp_path, log=new_log()) as second:
        await second.append(delay("B", 600))
        last = await second.plan(4)
        assert second.metric("last_loss_timestamp_seconds", what="state")
    revisions = [json.loads(plan)["revision"] for plan in (await cluster.values("plans"))["halt"]]
    assert revisions == list(range(1, max(last.revision, len(revisions)) + 1))
    (logged,) = [record for record in caplog.records if record.levelname == "ERROR"]
    assert f"stored state is {loss}" in logged.getMessage()


async def test_the_group_can_be_moved_past_unfinished_records(cluster, new_log):
    log = new_log()
    await log.append(events("a:1", "a:2", "a:3", "a:4"))
    async with held(log) as shard:
        await take(shard, 4)
        await shard.commit(Step(4, unfinished=[0, 2]))
    async with cluster.consumer(group_id=cluster.prefix, enable_auto_commit=False) as operator:
        operator.assign(await cluster.partitions("events"))
        await until(lambda: _is_at(operator, 0))
        await operator.commit(dict.fromkeys(operator.assignment(), 1))
    async with held(new_log()) as shard:
        assert [record.value for record in await shard.take(10, 5)] == [b"a:3"]


async def _is_at(consumer, offset):
    return await consumer.committed(*consumer.assignment()) == offset
