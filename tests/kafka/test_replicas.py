"""Stations follow their partitions from replica to replica."""

import asyncio
import json

import pytest
from aiokafka.admin import NewPartitions

from platformd.log import Message
from platformd.log.kafka import takeover
from platformd.log.kafka.topics import home_of
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until
from tests.service.running import daemon, delay, write_station

STATIONS = "abcdefgh"


def word_for_all(word):
    return events(*(f"{station}:{word}" for station in STATIONS))


def all_have(subscriber, plan):
    return until(lambda: all(subscriber.has(station, plan) for station in STATIONS))


def unbroken(words):
    return {station: [words[: n + 1] for n in range(len(words))] for station in STATIONS}


async def test_a_station_s_home_is_where_a_java_compatible_producer_puts_its_key(cluster):
    await cluster.create("events", 7)
    await cluster.send("events", [(f"städtchen-{n}".encode(), b"") for n in range(100)])
    records = await cluster.read("events")
    assert [home_of(record.key.decode(), 7) for record in records] == [r.partition for r in records]
    assert len(records) == 100


async def test_a_rebalance_in_mid_step_moves_the_state_and_repeats_nothing(cluster, new_log):
    first, second = new_log(partitions=2), new_log(partitions=2)
    one, two, subscriber = Tally(), Tally(), Subscriber()
    async with running(first.serve(one)), running(subscriber.follow(second)):
        await first.append(word_for_all(1))
        await all_have(subscriber, b"1")
        one.may_commit.clear()
        await first.append(word_for_all(2))
        await until(lambda: len(one.records) > len(STATIONS))
        async with running(second.serve(two)):
            await until(lambda: len(one.shards) == len(two.shards) == 1)
            one.may_commit.set()
            await all_have(subscriber, b"12")
            assert {await second.state(station) for station in STATIONS} <= {b"1", b"12"}
        await first.append(word_for_all(3))
        await all_have(subscriber, b"123")
    assert subscriber.seen == await cluster.values("plans") == unbroken(b"123")


async def test_a_rebalance_in_mid_restore_gives_the_restore_up(cluster, new_log, monkeypatch):
    real, stuck = takeover._restore, []

    async def never_ends_at_first(*arguments):
        if len(stuck) < 2:
            stuck.append(asyncio.current_task())
            await asyncio.Event().wait()
        return await real(*arguments)

    monkeypatch.setattr(takeover, "_restore", never_ends_at_first)
    first, second, subscriber = new_log(partitions=2), new_log(partitions=2), Subscriber()
    await first.append(word_for_all(1))
    async with running(first.serve(Tally())), running(subscriber.follow(first)):
        await until(lambda: len(stuck) == 2)
        assert first.trouble == "taking over partition 0"
        async with running(second.serve(Tally())):
            await all_have(subscriber, b"1")
            await until(lambda: first.trouble is second.trouble is None)
    assert all(task.cancelled() for task in stuck)


async def test_misrouted_events_reach_their_station_once_and_keep_their_time(cluster, new_log):
    log, tally, subscriber = new_log(partitions=3), Tally(), Subscriber()
    async with running(log.serve(tally)), running(subscriber.follow(log)):
        await until(lambda: log.trouble is None)
        for partition, key in enumerate([None, b"a", b"\xff"]):
            await cluster.send(
                "events", [(key, e.value) for e in word_for_all(partition)], partition
            )
            await all_have(subscriber, b"012"[: partition + 1])
        await until(lambda: not any(shard.lag for shard in tally.shards.values()))
    assert subscriber.seen == unbroken(b"012")
    assert len(tally.records) == len(STATIONS) * (3 + 2), "one hop at most"
    assert len({(record.value, record.time) for record in tally.records}) == len(STATIONS) * 3


@pytest.mark.parametrize("kinds", [["events"], ["events", "plans", "state"]], ids="+".join)
async def test_added_partitions_leave_the_stations_where_they_are(cluster, new_log, kinds):
    log, tally, subscriber = new_log(partitions=2, session_timeout_s=2), Tally(), Subscriber()
    async with running(log.serve(tally)), running(subscriber.follow(log)):
        await log.append(word_for_all(1))
        await all_have(subscriber, b"1")
        async with cluster.admin() as admin:
            await admin.create_partitions({cluster.topic(kind): NewPartitions(3) for kind in kinds})
        await until(lambda: len(tally.shards) == 3)
        await cluster.send("events", [(event.key, event.value) for event in word_for_all(2)])
        await all_have(subscriber, b"12")
    log = new_log()
    async with running(log.serve(Tally())):
        await log.append(word_for_all(3))

        async def is_done():
            return await cluster.values("plans") == unbroken(b"123")

        await until(is_done)


async def test_submit_gives_the_rejects_of_its_own_events_from_any_partition(
    cluster, new_log, tmp_path
):
    for station in STATIONS:
        write_station(tmp_path, id=station)
    ghosts = [Message(id, json.dumps(delay("Z", station=id)).encode()) for id in STATIONS]
    good = Message("a", json.dumps(delay(station="a")).encode())
    sender = new_log()
    async with daemon(tmp_path, log=new_log(partitions=3)):
        rejects = await sender.submit([good, *ghosts], timeout=60)
        assert sorted(json.loads(reject)["station"] for reject in rejects) == list(STATIONS)
        assert await sender.submit([good], timeout=60) == []
    assert await sender.submit([good], timeout=0.5) is None
