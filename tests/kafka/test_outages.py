import asyncio

import pytest
from aiokafka.conn import AIOKafkaConnection

from platformd.log import LogUnavailableError
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until

STOP_S = 10


async def count_connections(monkeypatch, seconds):
    tried, connect = [], AIOKafkaConnection.connect
    with monkeypatch.context() as patch:
        patch.setattr(AIOKafkaConnection, "connect", lambda it: tried.append(it) or connect(it))
        await asyncio.sleep(seconds)
    assert tried
    return len(tried)


async def test_a_log_waits_for_its_broker_and_outlives_it(broker, cluster, new_log, monkeypatch):
    """One restart of the broker serves two logs: one started before it, and one during it."""
    early, tally, subscriber = new_log(timeout_s=2), Tally(), Subscriber()
    late = new_log(topic_prefix=f"{cluster.prefix}-late")
    async with running(early.serve(tally)), running(subscriber.follow(early)):
        await early.append(events("a:1"))
        await until(lambda: subscriber.has("a", b"1") and early.trouble is None)
        tally.may_commit.clear()
        await early.append(events("a:2"))
        await until(lambda: len(tally.records) == 2)

        broker.kill()
        tally.may_commit.set()  # The transaction now stalls on a dead coordinator.
        # aiokafka alone tries again at once, hundreds of times a second.
        assert await count_connections(monkeypatch, seconds=1) < 100
        async with running(late.serve(Tally())):
            await until(lambda: early.trouble and "nothing listens there" in late.trouble)
            for log in (early, late):
                with pytest.raises(LogUnavailableError):
                    await log.append(events("lost:1"))
            await until(lambda: early.restarts)
            await broker.start()
            await until(lambda: early.trouble is late.trouble is None)

        await early.append(events("a:3"))
        await until(lambda: subscriber.has("a", b"123"))
    assert subscriber.seen == {"a": [b"1", b"12", b"123"]}


async def test_an_idle_log_notices_a_silent_broker_and_its_return(broker, new_log):
    log, tally = new_log(timeout_s=2), Tally()
    async with running(log.serve(tally)):
        await until(lambda: log.trouble is None)
        with broker.frozen():
            await until(lambda: log.restarts)
            assert "no answer" in log.trouble
        await until(lambda: log.trouble is None)
        await log.append(events("a:1"))
        await until(lambda: tally.committed)


async def test_a_silent_broker_cannot_hold_up_a_shutdown(broker, new_log):
    before = asyncio.all_tasks()
    log, tally = new_log(timeout_s=60, partitions=2), Tally()
    tally.may_commit.clear()
    users = [asyncio.create_task(job) for job in (log.serve(tally), Subscriber().follow(log))]
    await log.append(events("a:1"))
    await until(lambda: tally.records and len(tally.shards) == 2)
    with broker.frozen():
        tally.may_commit.set()
        users.append(asyncio.create_task(log.append(events("a:2"))))
        await asyncio.sleep(0.2)
        async with asyncio.timeout(STOP_S):
            for task in users:
                task.cancel()
            await asyncio.wait(users)
            await log.close()
        await asyncio.sleep(0.1)
        assert asyncio.all_tasks() == before
