"""A failure at each numbered step of the commit leaves all of the step, or none of it."""

import asyncio

import pytest
from aiokafka import AIOKafkaProducer

from platformd.log import LogUnavailableError, Message, Step
from tests.log.contract import held, take
from tests.log.tally import Tally, events
from tests.log.waiting import running, until


@pytest.fixture
def survives(cluster, new_log, monkeypatch):
    """Have `fault(producer, call)` stand in once for a producer's method, and check the outcome."""

    async def run(method, fault):
        log, tally = new_log(timeout_s=3), Tally()
        real = getattr(AIOKafkaProducer, method)

        async def once(producer, *arguments, **options):
            monkeypatch.setattr(AIOKafkaProducer, method, real)
            await fault(producer, lambda: real(producer, *arguments, **options))

        async with running(log.serve(tally)):
            await log.append(events("a:1"))
            await until(lambda: "a" in tally.committed)
            tally.may_commit.clear()
            await log.append(events("bad", "a:2"))
            await until(lambda: len(tally.records) > 1)
            monkeypatch.setattr(AIOKafkaProducer, method, once)
            tally.may_commit.set()
            await until(lambda: log.restarts)
            await log.append(events("a:3"))
            await until(lambda: tally.committed["a"].endswith(b"3") and log.trouble is None)

        async def has_last_plan():
            return b"123" in (await cluster.values("plans"))["a"]

        await until(has_last_plan, 10)
        assert await cluster.values("plans") == {"a": [b"1", b"12", b"123"]}
        assert await cluster.values("rejected") == {"(unknown)": [b"bad"]}

    return run


async def test_step_1_a_producer_that_was_fenced_before_it_began_is_replaced(survives, cluster):
    async def fence(_, begin):
        async with cluster.producer(transactional_id=f"{cluster.prefix}-0"):
            await begin()

    await survives("begin_transaction", fence)


async def test_step_2_messages_sent_before_a_failure_are_never_seen(survives, cluster):
    async def fail_after_sending(_, send):
        await (await send())
        raise ConnectionResetError

    await survives("send", fail_after_sending)
    assert len(await cluster.read("rejected", isolation_level="read_uncommitted")) == 2


async def test_step_3_a_position_sent_before_a_failure_does_not_count(survives):
    async def fail_after_sending(producer, send_offsets):
        await send_offsets()
        await producer.flush()
        raise ConnectionResetError

    await survives("send_offsets_to_transaction", fail_after_sending)


async def test_step_4_a_refused_state_takes_plan_and_position_with_it(cluster, new_log):
    await cluster.create("state", config={"max.message.bytes": "200"})
    log = new_log()
    await log.append(events("a:1"))
    async with held(log) as shard:
        (record,) = await take(shard, 1)
        too_large = Message("a", bytes(range(256)))
        with pytest.raises(LogUnavailableError, match=r"max\.message\.bytes"):
            await shard.commit(Step(record.offset + 1, [Message("a", b"plan")], [too_large]))
    async with held(new_log()) as shard:
        assert (shard.states, shard.lag) == ({}, 1)
    assert await cluster.read("plans") == []


@pytest.mark.parametrize("arrives", [False, True], ids=["request lost", "answer lost"])
async def test_step_5_a_commit_with_no_answer_counts_once(survives, arrives):
    async def stall(_, commit):
        if arrives:
            await commit()
        await asyncio.Event().wait()

    await survives("commit_transaction", stall)


async def test_a_commit_under_way_is_finished_on_shutdown(cluster, new_log):
    log = new_log()
    async with held(log) as shard:
        committing = asyncio.create_task(shard.commit(Step(plans=[Message("a", b"1")])))
        await asyncio.sleep(0)
        committing.cancel()
    assert await until(lambda: cluster.values("plans")) == {"a": [b"1"]}


async def test_lag_monitors_find_the_position_in_the_group(cluster, new_log):
    log = new_log()
    await log.append(events("a:1", "a:2"))
    async with held(log) as shard:
        await shard.commit(Step((await take(shard, 2))[-1].offset + 1))
    async with cluster.admin() as admin:
        offsets = await until(lambda: admin.list_consumer_group_offsets(cluster.prefix))
    assert [found.offset for found in offsets.values()] == [2]
