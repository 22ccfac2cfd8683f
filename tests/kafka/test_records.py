"""No record, however it is framed, blocks a partition."""

import json
import shutil
import subprocess

import pytest

from tests.log.contract import held, take
from tests.log.waiting import until
from tests.service.running import daemon, delay, write_station


def kcat(cluster, value, *options):
    command = [shutil.which("kcat") or pytest.skip("kcat is missing"), "-P", "-b", cluster.address]
    subprocess.run([*command, "-t", cluster.topic("events"), *options], input=value, check=True)


async def test_any_header_and_any_of_librdkafka_s_codecs_is_read(cluster, new_log):
    await cluster.create("events")
    headers = [b"gr\xf6sse=1", b"\xff\xfe", b"empty=", b"platformd-time", b"platformd-time=\xff"]
    codecs = ["none", "gzip", "snappy", "lz4", "zstd"]
    for header, codec in zip(headers, codecs, strict=True):
        kcat(cluster, codec.encode() * 99, "-H", header, "-z", codec)
    async with held(new_log()) as shard:
        assert [r.value for r in await take(shard, 5)] == [codec.encode() * 99 for codec in codecs]


async def test_a_batch_that_is_huge_or_damaged_is_named_and_passed(own_broker, cluster, new_log):
    await cluster.create("events")
    huge = {"compression_type": "zstd", "max_request_size": 2**27}
    await cluster.send("events", [(None, bytes(70_000_000))], **huge)
    for value in (b"to be damaged", b"good"):
        await cluster.send("events", [(None, value)])
    segment = own_broker.segment(cluster.topic("events"))
    with segment.open("r+b") as file:
        file.seek(segment.read_bytes().index(b"to be damaged"))
        file.write(b"!")
    async with held(new_log()) as shard:
        bomb, damaged, good = await take(shard, 3)
    assert "offsets 0 to 0 cannot be read: it unpacks to over 64 MiB" in bomb.fault
    assert "offsets 1 to 1 cannot be read: its checksum is wrong" in damaged.fault
    assert (good.value, good.fault) == (b"good", None)


async def test_wrapped_events_apply_and_other_formats_reach_a_compacted_topic_by_name(
    cluster, new_log, tmp_path
):
    def event(seconds, station="halt"):
        return delay(seconds=seconds, station=station)

    for station in ("halt", "other"):
        write_station(tmp_path, id=station)
    await cluster.create("events", 2)
    await cluster.create("rejected", config={"cleanup.policy": "compact"})
    cloud = {"specversion": "1.0", "id": "1", "source": "/tms", "type": "org.example.delay"}
    values = [
        b"\x00\x00\x00\x00\x07" + json.dumps(event(60)).encode(),
        json.dumps(cloud | {"data": event(120)}).encode(),
        json.dumps([event(180), event(90, "other"), 7]).encode(),
        b"\x00\x00\x00\x00\x07\x0adelay\x08halt",
        None,
    ]
    await cluster.send("events", [(b"halt", values.pop())], 0)
    await cluster.send("events", [(None, value) for value in values], 0)
    async with daemon(tmp_path, log=new_log()) as running:
        await until(lambda: running.metric("events_total", outcome="applied") == 4)

        async def causes():
            found = sorted(each.cause for each in await running.service.rejections())
            return len(found) == 3 and found

        tombstone, number, avro = await until(causes)
        assert running.metric("plan_cost_seconds", station="halt") == 2 * 180
        assert running.metric("plan_cost_seconds", station="other") == 2 * 90
        assert running.service.log.restarts == 0
    assert "tombstone" in tombstone
    assert "JSON object, not 7" in number
    assert "Avro" in avro
