"""A cluster of three brokers, of which one fails."""

import re
from dataclasses import replace

from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until

STATIONS = "abcdefgh"
LONGEST_TIMEOUT_S = 60


def word_for_all(word):
    return events(*(f"{station}:{word}" for station in STATIONS))


async def test_work_goes_on_past_a_frozen_broker_without_waiting_for_any_deadline(
    three, replicated, new_log
):
    def all_have(plan):
        return until(lambda: all(subscriber.has(s, plan) for s in STATIONS), LONGEST_TIMEOUT_S - 20)

    settings = {"timeout_s": LONGEST_TIMEOUT_S, "partitions": 3, "session_timeout_s": 10}
    log, subscriber = new_log(**settings), Subscriber()
    async with running(log.serve(Tally())), running(subscriber.follow(log)):
        await log.append(word_for_all(1))
        await all_have(b"1")
        assert log.health.unsafe_topics == 0
        with three[await replicated.broker_of("group") - 1].frozen():
            async with running(log.append(word_for_all(2))):
                await all_have(b"12")
            for station in STATIONS:
                assert await new_log(**settings).state(station) in (b"1", b"12")
    assert set(map(tuple, subscriber.seen.values())) == {(b"1", b"12")}


async def test_a_first_start_with_a_broker_down_takes_the_cluster_s_default_or_warns(
    three, replicated, new_log, caplog
):
    down = three[-1]
    alive = replace(replicated, address=three.address_without(down))
    unsafe = replace(alive, prefix=f"{alive.prefix}-unsafe")
    async with running(new_log(topic_prefix=f"{alive.prefix}-earlier").serve(tally := Tally())):
        await until(lambda: tally.shards)  # Kafka's own topics need all three brokers.
    await unsafe.create("events", config={"min.insync.replicas": "1"})
    await unsafe.create("plans", config={"min.insync.replicas": "3"})
    down.kill()
    await three.dropped(down)

    log = new_log()
    async with running(log.serve(Tally())):
        await until(lambda: log.trouble is None)
        await log.append(events("a:1"))
    async with alive.admin() as admin:
        (topic,) = await admin.describe_topics([alive.topic("state")])
    assert len(topic["partitions"][0]["replicas"]) == 3
    assert "can lose" not in caplog.text

    log = new_log(topic_prefix=unsafe.prefix)
    async with running(log.serve(Tally())):
        await until(lambda: "plans, partition 0, takes no writes: it has 2 " in (log.trouble or ""))
        assert log.health.unsafe_topics == 1
    assert re.search(f"With min.insync.replicas=1, .* of {unsafe.topic('events')}. ", caplog.text)
