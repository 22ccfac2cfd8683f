"""The log on Apache Kafka, for any number of replicas."""

from platformd.log.kafka.log import KafkaLog
from platformd.log.kafka.settings import KafkaSettings

__all__ = ["KafkaLog", "KafkaSettings"]
