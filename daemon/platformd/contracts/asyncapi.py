"""The public Kafka topics, as AsyncAPI."""

from typing import Any, NamedTuple

from platformd.log.kafka import KafkaSettings
from platformd.log.kafka.topics import CONFIGS
from platformd_schemas import Event, Plan, Rejection
from platformd_schemas.json_schema import Schema, definitions

_PLACE = "#/components/schemas"
_COMMITTED = "Read it with `isolation.level=read_committed`. Batches are compressed with zstd."


class _Topic(NamedTuple):
    kind: str
    action: str
    """What platformd does."""
    message: str
    payload: Any
    description: str


_TOPICS = (
    _Topic("events", "receive", "Event", Event, "What is known about trains and platforms."),
    _Topic("plans", "send", "Plan", Plan, f"Each station's plans, in order. {_COMMITTED}"),
    _Topic("rejected", "send", "Rejection", Rejection, f"Unusable events. {_COMMITTED}"),
)


def asyncapi(version: str) -> Schema:
    broker = {"host": "127.0.0.1:9092", "protocol": "kafka", "description": "The Compose file's."}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "platformd",
            "version": version,
            "description": "Events in, plans out. The state topic is private, and not described.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": broker},
        "channels": {topic.kind: _channel(topic) for topic in _TOPICS},
        "operations": {f"{topic.action}_{topic.kind}": _operation(topic) for topic in _TOPICS},
        "components": {
            "schemas": definitions({topic.message: topic.payload for topic in _TOPICS}, _PLACE)
        },
    }


def _channel(topic: _Topic) -> Schema:
    prefix = KafkaSettings.model_fields["topic_prefix"].default
    message = {
        "name": topic.message,
        "payload": {"$ref": f"{_PLACE}/{topic.message}"},
        "bindings": {"kafka": {"key": {"type": "string", "description": "The station's id."}}},
    }
    policy = {"cleanup.policy": [CONFIGS[topic.kind]["cleanup.policy"]]}
    return {
        "address": f"{{prefix}}.{topic.kind}",
        "description": topic.description,
        "parameters": {"prefix": {"default": prefix, "description": "PLATFORMD_TOPIC_PREFIX"}},
        "messages": {topic.message: message},
        "bindings": {"kafka": {"topicConfiguration": policy}},
    }


def _operation(topic: _Topic) -> Schema:
    channel = f"#/channels/{topic.kind}"
    return {
        "action": topic.action,
        "channel": {"$ref": channel},
        "messages": [{"$ref": f"{channel}/messages/{topic.message}"}],
    }
