"""The examples, run as their users would, against a daemon and a real broker."""

import asyncio
import json
import os
import subprocess
import sys
from datetime import datetime, timedelta

from tests.deploy.documents import ROOT, conforms
from tests.deploy.example import coming_calls, daemon
from tests.kafka.security import PASSWORD
from tests.processes import PATIENCE_S, eventually, running


def test_a_produced_delay_reaches_the_subscriber_and_all_topics_fit_the_contract(
    own_broker, cluster, tmp_path
):
    env = os.environ | {
        "PLATFORMD_KAFKA": cluster.address,
        "PLATFORMD_TOPIC_PREFIX": cluster.prefix,
        "PLATFORMD_KAFKA_PARTITIONS": "1",
    }

    # The examples have only the rights that the manual gives a sender and a subscriber.
    guest = env | {
        "PLATFORMD_KAFKA": own_broker.addresses["BARESASL"],
        "KAFKA_PROPERTIES": json.dumps(
            {"security.protocol": "SASL_PLAINTEXT", "sasl.mechanism": "PLAIN"}
            | {"sasl.username": "guest", "sasl.password": PASSWORD}
        ),
    }
    asyncio.run(cluster.allow("guest", "topic", cluster.topic("events"), "Write"))
    asyncio.run(cluster.allow("guest", "topic", cluster.topic("plans"), "Read"))

    def produce(train):
        command = [sys.executable, ROOT / "examples/producer.py", "alderbrook", train, "31"]
        subprocess.run(command, env=guest, check=True, timeout=PATIENCE_S)

    def published(topic):
        return [json.loads(record.value) for record in asyncio.run(cluster.read(topic))]

    subscriber = [sys.executable, ROOT / "examples/subscriber.py"]
    with (
        daemon(tmp_path, env=env) as api,
        running(subscriber, tmp_path / "subscriber.log", env=guest) as follower,
    ):
        follower.says("alderbrook, revision 1\n")  # published before it started
        call = coming_calls(api)[0]
        produce("no such train")
        produce(call["train"])
        arrival = follower.says(rf"  {call['train']}: platform \w+, (\S+)\n")[1]
        eventually(lambda: published("rejected"))

    assert "AUTHORIZATION" not in (tmp_path / "subscriber.log").read_text()
    late = datetime.fromisoformat(arrival) - datetime.fromisoformat(call["scheduled_arrival"])
    assert late >= timedelta(minutes=31)
    for topic, message in (("events", "Event"), ("plans", "Plan"), ("rejected", "Rejection")):
        place = ("channels", topic, "messages", message, "payload")
        assert {conforms(each, "asyncapi.json", *place) for each in published(topic)} == {True}
