"""What every log does. A subclass provides `new_log`, which opens the same log each time."""

import asyncio
import random
import time
from contextlib import asynccontextmanager

import pytest

from platformd.log import LogUnavailableError, Message, Step
from platformd.log.interface import TAKE_BYTES
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import PATIENCE_S, running, until


@asynccontextmanager
async def held(log):
    """The log's only shard, for the test to work by hand. The log is closed afterwards."""
    shards = []

    async def hold(shard):
        shards.append(shard)
        await asyncio.Event().wait()

    async with running(log.serve(hold)):
        yield (await until(lambda: shards))[0]
    await log.close()


async def take(shard, count):
    records = []
    async with asyncio.timeout(PATIENCE_S):
        while len(records) < count:
            records += await shard.take(count - len(records), 1)
    return records


class LogContract:
    async def test_events_come_in_order_with_key_and_time(self, new_log):
        log = new_log()
        await log.append([Message("Zürich", b"1"), Message(None, b"2"), Message("a", b"")])
        async with held(log) as shard:
            records = await take(shard, 2) + await take(shard, 1)
            assert await shard.take(10, 0.05) == []
            assert shard.owns("any station")
        sent = [("Zürich".encode(), b"1"), (None, b"2"), (b"a", b"")]
        assert [(record.key, record.value) for record in records] == sent
        assert records[0].offset < records[1].offset < records[2].offset
        assert records[0].time == pytest.approx(time.time(), abs=600)

    async def test_a_waiting_take_wakes_on_an_append(self, new_log):
        log = new_log()
        async with held(log) as shard:
            taking = asyncio.create_task(shard.take(10, 3_600))
            await asyncio.sleep(0.05)
            await log.append(events("a:1"))
            assert [r.value for r in await asyncio.wait_for(taking, PATIENCE_S)] == [b"a:1"]

    async def test_a_restart_goes_on_from_the_last_commit(self, new_log):
        log = new_log()
        await log.append(events("a:1", "a:2", "a:3"))
        async with held(log) as shard:
            first, *_ = await take(shard, 3)
            assert shard.lag == 3
            await shard.commit(Step(first.offset + 1, states=[Message("a", b"old")]))
            await shard.commit(Step(states=[Message("a", b"older"), Message("a", b"new")]))
            await shard.commit(Step())
            assert shard.lag == 2
        async with held(new_log()) as shard:
            assert shard.states == {"a": b"new"}
            rest = await take(shard, 2)
            assert [record.value for record in rest] == [b"a:2", b"a:3"]
            await shard.commit(Step(rest[-1].offset + 1))
            assert shard.lag == 0

    async def test_only_unfinished_records_come_again_over_any_number_of_restarts(self, new_log):
        log = new_log()
        await log.append(events("a:1", "b:2", "a:3", "c:4", "b:5", "a:6"))
        async with held(log) as shard:
            at = [record.offset for record in await take(shard, 5)]
            await shard.commit(Step(at[4] + 1, unfinished=[at[0], at[2], at[3]]))
            assert shard.lag == 4
        async with held(new_log()) as shard:
            assert [record.value for record in await take(shard, 2)] == [b"a:1", b"a:3"]
            await shard.commit(Step(at[2] + 1, unfinished=[at[0]]))
        async with held(new_log()) as shard:
            assert [record.value for record in await take(shard, 3)] == [b"a:1", b"c:4", b"a:6"]

    async def test_plans_start_with_the_latest_and_then_miss_none(self, new_log):
        log, tally, subscriber = new_log(), Tally(), Subscriber()
        await log.append(events("a:1", "a:2", "b:1"))
        async with running(log.serve(tally)):
            # Once a later step has committed, the plans of this one can be read for certain.
            await until(lambda: "b" in tally.committed)
            await log.append(events("c:1"))
            await until(lambda: "c" in tally.committed)
            async with running(subscriber.follow(log)):
                await until(lambda: subscriber.has("c", b"1") and log.trouble is None)
                await log.append(events("a:3", "a:4"))
                await until(lambda: subscriber.has("a", b"1234"))
            assert await log.state("b") == b"1"
            assert await log.state("nowhere") is None
        assert subscriber.seen == {"a": [b"12", b"123", b"1234"], "b": [b"1"], "c": [b"1"]}

    async def test_work_starts_again_after_an_outage_and_ends_on_any_other_error(self, new_log):
        log = new_log()
        failures = [ZeroDivisionError(), LogUnavailableError("gone")]
        taken = []

        async def work(shard):
            taken.extend(record.value for record in await take(shard, 1))
            raise failures.pop()

        await log.append(events("a:1"))
        with pytest.raises(ZeroDivisionError):
            await asyncio.wait_for(log.serve(work), PATIENCE_S)
        assert taken == [b"a:1", b"a:1"]
        assert log.restarts == 1

    async def test_take_bounds_the_bytes_that_it_holds(self, new_log):
        log = new_log()
        await log.append([Message("a", bytes(500_000))] * 100)
        sizes = []
        async with held(log) as shard:
            while sum(sizes) < 50_000_000:
                sizes.append(sum(len(r.value) for r in await shard.take(1_000, PATIENCE_S)))
        assert max(sizes) <= 2 * TAKE_BYTES

    async def test_the_largest_plans_and_steps_are_stored(self, new_log):
        plan, state = random.Random(0).randbytes(3_000_000), random.Random(1).randbytes(1_000_000)
        many = [Message("b", b"%30000d" % number) for number in range(2_000)]
        async with held(new_log()) as shard:
            await shard.commit(Step(None, [*many, Message("a", plan)], [Message("a", state)]))
        log, subscriber = new_log(), Subscriber()
        async with held(log) as shard, running(subscriber.follow(log)):
            assert shard.states == {"a": state}
            await until(lambda: subscriber.has("a", plan) and subscriber.has(*many[-1]))

    async def test_the_latest_rejects_are_read_back_newest_first(self, new_log):
        async with held(new_log()) as shard:
            for number in range(5):
                await shard.commit(Step(rejects=[Message("a", b"%d" % number)]))
        log = new_log()

        async def has_the_last():
            return await log.rejects(3) == [b"4", b"3", b"2"]

        await until(has_the_last, 10)

    async def test_a_reject_may_name_any_station(self, new_log):
        rejects = [Message(name, b"bad") for name in (None, "", "\ud800\x00", "x" * 2_000_000)]
        async with held(new_log()) as shard:
            await shard.commit(Step(states=[Message("a", b"1")], rejects=rejects))
        async with held(new_log()) as shard:
            assert shard.states == {"a": b"1"}
