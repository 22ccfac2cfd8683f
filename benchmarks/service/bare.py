"""The least that any exactly-once service does: consume, then produce in a transaction.

python -m benchmarks.service.bare BROKER PREFIX REPLY_FILE
"""

import asyncio
import logging
import sys
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from platformd.log.kafka.clients import RETRY_MS


async def echo(broker: str, prefix: str, reply: bytes) -> None:
    events = TopicPartition(f"{prefix}.events", 0)
    consumer = AIOKafkaConsumer(
        bootstrap_servers=broker, isolation_level="read_committed", auto_offset_reset="earliest"
    )
    producer = AIOKafkaProducer(
        bootstrap_servers=broker,
        transactional_id=prefix,
        compression_type="zstd",
        retry_backoff_ms=RETRY_MS,
    )
    async with consumer, producer:
        consumer.assign([events])
        async for record in consumer:
            async with producer.transaction():
                await producer.send(f"{prefix}.plans", reply, record.key)
                await producer.send_offsets_to_transaction({events: record.offset + 1}, prefix)


if __name__ == "__main__":
    logging.getLogger("aiokafka").setLevel(logging.ERROR)
    asyncio.run(echo(sys.argv[1], sys.argv[2], Path(sys.argv[3]).read_bytes()))
