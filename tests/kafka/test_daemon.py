"""The whole daemon on Kafka."""

import asyncio
import json

import pytest

from tests.kafka.daemon import Daemon, on_kafka
from tests.kafka.network import as_record, day_of_events, write_stations
from tests.kafka.security import PASSWORD
from tests.kafka.trial import Trial, knowledge
from tests.log.waiting import until
from tests.service.exporting import assert_replays_alike

STOP_S = 10


async def test_any_replica_answers_for_any_station_and_stops_with_the_broker_silent(
    broker, cluster, tmp_path
):
    async def has_plans(replica):
        return all([await replica.answers(f"/v1/stations/{name}/plan") for name in trial.names])

    async with Trial(cluster, tmp_path, seed=1, stations=6).running(2) as trial:
        file = tmp_path / "stations" / f"{trial.names[0]}.toml"
        days = [day_of_events(name, seed=1, file=file) for name in trial.names]
        posted = await trial.replicas[0].post("/v1/events", [day[0] for day in days])
        assert posted.status_code == 202
        for replica in trial.replicas:
            await until(lambda replica=replica: has_plans(replica))
            for first, *_ in days:
                pin = first | {"type": "pin", "platform": "4"}
                plan = await replica.post(f"/v1/stations/{first['station']}/what-if", [pin])
                (call,) = [c for c in plan.json()["calls"] if c["train"] == first["train"]]
                assert call["platform"] == "4"

        with broker.frozen():
            for replica in trial.replicas:
                await until(lambda replica=replica: replica.answers("/readyz", 503))
                assert await replica.answers("/healthz")
                assert await has_plans(replica)
                replica.process.terminate()
            stops = [asyncio.to_thread(each.process.wait, STOP_S) for each in trial.replicas]
            assert await asyncio.gather(*stops) == [0, 0]
    assert not [each for each in trial.replicas if "Traceback" in each.output.read_text()]


async def test_a_wrong_password_ends_the_daemon_with_one_message(broker, tmp_path):
    write_stations(tmp_path / "stations", 1)
    settings = {"kafka_sasl_mechanism": "PLAIN", "kafka_sasl_username": "platformd"}
    settings |= {"kafka_sasl_password": f"not {PASSWORD}", "kafka": broker.addresses["BARESASL"]}
    async with Daemon(tmp_path / "log", tmp_path / "stations", **settings) as daemon:
        await until(lambda: daemon.process.poll() is not None)
    output = daemon.output.read_text()
    assert daemon.process.returncode == 2
    assert output.count("refused the SASL user name or password") == 1
    assert PASSWORD not in output
    assert "Traceback" not in output


@pytest.fixture
def bad_messages():
    """By the words that their cause must hold. Together they are larger than the memory cap."""
    delay = {"type": "delay", "station": "station-0", "train": "IC 100", "arrival_delay_s": 60}
    return {
        "over the limit": b" " * 900_000,
        "recursion limit": b"[" * 60_000,
        "not JSON: expected value": b"\xff\xfe\x00",
        "tombstone": None,
        "unknown type": json.dumps(delay | {"type": "dealy"}).encode(),
        "unknown station": json.dumps(delay | {"station": "nowhere"}).encode(),
        "ghost": json.dumps(delay | {"train": "ghost"}).encode(),
        "arrival_delay_s": json.dumps(delay | {"arrival_delay_s": 1e99}).encode(),
    }


async def test_ten_thousand_bad_messages_are_rejected_under_a_memory_cap(
    cluster, tmp_path, bad_messages
):
    (name,) = write_stations(tmp_path / "stations", 1)
    good, records = day_of_events(name, seed=1)[:50], []
    for event in good:
        records += [as_record(event), *[(b"key", bad) for bad in bad_messages.values()] * 25]
    await cluster.create("events")
    await cluster.send("events", records, compression_type="zstd", max_batch_size=2**21)

    async def count(outcome):
        return sum(await daemon.metric("platformd_events_total", outcome=outcome))

    async def has_taken_all():
        return await count("rejected") + await count("applied") >= len(records)

    options = (tmp_path / "stations", *on_kafka(cluster), "--clock", "events")
    async with Daemon(tmp_path / "log", *options, memory=2**30) as daemon:
        await daemon.ready()
        await until(has_taken_all, pause_s=0.2)
        assert (await count("rejected"), await count("applied")) == (10_000, len(good))

    rejects = [json.loads(record.value) for record in await cluster.read("rejected")]
    causes = {bad: cause for cause, bad in bad_messages.items()}
    assert len({reject["origin"]["offset"] for reject in rejects}) == len(rejects) == 10_000
    for reject in rejects:
        assert causes[records[reject["origin"]["offset"]][1]] in reject["cause"]
    known = (await knowledge(cluster))[name]
    assert len(known) == len({event["train"] for event in good})


async def test_a_day_that_is_exported_and_replayed_ends_on_the_same_platforms(
    cluster, new_log, tmp_path
):
    await assert_replays_alike(tmp_path, new_log(partitions=3), *on_kafka(cluster))
