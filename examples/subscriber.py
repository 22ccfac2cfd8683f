"""Prints the trains that are late or moved, as plans come: python examples/subscriber.py"""

import json
import os
import sys
import time
from contextlib import closing, suppress

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, TopicPartition

consumer = Consumer(
    {
        "bootstrap.servers": os.environ.get("PLATFORMD_KAFKA", "127.0.0.1:9092"),
        # Java's default would also deliver the plans of aborted transactions.
        "isolation.level": "read_committed",
        # The client demands a group, but never joins it, and so needs no right to it.
        "group.id": "platformd-subscriber",
        "enable.auto.commit": False,
        # Any more of librdkafka's settings, such as those of TLS and SASL, as a JSON object.
        **json.loads(os.environ.get("KAFKA_PROPERTIES", "{}")),
    }
)
prefix = os.environ.get("PLATFORMD_TOPIC_PREFIX", "platformd")
topic = os.environ.get("PLATFORMD_KAFKA_PLANS_TOPIC", f"{prefix}.plans")
while not (found := consumer.list_topics().topics.get(topic)) or not found.partitions:
    print(f"waiting for {topic}, which is missing or hidden", file=sys.stderr)
    time.sleep(2)
# The topic keeps each station's latest plan, so every start reads it from the beginning.
consumer.assign([TopicPartition(topic, number, OFFSET_BEGINNING) for number in found.partitions])

shown: dict[str, list[str]] = {}
with closing(consumer), suppress(KeyboardInterrupt):
    while True:
        if (message := consumer.poll(1)) is None:
            continue
        if error := message.error():
            if error.code() != KafkaError.GROUP_AUTHORIZATION_FAILED:
                print(error, file=sys.stderr)
        elif value := message.value():
            plan = json.loads(value)
            board = [
                f"  {call['train']}: platform {call['platform']}, "
                + (call["arrival"] or call["departure"])
                for call in plan["calls"]
                if call["reasons"] and call["state"] in ("planned", "locked")
            ]
            # Compare whole plans: `changes` misses what a compacted revision changed.
            news = [line for line in board if line not in shown.get(plan["station"], [])]
            shown[plan["station"]] = board
            print(f"{plan['station']}, revision {plan['revision']}", *news, sep="\n", flush=True)
