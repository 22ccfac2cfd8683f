"""Reports a late train: python examples/producer.py STATION TRAIN MINUTES"""

import json
import os
import sys
from datetime import UTC, datetime

from confluent_kafka import Producer

if len(sys.argv) != 4:
    sys.exit(__doc__)
station, train, minutes = sys.argv[1:]
event = {
    "type": "delay",
    "station": station,
    "train": train,
    "arrival_delay_s": 60 * int(minutes),  # against the timetable, not the last report
    "at": datetime.now(UTC).isoformat(),  # so that a late repeat cannot undo a newer report
}

producer = Producer(
    {
        "bootstrap.servers": os.environ.get("PLATFORMD_KAFKA", "127.0.0.1:9092"),
        "enable.idempotence": True,
        # Java's way to pick a partition. With any other, platformd has to forward the event.
        "partitioner": "murmur2_random",
        "delivery.timeout.ms": 30_000,
        # Any more of librdkafka's settings, such as those of TLS and SASL, as a JSON object.
        **json.loads(os.environ.get("KAFKA_PROPERTIES", "{}")),
    }
)
prefix = os.environ.get("PLATFORMD_TOPIC_PREFIX", "platformd")
producer.produce(
    os.environ.get("PLATFORMD_KAFKA_EVENTS_TOPIC", f"{prefix}.events"),
    json.dumps(event).encode(),
    key=station.encode(),
    on_delivery=lambda error, _: sys.exit(f"not sent: {error.str()}") if error else None,
)
producer.flush()
