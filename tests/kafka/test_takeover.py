"""Restores from topics in every shape that Kafka leaves them in."""

import asyncio
import time
from pathlib import Path

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete
from aiokafka.errors import KafkaError

from platformd.log import LogError, Message, Step
from tests.log.contract import held, take
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until

SAMPLES = Path(__file__).parent / "samples"
SAMPLE = (SAMPLES / "bookmark-format-1.json").read_bytes()
BOOKMARK = b"\x00shard-0"


async def delete_before(cluster, kind, offset):
    async with cluster.admin() as admin:
        partition = TopicPartition(cluster.topic(kind), 0)
        await admin.delete_records({partition: RecordsToDelete(offset)})


async def test_the_stored_sample_gives_the_position_when_the_group_has_none(cluster, new_log):
    await cluster.create("state")
    await cluster.send("state", [(b"a", b"12"), (b"b", b"1"), (b"b", None), (BOOKMARK, SAMPLE)])
    log = new_log()
    await log.append(events("a:1", "a:2", "a:3"))
    async with held(log) as shard:
        assert shard.states == {"a": b"12"}
        assert (await take(shard, 1))[0].value == b"a:3"


async def test_the_sample_of_format_2_gives_what_is_unfinished(cluster, new_log):
    await cluster.create("state")
    await cluster.send("state", [(BOOKMARK, (SAMPLES / "bookmark-format-2.json").read_bytes())])
    await cluster.create("events")
    async with cluster.producer() as sender:
        for number in range(1, 6):
            event = cluster.topic("events"), b"a:%d" % number
            await sender.send_and_wait(*event, timestamp_ms=1_772_434_867_500)
    async with held(new_log()) as shard:
        assert [record.value for record in await take(shard, 3)] == [b"a:1", b"a:3", b"a:5"]


@pytest.mark.parametrize(
    ("bookmark", "cause"), [(b'{"format":3}', "has format 3.*upgrade"), (b"junk", "not a record")]
)
async def test_a_newer_format_is_refused_untouched(cluster, new_log, bookmark, cause):
    await cluster.create("state")
    await cluster.send("state", [(BOOKMARK, bookmark)])
    with pytest.raises(LogError, match=cause):
        await new_log().serve(Tally())
    assert len(await cluster.read("state", isolation_level="read_uncommitted")) == 1


async def test_a_dead_owner_s_open_transaction_is_aborted(cluster, new_log):
    async with held(new_log()) as shard:
        await shard.commit(Step(states=[Message("a", b"committed")]))
    async with cluster.producer(transactional_id=f"{cluster.prefix}-0") as dead:
        await dead.begin_transaction()
        await dead.send_and_wait(cluster.topic("state"), b"never committed", b"a")
    # The log now ends in a marker, with no record to tell a reader that it is done.
    async with held(new_log()) as shard:
        assert shard.states == {"a": b"committed"}


async def test_a_stranger_s_open_transaction_hides_no_later_state(cluster, new_log):
    await cluster.create("state")
    async with cluster.producer(transactional_id=f"{cluster.prefix}-stranger") as stranger:
        await stranger.begin_transaction()
        await stranger.send_and_wait(cluster.topic("state"), b"open", b"b")
        await cluster.send("state", [(b"a", b"behind it")])
        log, tally = new_log(), Tally()
        async with running(log.serve(tally)):
            await until(lambda: log.trouble == "taking over partition 0" or tally.shards)
            await asyncio.sleep(1)
            await stranger.abort_transaction()
            await until(lambda: tally.shards)
            assert tally.shards[0].states == {"a": b"behind it"}


async def test_an_empty_state_topic_that_starts_above_zero_restores(cluster, new_log, monkeypatch):
    # Only a topic that is not compacted lets its records be deleted on request.
    await cluster.create("state", config={"cleanup.policy": "delete"})
    monkeypatch.setattr("platformd.log.kafka.topics._check", lambda *_: None)
    await cluster.send("state", [(b"a", b"1"), (b"a", b"2")])
    await delete_before(cluster, "state", 2)
    async with held(new_log()) as shard:
        assert shard.states == {}


async def test_a_position_that_retention_has_removed_is_reported(cluster, new_log, caplog):
    log = new_log()
    await log.append(events("a:1", "a:2", "a:3", "a:4"))
    async with held(log) as shard:
        await shard.commit(Step((await take(shard, 1))[0].offset + 1))
    await delete_before(cluster, "events", 3)
    async with held(new_log()) as shard:
        assert (await take(shard, 1))[0].value == b"a:4"
    assert "no longer has offset 1, and goes on from 3" in caplog.text


async def test_restore_and_plans_read_past_markers_that_compaction_has_emptied(
    own_broker, cluster, new_log
):
    eager = {"segment.ms": "50", "delete.retention.ms": "1", "min.cleanable.dirty.ratio": "0"}
    for kind in ("state", "plans"):
        await cluster.create(kind, config=eager)
    async with held(new_log()) as shard:
        await shard.commit(Step(None, events("a:1", "b:1"), events("a:1", "b:1")))
        await shard.commit(Step(None, events("b:2"), events("b:2")))
    async with cluster.producer(transactional_id=f"{cluster.prefix}-0") as dead:
        await dead.begin_transaction()
        for kind in ("state", "plans"):
            await dead.send_and_wait(cluster.topic(kind), b"never committed", b"a")
    async with held(new_log()):
        pass  # The takeover leaves abort markers, which the cleaner empties but keeps.

    async def stops_plain_aiokafka(kind):
        # The cleaner comes by only while new segments keep rolling.
        await cluster.send(kind, [(b"b", b"b:3")])
        try:
            await cluster.read(kind)
        except KafkaError as error:
            return "Control batch did not contain any records" in str(error)

    await until(lambda: stops_plain_aiokafka("state"))
    await until(lambda: stops_plain_aiokafka("plans"))

    log, subscriber = new_log(), Subscriber()
    async with held(log) as shard, running(subscriber.follow(log)):
        assert shard.states == {"a": b"a:1", "b": b"b:3"}
        await until(lambda: subscriber.has("a", b"a:1") and subscriber.has("b", b"b:3"))


async def test_a_state_is_found_far_back_in_the_topic(cluster, new_log):
    log = new_log()
    async with held(log) as shard:
        await shard.commit(Step(states=events("a:1", "a:2", *["b:1"] * 5_000)))
        await shard.commit(Step(states=events("b:2")))
        assert await log.state("a") == b"a:2"


async def test_events_of_any_codec_are_read_and_aborted_ones_are_not(cluster, new_log):
    await cluster.create("events", config={"message.timestamp.after.max.ms": str(2**63 - 1)})
    codecs = [None, "gzip", "snappy", "lz4", "zstd"]
    async with cluster.producer(transactional_id=f"{cluster.prefix}-sender") as sender:
        await sender.begin_transaction()
        await sender.send_and_wait(cluster.topic("events"), b"aborted")
        await sender.abort_transaction()
        async with sender.transaction():
            odd = {"timestamp_ms": 2**62, "headers": [("platformd-time", b"soon")]}
            await sender.send_and_wait(cluster.topic("events"), None, b"tombstone", **odd)
    for codec in codecs:
        await cluster.send("events", [(None, str(codec).encode() * 99)], compression_type=codec)
    async with held(new_log()) as shard:
        tombstone, *records = await take(shard, 6)
    assert (tombstone.value, tombstone.time) == (b"", pytest.approx(time.time(), abs=600))
    assert [record.value for record in records] == [str(codec).encode() * 99 for codec in codecs]
