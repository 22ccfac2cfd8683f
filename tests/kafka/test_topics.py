from dataclasses import replace

import pytest

from platformd.log import LogError, LogUnavailableError, Message, Step
from tests.log.contract import held
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until


async def topics_and_groups(cluster):
    async with cluster.admin() as admin:
        groups = [name for name, *_ in await admin.list_consumer_groups()]
        return {name for name in await admin.list_topics() + groups if cluster.prefix in name}


async def test_missing_topics_are_made_to_match_the_events(cluster, new_log):
    await cluster.create("events", 2)
    log = new_log(partitions=5)
    async with running(log.serve(Tally())):
        await until(lambda: log.trouble is None)
    for kind, policy in [("plans", "compact"), ("state", "compact"), ("rejected", "delete")]:
        assert len(await cluster.partitions(kind)) == 2
        assert (await cluster.configs(kind))["cleanup.policy"] == policy


@pytest.mark.parametrize(
    ("kind", "policy"), [("state", "delete"), ("state", "compact,delete"), ("events", "compact")]
)
async def test_a_topic_that_would_lose_data_is_refused(cluster, new_log, kind, policy):
    await cluster.create(kind, config={"cleanup.policy": policy})
    with pytest.raises(LogError, match=f"{kind} has cleanup.policy={policy}"):
        await new_log().serve(Tally())


async def test_a_refusal_to_create_a_topic_is_passed_on(new_log):
    with pytest.raises(LogUnavailableError, match=r"creating topic .*replication factor"):
        await new_log(replication=3).append(events("a:1"))


async def test_sending_and_watching_join_no_group_and_watching_creates_nothing(
    cluster, new_log, caplog
):
    log = new_log()
    async with running(Subscriber().follow(log)):
        await log.append(events("a:1"))
        await until(lambda: f"{cluster.topic('plans')} does not exist" in caplog.text)
    assert await topics_and_groups(cluster) == {cluster.topic("events")}


async def test_an_event_too_large_for_the_topic_is_refused_and_the_next_is_stored(cluster, new_log):
    await cluster.create("events", config={"max.message.bytes": "200"})
    log = new_log()
    with pytest.raises(LogUnavailableError, match=r"max\.message\.bytes"):
        await log.append([Message("a", bytes(range(256)))])
    await log.append(events("a:1"))
    assert await cluster.values("events") == {"a": [b"a:1"]}


async def test_topics_are_made_without_the_tuning_that_the_cluster_refuses(
    own_broker, cluster, new_log, caplog
):
    cloud = replace(cluster, prefix=f"cloud-{cluster.prefix}")
    log = new_log(topic_prefix=cloud.prefix)
    async with running(log.serve(Tally())):
        await until(lambda: log.trouble is None)
    made = await cloud.configs("plans")
    assert (made["cleanup.policy"], made["min.compaction.lag.ms"]) == ("compact", "60000")
    assert "refuses our segment.bytes, max.message.bytes, so" in caplog.text


async def test_a_replication_of_one_is_warned_of(new_log, caplog):
    log = new_log()
    async with running(log.serve(Tally())):
        await until(lambda: log.health.unsafe_topics == 4)
    assert "With a replication of 1, the loss of one broker can lose data" in caplog.text


@pytest.mark.parametrize(("codec", "number"), [("none", 0), ("gzip", 1), ("lz4", 3), ("zstd", 4)])
async def test_plans_are_compressed_as_asked(own_broker, cluster, new_log, codec, number):
    async with held(new_log(compression=codec)) as shard:
        await shard.commit(Step(plans=[Message("a", b"plan" * 1_000)]))
    attributes = own_broker.segment(cluster.topic("plans")).read_bytes()[22]
    assert attributes & 7 == number
