"""Prints the trains that are late or moved, as plans come: python examples/subscriber.py"""

import json
import os
import sys
from contextlib import closing, suppress

from confluent_kafka import Consumer

consumer = Consumer(
    {
        "bootstrap.servers": os.environ.get("PLATFORMD_KAFKA", "127.0.0.1:9092"),
        # Java's default would also deliver the plans of aborted transactions.
        "isolation.level": "read_committed",
        # The topic keeps each station's latest plan, so every start reads it from the beginning.
        "auto.offset.reset": "earliest",
        "enable.auto.commit": False,
        "group.id": f"example-{os.urandom(8).hex()}",
    }
)
consumer.subscribe([os.environ.get("PLATFORMD_TOPIC_PREFIX", "platformd") + ".plans"])

shown: dict[str, list[str]] = {}
with closing(consumer), suppress(KeyboardInterrupt):
    while True:
        if (message := consumer.poll(1)) is None:
            continue
        if message.error():
            print(message.error(), file=sys.stderr)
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
